package syntax

import "redoubt/sql/token"

// restate rewrites the statements, and the clauses of statements, that the library's parser lacks or drops.
func (r *rewriter) restate(t token.Token) error {
	switch s := r.scanner; {
	case t.Is("GET"):
		return r.diagnostics(t)
	case t.Is("NAMES") && r.setting && r.depth == 0 && s.Next().Kind != token.Symbol && s.Accept("COLLATE"):
		r.replace(s, s.Offset()-len("COLLATE"), ", SESSION collation_connection =")
	case token.IsModifier(r.previous, t) && !t.Is("STRAIGHT_JOIN"):
		r.replace(s, t.Start, " ")
	}
	return nil
}
