package scalar

import (
	"bytes"
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/encodings"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/codec"
)

// choices return one of their arguments, or its position.
func choices() definitions {
	return definitions{
		"coalesce": {1, many, commonOfAll, coalesce, lazy},
		"ifnull":   {2, 2, commonOfAll, coalesce, lazy},
		"if":       {3, 3, searchedType, searchedCase, lazy},
		// Conditions and results take turns, and the ELSE is last.
		"case when": {3, many, searchedType, searchedCase, lazy},
		// The same, after the value that is compared.
		"case of":  {4, many, simpleType, simpleCase, lazy},
		"nullif":   {2, 2, comparing(func(ctx *sql.Context, c *Call) sql.Type { return c.commonType(ctx, c.operands[0]) }), nullIf, lazy},
		"greatest": {2, many, extremeType, extreme(1), plain},
		"least":    {2, many, extremeType, extreme(-1), plain},
		"field":    {2, many, comparing(asBigint), field, lazy},
		"elt":      {2, many, func(ctx *sql.Context, c *Call) sql.Type { return c.stringType(ctx, c.operands[1:]...) }, element, lazy},
		"interval": {2, many, asBigint, band, lazy},
	}
}

// An Order compares the values of several expressions as = and < do.
type Order struct {
	// Type is what the values are converted to before they are compared.
	Type sql.Type
	text *codec.Field
}

// NewOrder returns the order in which some expressions are compared with one another.
func NewOrder(ctx *sql.Context, expressions ...sql.Expression) *Order {
	return orderOf(ctx, operandsOf(ctx, expressions))
}

func orderOf(ctx *sql.Context, operands []operand) *Order {
	switch set := kindsOf(operands); {
	case set.within(stringKinds | geometryKind):
		return stringOrder(ctx, operands)
	case set == signedKind:
		return &Order{Type: types.Int64}
	case set.within(exactKinds):
		return &Order{Type: types.InternalDecimalType}
	case set&jsonKind != 0:
		return &Order{Type: types.JSON}
	case set&momentKinds != 0:
		return &Order{Type: types.DatetimeMaxPrecision}
	case set.within(timeKind | stringKinds):
		return &Order{Type: types.Time}
	default:
		return &Order{Type: types.Float64}
	}
}

func stringOrder(ctx *sql.Context, operands []operand) *Order {
	t := new(Call).stringType(ctx, operands...)
	if field, err := codec.NewField(t); err == nil && field.Kind == codec.KindText && kindsOf(operands)&geometryKind == 0 {
		return &Order{t, &field}
	}
	return &Order{Type: types.LongBlob}
}

// Compare orders two values of the order's Type, with NULL first.
func (o *Order) Compare(ctx context.Context, a, b any) int {
	if a == nil || b == nil {
		return NullsFirst(a, b)
	}
	switch a := a.(type) {
	case string:
		return o.text.Compare(codec.Bytes(encodings.StringToBytes(a)), codec.Bytes(encodings.StringToBytes(b.(string))))
	case []byte:
		return bytes.Compare(a, b.([]byte))
	case int64:
		return cmp.Compare(a, b.(int64))
	case float64:
		return cmp.Compare(a, b.(float64))
	case *apd.Decimal:
		return a.Cmp(b.(*apd.Decimal))
	case time.Time:
		return a.Truncate(time.Microsecond).Compare(b.(time.Time).Truncate(time.Microsecond))
	case types.Timespan:
		return cmp.Compare(a, b.(types.Timespan))
	default:
		x, _ := a.(sql.JSONWrapper).ToInterface(ctx) // a document is checked before it is stored
		y, _ := b.(sql.JSONWrapper).ToInterface(ctx)
		return compareJSON(ctx, x, y)
	}
}

// NullsFirst orders two values of which at least one is NULL.
func NullsFirst(a, b any) int {
	switch {
	case a != nil:
		return 1
	case b != nil:
		return -1
	default:
		return 0
	}
}

// Key returns an expression with the values that Compare takes.
func (o *Order) Key(ctx *sql.Context, e sql.Expression) sql.Expression {
	return Precise(Convert(ctx, e, o.Type))
}

