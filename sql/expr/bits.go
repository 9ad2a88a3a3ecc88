package expr

import (
	"bytes"
	"math/bits"
	"strconv"

	"redoubt/sql/ast"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

// The bit operators work on unsigned 64-bit integers, or else on binary strings of any length.

// IsBitString reports whether a bit operation takes the type as a string of bytes. A literal such as x'01' is a number to it.
func IsBitString(t types.Type) bool { return t.IsBinary() && !t.BitLiteral }

// ErrBitStringSizes is the error for binary strings of different lengths in one bit operation.
var ErrBitStringSizes = sqlerr.New(sqlerr.BitwiseOperandSizes, "Binary operands of bitwise operators must be of equal length")

var bitOperators = map[ast.BinaryOp]struct {
	sign  string
	apply func(x, y uint64) uint64
}{
	ast.BitAnd:     {"&", func(x, y uint64) uint64 { return x & y }},
	ast.BitOr:      {"|", func(x, y uint64) uint64 { return x | y }},
	ast.BitXor:     {"^", func(x, y uint64) uint64 { return x ^ y }},
	ast.ShiftLeft:  {"<<", func(x, y uint64) uint64 { return x << y }},
	ast.ShiftRight: {">>", func(x, y uint64) uint64 { return x >> y }},
}

func (b *Builder) bitwise(op ast.BinaryOp, l, r *Expr) *Expr {
	sign, apply := bitOperators[op].sign, bitOperators[op].apply
	shifts := op == ast.ShiftLeft || op == ast.ShiftRight
	switch {
	case shifts && IsBitString(l.Type):
		return b.Binary(sign, BinaryOf(l.Type.DisplayLength()), l, b.AsBits(r), func(c *Context, x, count types.Value) (types.Value, error) {
			return types.NewBytes(shiftBytes(x.Bytes(), count.Uint(), op == ast.ShiftLeft)), nil
		}).Total()
	case !shifts && l.Type.IsBinary() && r.Type.IsBinary() && (IsBitString(l.Type) || IsBitString(r.Type)):
		length := max(l.Type.DisplayLength(), r.Type.DisplayLength())
		return b.Binary(sign, BinaryOf(length), l, r, func(_ *Context, x, y types.Value) (types.Value, error) {
			if x.Size() != y.Size() {
				return bitwiseNumerals(x, y, apply)
			}
			result := bytes.Clone(x.Bytes())
			for i, other := range y.Bytes() {
				result[i] = byte(apply(uint64(result[i]), uint64(other)))
			}
			return types.NewBytes(result), nil
		}).Total()
	}
	return b.Binary(sign, types.Uint64Type, b.AsBits(l), b.AsBits(r), func(_ *Context, x, y types.Value) (types.Value, error) {
		return types.NewUint(apply(x.Uint(), y.Uint())), nil
	}).Total()
}

// bitwiseNumerals is for binary strings of different lengths, which MySQL 8 refuses.
// If both spell integers they are taken as those, as in MySQL 5.7, and the result is spelled too.
func bitwiseNumerals(x, y types.Value, apply func(x, y uint64) uint64) (types.Value, error) {
	m, xErr := strconv.ParseUint(x.Text(), 10, 64)
	n, yErr := strconv.ParseUint(y.Text(), 10, 64)
	if xErr != nil || yErr != nil {
		return types.Null, ErrBitStringSizes
	}
	return types.NewBytes(strconv.AppendUint(nil, apply(m, n), 10)), nil
}

// shiftBytes shifts a big-endian string of bits, which keeps its length.
func shiftBytes(x []byte, count uint64, left bool) []byte {
	result := make([]byte, len(x))
	if count >= 8*uint64(len(x)) {
		return result
	}
	at := func(i int) byte {
		if i < 0 || i >= len(x) {
			return 0
		}
		return x[i]
	}
	whole, part := int(count/8), count%8
	for i := range result {
		if left {
			result[i] = at(i+whole)<<part | at(i+whole+1)>>(8-part)
		} else {
			result[i] = at(i-whole)>>part | at(i-whole-1)<<(8-part)
		}
	}
	return result
}

// BitNot returns ~e.
func (b *Builder) BitNot(e *Expr) *Expr {
	if !IsBitString(e.Type) {
		return b.Unary("~", types.Uint64Type, b.AsBits(e), func(_ *Context, v types.Value) (types.Value, error) {
			return types.NewUint(^v.Uint()), nil
		}).Total()
	}
	return b.Unary("~", BinaryOf(e.Type.DisplayLength()), e, func(_ *Context, v types.Value) (types.Value, error) {
		result := bytes.Clone(v.Bytes())
		for i := range result {
			result[i] = ^result[i]
		}
		return types.NewBytes(result), nil
	}).Total()
}

func bitCount(b *Builder, args []*Expr) (*Expr, error) {
	x := args[0]
	if !IsBitString(x.Type) {
		x = b.AsBits(x)
	}
	return b.Unary("bit_count", types.Int64Type, x, func(_ *Context, v types.Value) (types.Value, error) {
		if v.Kind() == types.KindUint {
			return types.NewInt(int64(bits.OnesCount64(v.Uint()))), nil
		}
		count := 0
		for _, each := range v.Bytes() {
			count += bits.OnesCount8(each)
		}
		return types.NewInt(int64(count)), nil
	}).Total(), nil
}
