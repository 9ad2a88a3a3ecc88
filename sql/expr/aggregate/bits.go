package aggregate

import (
	"bytes"
	"math"

	"redoubt/sql/expr"
	"redoubt/sql/types"
)

const allBits = math.MaxUint64

// bindBits binds BIT_AND, BIT_OR or BIT_XOR, whose result for no rows is the neutral value.
func bindBits(neutral uint64, merge func(x, y uint64) uint64) func(*expr.Builder, *Call, Options) error {
	integers := &reduction[uint64]{
		form:  &bitsForm,
		of:    types.Value.Uint,
		merge: merge,
		result: func(bits uint64, count int) (types.Value, error) {
			if count == 0 {
				bits = neutral
			}
			return types.NewUint(bits), nil
		},
	}
	return func(b *expr.Builder, call *Call, _ Options) error {
		call.Nullable = false
		t := call.Args[0].Type
		if !expr.IsBitString(t) || t.DisplayLength() > longestBitString {
			call.Args[0], call.Type = b.AsBits(call.Args[0]), types.Uint64Type
			integers.install(call)
			return nil
		}
		call.Type = expr.BinaryOf(t.DisplayLength())
		none := bytes.Repeat([]byte{byte(neutral)}, t.DisplayLength())
		call.New = func() Accumulator { return &bitString{merge: merge, none: none} }
		return nil
	}
}

// longestBitString is the longest type that is merged as bytes. MySQL refuses a longer one, which is read here as a number.
const longestBitString = 511

// A bitString merges binary strings of one length.
type bitString struct {
	merge func(x, y uint64) uint64
	// bits is nil until the first value, and the result is then none.
	bits, none []byte
	charge
}

func (s *bitString) Add(c *expr.Context, args []types.Value) error {
	v := args[0]
	switch {
	case v.IsNull():
	case s.bits == nil:
		s.bits = append([]byte{}, v.Bytes()...)
		return s.hold(c, v.Size())
	case len(s.bits) != v.Size():
		return expr.ErrBitStringSizes
	}
	for i, each := range v.Bytes() {
		s.bits[i] = byte(s.merge(uint64(s.bits[i]), uint64(each)))
	}
	return nil
}

func (s *bitString) Result(*expr.Context) (types.Value, error) {
	if s.bits == nil {
		return types.NewBytes(s.none), nil
	}
	return types.NewBytes(bytes.Clone(s.bits)), nil
}

func (s *bitString) Reset(c *expr.Context) {
	s.bits = nil
	s.freeAll(c)
}
