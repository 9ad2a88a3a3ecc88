package parser

import (
	"redoubt/sql/ast"
)

func (p *parser) createIndex(orReplace bool) *ast.AlterTable {
	p.refuseAt("VECTOR indexes", "VECTOR")
	index := &ast.IndexDefinition{Kind: indexKinds[p.acceptAny("UNIQUE", "FULLTEXT", "SPATIAL")]}
	p.expect("INDEX")
	add := &ast.AddIndex{OrReplace: orReplace, IfNotExists: p.ifNotExists(), Index: index}
	p.require(p.token.IsName())
	index.Name = p.optionalIndexName()
	p.indexOptions(index)
	p.expect("ON")
	s := &ast.AlterTable{Name: p.objectName(), Alterations: []ast.Alteration{add}, IndexStatement: true}
	p.indexParts(index)
	p.algorithmAndLock(s)
	return s
}

func (p *parser) alterTable() *ast.AlterTable {
	s := &ast.AlterTable{}
	if p.accept("ONLINE") {
		s.Lock = "NONE"
	}
	s.Ignore = p.accept("IGNORE")
	p.expect("TABLE")
	s.IfExists, s.Name = p.ifExists(), p.objectName()
	for more := !p.atStatementEnd(); more; more = p.accept(",") {
		p.refusePartitionChange()
		p.alteration(s)
	}
	p.refusePartitionChange()
	return s
}

func (p *parser) refusePartitionChange() {
	if p.at("PARTITION") || p.at("REMOVE", "PARTITIONING") || p.followedBy("PARTITION") {
		panic(unsupported("statements on partitions"))
	}
}

// alteration reads one clause, and adds what it changes to s.
func (p *parser) alteration(s *ast.AlterTable) {
	p.refuseAt("tablespaces and secondary engines", "DISCARD", "IMPORT", "SECONDARY_LOAD", "SECONDARY_UNLOAD")
	var a ast.Alteration
	switch {
	case p.atAny("ALGORITHM", "LOCK"):
		p.algorithmAndLock(s)
		return
	case p.accept("WITH", "VALIDATION"), p.accept("WITHOUT", "VALIDATION"):
		return // Rows are always validated.
	case p.accept("ADD"):
		p.add(s)
		return
	case p.atAny("CHANGE", "MODIFY"):
		p.changeColumn(s)
		return
	case p.accept("DROP"):
		a = p.dropPart()
	case p.accept("ALTER"):
		a = p.alterPart()
	case p.accept("RENAME"):
		a = p.renamePart()
	case p.accept("CONVERT"):
		a = p.convertCharset()
	case p.atAny("ENABLE", "DISABLE"):
		a = &ast.ToggleKeys{Enable: p.expectAny("ENABLE", "DISABLE") == "ENABLE"}
		p.expect("KEYS")
	case p.accept("FORCE"):
		a = &ast.Force{}
	case p.at("ORDER"):
		a = &ast.OrderRows{OrderBy: p.orderBy()}
	default:
		options := p.tableOptions(false)
		p.require(options != nil)
		a = &ast.SetOptions{Options: options}
	}
	s.Alterations = append(s.Alterations, a)
}

func (p *parser) add(s *ast.AlterTable) {
	var added ast.CreateTable
	var ifNotExists bool
	var position ast.Position
	if p.atConstraint() {
		ifNotExists = p.constraint(&added, true)
	} else {
		p.skip("COLUMN")
		ifNotExists = p.ifNotExists()
		if p.at("(") {
			p.open()
			p.tableElements(&added)
			p.close()
		} else {
			p.columnDefinition(&added)
			position = p.columnPosition()
		}
	}
	for _, c := range added.Columns {
		s.Alterations = append(s.Alterations, &ast.AddColumn{IfNotExists: ifNotExists, Column: c, Position: position})
	}
	addConstraints(s, &added, ifNotExists)
}

func addConstraints(s *ast.AlterTable, added *ast.CreateTable, ifNotExists bool) {
	for _, index := range added.Indexes {
		s.Alterations = append(s.Alterations, &ast.AddIndex{IfNotExists: ifNotExists, Index: index})
	}
	for _, check := range added.Checks {
		s.Alterations = append(s.Alterations, &ast.AddCheck{IfNotExists: ifNotExists, Check: check})
	}
	for _, key := range added.ForeignKeys {
		s.Alterations = append(s.Alterations, &ast.AddForeignKey{IfNotExists: ifNotExists, ForeignKey: key})
	}
}

