package text

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"encoding/hex"
	"math"
	"math/bits"
	"slices"
	"strconv"
	"unicode"

	"redoubt/sql/expr"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

// encoding has the functions that spell bytes or numbers in other digits.
var encoding = []expr.Function{
	define("hex", 1, 1, bindHex),
	define("unhex", 1, 1, bindUnhex),
	define("to_base64", 1, 1, ofBytes(func(b *expr.Builder, size int) types.Type { return b.ConnectionText(base64Size(size)) }, toBase64)),
	define("from_base64", 1, 1, ofSpelling(func(length int) types.Type { return expr.BinaryOf(length * 3 / 4) }, fromBase64)),
	define("conv", 3, 3, bindConv),
	define("bin", 1, 1, inBase(2)),
	define("oct", 1, 1, inBase(8)),
	define("char", 1, expr.Unbounded, bindChar),
}

// ofSpelling binds a function that reads its one argument as ASCII text, whatever its character set.
func ofSpelling(result func(length int) types.Type, f func(c *expr.Context, text []byte) (types.Value, error)) binder {
	return func(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
		text := b.AsText(args[0])
		return b.Unary(name, result(text.Type.DisplayLength()), text, func(c *expr.Context, v types.Value) (types.Value, error) {
			return f(c, v.Bytes())
		}), nil
	}
}

// wrongValue returns the error for an argument that a function cannot read.
func wrongValue(kind string, value []byte, function string) error {
	return sqlerr.New(sqlerr.WrongValueForType, "Incorrect %s value: '%.128s' for function %s", kind, bytes.ToValidUTF8(value, []byte("?")), function)
}

func bindHex(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	const digits = "0123456789ABCDEF"
	t := args[0].Type
	if t.IsNumber() || t.Base == types.Bit || t.Base == types.Year {
		return b.Unary(name, b.ConnectionText(16), args[0], func(c *expr.Context, v types.Value) (types.Value, error) {
			return result(bytes.ToUpper(strconv.AppendUint(nil, bitsOfNumber(c, v, t), 16)))
		}), nil
	}
	twice := func(b *expr.Builder, size int) types.Type { return b.ConnectionText(2 * size) }
	return ofBytes(twice, func(c *expr.Context, raw []byte) (types.Value, error) {
		return build(c, name, 2*len(raw), func(dst []byte) []byte {
			for _, each := range raw {
				dst = append(dst, digits[each>>4], digits[each&15])
			}
			return dst
		})
	})(b, name, args)
}

// bitsOfNumber rounds a half away from zero, and gives all ones for a number that no BIGINT holds.
func bitsOfNumber(c *expr.Context, v types.Value, t types.Type) uint64 {
	if v.Kind() == types.KindInt || v.Kind() == types.KindUint {
		return v.Uint()
	}
	switch f := math.Round(types.ToFloat(c.Env, v, t)); {
	case f <= math.MinInt64 || f >= math.MaxUint64:
		return math.MaxUint64
	case v.Kind() == types.KindFloat:
		v = types.NewFloat(f)
	}
	return types.ToUint(c.Env, v, t)
}

func bindUnhex(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	half := func(length int) types.Type { return expr.BinaryOf((length + 1) / 2) }
	return ofSpelling(half, func(c *expr.Context, text []byte) (types.Value, error) {
		digits := text
		if len(digits)%2 == 1 {
			digits = slices.Concat([]byte("0"), digits)
		}
		raw, err := hex.AppendDecode(nil, digits)
		if err != nil {
			c.Doubt(wrongValue("string", text, name))
			return types.Null, nil
		}
		return result(raw)
	})(b, name, args)
}

// base64Line is how many bytes make a line of 76 characters.
const base64Line = 57

func base64Size(size int) int { return base64.StdEncoding.EncodedLen(size) + max(size-1, 0)/base64Line }

func toBase64(c *expr.Context, raw []byte) (types.Value, error) {
	return build(c, "to_base64", base64Size(len(raw)), func(dst []byte) []byte {
		for line := range slices.Chunk(raw, base64Line) {
			if len(dst) > 0 {
				dst = append(dst, '\n')
			}
			dst = base64.StdEncoding.AppendEncode(dst, line)
		}
		return dst
	})
}

