package ast

import "strings"

func ifExists(written bool) string    { return choose(written, "if exists ", "") }
func ifNotExists(written bool) string { return choose(written, "if not exists ", "") }
func create(orReplace bool) string    { return choose(orReplace, "create or replace ", "create ") }

// definition prints a statement that defines databases and tables, and reports whether s is one.
func (p *printer) definition(s Statement) bool {
	switch s := s.(type) {
	case *CreateDatabase:
		p.write(create(s.OrReplace), "database ", ifNotExists(s.IfNotExists), quote(s.Name))
		p.options(s.Options)
	case *AlterDatabase:
		p.write("alter database")
		p.when(s.Name != "", " ", quote(s.Name))
		p.options(s.Options)
	case *DropDatabase:
		p.write("drop database ", ifExists(s.IfExists), quote(s.Name))
	case *CreateTable:
		p.createTable(s)
	case *AlterTable:
		p.alterTable(s)
	case *DropTable:
		p.objectNames(choose(s.Temporary, "drop temporary table ", "drop table ")+ifExists(s.IfExists), s.Names)
	case *RenameTable:
		listed(p, "rename table "+ifExists(s.IfExists), s.Renames, func(r Rename) { p.write(r.From.String(), " to ", r.To.String()) })
	case *TruncateTable:
		p.write("truncate table ", s.Name.String())
	case *Maintain:
		p.objectNames(lower(string(s.Kind))+" table ", s.Tables)
		p.words(s.Options)
	default:
		return false
	}
	return true
}

func (p *printer) options(options []Option) {
	for _, o := range options {
		p.write(" ", lower(o.Name), " ")
		digits := o.Value != "" && strings.Trim(o.Value, "0123456789") == ""
		switch {
		case o.Name == "CHARSET", o.Name == "COLLATE":
			p.write(choose(o.Value == "default", o.Value, bare(o.Value)))
		case o.Name == "USING", o.Name != "COMMENT" && (digits || o.Value == "DEFAULT"):
			p.write(o.Value)
		default:
			p.write(text(o.Value))
		}
	}
}

func (p *printer) createTable(s *CreateTable) {
	p.write(create(s.OrReplace), choose(s.Temporary, "temporary ", ""), "table ", ifNotExists(s.IfNotExists), s.Name.String())
	if s.Like != nil {
		p.write(" like ", s.Like.String())
	}
	var elements []Node
	Inspect(s, func(n Node) bool {
		if _, whole := n.(Statement); !whole {
			elements = append(elements, n)
		}
		return n == s
	})
	listed(p, " (", elements, p.node)
	p.when(elements != nil, ")")
	p.options(s.Options)
	p.when(s.Partitioning != "", " ", s.Partitioning)
	if s.Query != nil {
		p.write(choose(s.Ignore, " ignore", ""), choose(s.Replace, " replace", ""), " as ")
		p.query(s.Query)
	}
}

func (p *printer) columnDefinition(c *ColumnDefinition) {
	p.write(quote(c.Name), " ")
	p.dataType(c.Type)
	if c.Generated != nil {
		p.enclosed(" generated always as (", c.Generated.Expr)
	}
	p.when(c.Stored, " stored")
	p.write([...]string{Nullable: " null", NotNull: " not null"}[c.Null])
	p.columnDefault(c.Default, c.DefaultIsExpression)
	if c.OnUpdate != nil {
		p.clause(" on update ", c.OnUpdate)
	}
	p.when(c.AutoIncrement, " auto_increment")
	p.when(c.Invisible, " invisible")
	p.when(c.Comment != "", " comment ", text(c.Comment))
	if c.SRID != nil {
		p.write(" srid ", number(int(*c.SRID)))
	}
	p.options(c.Options)
	if c.References != nil {
		p.references(c.References)
	}
}

func (p *printer) columnDefault(value *Sourced, isExpression bool) {
	if value == nil {
		return
	}
	negative, signed := value.Expr.(*Unary)
	switch {
	case isExpression:
		p.enclosed(" default (", value.Expr)
	case signed:
		p.clause(" default -", negative.Operand)
	default:
		p.clause(" default ", value.Expr)
	}
}

var indexWords = [...]string{
	PlainIndex: "index ", PrimaryIndex: "primary key ", UniqueIndex: "unique index ", FulltextIndex: "fulltext index ", SpatialIndex: "spatial index ",
}

func (p *printer) index(index *IndexDefinition, guarded bool) {
	p.write(indexWords[index.Kind], ifNotExists(guarded))
	p.when(index.Name != "", quote(index.Name), " ")
	p.indexParts(index)
}

func (p *printer) indexParts(index *IndexDefinition) {
	listed(p, "(", index.Parts, func(part IndexPart) {
		if part.Expr != nil {
			p.enclosed("(", part.Expr)
		} else {
			p.name(part.Column)
		}
		p.when(part.Length > 0, "(", number(part.Length), ")")
		p.when(part.Descending, " desc")
	})
	p.write(")")
	p.options(index.Options)
	p.when(index.Comment != "", " comment ", text(index.Comment))
	p.when(index.Invisible, " invisible")
}

func (p *printer) constraintName(name string, guarded bool) {
	p.when(name != "" || guarded, "constraint ", ifNotExists(guarded))
	p.when(name != "", quote(name), " ")
}

