package semantics

import (
	"math"
	"strings"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/sqlerr"
)

// An exact operation is +, - or * on integers. It fails where the library's wraps around.
type exact struct {
	*expression.Arithmetic
	unsigned bool
}

// exactOf returns nil for an operation that is not on integers.
func exactOf(ctx *sql.Context, a *expression.Arithmetic) sql.Expression {
	e := &exact{Arithmetic: a}
	for _, operand := range a.Children() {
		t := operand.Type(ctx)
		if !types.IsInteger(t) {
			return nil
		}
		// The library gives a literal the narrowest type that holds it, unsigned ones included.
		if literal, ok := operand.(*expression.Literal); ok {
			n, _ := literal.Value().(uint64)
			e.unsigned = e.unsigned || n > math.MaxInt64
		} else {
			e.unsigned = e.unsigned || t == types.Uint64 || t == types.Uint32
		}
	}
	e.unsigned = e.unsigned && (a.Op != ast.MinusStr || !sql.LoadSqlMode(ctx).ModeEnabled("NO_UNSIGNED_SUBTRACTION"))
	return e
}

func (e *exact) Type(*sql.Context) sql.Type {
	if e.unsigned {
		return types.Uint64
	}
	return types.Int64
}

func (e *exact) WithChildren(ctx *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	inner, err := e.Arithmetic.WithChildren(ctx, children...)
	if err != nil {
		return nil, err
	}
	return &exact{inner.(*expression.Arithmetic), e.unsigned}, nil
}

func (e *exact) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	var x, y apd.BigInt // which allocate nothing at these sizes
	if known, err := evalInteger(ctx, e.LeftChild, row, &x); !known {
		return nil, err
	}
	if known, err := evalInteger(ctx, e.RightChild, row, &y); !known {
		return nil, err
	}
	switch e.Op {
	case ast.PlusStr:
		x.Add(&x, &y)
	case ast.MinusStr:
		x.Sub(&x, &y)
	default:
		x.Mul(&x, &y)
	}
	switch {
	case e.unsigned && x.IsUint64():
		return x.Uint64(), nil
	case !e.unsigned && x.IsInt64():
		return x.Int64(), nil
	default:
		return nil, sqlerr.New(sqlerr.ValueOutOfRange, "%s value is out of range in '%s'", strings.ToUpper(e.Type(ctx).String()), e)
	}
}

// evalInteger reports false for NULL.
func evalInteger(ctx *sql.Context, e sql.Expression, row sql.Row, n *apd.BigInt) (bool, error) {
	v, err := e.Eval(ctx, row)
	if v == nil || err != nil {
		return false, err
	}
	if large, ok := v.(uint64); ok {
		n.SetUint64(large)
		return true, nil
	}
	if v, _, err = types.Int64.Convert(ctx, v); err != nil {
		return false, err
	}
	n.SetInt64(v.(int64))
	return true, nil
}

// negated returns 0 - x for the negation of an integer, which the library does within its own width.
func negated(ctx *sql.Context, minus *expression.UnaryMinus) sql.Expression {
	if _, literal := minus.Child.(*expression.Literal); literal || !types.IsInteger(minus.Child.Type(ctx)) {
		return nil
	}
	return &exact{Arithmetic: expression.NewMinus(expression.NewLiteral(int8(0), types.Int8), minus.Child)}
}

// A spread is a variance or standard deviation, to which the library gives its operand's type.
type spread struct{ aggregate }

func (*spread) Type(*sql.Context) sql.Type { return types.Float64 }

func (s *spread) WithId(id sql.ColumnId) sql.IdExpression { //nolint:staticcheck // the library's name
	return &spread{s.aggregate.WithId(id).(aggregate)}
}

func (s *spread) WithWindow(ctx *sql.Context, window *sql.WindowDefinition) sql.WindowAdaptableExpression {
	return &spread{s.aggregate.WithWindow(ctx, window).(aggregate)}
}

func (s *spread) WithChildren(ctx *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	inner, err := s.aggregate.WithChildren(ctx, children...)
	if err != nil {
		return nil, err
	}
	return &spread{inner.(aggregate)}, nil
}
