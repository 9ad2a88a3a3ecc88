package semantics

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"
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
		pattern, escape := textOf(like.RightChild), textOf(like.Escape)
		if isColumn && types.IsTextOnly(column.Type(ctx)) && escape != "" {
			if end := strings.IndexAny(pattern, "%_"+escape); end >= 0 {
				pattern = pattern[:end]
			}
			bounds = append(bounds, prefixBounds(column, column.Type(ctx).(sql.StringType).Collation(), []rune(pattern))...)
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

func prefixBounds(column sql.Expression, collation sql.CollationID, prefix []rune) (bounds []sql.Expression) {
	if len(prefix) == 0 {
		return nil
	}
	last := len(prefix) - 1
	ending := func(r rune) sql.Expression {
		return expression.NewLiteral(string(prefix[:last])+string(r), types.CreateLongText(collation))
	}
	// Under PAD SPACE the prefix itself sorts after the same with a tab added.
	if collation.PadAttribute() != "PAD SPACE" {
		bounds = append(bounds, expression.NewGreaterThanOrEqual(column, ending(prefix[last])))
	} else if below, ok := neighbour(collation, prefix[last], -1); ok {
		bounds = append(bounds, expression.NewGreaterThan(column, ending(below)))
	}
	if above, ok := neighbour(collation, prefix[last], +1); ok {
		bounds = append(bounds, expression.NewLessThan(column, ending(above)))
	}
	return bounds
}

// neighbour returns a character that sorts just below or just above another.
func neighbour(collation sql.CollationID, of rune, direction int) (nearest rune, found bool) {
	const reach = 64
	weight := collation.Sorter()
	distance := func(r rune) int { return direction * (int(weight(r)) - int(weight(of))) }
	for r := max(of-reach, '!'); r <= of+reach; r++ {
		if utf8.ValidRune(r) && distance(r) > 0 && (!found || distance(r) < distance(nearest)) {
			nearest, found = r, true
		}
	}
	return nearest, found
}
