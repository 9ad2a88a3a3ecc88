package spill

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"slices"
	"unsafe"

	"redoubt/sql/budget"
)

// mostSorterMemory bounds a run even if the budget has more, since longer runs make a sort no faster.
const mostSorterMemory = 32 << 20

// A Sorter puts pairs in the order of their keys. Those with equal keys keep their order.
//
// It is an external merge sort: whenever its memory is full, it writes the pairs as one
// sorted run, and in the end it merges the runs. Each pair is one record of a Spool:
//
//	| bytes    | content          |
//	|----------|------------------|
//	| uvarint  | the key's length |
//	| length   | the key          |
//	| the rest | the value        |
type Sorter struct {
	// Table is set if the sorter counts as a temporary table when it gets a file.
	Table bool

	// arena has the pairs that are in no run yet. With pairs, it takes at most room bytes, or else holds one pair.
	arena  []byte
	pairs  []extent
	room   int
	charge budget.Charge
	// longest is the size of the largest pair, and count is how many there are.
	longest, count int

	// runs lie one after another in spool. Each ends at its element.
	spool *Spool
	runs  []int64

	// After Sort, the pairs come from merge if there are runs, and otherwise from pairs[at:].
	merge merge
	at    int
}

// An extent is where a pair lies in the arena.
type extent struct {
	// lead is the first bytes in which keys differ. It settles most comparisons without a visit to the arena.
	lead       uint64
	start, end uint32
}

const extentSize = int(unsafe.Sizeof(extent{}))

func splitPair(pair []byte) (key, value []byte) {
	length, size := binary.Uvarint(pair)
	return pair[size:][:length], pair[size+int(length):]
}

func (s *Sorter) keyAt(e extent) []byte {
	key, _ := splitPair(s.arena[e.start:e.end])
	return key
}

// Add takes a copy of a pair. It must not be called after Sort.
func (s *Sorter) Add(b *budget.Budget, key, value []byte) error {
	size := binary.MaxVarintLen32 + len(key) + len(value)
	if needed := len(s.arena) + size + (len(s.pairs)+1)*extentSize; needed > s.room && !s.grow(b, needed) {
		if err := s.writeRun(b); err != nil {
			return err
		}
	}
	start := len(s.arena)
	s.arena = append(append(binary.AppendUvarint(s.arena, uint64(len(key))), key...), value...)
	s.pairs = append(s.pairs, extent{start: uint32(start), end: uint32(len(s.arena))})
	s.longest, s.count = max(s.longest, size), s.count+1
	return b.Check()
}

// grow reports whether it has found room for so many bytes.
func (s *Sorter) grow(b *budget.Budget, needed int) bool {
	if s.room = max(s.room, writeSize(b)); needed <= s.room {
		return true
	}
	room := max(2*s.room, needed)
	more := room - s.charge.Bytes()
	if room > mostSorterMemory || !b.WithinShare(s.charge.Bytes(), more) || s.charge.Hold(b, more) != nil {
		return false
	}
	// The room is divided as it has been used so far. Short pairs take less of it than their extents do.
	pairs := int(int64(room) * int64(len(s.pairs)) / int64(needed))
	s.pairs = append(make([]extent, 0, pairs), s.pairs...)
	s.room, s.arena = room, append(make([]byte, 0, room-pairs*extentSize), s.arena...)
	return true
}

// SharedLength returns the length of the beginning that two keys have in common.
func SharedLength(a, b []byte) int {
	length := 0
	for length < len(a) && length < len(b) && a[length] == b[length] {
		length++
	}
	return length
}

// Lead returns the first eight bytes of a key, padded with zeros, as a number that sorts as they do.
func Lead(key []byte) uint64 {
	var padded [8]byte
	copy(padded[:], key)
	return binary.BigEndian.Uint64(padded[:])
}

func (s *Sorter) sortPairs(b *budget.Budget) (err error) {
	if len(s.pairs) < 2 {
		return nil
	}
	shared := s.keyAt(s.pairs[0])
	for _, e := range s.pairs {
		shared = shared[:SharedLength(shared, s.keyAt(e))]
	}
	for i, e := range s.pairs {
		s.pairs[i].lead = Lead(s.keyAt(e)[len(shared):])
	}
	slices.SortFunc(s.pairs, func(x, y extent) int {
		if err != nil {
			return 0 // The sort then ends in linear time.
		}
		if err = b.Check(); x.lead != y.lead {
			return cmp.Compare(x.lead, y.lead)
		}
		return cmp.Or(bytes.Compare(s.keyAt(x), s.keyAt(y)), cmp.Compare(x.start, y.start))
	})
	return err
}

func (s *Sorter) writeRun(b *budget.Budget) error {
	if len(s.pairs) == 0 {
		return nil
	}
	if err := s.sortPairs(b); err != nil {
		return err
	}
	if s.spool == nil {
		s.spool = &Spool{Auxiliary: !s.Table}
	}
	for _, e := range s.pairs {
		if err := s.spool.Add(b, s.arena[e.start:e.end]); err != nil {
			return err
		}
	}
	s.runs, s.arena, s.pairs = append(s.runs, s.spool.Size()), s.arena[:0], s.pairs[:0]
	return nil
}

// Sort readies the pairs for Next.
func (s *Sorter) Sort(b *budget.Budget) error {
	if s.spool == nil {
		return s.sortPairs(b)
	}
	if err := s.writeRun(b); err != nil {
		return err
	}
	// The buffers of the merge take the place of the arena.
	s.arena, s.pairs = nil, nil
	width := max(s.room/max(readSize(b), s.longest), 2)
	for {
		if s.spool.file != nil {
			s.spool.file.CountMergePass()
		}
		if len(s.runs) <= width {
			return s.merge.open(b, s.spool, 0, s.runs)
		}
		if err := s.mergePass(b, width); err != nil {
			return err
		}
	}
}

// mergePass makes one run of each width of them, in a new spool.
func (s *Sorter) mergePass(b *budget.Budget, width int) error {
	source, runs, start := s.spool, s.runs, int64(0)
	defer source.Reset()
	s.spool, s.runs = &Spool{Auxiliary: true}, nil
	for ends := range slices.Chunk(runs, width) {
		if err := s.merge.open(b, source, start, ends); err != nil {
			return err
		}
		if err := s.merge.copyTo(b, s.spool); err != nil {
			return err
		}
		s.runs, start = append(s.runs, s.spool.Size()), ends[len(ends)-1]
	}
	return nil
}

// Next returns the next pair in order, which is valid until the next call.
func (s *Sorter) Next(b *budget.Budget) (key, value []byte, found bool, err error) {
	var pair []byte
	if s.spool != nil {
		pair, err = s.merge.next()
	} else if s.at < len(s.pairs) {
		pair = s.arena[s.pairs[s.at].start:s.pairs[s.at].end]
		s.at++
	}
	if err = cmp.Or(err, b.Check()); err != nil || pair == nil {
		return nil, nil, false, err
	}
	key, value = splitPair(pair)
	return key, value, true, nil
}

// Drain sorts the pairs, and visits each in order.
func (s *Sorter) Drain(b *budget.Budget, visit func(key, value []byte) error) error {
	if err := s.Sort(b); err != nil {
		return err
	}
	for {
		key, value, found, err := s.Next(b)
		if !found {
			return err
		}
		if err := visit(key, value); err != nil {
			return err
		}
	}
}

// Reset empties the sorter.
func (s *Sorter) Reset() {
	if s.spool != nil {
		s.spool.Reset()
	}
	s.charge.Free()
	*s = Sorter{Table: s.Table}
}
