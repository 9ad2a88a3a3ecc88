package syntax

import (
	"context"
	"slices"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"
	"github.com/dolthub/vitess/go/vt/vterrors"

	"redoubt/sql/legacy/token"
)

// The library's parser reserves words that MySQL does not, such as COPY and
// SUM. When it stops at one, or just after, that is quoted and it tries again.
const (
	maxQuoted = 100
	// maxRetriedText bounds the texts that are worth parsing so many times.
	maxRetriedText = 256 << 10
)

// parse returns the tree of the first statement, and where that ends if only is not set.
func (r *rewritten) parse(ctx context.Context, options ast.ParserOptions, only bool) (tree ast.Statement, end int, err error) {
	try := func() (stopped int, err error) {
		if only {
			tree, err = ast.ParseWithOptions(ctx, r.text, options)
		} else {
			tree, end, err = ast.ParseOneWithOptions(ctx, r.text, options)
		}
		problem, _ := vterrors.AsSyntaxError(err)
		return r.originalPosition(problem.Position - 1), err
	}
	stopped, err := try()
	for range maxQuoted {
		if _, syntax := vterrors.AsSyntaxError(err); !syntax || len(r.text) > maxRetriedText {
			break
		}
		edits, advanced := r.edits, false
		for _, word := range r.wordsBefore(stopped, Mode(options)) {
			r.edits = append(slices.Clone(edits), edit{word.Start, word.Text, token.QuoteName(word.Text)})
			r.apply()
			if further, again := try(); again == nil || further > stopped+1 {
				stopped, err, advanced = further, again, true
				break
			}
		}
		if !advanced {
			break
		}
	}
	return tree, end, err
}

// wordsBefore returns those of the last two tokens before a position that MySQL
// would take for names, and that no edit has touched.
func (r *rewritten) wordsBefore(position int, mode token.Mode) []token.Token {
	var last, previous token.Token
	s := token.NewScanner(r.original[r.start:], mode)
	for t := s.Next(); t.Kind != token.End && t.Start+r.start < position; t = s.Next() {
		t.Start += r.start
		last, previous = t, last
	}
	return slices.DeleteFunc([]token.Token{last, previous}, func(t token.Token) bool {
		return t.Kind != token.Word || !t.IsName() ||
			slices.ContainsFunc(r.edits, func(e edit) bool { return e.start <= t.Start && t.Start < e.start+len(e.original) })
	})
}
