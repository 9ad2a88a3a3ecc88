package parser

import (
	"strings"

	"redoubt/sql/ast"
)

// columnDefinition adds a column to s, with the indexes and checks among its attributes.
func (p *parser) columnDefinition(s *ast.CreateTable) *ast.ColumnDefinition {
	c := &ast.ColumnDefinition{Name: p.name()}
	s.Columns = append(s.Columns, c)
	serial := p.at("SERIAL")
	c.Type = p.dataType()
	// A column gets at most one index of each kind, however often it asks.
	var indexed [ast.SpatialIndex + 1]bool
	for {
		switch {
		case serial || p.accept("SERIAL", "DEFAULT", "VALUE"):
			serial, c.Null, c.AutoIncrement, indexed[ast.UniqueIndex] = false, ast.NotNull, true, true
		case p.accept("KEY"):
			indexed[ast.PrimaryIndex] = true
		case p.atAny("PRIMARY", "UNIQUE", "FULLTEXT"):
			indexed[p.indexKind()] = true
		case p.atAny("CONSTRAINT", "CHECK"):
			var name string
			if p.accept("CONSTRAINT") {
				name = p.optionalName()
			}
			check := p.check(name)
			check.Column = c.Name
			s.Checks = append(s.Checks, check)
		case !p.columnAttribute(c):
			indexed[ast.UniqueIndex] = indexed[ast.UniqueIndex] && !indexed[ast.PrimaryIndex]
			for kind, wanted := range indexed {
				if wanted {
					s.Indexes = append(s.Indexes, &ast.IndexDefinition{Kind: ast.IndexKind(kind), Parts: []ast.IndexPart{{Column: c.Name}}, OnColumn: true})
				}
			}
			return c
		}
	}
}

// columnAttribute reads an attribute that concerns only the column, and reports whether one came next.
func (p *parser) columnAttribute(c *ast.ColumnDefinition) bool {
	switch {
	case p.accept("NULL"):
		c.Null = ast.Nullable
	case p.accept("NOT", "NULL"):
		c.Null = ast.NotNull
	case p.accept("DEFAULT"):
		c.Default, c.DefaultIsExpression = p.columnDefault()
	case p.accept("ON", "UPDATE"):
		p.require(p.atAny("CURRENT_TIMESTAMP", "LOCALTIME", "LOCALTIMESTAMP") || p.at("NOW", "("))
		c.OnUpdate = p.clock("now")
	case p.accept("AUTO_INCREMENT"):
		c.AutoIncrement = true
	case p.accept("AS"), p.accept("GENERATED", "ALWAYS", "AS"):
		c.Generated = p.enclosedSource()
		c.Stored = !p.accept("VIRTUAL") && p.acceptAny("STORED", "PERSISTENT") != ""
	case p.accept("COMMENT"):
		c.Comment = p.string()
	case p.accept("COLLATE"):
		c.Type.Collation = p.charsetName()
	case isText(c.Type) && p.acceptCharset():
		c.Type.Charset = p.charsetName()
	case p.accept("BINARY"):
		c.Type.Binary = true
	case p.atAny("VISIBLE", "INVISIBLE"):
		c.Invisible = p.expectAny("VISIBLE", "INVISIBLE") == "INVISIBLE"
	case p.accept("SRID"):
		c.SRID = new(uint32(p.unsigned(32)))
	case p.at("REFERENCES"):
		c.References = p.references(&ast.ForeignKeyDefinition{Columns: []string{c.Name}})
	case p.atAny("COLUMN_FORMAT", "STORAGE", "ENGINE_ATTRIBUTE", "SECONDARY_ENGINE_ATTRIBUTE"):
		c.Options = append(c.Options, p.option(p.expectAny(p.key)))
	case p.accept("NOT", "SECONDARY"): // There is no secondary engine to keep the column from.
	default:
		return false
	}
	return true
}

// columnDefault reads what follows DEFAULT. As in MariaDB, a call needs no parentheses around it.
func (p *parser) columnDefault() (value *ast.Sourced, isExpression bool) {
	if p.at("(") {
		return p.enclosedSource(), true
	}
	first := p.token
	negative := p.acceptAny("-", "+") == "-"
	e := p.operand()
	switch operand := e.(type) {
	case *ast.Literal:
	case *ast.Call:
		isExpression = negative || !strings.EqualFold(operand.Name, "now")
	case *ast.Column, *ast.UserVariable, *ast.SystemVariable, *ast.Parameter:
		panic(p.unexpected(first))
	default:
		isExpression = true
	}
	if negative {
		e = &ast.Unary{Op: ast.Negate, Operand: e}
	}
	return &ast.Sourced{Expr: e, Text: p.source(first)}, isExpression
}
