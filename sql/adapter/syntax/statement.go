package syntax

import (
	"slices"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/token"
)

// NoColumn names the column that stands in CREATE TABLE ... SELECT if it has options and no
// columns, which the parser does not take.
const NoColumn = "redoubt_no_column"

// ignoreMark is the comment of a DELETE that stands for IGNORE.
const ignoreMark = "/*`ignore*/"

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
	case t.Is("NAMES") && r.setting && r.depth == 0 && s.Next().Kind != token.Symbol && s.Accept("COLLATE"):
		r.replace(s, s.Offset()-len("COLLATE"), ", SESSION collation_connection =")
	case (t.Is("GLOBAL") || t.Is("PERSIST")) && r.setting && r.depth == 0 && (r.previous.Is("SET") || r.previous.Is(",")) && s.Peek().IsName():
		r.carryScope(t)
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

// restateDefinition is restate within CREATE or ALTER TABLE.
func (r *rewriter) restateDefinition(t token.Token) error {
	switch s := r.scanner; {
	case t.Is("USING") && r.creating && s.Next().Kind == token.Word && s.Peek().Is("("): // the parser wants it after the columns
		in := &reader{Scanner: s, text: r.source}
		in.parenthesized()
		r.insert(in.Offset(), " "+r.source[t.Start:s.Offset()])
		r.replace(s, t.Start, " ")
		return in.err
	case t.Is("CONSTRAINT") && s.Next().IsName() && s.Accept("UNIQUE"): // the parser lets the constraint's name displace the index's
		if _ = s.Accept("KEY") || s.Accept("INDEX"); s.Peek().IsName() {
			r.scanner.Next()
			r.replace(r.scanner, t.Start, " ")
		}
	case t.Is("MATCH") && s.Accept("SIMPLE"):
		r.replace(s, t.Start, " ")
	case t.Is("MATCH") && !s.Peek().Is("("):
		return Unsupported("MATCH FULL and MATCH PARTIAL in a foreign key")
	}
	return nil
}

// createTable returns CREATE TABLE ... LIKE or SELECT in a form that the parser knows, or "" if it needs no other.
func (r *reader) createTable() string {
	if r.oneOf("CREATE TABLE", "CREATE TEMPORARY TABLE") == "" {
		return ""
	}
	r.Accept("IF", "NOT", "EXISTS")
	r.TableName()
	head, rest := r.text[:r.Offset()], r.text[r.Offset():]
	inner := r.Scanner
	switch next := inner.Next(); {
	case next.Is("(") && inner.Peek().Is("LIKE"):
		return head + " " + r.parenthesized() + r.text[r.Offset():]
	case next.Is("(") && inner.Peek().Is("SELECT"):
		return head + " AS " + rest
	case slices.ContainsFunc(tableOptions, next.Is) || next.Is("COLLATE"):
		return head + " (" + NoColumn + " INT) " + rest
	case next.Is("(") && slices.ContainsFunc([]string{"PRIMARY", "UNIQUE", "KEY", "INDEX", "CONSTRAINT"}, inner.Peek().Is):
		return r.text[:inner.Offset()] + NoColumn + " INT, " + r.text[inner.Offset():]
	default:
		return ""
	}
}
