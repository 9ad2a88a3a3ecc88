package semantics

import (
	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function/aggregation"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/adapter/scalar"
)

// An aggregate is SUM or AVG as the library has it.
type aggregate interface {
	sql.Aggregation
	sql.FunctionExpression
}

// A total is SUM or AVG. Of integers and decimals it is an exact DECIMAL, as in
// MySQL, where the library's is a DOUBLE.
type total struct {
	aggregate
	average bool
}

// The digits that MySQL adds to a sum's precision, and to an average's scale.
const (
	sumDigits     = 22
	averageDigits = 4
)

func newSum(ctx *sql.Context, e sql.Expression) sql.Expression {
	return &total{aggregate: aggregation.NewSum(scalar.Precise(scalar.AsNumber(ctx, e)))}
}

func newAverage(ctx *sql.Context, e sql.Expression) sql.Expression {
	return &total{aggregate: aggregation.NewAvg(scalar.Precise(scalar.AsNumber(ctx, e))), average: true}
}

func (t *total) operand() sql.Expression { return t.Children()[0] }

// exactType returns nil if the operand is not an exact number.
func (t *total) exactType(ctx *sql.Context) sql.DecimalType {
	precision, scale := len("18446744073709551615"), 0
	if decimal, ok := t.operand().Type(ctx).(sql.DecimalType); ok {
		precision, scale = int(decimal.Precision()), int(decimal.Scale())
	} else if !types.IsInteger(t.operand().Type(ctx)) {
		return nil
	}
	if t.average {
		scale += averageDigits
	}
	return types.MustCreateDecimalType(uint8(min(precision+sumDigits, types.DecimalTypeMaxPrecision)), uint8(min(scale, types.DecimalTypeMaxScale)))
}

func (t *total) Type(ctx *sql.Context) sql.Type {
	if exact := t.exactType(ctx); exact != nil {
		return exact
	}
	return types.Float64
}

func (t *total) String() string             { return scalar.Distinguish(t.aggregate.String()) }
func (*total) IsNullable(*sql.Context) bool { return true }

func (t *total) WithId(id sql.ColumnId) sql.IdExpression { //nolint:staticcheck // the library's name
	return &total{t.aggregate.WithId(id).(aggregate), t.average}
}

func (t *total) WithWindow(ctx *sql.Context, window *sql.WindowDefinition) sql.WindowAdaptableExpression {
	return &total{t.aggregate.WithWindow(ctx, window).(aggregate), t.average}
}

func (t *total) WithChildren(ctx *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	inner, err := t.aggregate.WithChildren(ctx, children...)
	if err != nil {
		return nil, err
	}
	return &total{inner.(aggregate), t.average}, nil
}

func (t *total) NewBuffer(ctx *sql.Context) (sql.AggregationBuffer, error) {
	exact := t.exactType(ctx)
	if exact == nil {
		return t.aggregate.NewBuffer(ctx)
	}
	operand, err := transform.Clone(ctx, t.operand())
	return &runningTotal{operand: operand, average: t.average, scale: int32(exact.Scale())}, err
}

type runningTotal struct {
	operand sql.Expression
	average bool
	scale   int32
	sum     apd.Decimal
	count   int64
}

// exactly has room for any sum of decimals, and rounds as MySQL does.
var exactly = apd.BaseContext.WithPrecision(3 * types.DecimalTypeMaxPrecision)

func (r *runningTotal) Update(ctx *sql.Context, row sql.Row) error {
	v, err := r.operand.Eval(ctx, row)
	if v == nil || err != nil {
		return err
	}
	term, err := types.InternalDecimalType.ConvertToDecimal(v)
	if err != nil {
		return err
	}
	r.count++
	_, err = exactly.Add(&r.sum, &r.sum, term)
	return err
}

func (r *runningTotal) Eval(*sql.Context) (any, error) {
	if r.count == 0 {
		return nil, nil
	}
	result := new(apd.Decimal).Set(&r.sum)
	if r.average {
		if _, err := exactly.Quo(result, result, apd.New(r.count, 0)); err != nil {
			return nil, err
		}
	}
	_, err := exactly.Quantize(result, result, -r.scale)
	result.Negative = result.Negative && !result.IsZero()
	return result, err
}

func (r *runningTotal) Dispose(ctx *sql.Context) { expression.Dispose(ctx, r.operand) }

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
