package syntax

import (
	"slices"

	"redoubt/sql/legacy/token"
)

// NoColumn names the column that stands in CREATE TABLE ... SELECT if it has options and no
// columns, which the parser does not take.
const NoColumn = "redoubt_no_column"

// restateDefinition is restate within CREATE or ALTER TABLE.
func (r *rewriter) restateDefinition(t token.Token) error {
	switch s := r.scanner; {
	case t.Is("USING") && s.Next().Kind == token.Word && s.Peek().Is("("): // the parser wants it after the columns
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
	case t.Is("=") && r.previous.Is("ENGINE") && s.Peek().Kind == token.String:
		name := s.Next().Text
		r.replace(s, t.Start, "= "+token.QuoteName(name[1:len(name)-1]))
	case t.Is("REFERENCES"):
		r.columnReference(t)
	case t.Is("MATCH") && s.Accept("SIMPLE"):
		r.replace(s, t.Start, " ")
	case t.Is("MATCH") && !s.Peek().Is("("):
		return Unsupported("MATCH FULL and MATCH PARTIAL in a foreign key")
	}
	return nil
}

// columnReference makes a FOREIGN KEY of a column's REFERENCES that has actions, which the parser takes only there.
func (r *rewriter) columnReference(references token.Token) {
	in := &reader{Scanner: r.scanner, text: r.source}
	in.name()
	if in.parenthesized(); in.err != nil || !in.Peek().Is("ON") {
		return
	}
	// starts holds the scanner at the start of the present item of each open list.
	s := r.scanner.Restarted()
	starts := []token.Scanner{s}
	for t := s.Next(); t.Start < references.Start; t = s.Next() {
		switch last := len(starts) - 1; {
		case t.Is("("):
			starts = append(starts, s)
		case t.Is(")") && last > 0:
			starts = starts[:last]
		case t.Is(","), t.Is("ADD"), t.Is("COLUMN"):
			starts[last] = s
		}
	}
	if column := starts[len(starts)-1].Next(); column.IsName() {
		r.insert(references.Start, map[bool]string{true: ", ADD", false: ","}[r.altering]+" FOREIGN KEY ("+token.QuoteName(column.Name())+") ")
	}
}

// createTable gives CREATE TABLE ... LIKE or SELECT a form that the parser knows.
func (r *rewriter) createTable() {
	in := &reader{Scanner: r.scanner, text: r.source}
	if in.oneOf("TABLE", "TEMPORARY TABLE") == "" {
		return
	}
	in.Accept("IF", "NOT", "EXISTS")
	in.TableName()
	inner := in.Scanner
	switch next := inner.Next(); {
	case next.Is("(") && inner.Peek().Is("LIKE"):
		r.unwrap(in)
		return
	case slices.ContainsFunc(tableOptions, next.Is) || next.Is("COLLATE"):
		r.insert(in.Offset(), " ("+NoColumn+" INT)")
	case next.Is("(") && slices.ContainsFunc([]string{"PRIMARY", "UNIQUE", "KEY", "INDEX", "CONSTRAINT"}, inner.Peek().Is):
		r.insert(inner.Offset(), NoColumn+" INT, ")
	}
	for in.err == nil && !in.AtEnd() && !in.Peek().Is(";") && !in.Peek().Is("SELECT") {
		inner = in.Scanner
		switch next := inner.Next(); {
		case next.Is("(") && inner.Peek().Is("SELECT"):
			r.unwrap(in)
			return
		case next.Is("WITH"):
			for !inner.AtEnd() && !inner.Peek().Is(";") {
				inner.Next()
			}
			r.insert(next.Start, "SELECT * FROM (")
			r.insert(inner.Offset(), ") AS `selected`")
			return
		case next.Is("("):
			in.parenthesized()
		default:
			in.Next()
		}
	}
}

// unwrap drops the parentheses that come next, if the statement ends with them.
func (r *rewriter) unwrap(in *reader) {
	open := in.Peek()
	if in.parenthesized(); in.err == nil && (in.AtEnd() || in.Peek().Is(";")) {
		r.edits = append(r.edits, edit{open.Start, "(", " "}, edit{in.Offset() - len(")"), ")", " "})
	}
}
