package parser

import (
	"redoubt/sql/ast"
	"redoubt/sql/sqlerr"
)

// This file has the clauses that end a query: INTO and those that lock.

func (p *parser) intoClause() {
	if !p.at("INTO") {
		return
	}
	p.require(p.intoAllowed)
	if p.into != nil {
		p.fail(sqlerr.MultipleInto, "Multiple INTO clauses in one query block.")
	}
	p.advance()
	switch {
	case p.accept("OUTFILE"):
		p.into = &ast.Into{Kind: ast.IntoOutfile, File: p.string(), Format: p.fileFormat()}
	case p.accept("DUMPFILE"):
		p.into = &ast.Into{Kind: ast.IntoDumpfile, File: p.string()}
	default:
		p.into = &ast.Into{Variables: list(p, p.variableTarget)}
	}
}

func (p *parser) misplacedInto() {
	p.fail(sqlerr.MisplacedInto, "Misplaced INTO clause, INTO is not allowed inside subqueries, and must be placed at end of UNION clauses.")
}

func (p *parser) fileFormat() (f ast.FileFormat) {
	if p.acceptCharset() {
		f.Charset = p.charsetName()
	}
	if p.acceptAny("FIELDS", "COLUMNS") != "" {
		p.fieldFormat(&f)
	}
	if p.accept("LINES") {
		for more := true; more; more = p.atAny("STARTING", "TERMINATED") {
			if p.expectAny("STARTING", "TERMINATED") == "STARTING" {
				f.LinesStartingBy = p.delimiter()
			} else {
				f.LinesTerminatedBy = p.delimiter()
			}
		}
	}
	return f
}

func (p *parser) fieldFormat(f *ast.FileFormat) {
	words := []string{"TERMINATED", "OPTIONALLY", "ENCLOSED", "ESCAPED"}
	for more := true; more; more = p.atAny(words...) {
		switch p.expectAny(words...) {
		case "TERMINATED":
			f.FieldsTerminatedBy = p.delimiter()
		case "OPTIONALLY":
			p.expect("ENCLOSED")
			f.EnclosedBy, f.OptionallyEnclosed = p.delimiter(), true
		case "ENCLOSED":
			f.EnclosedBy = p.delimiter()
		default:
			f.EscapedBy = p.delimiter()
		}
	}
}

func (p *parser) delimiter() *string {
	p.expect("BY")
	return new(p.bytes())
}

func (p *parser) locks() (locks []ast.Lock) {
	for {
		var lock ast.Lock
		switch {
		case p.accept("LOCK", "IN", "SHARE", "MODE"):
		case p.accept("FOR"):
			lock.Update = p.expectAny("UPDATE", "SHARE") == "UPDATE"
			if p.accept("OF") {
				lock.Of = list(p, p.targetName)
			}
		default:
			return locks
		}
		if p.accept("NOWAIT") {
			lock.Wait = ast.NoWait
		} else if p.accept("SKIP", "LOCKED") {
			lock.Wait = ast.SkipLocked
		}
		locks = append(locks, lock)
	}
}

// targetName reads the name of a table of the FROM clause, which .* may follow.
func (p *parser) targetName() ast.ObjectName {
	name := p.objectName()
	p.accept(".", "*")
	return name
}
