package scalar

import (
	"cmp"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/charset"
	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/sqlerr"
)

// An evaluation is one call on one row. Its methods give a loaded argument in
// the form that is wanted. One that has no such form makes the result NULL, so a
// function need not check each.
type evaluation struct {
	*Call
	ctx    *sql.Context
	row    sql.Row
	values []any
	few    [3]any
	void   bool
	err    error
}

// load evaluates an argument, and reports whether it has a value.
func (in *evaluation) load(i int) bool {
	var v any
	if c, ours := in.operands[i].Expression.(*Call); ours && in.err == nil {
		v, in.err = c.evaluate(in.ctx, in.row)
	} else if in.err == nil {
		v, in.err = in.operands[i].Eval(in.ctx, in.row)
	}
	in.values[i] = v
	return v != nil && in.err == nil
}

func (in *evaluation) has(i int) bool { return i < len(in.operands) }

func (in *evaluation) fail(err error) { in.err = cmp.Or(in.err, err) }

// null makes the result NULL, with a warning.
func (in *evaluation) null(code sqlerr.Code, format string, arguments ...any) any {
	if !in.void {
		in.ctx.Warn(int(code), format, arguments...)
	}
	in.void = true
	return nil
}

func (in *evaluation) truncated(what string, i int) {
	in.ctx.Warn(int(sqlerr.WrongValue), "Truncated incorrect %s value: '%.128s'", what, in.text(i))
}

func (in *evaluation) outOfRange(what string) any {
	in.fail(sqlerr.New(sqlerr.ValueOutOfRange, "%s value is out of range in '%s'", what, in.Call))
	return nil
}

// fits reports whether a result may be so long. As in MySQL, one beyond max_allowed_packet is NULL.
func (in *evaluation) fits(length float64) bool {
	if s := session.From(in.ctx); s != nil && length > float64(s.Settings().MaxPacket) {
		in.null(sqlerr.ResultTooLarge, "Result of %s() was larger than max_allowed_packet (%d) - truncated", in.name, s.Settings().MaxPacket)
	}
	return !in.void
}

// integerOf returns an integer's bits. large says that they are an unsigned one beyond int64.
func integerOf(v any) (n int64, large, ok bool) {
	switch v := v.(type) {
	case bool:
		if v {
			n = 1
		}
	case int:
		n = int64(v)
	case int8:
		n = int64(v)
	case int16:
		n = int64(v)
	case int32:
		n = int64(v)
	case int64:
		n = v
	case uint8:
		n = int64(v)
	case uint16:
		n = int64(v)
	case uint32:
		n = int64(v)
	case uint64:
		return int64(v), v > math.MaxInt64, true
	default:
		return 0, false, false
	}
	return n, false, true
}

// show writes a value as a result column of a type would.
func (in *evaluation) show(v any, t sql.Type) string {
	c, isClock := t.(clock)
	if isClock {
		t = types.Time
	}
	field, err := codec.NewField(t)
	if in.fail(err); err != nil {
		return ""
	}
	field.Style.Decimals = c.digits
	shown, err := field.ResultType().SQL(in.ctx, nil, v)
	in.fail(err)
	return shown.ToString()
}

// text gives an argument as UTF-8, or as its bytes if it is binary.
func (in *evaluation) text(i int) string {
	o := &in.operands[i]
	switch v := in.values[i].(type) {
	case string:
		return v
	case []byte:
		return string(v)
	case float32:
		return in.show(v, types.Float32)
	case float64:
		return in.show(v, types.Float64)
	case *apd.Decimal:
		if _, ours := o.Expression.(*Call); ours && o.kind == decimalKind {
			v = rounded(v, scaleOf(o.typ), apd.RoundHalfUp)
		}
		return v.Text('f')
	case time.Time:
		if o.kind == dateKind {
			return in.show(v, types.Date)
		}
		return in.show(v, datetimeType(o.digits()))
	case types.Timespan:
		return in.show(v, TimeType(o.digits()))
	case types.GeometryValue:
		return string(v.Serialize())
	case sql.JSONWrapper:
		text, err := types.JsonToMySqlString(in.ctx, v)
		in.fail(err)
		return text
	}
	n, large, ok := integerOf(in.values[i])
	switch {
	case types.IsBit(o.typ), types.IsYear(o.typ):
		return in.show(in.values[i], o.typ)
	case !ok, o.kind == textKind && (types.IsEnum(o.typ) || types.IsSet(o.typ)):
		text, _, err := types.ConvertToCollatedString(in.ctx, in.values[i], o.typ)
		in.fail(err)
		return text
	case large:
		return strconv.FormatUint(uint64(n), 10)
	default:
		return strconv.FormatInt(n, 10)
	}
}

