package semantics

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/codec"
)

// likeBounds returns comparisons that follow from the LIKEs of a condition, and
// that an index can search by. Those that it already has are left out.
func likeBounds(ctx *sql.Context, condition sql.Expression) (bounds []sql.Expression) {
	terms := expression.SplitConjunction(ctx, condition)
	for _, term := range terms {
		like, ok := term.(*expression.Like)
		if !ok {
			continue
		}
		column, isColumn := like.LeftChild.(*expression.GetField)
		if !isColumn || !types.IsTextOnly(column.Type(ctx)) {
			continue
		}
		collation := column.Type(ctx).(sql.StringType).Collation()
		literal := func(text string) sql.Expression { return expression.NewLiteral(text, types.CreateLongText(collation)) }
		low, high, closed := LikeRange(collation, textOf(like.RightChild), textOf(like.Escape))
		if closed {
			bounds = append(bounds, expression.NewGreaterThanOrEqual(column, literal(low)))
		} else if low != "" {
			bounds = append(bounds, expression.NewGreaterThan(column, literal(low)))
		}
		if high != "" {
			bounds = append(bounds, expression.NewLessThan(column, literal(high)))
		}
	}
	return slices.DeleteFunc(bounds, func(bound sql.Expression) bool {
		return slices.ContainsFunc(terms, func(term sql.Expression) bool { return term.String() == bound.String() })
	})
}

// textOf returns "" for anything but a string literal.
func textOf(e sql.Expression) string {
	if literal, ok := e.(*expression.Literal); ok {
		text, _ := literal.Value().(string)
		return text
	}
	return ""
}

// LikeRange returns texts between which every match of a pattern sorts. "" is no
// bound. high is never a match, and low can be one only if closed is set.
func LikeRange(collation sql.CollationID, pattern, escape string) (low, high string, closed bool) {
	if end := strings.IndexAny(pattern, "%_"+escape); end >= 0 {
		pattern = pattern[:end]
	}
	if pattern == "" || escape == "" || !utf8.ValidString(pattern) {
		return "", "", false
	}
	low, high = codec.CollatedText(collation).Around(pattern)
	// Under PAD SPACE the prefix itself sorts after the same with a tab added.
	if collation.PadAttribute() != "PAD SPACE" {
		return pattern, high, true
	}
	return low, high, false
}
