package spill

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"slices"

	"redoubt/sql/budget"
)

// A diskTable is a hash table in two spools: one of keys, as records, and one of slots.
//
// A key's home is the slot that the leading bits of its hash number. It lies there or in the next free slot after,
// which may be past the last home. At most half of the homes are in use, so a search is usually one small read.
// And since slots lie nearly in the order of their hashes, the table doubles in one pass from end to end.
type diskTable struct {
	keys        Spool
	slots       *Spool
	bits, count int

	keyReader, slotReader Reader
	// slot is where the last search ended, at position: on its key, or else on a free slot that has been given its hash.
	slot     slot
	position int64
}

// A slot is stored as three words:
//
//	| bytes | content                                              |
//	|-------|------------------------------------------------------|
//	| 8     | the hash of the key                                  |
//	| 8     | 1 + the offset of the key, or 0 if the slot is free  |
//	| 8     | the count                                            |
type slot struct{ hash, key, count uint64 }

const (
	slotSize = 3 * WordSize
	// probeSize is how much is read at once at a random offset.
	probeSize = 16 * slotSize
)

func newDiskTable() *diskTable {
	t := &diskTable{slots: &Spool{Auxiliary: true}}
	t.keyReader.open(&t.keys, probeSize)
	return t
}

func (t *diskTable) close() {
	t.keys.Reset()
	t.slots.Reset()
}

// home returns which of 1 << bits places a hash belongs to.
func home(hash uint64, bits int) int64 { return int64(hash >> (64 - bits)) }

// readSlot returns the next slot. All past the spool's end are free.
func readSlot(r *Reader) (slot, error) {
	if r.at >= r.spool.Size() {
		return slot{}, nil
	}
	data, err := r.take(slotSize)
	if err != nil {
		return slot{}, err
	}
	word := binary.LittleEndian.Uint64
	return slot{word(data), word(data[WordSize:]), word(data[2*WordSize:])}, nil
}

// appendSlot adds a slot at a position, after any free ones that it takes to get there.
func appendSlot(b *budget.Budget, slots *Spool, s slot, position int64) error {
	for slots.Size() < position*slotSize {
		if err := slots.AddWords(b, 0, 0, 0); err != nil {
			return err
		}
	}
	return slots.AddWords(b, s.hash, s.key, s.count)
}

// find searches for a key.
func (t *diskTable) find(b *budget.Budget, key []byte) (found bool, err error) {
	hash := hashOf(key)
	t.position = home(hash, t.bits)
	t.slotReader.open(t.slots, probeSize)
	t.slotReader.MoveTo(t.position * slotSize)
	for ; ; t.position++ {
		if t.slot, err = readSlot(&t.slotReader); err != nil {
			return false, err
		}
		if t.slot.key == 0 {
			t.slot.hash = hash
			return false, b.Check()
		}
		if t.slot.hash != hash {
			continue
		}
		t.keyReader.MoveTo(int64(t.slot.key - 1))
		stored, _, err := t.keyReader.Next()
		if err != nil || bytes.Equal(stored, key) {
			return err == nil, err
		}
	}
}

// update stores the slot of the last search with another count.
func (t *diskTable) update(b *budget.Budget, count uint64) error {
	t.slot.count = count
	if t.position*slotSize >= t.slots.Size() {
		return appendSlot(b, t.slots, t.slot, t.position)
	}
	var data [slotSize]byte
	for i, word := range [...]uint64{t.slot.hash, t.slot.key, count} {
		binary.LittleEndian.PutUint64(data[i*WordSize:], word)
	}
	return t.slots.overwrite(data[:], t.position*slotSize)
}

// insert adds the key that the last search did not find.
func (t *diskTable) insert(b *budget.Budget, key []byte, count uint64) error {
	t.slot.key = uint64(t.keys.Size()) + 1
	if err := t.keys.Add(b, key); err != nil {
		return err
	}
	if err := t.update(b, count); err != nil {
		return err
	}
	if t.count++; 2*t.count <= 1<<t.bits {
		return nil
	}
	return t.double(b)
}

// double copies the slots to a table with twice the homes. A cluster of slots in use holds
// all keys whose homes lie in it, so sorting each cluster puts all in the order of their new homes.
func (t *diskTable) double(b *budget.Budget) error {
	var old Reader
	old.Open(b, t.slots)
	defer t.slots.Reset()
	t.slots, t.bits = &Spool{Auxiliary: true}, t.bits+1
	var cluster []slot
	for old.at < old.spool.Size() || len(cluster) > 0 {
		s, err := readSlot(&old)
		if err != nil {
			return err
		}
		if s.key != 0 {
			cluster = append(cluster, s)
			continue
		}
		slices.SortFunc(cluster, func(x, y slot) int { return cmp.Compare(x.hash, y.hash) })
		for _, s := range cluster {
			if err := appendSlot(b, t.slots, s, home(s.hash, t.bits)); err != nil {
				return err
			}
		}
		cluster = cluster[:0]
	}
	return nil
}