// bytes gives an argument in its own character set.
func (in *evaluation) bytes(i int) []byte {
	if t, ok := in.operands[i].typ.(sql.TypeWithCollation); ok && in.operands[i].kind == textKind && t.Collation() != sql.Collation_Unspecified {
		return charset.Encode(t.Collation().CharacterSet(), []byte(in.text(i)))
	}
	return []byte(in.text(i))
}

// string returns text as a value of the call's type.
func (in *evaluation) string(text string) any {
	if in.kind == binaryKind {
		return []byte(text)
	}
	return text
}

// numeral gives the number that an argument stands for, as text. what names it in a warning.
func (in *evaluation) numeral(i int, what string) string {
	switch v := in.values[i].(type) {
	case time.Time:
		return strings.NewReplacer("-", "", " ", "", ":", "").Replace(in.text(i))
	case types.Timespan:
		return strings.ReplaceAll(in.text(i), ":", "")
	case []byte:
		if in.operands[i].isHexadecimal() {
			return new(apd.BigInt).SetBytes(v).String()
		}
	}
	whole := strings.TrimSpace(in.text(i))
	if _, json := in.values[i].(sql.JSONWrapper); json {
		whole = cmp.Or(map[string]string{"true": "1", "false": "0"}[whole], strings.Trim(whole, `"`))
	}
	length := numeralLength(whole, what == "INTEGER" && in.operands[i].kind != jsonKind)
	if length < len(whole) {
		in.truncated(what, i)
	}
	return cmp.Or(whole[:length], "0")
}

// numeralLength returns how much of a text is a number.
func numeralLength(text string, integer bool) int {
	skip := func(at int, set string, most int) int {
		for ; most > 0 && at < len(text) && strings.IndexByte(set, text[at]) >= 0; most-- {
			at++
		}
		return at
	}
	const digits = "0123456789"
	end := skip(skip(0, "+-", 1), digits, len(text))
	if point := skip(end, ".", 1); point > end && !integer {
		end = skip(point, digits, len(text))
	}
	if !strings.ContainsAny(text[:end], digits) {
		return 0
	}
	if e := skip(end, "eE", 1); e > end && !integer {
		if sign := skip(e, "+-", 1); skip(sign, digits, 1) > sign {
			return skip(sign, digits, len(text))
		}
	}
	return end
}

func (in *evaluation) float(i int) float64 {
	switch v := in.values[i].(type) {
	case float64:
		return v
	case float32:
		return float64(v)
	case *apd.Decimal:
		n, _ := v.Float64() // every DECIMAL is in range
		return n
	}
	if n, large, ok := integerOf(in.values[i]); large {
		return float64(uint64(n))
	} else if ok {
		return float64(n)
	}
	n, _ := strconv.ParseFloat(in.numeral(i, "DOUBLE"), 64) // too large a number comes back as an infinity
	return min(max(n, -math.MaxFloat64), math.MaxFloat64)
}

// decimal gives a value that is not to be changed.
func (in *evaluation) decimal(i int) *apd.Decimal {
	switch v := in.values[i].(type) {
	case *apd.Decimal:
		return v
	case float32, float64:
		return parseDecimal(strconv.FormatFloat(in.float(i), 'g', -1, 64))
	}
	if n, large, ok := integerOf(in.values[i]); large {
		return apd.NewWithBigInt(new(apd.BigInt).SetUint64(uint64(n)), 0)
	} else if ok {
		return apd.New(n, 0)
	}
	return parseDecimal(in.numeral(i, "DECIMAL"))
}

