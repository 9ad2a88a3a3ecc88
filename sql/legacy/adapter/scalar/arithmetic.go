package scalar

import (
	"math"
	"math/bits"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/sqlerr"
)

// quotientDigits is div_precision_increment.
const quotientDigits = 4

func operators() definitions {
	bitwise := func(operate func(x, y uint64) uint64) definition {
		return definition{2, 2, asBits, func(in *evaluation) any { return operate(in.bits(0), in.bits(1)) }, infix}
	}
	return definitions{
		"+":         {2, 2, arithmeticType, operation((*apd.BigInt).Add, wide.Add, func(x, y float64) float64 { return x + y }), infix},
		"-":         {2, 2, arithmeticType, operation((*apd.BigInt).Sub, wide.Sub, func(x, y float64) float64 { return x - y }), infix},
		"*":         {2, 2, arithmeticType, operation((*apd.BigInt).Mul, wide.Mul, func(x, y float64) float64 { return x * y }), infix},
		"/":         {2, 2, arithmeticType, dividing(operation(nil, quotient, func(x, y float64) float64 { return x / y })), infix},
		"%,mod":     {2, 2, arithmeticType, dividing(operation((*apd.BigInt).Rem, wide.Rem, math.Mod)), infix},
		"div":       {2, 2, arithmeticType, dividing(wholeQuotient), infix},
		"unary -":   {1, 1, negationType, negate, plain},
		"&":         bitwise(func(x, y uint64) uint64 { return x & y }),
		"|":         bitwise(func(x, y uint64) uint64 { return x | y }),
		"^":         bitwise(func(x, y uint64) uint64 { return x ^ y }),
		"<<":        bitwise(func(x, y uint64) uint64 { return x << y }),
		">>":        bitwise(func(x, y uint64) uint64 { return x >> y }),
		"unary ~":   {1, 1, asBits, func(in *evaluation) any { return ^in.bits(0) }, plain},
		"bit_count": {1, 1, asBigint, bitCount, plain},
	}
}

func arithmeticType(ctx *sql.Context, c *Call) sql.Type {
	left, leftWhole, leftScale := c.operands[0].number()
	right, rightWhole, rightScale := c.operands[1].number()
	k, whole, scale := max(left, right), max(leftWhole, rightWhole)+1, max(leftScale, rightScale)
	switch c.name {
	case "-":
		if k == unsignedKind && sql.LoadSqlMode(ctx).ModeEnabled("NO_UNSIGNED_SUBTRACTION") {
			k = signedKind
		}
	case "*":
		whole, scale = leftWhole+rightWhole, leftScale+rightScale
	case "/":
		k, whole, scale = max(k, decimalKind), leftWhole+rightScale, leftScale+quotientDigits
	case "%", "mod":
		if k.within(integerKinds) {
			k = left
		}
	case "div":
		k = max(signedKind, (left|right)&unsignedKind)
	}
	return numberType(k, whole, scale)
}

type (
	integerOperation func(result, x, y *apd.BigInt) *apd.BigInt
	decimalOperation func(result, x, y *apd.Decimal) (apd.Condition, error)
)

func operation(integers integerOperation, decimals decimalOperation, floats func(x, y float64) float64) func(*evaluation) any {
	return func(in *evaluation) any {
		switch in.kind {
		case floatKind:
			return in.finite(floats(in.float(0), in.float(1)))
		case decimalKind:
			result := new(apd.Decimal)
			if _, err := decimals(result, in.decimal(0), in.decimal(1)); err != nil || result.NumDigits()+int64(result.Exponent) > types.DecimalTypeMaxPrecision {
				return in.outOfRange("DECIMAL")
			}
			return result
		default:
			var x, y apd.BigInt
			return in.integer(integers(&x, in.whole(0, &x), in.whole(1, &y)))
		}
	}
}

// integer returns n as a value of the call's type, which must hold it.
func (in *evaluation) integer(n *apd.BigInt) any {
	switch {
	case in.kind == unsignedKind && n.IsUint64():
		return n.Uint64()
	case in.kind == unsignedKind:
		return in.outOfRange("BIGINT UNSIGNED")
	case n.IsInt64():
		return n.Int64()
	default:
		return in.outOfRange("BIGINT")
	}
}

func (in *evaluation) finite(n float64) any {
	if math.IsInf(n, 0) || math.IsNaN(n) {
		return in.outOfRange("DOUBLE")
	}
	return n
}

func dividing(divide func(*evaluation) any) func(*evaluation) any {
	return func(in *evaluation) any {
		divisor := in.float(1)
		if divisor == 0 {
			return in.null(sqlerr.DivisionByZero, "Division by 0")
		}
		if in.kind == floatKind {
			in.values[1] = divisor // so that a text is warned of once
		}
		return divide(in)
	}
}

// quotient keeps the digits that MySQL does, which works in groups of nine.
func quotient(result, x, y *apd.Decimal) (apd.Condition, error) {
	const group, most = 9, 72
	filled := func(digits int) int { return (digits + group - 1) / group * group }
	xScale, yScale := max(-int(x.Exponent), 0), max(-int(y.Exponent), 0)
	scale := min(max(filled(xScale)+filled(yScale), filled(xScale+yScale+quotientDigits)), most)
	dividend, divisor := rounded(x, scale+yScale, apd.RoundDown), rounded(y, yScale, apd.RoundDown)
	result.Coeff.Quo(&dividend.Coeff, &divisor.Coeff)
	result.Exponent, result.Negative = int32(-scale), x.Negative != y.Negative
	return 0, nil
}

func wholeQuotient(in *evaluation) any {
	var result apd.Decimal
	if _, err := wide.QuoInteger(&result, in.decimal(0), in.decimal(1)); err != nil {
		return in.outOfRange("BIGINT")
	}
	return in.integer(wholeOf(&result, apd.RoundDown))
}

func negationType(_ *sql.Context, c *Call) sql.Type {
	k, whole, scale := c.operands[0].number()
	if n, known := c.operands[0].literal.(int64); k == unsignedKind && c.operands[0].literal != nil || known && n == math.MinInt64 {
		k = decimalKind
	} else if k == unsignedKind {
		k = signedKind
	}
	return numberType(k, whole, scale)
}

func negate(in *evaluation) any {
	switch in.kind {
	case floatKind:
		return -in.float(0)
	case decimalKind:
		return new(apd.Decimal).Neg(in.decimal(0))
	default:
		var n apd.BigInt
		return in.integer(n.Neg(in.whole(0, &n)))
	}
}

func bitCount(in *evaluation) any {
	if o := in.operands[0]; o.kind != binaryKind || o.isHexadecimal() {
		return int64(bits.OnesCount64(in.bits(0)))
	}
	count := 0
	for _, b := range in.bytes(0) {
		count += bits.OnesCount8(b)
	}
	return int64(count)
}
