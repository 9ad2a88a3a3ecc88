package aggregate

import (
	"math"

	"redoubt/sql/expr"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

func bindCount(_ *expr.Builder, call *Call, _ Options) error {
	call.Type, call.Nullable = types.Int64Type, false
	call.New = func() Accumulator { return new(count) }
	call.NewSliding = func() Sliding { return new(count) }
	return nil
}

// A count is the number of rows whose argument, if there is one, is not NULL.
type count int64

func (n *count) Add(_ *expr.Context, args []types.Value) error {
	if len(args) == 0 || !args[0].IsNull() {
		*n++
	}
	return nil
}

func (n *count) RemoveOldest(_ *expr.Context, args []types.Value) error {
	if len(args) == 0 || !args[0].IsNull() {
		*n--
	}
	return nil
}

func (n *count) Result(*expr.Context) (types.Value, error) { return types.NewInt(int64(*n)), nil }

func (n *count) Reset(*expr.Context) { *n = 0 }

func bindSum(b *expr.Builder, call *Call, _ Options) error {
	const growth = 22 // the digits that MySQL allows a sum beyond those of a value
	bindTotal(b, call, growth, 0, false)
	return nil
}

func bindAverage(b *expr.Builder, call *Call, _ Options) error {
	bindTotal(b, call, 0, b.DivPrecision, true)
	return nil
}

// bindTotal binds a sum or an average that has more digits before and after the point than its argument.
func bindTotal(b *expr.Builder, call *Call, moreWhole, moreScale int, average bool) {
	arg := b.AsNumber(call.Args[0])
	if !call.Distinct {
		arg = expr.Unrounded(arg)
	}
	call.Args[0] = arg
	scale := int(arg.Type.Scale) + moreScale
	if arg.Type.Kind() == types.KindFloat {
		call.Type = expr.DoubleOf(scale)
		floatTotal(average).install(call)
		return
	}
	call.Type = expr.DecimalOf(expr.WholeDigits(arg.Type)+moreWhole, scale)
	shown := call.Type.Scale
	call.New = func() Accumulator { return &exactSum{shown: shown, average: average} }
	call.NewSliding = func() Sliding { return &exactSum{shown: shown, average: average} }
}

// An exactSum adds integers and decimals. The total is word / 10^scale + rest. A value of that
// scale is added to the word, which moves into rest only when it would overflow.
type exactSum struct {
	word, count int64
	// rest is NULL while it is zero.
	rest         types.Value
	scale, shown uint8
	average      bool
	overflowed   bool
}

func (s *exactSum) Add(_ *expr.Context, args []types.Value) error {
	if !args[0].IsNull() {
		s.count++
		s.add(args[0])
	}
	return nil
}

func (s *exactSum) RemoveOldest(_ *expr.Context, args []types.Value) error {
	if !args[0].IsNull() {
		s.count--
		s.add(types.NegDecimal(args[0]))
	}
	return nil
}

func (s *exactSum) add(v types.Value) {
	n, fits := v.Coefficient()
	if !fits {
		s.rest = s.plusRest(v)
		return
	}
	sum := s.word + n
	if v.Scale() == int(s.scale) && (sum^s.word)&(sum^n) >= 0 {
		s.word = sum
		return
	}
	s.rest = s.plusRest(types.NewDecimal(s.word, int(s.scale)))
	s.word, s.scale = n, uint8(v.Scale())
}

func (s *exactSum) plusRest(v types.Value) types.Value {
	if s.rest.IsNull() {
		return v.Clone()
	}
	sum, ok := types.AddDecimal(s.rest, v)
	s.overflowed = s.overflowed || !ok
	return sum
}

func (s *exactSum) Result(*expr.Context) (types.Value, error) {
	if s.count == 0 {
		return types.Null, nil
	}
	total := s.plusRest(types.NewDecimal(s.word, int(s.scale)))
	if s.overflowed {
		return types.Null, outOfRange("DECIMAL")
	}
	if !s.average {
		return types.RoundDecimal(total, int(s.shown), types.RoundHalfUp), nil
	}
	mean, ok := types.DivDecimal(total, types.NewInt(s.count), int(s.shown))
	if !ok {
		return types.Null, outOfRange("DECIMAL")
	}
	return mean, nil
}

func (s *exactSum) Reset(*expr.Context) { *s = exactSum{shown: s.shown, average: s.average} }

func outOfRange(typeName string) error {
	return sqlerr.New(sqlerr.ValueOutOfRange, "%s value is out of range in an aggregate function", typeName)
}

func finite(f float64) (types.Value, error) {
	if math.IsInf(f, 0) || math.IsNaN(f) {
		return types.Null, outOfRange("DOUBLE")
	}
	return types.NewFloat(f), nil
}

func floatTotal(average bool) *reduction[float64] {
	return &reduction[float64]{
		form:  &floatForm,
		of:    func(v types.Value) float64 { return 0 + v.Float() }, // a sum starts at zero, so it is never -0
		merge: func(x, y float64) float64 { return x + y },
		result: func(sum float64, count int) (types.Value, error) {
			switch {
			case count == 0:
				return types.Null, nil
			case average:
				return finite(sum / float64(count))
			default:
				return finite(sum)
			}
		},
	}
}

// The degrees of freedom that a variance gives up.
const (
	population = 0
	sample     = 1
)

// moments describe some numbers by their count, their mean and the sum of their squared distances from it.
type moments struct{ count, mean, squares float64 }

// merge follows Welford for one more number, and Chan, Golub and LeVeque for several.
func (x moments) merge(y moments) moments {
	count, distance := x.count+y.count, y.mean-x.mean
	mean := x.mean + distance*y.count/count
	return moments{count, mean, x.squares + y.squares + distance*y.count*(y.mean-mean)}
}

func bindVariance(lost int, root bool) func(*expr.Builder, *Call, Options) error {
	variance := &reduction[moments]{
		form:  &momentsForm,
		of:    func(v types.Value) moments { return moments{count: 1, mean: v.Float()} },
		merge: moments.merge,
		result: func(m moments, count int) (types.Value, error) {
			switch {
			case count <= lost:
				return types.Null, nil
			case root:
				return finite(math.Sqrt(m.squares / float64(count-lost)))
			default:
				return finite(m.squares / float64(count-lost))
			}
		},
	}
	return func(b *expr.Builder, call *Call, _ Options) error {
		call.Args[0], call.Type = b.AsFloat(call.Args[0]), types.DoubleType
		variance.install(call)
		return nil
	}
}