// parseDecimal reads a numeral, and keeps it within reach of a DECIMAL.
func parseDecimal(text string) *apd.Decimal {
	const beyond = 81
	switch size, _ := strconv.ParseFloat(text, 64); {
	case math.Abs(size) > math.Pow10(beyond):
		return apd.New(int64(math.Copysign(1, size)), beyond)
	case math.Abs(size) < math.Pow10(-beyond):
		return new(apd.Decimal)
	case len(text) > 2*beyond:
		text = strconv.FormatFloat(size, 'e', -1, 64)
	}
	d, _, _ := apd.NewFromString(text) // it is a numeral in range
	return d
}

// wide has room for every digit that an operation can give.
var wide = apd.BaseContext.WithPrecision(400)

// rounded returns a decimal with so many digits after its point. They may be fewer than none.
func rounded(d *apd.Decimal, scale int, rounding apd.Rounder) *apd.Decimal {
	result, drop := new(apd.Decimal).Set(d), -scale-int(d.Exponent)
	var unit, rest apd.BigInt
	if drop != 0 {
		unit.Exp(apd.NewBigInt(10), apd.NewBigInt(int64(max(drop, -drop))), nil)
	}
	if result.Exponent = int32(-scale); drop < 0 {
		result.Coeff.Mul(&result.Coeff, &unit)
	} else if drop > 0 {
		result.Coeff.QuoRem(&result.Coeff, &unit, &rest)
		if rest.Sign() != 0 && rounding.ShouldAddOne(&result.Coeff, d.Negative, rest.Add(&rest, &rest).Cmp(&unit)) {
			result.Coeff.Add(&result.Coeff, apd.NewBigInt(1))
		}
	}
	if result.Negative = d.Negative && !result.IsZero(); scale < 0 {
		return rounded(result, 0, rounding)
	}
	return result
}

func wholeOf(d *apd.Decimal, rounding apd.Rounder) *apd.BigInt {
	whole := rounded(d, 0, rounding)
	if whole.Negative {
		return whole.Coeff.Neg(&whole.Coeff)
	}
	return &whole.Coeff
}

// whole sets n to an argument: a number rounded, or the digits that a text begins with.
func (in *evaluation) whole(i int, n *apd.BigInt) *apd.BigInt {
	if small, large, ok := integerOf(in.values[i]); large {
		return n.SetUint64(uint64(small))
	} else if ok {
		return n.SetInt64(small)
	}
	switch in.values[i].(type) {
	case *apd.Decimal:
		return n.Set(wholeOf(in.decimal(i), apd.RoundHalfUp))
	case float32, float64:
		return n.Set(wholeOf(parseDecimal(strconv.FormatFloat(in.float(i), 'f', 0, 64)), apd.RoundHalfUp))
	case time.Time, types.Timespan:
		return n.Set(wholeOf(in.decimal(i), apd.RoundHalfUp))
	default:
		return n.Set(wholeOf(parseDecimal(in.numeral(i, "INTEGER")), apd.RoundHalfUp))
	}
}

// int gives the nearest int64.
func (in *evaluation) int(i int) int64 {
	switch n := in.whole(i, new(apd.BigInt)); {
	case n.IsInt64():
		return n.Int64()
	case n.Sign() < 0:
		return math.MinInt64
	default:
		return math.MaxInt64
	}
}

// count gives a position or a length, small enough to add to another.
func (in *evaluation) count(i int) int {
	return int(min(max(in.int(i), -math.MaxInt32), math.MaxInt32))
}

// bits gives 64 bits, in two's complement.
func (in *evaluation) bits(i int) uint64 {
	switch n := in.whole(i, new(apd.BigInt)); {
	case n.IsUint64():
		return n.Uint64()
	case n.Sign() > 0:
		return math.MaxUint64
	case n.IsInt64():
		return uint64(n.Int64())
	default:
		return 1 << 63
	}
}

// holds loads an argument as a condition.
func (in *evaluation) holds(i int) bool { return in.load(i) && in.float(i) != 0 }
