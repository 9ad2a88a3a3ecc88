package expr

import (
	"errors"

	"redoubt/sql/types"
)

// Searches runs a statement's full-text searches.
type Searches interface {
	// Relevance computes an OpMatch for the row that is in the slots.
	Relevance(match *Expr) (float64, error)
}

// The places of an OpMatch's arguments.
const (
	// MatchQuery is the text after AGAINST.
	MatchQuery = iota
	// MatchTexts is an OpRow of the index's columns.
	MatchTexts
	// MatchKey is an OpRow of the columns of the row's clustered key. It is empty where they cannot be read, as through a view.
	MatchKey
)

var errNoSearches = errors.New("MATCH is computed only while its statement runs")

// Match returns the statement's full-text search of that number. modifier is for printing.
func (b *Builder) Match(number int, modifier string, query *Expr, texts, key []*Expr) *Expr {
	return b.Finish(&Expr{
		Op: OpMatch, Index: int32(number), Name: modifier, Type: types.DoubleType, Volatility: PerRow,
		Args: []*Expr{b.AsText(query), NewRow(texts...), NewRow(key...)}, Evaluate: evaluateMatch,
	})
}

func evaluateMatch(c *Context, e *Expr) (types.Value, error) {
	if c.Searches == nil {
		return types.Null, errNoSearches
	}
	relevance, err := c.Searches.Relevance(e)
	return types.NewFloat(relevance), err
}