func (p *parser) changeColumn(s *ast.AlterTable) {
	renames := p.expectAny("CHANGE", "MODIFY") == "CHANGE"
	p.skip("COLUMN")
	change := &ast.ChangeColumn{IfExists: p.ifExists()}
	change.Name = p.token.Name()
	if renames {
		p.name()
	}
	var added ast.CreateTable
	change.Column, change.Position = p.columnDefinition(&added), p.columnPosition()
	s.Alterations = append(s.Alterations, change)
	addConstraints(s, &added, false)
}

func (p *parser) columnPosition() ast.Position {
	if p.accept("AFTER") {
		return ast.Position{After: p.name()}
	}
	return ast.Position{First: p.accept("FIRST")}
}

// constraintKind reads FOREIGN KEY or CHECK, if one comes next.
func (p *parser) constraintKind() ast.ConstraintKind {
	switch {
	case p.accept("FOREIGN", "KEY"):
		return ast.ForeignKeyConstraint
	case p.accept("CHECK"):
		return ast.CheckConstraint
	default:
		return ast.AnyConstraint
	}
}

func (p *parser) dropPart() ast.Alteration {
	kind := p.constraintKind()
	switch {
	case kind != ast.AnyConstraint || p.accept("CONSTRAINT"):
		return &ast.DropConstraint{Kind: kind, IfExists: p.ifExists(), Name: p.name()}
	case p.accept("PRIMARY", "KEY"):
		return &ast.DropIndex{Name: "PRIMARY"}
	case p.acceptAny("INDEX", "KEY") != "":
		return &ast.DropIndex{IfExists: p.ifExists(), Name: p.name()}
	}
	p.skip("COLUMN")
	drop := &ast.DropColumn{IfExists: p.ifExists(), Name: p.name()}
	p.skip("RESTRICT", "CASCADE")
	return drop
}

func (p *parser) alterPart() ast.Alteration {
	switch p.acceptAny("INDEX", "CHECK", "CONSTRAINT", "COLUMN") {
	case "INDEX":
		return &ast.AlterIndexVisibility{Name: p.name(), Invisible: p.expectAny("VISIBLE", "INVISIBLE") == "INVISIBLE"}
	case "CHECK", "CONSTRAINT":
		check := &ast.AlterCheck{Name: p.name(), NotEnforced: p.accept("NOT")}
		p.expect("ENFORCED")
		return check
	}
	a := &ast.AlterColumnDefault{IfExists: p.ifExists(), Name: p.name()}
	if p.accept("DROP", "DEFAULT") {
		return a
	}
	p.expect("SET")
	if word := p.expectAny("DEFAULT", "VISIBLE", "INVISIBLE"); word != "DEFAULT" {
		return &ast.AlterColumnVisibility{Name: a.Name, Invisible: word == "INVISIBLE"}
	}
	a.Default, a.DefaultIsExpression = p.columnDefault()
	return a
}

func (p *parser) renamePart() ast.Alteration {
	newName := func() string {
		p.expectAny("TO", "AS")
		return p.name()
	}
	switch p.acceptAny("COLUMN", "INDEX", "KEY", "TO", "AS", "=") {
	case "COLUMN":
		return &ast.RenameColumn{IfExists: p.ifExists(), From: p.name(), To: newName()}
	case "INDEX", "KEY":
		return &ast.RenameIndex{IfExists: p.ifExists(), From: p.name(), To: newName()}
	default:
		return &ast.RenameTo{Name: p.objectName()}
	}
}

func (p *parser) convertCharset() ast.Alteration {
	p.expect("TO")
	p.require(p.acceptCharset())
	convert := &ast.ConvertCharset{Charset: "default"}
	if !p.accept("DEFAULT") {
		convert.Charset = p.charsetName()
	}
	if p.accept("COLLATE") {
		convert.Collation = p.charsetOrDefault()
	}
	return convert
}