func (p *printer) check(c *CheckDefinition, guarded bool) {
	p.constraintName(c.Name, guarded)
	p.enclosed("check (", c.Condition.Expr)
	p.when(c.NotEnforced, " not enforced")
}

func (p *printer) foreignKey(key *ForeignKeyDefinition, guarded bool) {
	p.constraintName(key.Name, guarded)
	p.write("foreign key")
	p.when(key.IndexName != "", " ", quote(key.IndexName))
	p.names(key.Columns)
	p.references(key)
}

var referenceActions = [...]string{Restrict: "restrict", Cascade: "cascade", SetNull: "set null", NoAction: "no action", SetDefault: "set default"}

func (p *printer) references(key *ForeignKeyDefinition) {
	p.write(" references ", key.Parent.String())
	p.names(key.ParentColumns)
	p.when(key.OnDelete != ActionUnstated, " on delete ", referenceActions[key.OnDelete])
	p.when(key.OnUpdate != ActionUnstated, " on update ", referenceActions[key.OnUpdate])
}

func (p *printer) alterTable(s *AlterTable) {
	var clauses []string
	if s.Algorithm != "" {
		clauses = append(clauses, "algorithm = "+lower(s.Algorithm))
	}
	if s.Lock != "" {
		clauses = append(clauses, "lock = "+lower(s.Lock))
	}
	if s.IndexStatement {
		p.indexStatement(s)
		p.words(clauses)
		return
	}
	// ORDER BY takes the commas that follow it, so the alterations come last.
	for _, a := range s.Alterations {
		clauses = append(clauses, strings.TrimPrefix(Format(a), " "))
	}
	p.write("alter ", choose(s.Ignore, "ignore ", ""), "table ", ifExists(s.IfExists), s.Name.String())
	p.when(clauses != nil, " ", strings.Join(clauses, ", "))
}

func (p *printer) indexStatement(s *AlterTable) {
	switch a := s.Alterations[0].(type) {
	case *AddIndex:
		p.write(create(a.OrReplace), indexWords[a.Index.Kind], ifNotExists(a.IfNotExists), quote(a.Index.Name), " on ", s.Name.String(), " ")
		p.indexParts(a.Index)
	case *DropIndex:
		p.write("drop index ", ifExists(a.IfExists), quote(a.Name), " on ", s.Name.String())
	}
}

func (p *printer) placedColumn(c *ColumnDefinition, at Position) {
	p.columnDefinition(c)
	p.when(at.First, " first")
	p.when(at.After != "", " after ", quote(at.After))
}

func (p *printer) alteration(a Alteration) {
	visibility := func(invisible bool) string { return choose(invisible, " invisible", " visible") }
	constraints := [...]string{AnyConstraint: "constraint ", CheckConstraint: "check ", ForeignKeyConstraint: "foreign key "}
	switch a := a.(type) {
	case *AddColumn:
		p.write("add column ", ifNotExists(a.IfNotExists))
		p.placedColumn(a.Column, a.Position)
	case *ChangeColumn:
		p.write("change column ", ifExists(a.IfExists), quote(a.Name), " ")
		p.placedColumn(a.Column, a.Position)
	case *DropColumn:
		p.write("drop column ", ifExists(a.IfExists), quote(a.Name))
	case *RenameColumn:
		p.write("rename column ", ifExists(a.IfExists), quote(a.From), " to ", quote(a.To))
	case *AlterColumnDefault:
		p.write("alter column ", ifExists(a.IfExists), quote(a.Name), choose(a.Default == nil, " drop default", " set"))
		p.columnDefault(a.Default, a.DefaultIsExpression)
	case *AlterColumnVisibility:
		p.write("alter column ", quote(a.Name), " set", visibility(a.Invisible))
	case *AddIndex:
		p.write("add ")
		p.index(a.Index, a.IfNotExists)
	case *DropIndex:
		p.write("drop index ", ifExists(a.IfExists), quote(a.Name))
	case *RenameIndex:
		p.write("rename index ", ifExists(a.IfExists), quote(a.From), " to ", quote(a.To))
	case *AlterIndexVisibility:
		p.write("alter index ", quote(a.Name), visibility(a.Invisible))
	case *AddCheck:
		p.write("add ")
		p.check(a.Check, a.IfNotExists)
	case *AlterCheck:
		p.write("alter check ", quote(a.Name), not(a.NotEnforced), " enforced")
	case *AddForeignKey:
		p.write("add ")
		p.foreignKey(a.ForeignKey, a.IfNotExists)
	case *DropConstraint:
		p.write("drop ", constraints[a.Kind], ifExists(a.IfExists), quote(a.Name))
	case *RenameTo:
		p.write("rename to ", a.Name.String())
	case *SetOptions:
		p.options(a.Options)
	case *ConvertCharset:
		p.write("convert to")
		p.options([]Option{{"CHARSET", a.Charset}})
		p.when(a.Collation != "", " collate ", bare(a.Collation))
	case *ToggleKeys:
		p.write(choose(a.Enable, "enable", "disable"), " keys")
	case *Force:
		p.write("force")
	case *OrderRows:
		p.orderBy(a.OrderBy)
	}
}
