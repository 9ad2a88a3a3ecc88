package semantics

import (
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"

	"redoubt/sql/codec"
)

// A recast operand is converted before the library sees it.
type recast struct {
	expression.UnaryExpressionStub
	typ     sql.Type
	convert func(*sql.Context, any) (any, error)
}

func (r *recast) String() string             { return r.Child.String() }
func (*recast) IsNullable(*sql.Context) bool { return true }
func (r *recast) Type(*sql.Context) sql.Type { return r.typ }

func (r *recast) CollationCoercibility(ctx *sql.Context) (sql.CollationID, byte) {
	if collated, ok := r.Child.Type(ctx).(sql.TypeWithCollation); ok {
		return collated.Collation(), implicit
	}
	return ctx.GetCollation(), coercible
}

func (r *recast) WithChildren(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	return &recast{expression.UnaryExpressionStub{Child: children[0]}, r.typ, r.convert}, nil
}

func (r *recast) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	v, err := r.Child.Eval(ctx, row)
	if v == nil || err != nil {
		return nil, err
	}
	return r.convert(ctx, v)
}

// An adapter returns an operand, or what is to stand for it.
type adapter func(*sql.Context, sql.Expression) sql.Expression

// asText writes a date or a float as MySQL does. The library gives every date a time.
func asText(ctx *sql.Context, e sql.Expression) sql.Expression {
	if !e.Resolved() || !types.IsTime(e.Type(ctx)) && !types.IsFloat(e.Type(ctx)) {
		return e
	}
	field, err := codec.NewField(e.Type(ctx))
	if err != nil {
		return e
	}
	shown := field.ResultType()
	return &recast{expression.UnaryExpressionStub{Child: e}, types.CreateLongText(ctx.GetCollation()), func(ctx *sql.Context, v any) (any, error) {
		if text, ok := v.(string); ok {
			return text, nil
		}
		text, err := shown.SQL(ctx, nil, v)
		return text.ToString(), err
	}}
}

// datesAsText is asText for a function that takes numbers too.
func datesAsText(ctx *sql.Context, e sql.Expression) sql.Expression {
	if e.Resolved() && types.IsTime(e.Type(ctx)) {
		return asText(ctx, e)
	}
	return e
}

// asNumber writes a DATE as YYYYMMDD, and a whole DATETIME as YYYYMMDDhhmmss.
func asNumber(ctx *sql.Context, e sql.Expression) sql.Expression {
	t, ok := e.Type(ctx).(sql.DatetimeType)
	if !ok || t.Precision() > 0 {
		return e
	}
	return &recast{expression.UnaryExpressionStub{Child: asText(ctx, e)}, types.Int64, func(_ *sql.Context, v any) (any, error) {
		return strconv.ParseInt(strings.NewReplacer("-", "", " ", "", ":", "").Replace(v.(string)), 10, 64)
	}}
}

// asReading shows a TIMESTAMP as the DATETIME that it is in the session's zone.
func asReading(ctx *sql.Context, e sql.Expression) sql.Expression {
	if t, ok := e.Type(ctx).(sql.DatetimeType); ok && types.IsTimestampType(t) {
		same := func(_ *sql.Context, v any) (any, error) { return v, nil }
		return &recast{expression.UnaryExpressionStub{Child: e}, types.MustCreateDatetimeType(sqltypes.Datetime, t.Precision()), same}
	}
	return e
}

// asCopy protects a decimal, since some functions round the row's own in place.
func asCopy(ctx *sql.Context, e sql.Expression) sql.Expression {
	if !e.Resolved() || !types.IsDecimal(e.Type(ctx)) {
		return e
	}
	return &recast{expression.UnaryExpressionStub{Child: e}, e.Type(ctx), func(_ *sql.Context, v any) (any, error) {
		if d, ok := v.(*apd.Decimal); ok {
			v = new(apd.Decimal).Set(d)
		}
		return v, nil
	}}
}

// asWord gives an ENUM or SET as its text, for comparisons and for MIN and MAX.
func asWord(ctx *sql.Context, e sql.Expression) sql.Expression {
	if !e.Resolved() || !types.IsEnum(e.Type(ctx)) && !types.IsSet(e.Type(ctx)) {
		return e
	}
	t := e.Type(ctx)
	return &recast{expression.UnaryExpressionStub{Child: e}, types.CreateLongText(t.(sql.TypeWithCollation).Collation()), func(ctx *sql.Context, v any) (any, error) {
		text, _, err := types.ConvertToCollatedString(ctx, v, t)
		return text, err
	}}
}

// adapt returns an expression with its operands adapted.
func adapt(ctx *sql.Context, e sql.Expression, by adapter) (sql.Expression, transform.TreeIdentity, error) {
	operands, same := slices.Clone(e.Children()), transform.SameTree
	for i, operand := range operands {
		if !reflect.TypeOf(operand).Comparable() { // a row of values
			continue
		}
		if operands[i] = by(ctx, operand); operands[i] != operand {
			same = transform.NewTree
		}
	}
	if same {
		return e, same, nil
	}
	adapted, err := e.WithChildren(ctx, operands...)
	return adapted, same, err
}

// literalFor gives a literal the kind of the column that it is compared with,
// where the library would compare both as floats or not at all.
func literalFor(other sql.Type) adapter {
	return func(ctx *sql.Context, e sql.Expression) sql.Expression {
		literal, ok := e.(*expression.Literal)
		if !ok || literal.Value() == nil {
			return e
		}
		text := fmt.Sprint(literal.Value())
		if types.IsTime(other) && types.IsInteger(literal.Type(ctx)) && (len(text) == len("YYYYMMDD") || len(text) == len("YYYYMMDDhhmmss")) {
			return expression.NewLiteral(text, types.LongText)
		}
		if types.IsInteger(other) && types.IsTextOnly(literal.Type(ctx)) {
			if n, err := strconv.ParseInt(text, 10, 64); err == nil {
				return expression.NewLiteral(n, types.Int64)
			} else if n, err := strconv.ParseUint(text, 10, 64); err == nil {
				return expression.NewLiteral(n, types.Uint64)
			}
		}
		return e
	}
}
