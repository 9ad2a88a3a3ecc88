package exec

import (
	"bytes"
	"hash/maphash"

	"redoubt/sql/budget"
	"redoubt/sql/types"
)

// keptBytes is the most that a store keeps of each kind of memory from one execution to the next.
const keptBytes = 32 << 10

// A charge is what an operator holds of the budget.
type charge struct {
	budget *budget.Budget
	bytes  int
}

func (c *charge) hold(b *budget.Budget, bytes int) error {
	err := b.Hold(bytes)
	if err == nil {
		c.budget, c.bytes = b, c.bytes+bytes
	}
	return err
}

func (c *charge) free() {
	c.budget.Free(c.bytes)
	*c = charge{}
}

// A rowStore holds copies of rows of one width. It grows in pages, so it never needs twice its size. The zero value is empty.
type rowStore struct {
	pages        [][]types.Value
	count, width int
	// chunk has the bytes of the latest values.
	chunk []byte
	charge
}

const (
	pageRows = 256
	maxChunk = 256 << 10
)

// add copies a row. It also notices KILL, since whatever fills a store is a long loop.
func (s *rowStore) add(b *budget.Budget, row []types.Value) error {
	size := 0
	for i := range row {
		size += row[i].Size()
	}
	if err := s.hold(b, size+max(len(row), 1)*types.ValueSize); err != nil {
		return err
	}
	if size > cap(s.chunk)-len(s.chunk) {
		s.chunk = make([]byte, 0, max(size, min(2*cap(s.chunk)+256, maxChunk)))
	}
	at := s.count / pageRows
	if at == len(s.pages) {
		s.pages = append(s.pages, make([]types.Value, 0, min(at, 1)*pageRows*len(row)))
	}
	page := s.pages[at]
	for _, v := range row {
		v, s.chunk = v.CloneTo(s.chunk)
		page = append(page, v)
	}
	s.pages[at], s.width = page, len(row)
	s.count++
	return b.Check()
}

func (s *rowStore) row(i int) []types.Value {
	start := i % pageRows * s.width
	return s.pages[i/pageRows][start : start+s.width]
}

// reset empties the store. The values that it gave are no longer valid.
func (s *rowStore) reset() {
	s.free()
	if s.count = 0; len(s.pages) == 1 && cap(s.pages[0])*types.ValueSize <= keptBytes {
		clear(s.pages[0])
		s.pages[0] = s.pages[0][:0]
	} else {
		s.pages = nil
	}
	s.chunk = emptied(s.chunk)
}

// emptied returns a slice with no element, which keeps its memory unless that is much.
func emptied[T byte | int32 | int | place](s []T) []T {
	if cap(s) > keptBytes {
		return nil
	}
	return s[:0]
}

// A keyTable numbers distinct keys from 0, in the order in which they come. The zero value is empty.
type keyTable struct {
	// buckets has 1 + the number of a key, or 0, and is searched by linear probing. At most half are in use.
	buckets []int32
	entries []keyEntry
	keys    []byte
	charge
}

// A keyEntry's key ends at end, where the next one's begins.
type keyEntry struct {
	hash uint64
	end  int
}

// keyOverhead is what a key costs besides its bytes, with the room that is kept free.
const keyOverhead = 40

var hashSeed = maphash.MakeSeed()

// search returns the bucket that has a key, or else the free one where it belongs.
func (t *keyTable) search(key []byte, hash uint64) *int32 {
	mask := uint64(len(t.buckets) - 1)
	for at := hash & mask; ; at = (at + 1) & mask {
		bucket := &t.buckets[at]
		if *bucket == 0 || t.entries[*bucket-1].hash == hash && bytes.Equal(t.key(int(*bucket-1)), key) {
			return bucket
		}
	}
}

func (t *keyTable) key(number int) []byte {
	start := 0
	if number > 0 {
		start = t.entries[number-1].end
	}
	return t.keys[start:t.entries[number].end]
}

// find returns a key's number, or -1.
func (t *keyTable) find(key []byte) int {
	if len(t.entries) == 0 {
		return -1
	}
	return int(*t.search(key, maphash.Bytes(hashSeed, key))) - 1
}

// add returns a key's number, and whether it is new.
func (t *keyTable) add(b *budget.Budget, key []byte) (number int, added bool, err error) {
	if 2*len(t.entries) >= len(t.buckets) {
		t.grow()
	}
	hash := maphash.Bytes(hashSeed, key)
	bucket := t.search(key, hash)
	if *bucket != 0 {
		return int(*bucket) - 1, false, nil
	}
	if err := t.hold(b, len(key)+keyOverhead); err != nil {
		return 0, false, err
	}
	t.keys = append(t.keys, key...)
	t.entries = append(t.entries, keyEntry{hash, len(t.keys)})
	*bucket = int32(len(t.entries))
	return len(t.entries) - 1, true, nil
}

func (t *keyTable) grow() {
	t.buckets = make([]int32, max(16, 2*len(t.buckets)))
	mask := uint64(len(t.buckets) - 1)
	for i, entry := range t.entries {
		at := entry.hash & mask
		for t.buckets[at] != 0 {
			at = (at + 1) & mask
		}
		t.buckets[at] = int32(i + 1)
	}
}

func (t *keyTable) reset() {
	const keptBuckets = 1024
	t.free()
	if len(t.buckets) > keptBuckets {
		t.buckets, t.entries = nil, nil
	}
	if len(t.entries) > 0 {
		clear(t.buckets)
	}
	t.entries, t.keys = t.entries[:0], emptied(t.keys)
}

// appendKey appends bytes that are equal for two rows just if the rows are.
func appendKey(dst []byte, orders []types.Order, row []types.Value) []byte {
	for i, order := range orders {
		dst = order.AppendKey(dst, row[i])
	}
	return dst
}
