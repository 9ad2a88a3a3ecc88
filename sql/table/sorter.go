package table

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"slices"
)

// sortMemory is how much a sorter holds before it writes a sorted run to a file.
const sortMemory = 32 << 20

// A sorter puts pairs in the order of their keys, in bounded memory.
type sorter struct {
	// limit stands in for sortMemory, if it is set.
	limit int
	// arena holds each pair as the key's length, the key and the value.
	arena []byte
	pairs []extent
	runs  []*Spool
}

type extent struct {
	// lead is the key's first bytes, which settle most comparisons without a visit to the arena.
	lead       uint64
	start, end uint32
}

func leadOf(key []byte) uint64 {
	var padded [8]byte
	copy(padded[:], key)
	return binary.BigEndian.Uint64(padded[:])
}

func splitPair(pair []byte) (key, value []byte) {
	end := 4 + binary.LittleEndian.Uint32(pair)
	return pair[4:end], pair[end:]
}

func comparePairs(a, b []byte) int {
	a, _ = splitPair(a)
	b, _ = splitPair(b)
	return bytes.Compare(a, b)
}

func (s *sorter) add(key, value []byte) error {
	start := len(s.arena)
	s.arena = append(append(binary.LittleEndian.AppendUint32(s.arena, uint32(len(key))), key...), value...)
	s.pairs = append(s.pairs, extent{leadOf(key), uint32(start), uint32(len(s.arena))})
	if len(s.arena) < cmp.Or(s.limit, sortMemory) {
		return nil
	}
	return s.spill()
}

func (s *sorter) sort() {
	slices.SortFunc(s.pairs, func(a, b extent) int {
		if a.lead != b.lead {
			return cmp.Compare(a.lead, b.lead)
		}
		return comparePairs(s.arena[a.start:], s.arena[b.start:])
	})
}

func (s *sorter) spill() (err error) {
	s.sort()
	run := new(Spool)
	s.runs = append(s.runs, run)
	for i := 0; i < len(s.pairs) && err == nil; i++ {
		err = run.Add(s.arena[s.pairs[i].start:s.pairs[i].end])
	}
	s.arena, s.pairs = s.arena[:0], s.pairs[:0]
	return err
}

// drain visits the pairs in order.
func (s *sorter) drain(visit func(key, value []byte) error) (err error) {
	if len(s.runs) == 0 {
		s.sort()
		for i := 0; i < len(s.pairs) && err == nil; i++ {
			err = visit(splitPair(s.arena[s.pairs[i].start:s.pairs[i].end]))
		}
		return err
	}
	type head struct {
		pair []byte
		run  *Spool
	}
	var heads []head // the least is last
	advance := func(run *Spool) error {
		pair, ok, err := run.Next()
		if ok {
			at, _ := slices.BinarySearchFunc(heads, pair, func(h head, pair []byte) int { return comparePairs(pair, h.pair) })
			heads = slices.Insert(heads, at, head{pair, run})
		}
		return err
	}
	err = s.spill()
	for i := 0; i < len(s.runs) && err == nil; i++ {
		err = advance(s.runs[i])
	}
	for len(heads) > 0 && err == nil {
		least := heads[len(heads)-1]
		heads = heads[:len(heads)-1]
		if err = visit(splitPair(least.pair)); err == nil {
			err = advance(least.run)
		}
	}
	return err
}

func (s *sorter) close() (err error) {
	for _, run := range s.runs {
		err = errors.Join(err, run.Close())
	}
	return err
}
