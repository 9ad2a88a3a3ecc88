package access

import (
	"slices"

	"redoubt/sql/bind"
	"redoubt/sql/expr"
	"redoubt/sql/table"
	"redoubt/sql/types"
)

// A TextPath is a condition about one MATCH. If that fails for a relevance of 0,
// as MATCH alone and MATCH > 0.5 do, only the rows that the search finds can pass.
type TextPath struct {
	*bind.Match
	// Call is the OpMatch.
	Call *expr.Expr
	// unmatched is the condition with 0 in place of Call.
	unmatched *expr.Expr
}

var noRelevance = expr.NewLiteral(types.NewFloat(0), types.DoubleType)

func (s *Search) findTextPaths(conditions []*expr.Expr, known func(*expr.Expr) bool) {
	t := s.Table
	for _, condition := range conditions {
		for call := range condition.All() {
			if call.Op != expr.OpMatch {
				continue
			}
			i := slices.IndexFunc(t.Matches, func(m *bind.Match) bool { return m.Number == int(call.Index) })
			if i < 0 || t.Ignored != nil && t.Ignored[t.Matches[i].Index.Position] || !known(call.Args[expr.MatchQuery]) || known(call) {
				break
			}
			if unmatched := withoutRelevance(condition, call); known(unmatched) {
				s.texts = append(s.texts, &TextPath{Match: t.Matches[i], Call: call, unmatched: unmatched})
			}
			break
		}
	}
}

// withoutRelevance puts 0 in place of a call. Unlike Replace, it lowers the volatility of what then reads no row.
func withoutRelevance(e, call *expr.Expr) *expr.Expr {
	if e == call {
		return noRelevance
	}
	if e.Volatility != expr.PerRow || e.Op == expr.OpSubquery || e.Op == expr.OpMatch || len(e.Args) == 0 {
		return e
	}
	changed := *e
	changed.Args, changed.Volatility = make([]*expr.Expr, len(e.Args)), expr.PerStatement
	for i, arg := range e.Args {
		changed.Args[i] = withoutRelevance(arg, call)
		changed.Volatility = max(changed.Volatility, changed.Args[i].Volatility)
	}
	return &changed
}

// textRead returns the search that has the fewest postings to follow, or nil if no condition needs a match.
func (c *Chooser) textRead(context *expr.Context) (best *Read, err error) {
	var bestRows float64
	for _, p := range c.search.texts {
		if passes, err := p.unmatched.Holds(context); err != nil {
			return nil, err
		} else if passes {
			continue
		}
		read, err := c.postings(context, p)
		if err != nil || len(c.search.texts) == 1 {
			return read, err
		}
		rows, err := read.Estimate(c.system)
		if err != nil {
			return nil, err
		}
		if best == nil || rows < bestRows {
			best, bestRows = read, rows
		}
	}
	return best, nil
}

func (c *Chooser) postings(context *expr.Context, p *TextPath) (*Read, error) {
	text, err := p.Call.Args[expr.MatchQuery].Eval(context)
	if err != nil {
		return nil, err
	}
	query, err := p.Index.Parser.Parse(text.Bytes(), p.Mode, context.Budget)
	defer query.Release()
	if err != nil {
		return nil, err
	}
	stems, err := query.Stems(func(stem []byte) (uint64, error) { return table.Estimate(c.system, p.Index, table.StemRange(stem)) })
	read := &Read{Path: &Path{Index: p.Index, Key: p.Index}, Parts: 1, Text: p}
	for _, stem := range stems {
		read.Ranges = append(read.Ranges, table.StemRange(stem))
	}
	return read, err
}
