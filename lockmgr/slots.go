package lockmgr

import (
	"iter"
	"math/bits"
)

// slots is a set of positions in a page, one bit each.
type slots []uint64

func (s slots) has(slot int) bool { return slot/64 < len(s) && s[slot/64]>>(slot%64)&1 != 0 }

func (s *slots) add(slot int) {
	for len(*s) <= slot/64 {
		*s = append(*s, 0)
	}
	(*s)[slot/64] |= 1 << (slot % 64)
}

func (s slots) remove(slot int) {
	if s.has(slot) {
		s[slot/64] &^= 1 << (slot % 64)
	}
}

func (s slots) count() (n int) {
	for _, word := range s {
		n += bits.OnesCount64(word)
	}
	return n
}

func (s slots) all() iter.Seq[int] {
	return func(yield func(int) bool) {
		for i, word := range s {
			for ; word != 0; word &= word - 1 {
				if !yield(i*64 + bits.TrailingZeros64(word)) {
					return
				}
			}
		}
	}
}

// open moves the positions from slot on up by one.
func (s *slots) open(slot int) {
	keep, carry := uint64(1)<<(slot%64)-1, uint64(0)
	for i := slot / 64; i < len(*s); i++ {
		word := (*s)[i]
		(*s)[i] = word&keep | word&^keep<<1 | carry
		keep, carry = 0, word>>63
	}
	if carry != 0 {
		*s = append(*s, carry)
	}
}

// close drops a position and moves those after it down by one.
func (s slots) close(slot int) {
	s.remove(slot)
	keep := uint64(1)<<(slot%64) - 1
	for i := slot / 64; i < len(s); i++ {
		s[i] = s[i]&keep | s[i]&^keep>>1
		if keep = 0; i+1 < len(s) {
			s[i] |= s[i+1] << 63
		}
	}
}

// cut removes the positions from slot on, and returns them moved by shift.
func (s slots) cut(slot, shift int) (taken slots) {
	for at := range s.all() {
		if at >= slot {
			s.remove(at)
			taken.add(at + shift)
		}
	}
	return taken
}
