package semantics

import (
	"cmp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/adapter/scalar"
	"redoubt/sql/legacy/sqlerr"
)

// A concatenation is GROUP_CONCAT, with the arguments that package syntax gives it.
type concatenation struct {
	value     sql.Expression
	separator string
	// seen is nil without DISTINCT.
	seen  map[string]bool
	keys  keyer
	order sorter
	parts []concatenated
}

type concatenated struct {
	text string
	key  sql.Row
}

func concatenatedType(ctx *sql.Context, arguments []sql.Expression) sql.Type {
	return arguments[0].Type(ctx)
}

func isSet(flag sql.Expression) bool {
	literal, ok := flag.(*expression.Literal)
	return ok && sql.IsTrue(literal.Value())
}

func newConcatenation(ctx *sql.Context, s *summary) sql.AggregationBuffer {
	c := &concatenation{value: s.arguments[0], separator: textOf(s.arguments[1])}
	if isSet(s.arguments[2]) {
		c.seen = map[string]bool{}
		c.keys.add(s.typ)
	}
	for i := 3; i+1 < len(s.arguments); i += 2 {
		c.order.add(ctx, s.arguments[i], isSet(s.arguments[i+1]))
	}
	return c
}

func (c *concatenation) Update(ctx *sql.Context, row sql.Row) error {
	v, err := c.value.Eval(ctx, row)
	if v == nil || err != nil {
		return err
	}
	if c.seen != nil {
		key, err := c.keys.of(ctx, sql.Row{v})
		if err != nil || c.seen[string(key)] {
			return err
		}
		c.seen[string(key)] = true
	}
	text, err := canonical(ctx, v)
	if err != nil {
		return err
	}
	key, err := Evaluate(ctx, c.order.keys, row)
	c.parts = append(c.parts, concatenated{text, key})
	return err
}

func (c *concatenation) Eval(ctx *sql.Context) (any, error) {
	setting, err := ctx.GetSessionVariable(ctx, "group_concat_max_len")
	if len(c.parts) == 0 || err != nil {
		return nil, err
	}
	slices.SortStableFunc(c.parts, func(a, b concatenated) int { return c.order.compare(ctx, a.key, b.key) })
	binary := types.IsBinaryType(c.value.Type(ctx))
	var joined strings.Builder
	text, limit := "", setting.(uint64)
	for i, part := range c.parts {
		if i > 0 {
			joined.WriteString(c.separator)
		}
		joined.WriteString(part.text)
		if text = joined.String(); uint64(len(text)) > limit {
			for !binary && limit > 0 && !utf8.RuneStart(text[limit]) {
				limit--
			}
			text = text[:limit]
			ctx.Warn(int(sqlerr.CutValue), "Row %d was cut by GROUP_CONCAT()", i+1)
			break
		}
	}
	if binary {
		return []byte(text), c.order.err
	}
	return text, c.order.err
}

func (*concatenation) Dispose(*sql.Context) {}

// A collection is JSON_ARRAYAGG, or with a key JSON_OBJECTAGG.
type collection struct {
	key, value sql.Expression
	elements   []any
	members    map[string]any
}

func newCollection(ctx *sql.Context, s *summary) sql.AggregationBuffer {
	c := &collection{value: scalar.Convert(ctx, s.arguments[len(s.arguments)-1], types.JSON)}
	if len(s.arguments) > 1 {
		c.key, c.members = scalar.Convert(ctx, s.arguments[0], types.LongText), map[string]any{}
	}
	return c
}

func (c *collection) Update(ctx *sql.Context, row sql.Row) error {
	v, err := c.value.Eval(ctx, row)
	if document, ok := v.(sql.JSONWrapper); ok {
		v, err = document.ToInterface(ctx)
	}
	if c.key == nil || err != nil {
		c.elements = append(c.elements, v)
		return err
	}
	key, err := c.key.Eval(ctx, row)
	if key == nil {
		return cmp.Or(err, sqlerr.New(sqlerr.JSONNullKey, "JSON documents may not contain NULL member names."))
	}
	c.members[key.(string)] = v
	return nil
}

func (c *collection) Eval(*sql.Context) (any, error) {
	switch {
	case len(c.members) > 0:
		return types.JSONDocument{Val: c.members}, nil
	case len(c.elements) > 0:
		return types.JSONDocument{Val: c.elements}, nil
	default:
		return nil, nil
	}
}

func (*collection) Dispose(*sql.Context) {}