func fromBase64(c *expr.Context, text []byte) (types.Value, error) {
	if err := c.Budget.Admit(2 * len(text)); err != nil {
		return types.Null, err
	}
	text = slices.DeleteFunc(bytes.Clone(text), isSpace)
	if raw, err := base64.StdEncoding.AppendDecode(nil, text); err == nil {
		return result(raw)
	}
	return types.Null, nil
}

func isSpace(b byte) bool { return b <= ' ' && unicode.IsSpace(rune(b)) }

func inBase(base int64) binder {
	return func(b *expr.Builder, _ string, args []*expr.Expr) (*expr.Expr, error) {
		from, to := expr.NewLiteral(types.NewInt(10), types.Int64Type), expr.NewLiteral(types.NewInt(base), types.Int64Type)
		return bindConv(b, "conv", []*expr.Expr{args[0], from, to})
	}
}

// bindConv binds CONV(digits, from, to). A negative base stands for signed numbers.
func bindConv(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	if t := args[0].Type; t.Base == types.Bit || t.BitLiteral {
		args[0] = b.AsBits(args[0])
	} else {
		args[0] = b.AsText(args[0])
	}
	args[1], args[2] = b.AsInt(args[1]), b.AsInt(args[2])
	return b.Variadic(name, b.ConnectionText(65), args, func(c *expr.Context, args []types.Value) (types.Value, error) {
		from, to := count(args[1]), count(args[2])
		isBase := func(base int) bool { return max(base, -base) >= 2 && max(base, -base) <= 36 }
		n := args[0].Uint()
		if !isBase(from) || !isBase(to) || args[0].Kind() == types.KindBytes && args[0].Size() == 0 {
			return types.Null, nil
		}
		if args[0].Kind() == types.KindBytes {
			var sound bool
			if n, sound = readDigits(args[0].Bytes(), uint64(max(from, -from)), from < 0); !sound {
				c.Doubt(types.TruncatedValue("DECIMAL", args[0].Bytes()))
			}
		}
		if to < 0 {
			return result(bytes.ToUpper(strconv.AppendInt(nil, int64(n), -to)))
		}
		return result(bytes.ToUpper(strconv.AppendUint(nil, n, to)))
	}), nil
}

// readDigits reads as much of a text as is a number in a base. It reports false if that is nothing, or is too large.
func readDigits(text []byte, base uint64, signed bool) (n uint64, sound bool) {
	text = bytes.TrimLeft(text, " \t\r\n")
	text, negative := bytes.CutPrefix(text, []byte("-"))
	if !negative {
		text = bytes.TrimPrefix(text, []byte("+"))
	}
	greatest := uint64(math.MaxUint64)
	if signed {
		greatest = math.MaxInt64
		if negative {
			greatest++
		}
	}
	for _, each := range text {
		digit, err := strconv.ParseUint(string(rune(each)), int(base), 8)
		if err != nil {
			break
		}
		high, low := bits.Mul64(n, base)
		if high != 0 || low > greatest-digit {
			return greatest, false
		}
		n, sound = low+digit, true
	}
	if negative {
		n = -n
	}
	return n, sound
}

// bindChar binds CHAR(code, ... [USING charset]). A code gives its bytes without leading zeros, and NULL gives none.
func bindChar(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	set := collation.BinaryCharset
	if last := args[len(args)-1]; last.Op == expr.OpKeyword {
		var err error
		if set, err = expr.CharsetNamed(last); err != nil {
			return nil, err
		}
		args = args[:len(args)-1]
	}
	for i, arg := range args {
		args[i] = b.AsBits(arg)
	}
	raw := b.VariadicWithNulls(name, expr.BinaryOf(4*len(args)), args, func(_ *expr.Context, codes []types.Value) (types.Value, error) {
		var raw []byte
		for _, code := range codes {
			if !code.IsNull() {
				n := uint32(code.Uint())
				raw = append(raw, binary.BigEndian.AppendUint32(nil, n)[min(bits.LeadingZeros32(n)/8, 3):]...)
			}
		}
		return result(raw)
	})
	return b.InCollation(raw, set.Default()), nil
}