// compare orders two loaded arguments. It reports false if either is no value of the order's type.
func (in *evaluation) compare(i, j int) (order int, ok bool) {
	a, b := in.as(i, in.order.Type), in.as(j, in.order.Type)
	if in.void || in.err != nil {
		in.void = false
		return 0, false
	}
	return in.order.Compare(in.ctx, a, b), true
}

// matches loads an argument, and reports whether it equals the first.
func (in *evaluation) matches(i int) bool {
	if in.values[0] == nil || !in.load(i) {
		return false
	}
	order, ok := in.compare(0, i)
	return ok && order == 0
}

// choose returns an argument as the result.
func (in *evaluation) choose(i int) any {
	if !in.load(i) {
		return nil
	}
	return in.as(i, in.typ)
}

func comparing(result typing) typing {
	return func(ctx *sql.Context, c *Call) sql.Type {
		c.order = orderOf(ctx, c.operands)
		return result(ctx, c)
	}
}

func commonOfAll(ctx *sql.Context, c *Call) sql.Type { return c.commonType(ctx, c.operands...) }

func coalesce(in *evaluation) any {
	for i := range in.operands {
		if in.load(i) {
			return in.as(i, in.typ)
		}
	}
	return nil
}

// branches parts the operands of a CASE.
func branches(operands []operand) (conditions, results []operand) {
	for pair := range slices.Chunk(operands, 2) {
		conditions, results = append(conditions, pair[:len(pair)-1]...), append(results, pair[len(pair)-1])
	}
	return conditions, results
}

func searchedType(ctx *sql.Context, c *Call) sql.Type {
	_, results := branches(c.operands)
	return c.commonType(ctx, results...)
}

func searchedCase(in *evaluation) any {
	for i := 0; in.has(i + 1); i += 2 {
		if in.holds(i) {
			return in.choose(i + 1)
		}
	}
	return in.choose(len(in.operands) - 1)
}

func simpleType(ctx *sql.Context, c *Call) sql.Type {
	conditions, results := branches(c.operands[1:])
	c.order = orderOf(ctx, append(conditions, c.operands[0]))
	return c.commonType(ctx, results...)
}

func simpleCase(in *evaluation) any {
	in.load(0)
	for i := 1; in.has(i + 1); i += 2 {
		if in.matches(i) {
			return in.choose(i + 1)
		}
	}
	return in.choose(len(in.operands) - 1)
}

func nullIf(in *evaluation) any {
	if !in.load(0) || in.matches(1) {
		return nil
	}
	return first(in)
}

// extremeType compares dates with anything as dates, and otherwise strings with anything as strings.
func extremeType(ctx *sql.Context, c *Call) sql.Type {
	result := commonOfAll(ctx, c)
	if c.order = orderOf(ctx, c.operands); kindOf(result).within(stringKinds) && kindsOf(c.operands)&(momentKinds|timeKind) == 0 {
		c.order = stringOrder(ctx, c.operands)
	}
	return result
}

func extreme(direction int) func(*evaluation) any {
	return func(in *evaluation) any {
		best := 0
		for i := 1; in.has(i); i++ {
			if order, _ := in.compare(i, best); order*direction > 0 {
				best = i
			}
		}
		return in.as(best, in.typ)
	}
}

func field(in *evaluation) any {
	in.load(0)
	for i := 1; in.has(i); i++ {
		if in.matches(i) {
			return int64(i)
		}
	}
	return int64(0)
}

func element(in *evaluation) any {
	if !in.load(0) {
		return nil
	}
	if i := in.count(0); i > 0 && in.has(i) {
		return in.choose(i)
	}
	return nil
}

// band is INTERVAL(n, bounds...).
func band(in *evaluation) any {
	if !in.load(0) {
		return int64(-1)
	}
	i := 1
	for n := in.decimal(0); in.has(i) && (!in.load(i) || in.decimal(i).Cmp(n) <= 0); {
		i++
	}
	return int64(i - 1)
}
