package syntax

import (
	"slices"
	"strings"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/token"
)

// doMark is the comment of a SELECT that stands for DO.
const doMark = "/*do*/"

// IsDo reports whether a statement was written as DO, and so has no result.
func IsDo(statement ast.Statement) bool {
	query, ok := statement.(*ast.Select)
	return ok && len(query.Comments) > 0 && string(query.Comments[0]) == doMark
}

// beforeStatement lists what can come before a statement of a stored program.
var beforeStatement = strings.Fields("; BEGIN THEN ELSE DO LOOP REPEAT")

// mend rewrites the forms of MySQL's grammar that the library's parser lacks.
func (r *rewriter) mend(t token.Token) error {
	switch s := r.scanner; {
	case t.Is("DO") && (r.previous.Kind == token.End || slices.ContainsFunc(beforeStatement, r.previous.Is)):
		r.replace(s, t.Start, "SELECT "+doMark)
	case t.Is("RETURN"): // the parser takes no comparison after it
		r.insert(s.Offset(), " (")
		for !s.AtEnd() && !s.Peek().Is(";") {
			s.Next()
		}
		r.insert(s.Offset(), ")")
	case t.Is("INTO"): // the parser wants the locking clause first
		for s.Next(); s.Accept(","); {
			s.Next()
		}
		return r.lockingClauses(s, t.Start, " "+r.source[t.Start:s.Offset()])
	case t.Is("ADD") && r.altering:
		r.addColumns()
	case t.Is("WITH") && s.Accept("PARSER") && s.Next().IsName(): // it belongs to a FULLTEXT index, which is not built
		r.replace(s, t.Start, " ")
	case t.Is("TRANSACTION") && r.previous.Is("START") && s.Peek().Is("WITH"),
		(t.Is("CHAIN") && r.previous.Is("AND")), t.Is("RELEASE") && (r.previous.Is("COMMIT") || r.previous.Is("ROLLBACK")):
		return Unsupported("WITH CONSISTENT SNAPSHOT, AND CHAIN and RELEASE in a stored procedure or PREPARE")
	}
	return nil
}

func (r *rewriter) insert(at int, text string) {
	r.edits = append(r.edits, edit{start: at, replacement: text})
}

// addColumns gives each column of ADD (a, b) an ADD of its own.
func (r *rewriter) addColumns() {
	s := r.scanner
	if s.Accept("COLUMN"); !s.Peek().Is("(") {
		return
	}
	for depth := 0; !s.AtEnd(); {
		t := s.Next()
		if t.Is("(") {
			depth++
		}
		if depth == 1 && (t.Is("(") || t.Is(")")) {
			r.edits = append(r.edits, edit{t.Start, t.Text, " "})
		} else if depth == 1 && t.Is(",") {
			r.insert(s.Offset(), " ADD ")
		}
		if t.Is(")") {
			if depth--; depth == 0 {
				return
			}
		}
	}
}
