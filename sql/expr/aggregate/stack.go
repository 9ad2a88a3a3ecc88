package aggregate

import (
	"encoding/binary"
	"math"

	"redoubt/sql/budget"
	"redoubt/sql/spill"
	"redoubt/sql/types"
)

// A state is what a reduction knows of some rows.
type state interface {
	float64 | uint64 | moments | types.Value
}

// A stateForm is how states are spooled.
type stateForm[S state] struct {
	encode func(dst []byte, s S) []byte
	decode func(encoded []byte) (s S, rest []byte)
	// size returns how many bytes a state points to. It is nil if that is none.
	size func(S) int
}

var (
	bitsForm = stateForm[uint64]{
		encode: binary.LittleEndian.AppendUint64,
		decode: func(encoded []byte) (uint64, []byte) { return binary.LittleEndian.Uint64(encoded), encoded[8:] },
	}
	floatForm = stateForm[float64]{
		encode: func(dst []byte, f float64) []byte { return bitsForm.encode(dst, math.Float64bits(f)) },
		decode: func(encoded []byte) (float64, []byte) {
			bits, rest := bitsForm.decode(encoded)
			return math.Float64frombits(bits), rest
		},
	}
	momentsForm = stateForm[moments]{
		encode: func(dst []byte, m moments) []byte {
			return floatForm.encode(floatForm.encode(floatForm.encode(dst, m.count), m.mean), m.squares)
		},
		decode: func(encoded []byte) (m moments, rest []byte) {
			m.count, rest = floatForm.decode(encoded)
			m.mean, rest = floatForm.decode(rest)
			m.squares, rest = floatForm.decode(rest)
			return m, rest
		},
	}
	valueForm = stateForm[types.Value]{
		encode: types.AppendSpooled,
		decode: func(encoded []byte) (types.Value, []byte) {
			v, rest := types.DecodeSpooled(encoded)
			return v.Clone(), rest
		},
		size: types.Value.Size,
	}
)

// A stack holds states. When it outgrows its share of memory, all but the newest are spooled, in chunks.
type stack[S state] struct {
	form *stateForm[S]
	// top has the newest states, and is empty only if the stack is. held is what they are charged.
	top  []S
	held int
	// count includes those that are spooled. chunks has the offset of each record of spool.
	count  int
	spool  spill.Spool
	chunks []int64
}

func (k *stack[S]) cost(s S) int {
	if k.form.size == nil {
		return entrySize
	}
	return entrySize + k.form.size(s)
}

func (k *stack[S]) keep(b *budget.Budget, s S) error {
	cost := k.cost(s)
	err := b.Hold(cost)
	if err == nil {
		k.top, k.held = append(k.top, s), k.held+cost
	}
	return err
}

func (k *stack[S]) push(b *budget.Budget, s S) error {
	if !b.WithinShare(k.held, k.cost(s)) {
		if err := k.spill(b); err != nil {
			return err
		}
	}
	k.count++
	return k.keep(b, s)
}

func (k *stack[S]) spill(b *budget.Budget) error {
	const chunkSize = 512 // which is little enough to be read back under the least budget
	var chunk []byte
	for i, s := range k.top {
		if chunk = k.form.encode(chunk, s); len(chunk) < chunkSize && i < len(k.top)-1 {
			continue
		}
		k.chunks = append(k.chunks, k.spool.Size())
		if err := k.spool.Add(b, chunk); err != nil {
			return err
		}
		chunk = chunk[:0]
	}
	b.Free(k.held)
	k.top, k.held = nil, 0
	return nil
}

// newest returns the state that was pushed last.
func (k *stack[S]) newest() S { return k.top[len(k.top)-1] }

// pop drops the newest state.
func (k *stack[S]) pop(b *budget.Budget) error {
	last, cost := len(k.top)-1, k.cost(k.newest())
	b.Free(cost)
	clear(k.top[last:])
	k.top, k.held, k.count = k.top[:last], k.held-cost, k.count-1
	if last > 0 || k.count == 0 {
		return nil
	}
	offset := k.chunks[len(k.chunks)-1]
	k.chunks = k.chunks[:len(k.chunks)-1]
	chunk, err := k.spool.Pop(offset)
	for len(chunk) > 0 && err == nil {
		var s S
		s, chunk = k.form.decode(chunk)
		err = k.keep(b, s)
	}
	return err
}

func (k *stack[S]) reset(b *budget.Budget) {
	b.Free(k.held)
	k.spool.Reset()
	*k = stack[S]{form: k.form}
}
