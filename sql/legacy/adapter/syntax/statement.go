package syntax

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/sqlerr"
	"redoubt/sql/legacy/token"
)

// ignoreMark is the comment of a DELETE that stands for IGNORE.
const ignoreMark = "/*`ignore*/"

// The parser takes DEFAULT(column) for a bare DEFAULT.
var errOtherDefault = Unsupported("DEFAULT(column), except as that column's new value")

// DeletesIgnoring reports whether a statement was written as DELETE IGNORE.
func DeletesIgnoring(statement ast.Statement) bool {
	d, ok := statement.(*ast.Delete)
	return ok && slices.ContainsFunc(d.Comments, func(comment []byte) bool { return string(comment) == ignoreMark })
}

// restate rewrites the statements, and the clauses of statements, that the library's parser lacks or drops.
func (r *rewriter) restate(t token.Token) error {
	switch s := r.scanner; {
	case t.Is("GET"):
		return r.diagnostics(t)
	case t.Is("NAMES") && r.setting && r.depth == 0:
		return r.namesCollation()
	case (t.Is("GLOBAL") || t.Is("PERSIST")) && r.setting && r.depth == 0 && (r.previous.Is("SET") || r.previous.Is(",")) && s.Peek().IsName():
		r.carryScope(t)
	case t.Is("DEFAULT") && !r.defining && s.Peek().Is("(") && (r.previous.Is("(") || r.previous.Is(",")):
		return errOtherDefault
	case t.Is("=") && !r.defining && s.Accept("DEFAULT", "("):
		if _, column, _ := s.TableName(); !strings.EqualFold(column, r.previous.Name()) {
			return errOtherDefault
		}
	case t.Is("DO") && r.source[:t.Start] == routineHead:
		r.replace(s, t.Start, "SELECT "+doMark)
	case t.Is("CREATE"):
		r.createTable()
	case t.Is("DELETE"):
		r.deleteModifiers()
	case token.IsModifier(r.previous, t) && !t.Is("STRAIGHT_JOIN"):
		r.replace(s, t.Start, " ")
	case t.Is("DISTINCTROW"):
		r.replace(s, t.Start, "DISTINCT")
	case t.Is("TABLES") && (r.previous.Is("DROP") || r.previous.Is("RENAME") && !r.altering):
		r.replace(s, t.Start, "TABLE")
	case t.Is("SCHEMA") && r.previous.Is("ALTER"):
		r.replace(s, t.Start, "DATABASE")
	case t.Is("VIEW") && r.previous.Is("DROP"):
		for next := s.Next(); next.Kind != token.End && !next.Is(";"); next = s.Next() {
			if next.Is("CASCADE") || next.Is("RESTRICT") { // MySQL passes over them too
				r.edits = append(r.edits, edit{next.Start, next.Text, " "})
			}
		}
	case r.defining:
		return r.restateDefinition(t)
	}
	return nil
}

// namesCollation makes an assignment of the COLLATE of SET NAMES.
func (r *rewriter) namesCollation() error {
	in := &reader{Scanner: r.scanner, text: r.source}
	charset := in.word()
	start := in.Offset()
	if in.err != nil || !in.Accept("COLLATE") {
		return nil
	}
	r.replace(in.Scanner, start, ", SESSION collation_connection = ")
	if name := in.word(); in.err == nil {
		collation, unknown := sql.ParseCollation("", name, false)
		if set, err := sql.ParseCharacterSet(charset); unknown == nil && err == nil && collation.CharacterSet() != set {
			return sqlerr.New(sqlerr.CollationMismatch, "COLLATION '%s' is not valid for CHARACTER SET '%s'", name, charset)
		}
	}
	return nil
}

// carryScope repeats GLOBAL or PERSIST for the assignments that follow it with no scope of their own.
func (r *rewriter) carryScope(scope token.Token) {
	for s, depth := r.scanner, 0; !s.AtEnd() && !s.Peek().Is(";") && !s.Peek().Is("TRANSACTION"); {
		switch t, next := s.Next(), s.Peek(); {
		case t.Is("("):
			depth++
		case t.Is(")"):
			depth--
		case !t.Is(",") || depth > 0 || !next.IsName() || next.Is("NAMES"):
		case slices.ContainsFunc([]string{"GLOBAL", "PERSIST", "PERSIST_ONLY", "SESSION", "LOCAL"}, next.Is):
			return
		default:
			r.insert(next.Start, " "+scope.Text+" ")
		}
	}
}

// deleteModifiers takes the words that follow DELETE.
func (r *rewriter) deleteModifiers() {
	s, start := r.scanner, r.scanner.Offset()
	s.Accept("LOW_PRIORITY")
	s.Accept("QUICK")
	if s.Accept("IGNORE") {
		r.replace(s, start, " "+ignoreMark+" ")
	} else if s.Offset() > start {
		r.replace(s, start, " ")
	}
}
