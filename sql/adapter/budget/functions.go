package budget

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
)

// Functions returns those of the library that can make a long string from short
// arguments. As in MySQL, each gives NULL and a warning for a result that would
// be longer than max_allowed_packet.
func Functions() []sql.Function {
	lengths := map[string]func(a []string) float64{
		"repeat": func(a []string) float64 { return float64(len(a[0])) * count(a[1]) },
		"space":  func(a []string) float64 { return count(a[0]) },
		"lpad":   func(a []string) float64 { return count(a[1]) },
		"rpad":   func(a []string) float64 { return count(a[1]) },
		"replace": func(a []string) float64 {
			return float64(strings.Count(a[0], cmp.Or(a[1], a[0])) * (len(a[2]) - len(a[1])))
		},
	}
	var bounded []sql.Function
	for _, f := range function.BuiltIns {
		length := lengths[f.FunctionName()]
		if length == nil {
			continue
		}
		bounded = append(bounded, sql.FunctionN{Name: f.FunctionName(), Fn: func(ctx *sql.Context, arguments ...sql.Expression) (sql.Expression, error) {
			inner, err := f.NewInstance(ctx, arguments)
			return &boundedCall{inner, f.FunctionName(), length}, err
		}})
	}
	return bounded
}

// count reads the number that a text begins with, or 0.
func count(text string) (n float64) {
	_, _ = fmt.Sscan(text[:len(text)-len(strings.TrimLeft(text, " +-.0123456789eE"))], &n) // the function deals with what is no number
	return n
}

type boundedCall struct {
	sql.Expression
	name   string
	length func(arguments []string) float64
}

func (*boundedCall) IsNullable(*sql.Context) bool { return true }

func (c *boundedCall) CollationCoercibility(ctx *sql.Context) (sql.CollationID, byte) {
	return sql.GetCoercibility(ctx, c.Expression)
}

func (c *boundedCall) WithChildren(ctx *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	inner, err := c.Expression.WithChildren(ctx, children...)
	return &boundedCall{inner, c.name, c.length}, err
}

// Eval evaluates each argument once, and gives the function their values.
func (c *boundedCall) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	arguments := slices.Clone(c.Children())
	texts := make([]string, len(arguments))
	for i, argument := range arguments {
		v, err := argument.Eval(ctx, row)
		if v == nil || err != nil {
			return nil, err
		}
		var isText bool
		if texts[i], isText = v.(string); !isText {
			texts[i], _ = types.ConvertToString(ctx, v, types.LongBlob, nil) // the function will report it
		}
		arguments[i] = expression.NewLiteral(v, argument.Type(ctx))
	}
	if limit := session.From(ctx).Settings().MaxPacket; c.length(texts) > float64(limit) {
		ctx.Warn(int(sqlerr.ResultTooLarge), "Result of %s() was larger than max_allowed_packet (%d) - truncated", c.name, limit)
		return nil, nil
	}
	call, err := c.Expression.WithChildren(ctx, arguments...)
	if err != nil {
		return nil, err
	}
	return call.Eval(ctx, nil)
}
