package semantics

import (
	"fmt"
	"reflect"
	"slices"
	"strconv"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/adapter/scalar"
)

// An adapter returns an operand, or what is to stand for it.
type adapter func(*sql.Context, sql.Expression) sql.Expression

// asShown gives as text what the library would write otherwise than MySQL, or not at all.
func asShown(ctx *sql.Context, e sql.Expression) sql.Expression {
	if !e.Resolved() || types.IsInteger(e.Type(ctx)) {
		return e
	}
	return scalar.AsText(ctx, e)
}

// asWord gives an ENUM or SET as its text, for comparisons and for MIN and MAX.
func asWord(ctx *sql.Context, e sql.Expression) sql.Expression {
	if !e.Resolved() || !types.IsEnum(e.Type(ctx)) && !types.IsSet(e.Type(ctx)) {
		return e
	}
	return scalar.AsText(ctx, e)
}

// asVariable gives a value as a user variable holds it: as a string, unless it is a number.
func asVariable(ctx *sql.Context, e sql.Expression) sql.Expression {
	if t := e.Type(ctx); e.Resolved() && (types.IsTime(t) || types.IsTimespan(t)) {
		return scalar.AsText(ctx, e)
	}
	return asWord(ctx, e)
}

func asDouble(ctx *sql.Context, e sql.Expression) sql.Expression {
	return scalar.Convert(ctx, e, types.Float64)
}

func asBits(ctx *sql.Context, e sql.Expression) sql.Expression {
	if bits, err := scalar.New(ctx, "|", e, expression.NewLiteral(int8(0), types.Int8)); err == nil {
		return bits
	}
	return e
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
// where the library would compare both as floats or not at all. A quotient is
// compared with all its digits.
func literalFor(other sql.Type) adapter {
	return func(ctx *sql.Context, e sql.Expression) sql.Expression {
		literal, ok := e.(*expression.Literal)
		if !ok || literal.Value() == nil {
			return scalar.Precise(e)
		}
		text := fmt.Sprint(literal.Value())
		if types.IsTime(other) && types.IsInteger(literal.Type(ctx)) && (len(text) == len("YYYYMMDD") || len(text) == len("YYYYMMDDhhmmss")) {
			return expression.NewLiteral(text, types.LongText)
		}
		if types.IsTime(other) && types.IsInteger(literal.Type(ctx)) && text == "0" {
			return expression.NewLiteral(types.ZeroTime, types.Datetime)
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
