package number

import (
	"math/rand/v2"

	"redoubt/sql/expr"
	"redoubt/sql/types"
)

// A generator gives the numbers that MySQL does for a seed.
type generator struct {
	a, b   uint64
	seeded bool
}

const modulus = 1<<30 - 1

func newGenerator(seed uint32) generator {
	return generator{uint64(seed*0x10001+55555555) % modulus, uint64(seed*0x10000001) % modulus, true}
}

func (g *generator) next() float64 {
	g.a = (3*g.a + g.b) % modulus
	g.b = (g.a + g.b + 33) % modulus
	return float64(g.a) / modulus
}

// random binds RAND. A constant seed starts one sequence for the statement, and any other starts one for each row.
func random(b *expr.Builder, args []*expr.Expr) (*expr.Expr, error) {
	if len(args) == 0 {
		return b.Call("rand", types.DoubleType, func(*expr.Context, *expr.Expr) (types.Value, error) {
			return types.NewFloat(rand.Float64()), nil
		}).NeverNull().AtLeast(expr.Volatile), nil
	}
	memo := expr.NewMemo[generator](b)
	return b.Call("rand", types.DoubleType, func(c *expr.Context, e *expr.Expr) (types.Value, error) {
		g := memo.In(c)
		if !g.seeded || e.Args[0].Volatility >= expr.PerRow {
			seed, err := e.Args[0].Eval(c)
			if err != nil {
				return types.Null, err
			}
			*g = newGenerator(uint32(seed.Uint()))
		}
		return types.NewFloat(g.next()), nil
	}, b.AsBits(args[0])).NeverNull().AtLeast(expr.Volatile), nil
}
