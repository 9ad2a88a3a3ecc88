package spill

import (
	"bytes"
	"hash/maphash"

	"redoubt/sql/budget"
)

// A KeyTable numbers distinct keys from 0, in the order in which they come. It stays in memory. The zero value is empty.
type KeyTable struct {
	// buckets has 1 + the number of a key, or 0, and is searched by linear probing. At most half are in use.
	buckets []int32
	entries []keyEntry
	keys    []byte
	charge  budget.Charge
}

// A keyEntry's key ends at end, where the next one's begins.
type keyEntry struct {
	hash uint64
	end  int
}

// KeyCost is what a key is charged, with the room that is kept free for more.
func KeyCost(key []byte) int {
	const overhead = 40
	return len(key) + overhead
}

// tableCost is what a table itself is charged, with its first buckets. A grouping may have one for each group.
const tableCost = 256

// Len returns how many keys there are.
func (t *KeyTable) Len() int { return len(t.entries) }

// Bytes returns what they are charged.
func (t *KeyTable) Bytes() int { return t.charge.Bytes() }

var hashSeed = maphash.MakeSeed()

func hashOf(key []byte) uint64 { return maphash.Bytes(hashSeed, key) }

// search returns the bucket that has a key, or else the free one where it belongs.
func (t *KeyTable) search(key []byte, hash uint64) *int32 {
	mask := uint64(len(t.buckets) - 1)
	for at := hash & mask; ; at = (at + 1) & mask {
		bucket := &t.buckets[at]
		if *bucket == 0 || t.entries[*bucket-1].hash == hash && bytes.Equal(t.Key(int(*bucket-1)), key) {
			return bucket
		}
	}
}

// Key returns the key that has a number.
func (t *KeyTable) Key(number int) []byte {
	start := 0
	if number > 0 {
		start = t.entries[number-1].end
	}
	return t.keys[start:t.entries[number].end]
}

// Find returns a key's number, or -1.
func (t *KeyTable) Find(key []byte) int {
	if len(t.entries) == 0 {
		return -1
	}
	return int(*t.search(key, hashOf(key))) - 1
}

// Add returns a key's number, and whether it is new.
func (t *KeyTable) Add(b *budget.Budget, key []byte) (number int, added bool, err error) {
	if 2*len(t.entries) >= len(t.buckets) {
		t.grow()
	}
	hash := hashOf(key)
	bucket := t.search(key, hash)
	if *bucket != 0 {
		return int(*bucket) - 1, false, nil
	}
	cost := KeyCost(key)
	if len(t.entries) == 0 {
		cost += tableCost
	}
	if err := t.charge.Hold(b, cost); err != nil {
		return 0, false, err
	}
	t.keys = append(t.keys, key...)
	t.entries = append(t.entries, keyEntry{hash, len(t.keys)})
	*bucket = int32(len(t.entries))
	return len(t.entries) - 1, true, nil
}

func (t *KeyTable) grow() {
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

// Reset empties the table.
func (t *KeyTable) Reset() {
	const keptBuckets = 1024
	t.charge.Free()
	if len(t.buckets) > keptBuckets {
		t.buckets, t.entries = nil, nil
	}
	if len(t.entries) > 0 {
		clear(t.buckets)
	}
	t.entries, t.keys = t.entries[:0], Emptied(t.keys)
}
