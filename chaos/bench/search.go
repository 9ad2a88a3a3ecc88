package bench

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
)

// Search times full-text searches on three nodes, and on one InnoDB server.
type Search struct {
	Queries
	Rows int
}

// searchSchema makes rows of twelve words. Eleven come from a vocabulary in which a few are common, as in prose. The twelfth
// is rare: ten rows in a million share it.
func searchSchema(rows int) []string {
	rng := rand.New(rand.NewPCG(1, 1))
	vocabulary := rand.NewZipf(rng, 1.1, 20, 50_000)
	return slices.Concat(
		[]string{"CREATE TABLE doc (id INT PRIMARY KEY, body TEXT)"},
		inserts("doc", rows, func(id int) string {
			var body strings.Builder
			for range 11 {
				fmt.Fprintf(&body, "word%d ", vocabulary.Uint64())
			}
			return fmt.Sprintf("(%d, '%srare%dx')", id, body.String(), id%(10*members))
		}),
		[]string{"ALTER TABLE doc ADD FULLTEXT (body)", "ANALYZE TABLE doc"},
	)
}

var searchQueries = []query{
	{"A rare word", "SELECT id, body FROM doc WHERE MATCH (body) AGAINST ('rare#x')"},
	{"A rare word and a common one", "SELECT id FROM doc WHERE MATCH (body) AGAINST ('+rare#x +word0' IN BOOLEAN MODE)"},
	{"A prefix", "SELECT COUNT(*) FROM doc WHERE MATCH (body) AGAINST ('rare1#*' IN BOOLEAN MODE)"},
	{"The rows of a common word", "SELECT COUNT(*) FROM doc WHERE MATCH (body) AGAINST ('word0 rare#x')"},
	{"A phrase of common words", `SELECT COUNT(*) FROM doc WHERE MATCH (body) AGAINST ('"word1 word2"' IN BOOLEAN MODE)`},
}

// Run prints a line for each search, which one client sends.
func (s Search) Run(ctx context.Context, out io.Writer) error {
	return s.beside(ctx, out, searchSchema(s.Rows), func(ctx context.Context, servers [2]string) error {
		return s.compare(ctx, out, servers, fmt.Sprintf("Searches among %d rows", s.Rows), searchQueries, 1)
	})
}
