package spill

import (
	"bytes"
	"encoding/binary"
	"math/bits"

	"redoubt/sql/budget"
)

// An Index finds the values of a key, in the order in which they were added. It is the table of a hash join on disk.
//
// The pairs are sorted by the hashes of their keys, so both of its spools are written from end to end.
// One has a group for each key:
//
//	| bytes   | content                                     |
//	|---------|---------------------------------------------|
//	| word    | the offset of the next group                |
//	| record  | the hash of the key, big-endian, and the key |
//	| records | the values                                  |
//
// The other is a directory, with a word for each bucket of hashes: the offset at which its groups begin. A search
// reads that word and then a few groups. It steps over a group at once, however many values a skewed key has.
type Index struct {
	sorter            Sorter
	groups, directory Spool
	// bits is how many leading bits of a hash number its bucket.
	bits int
	key  []byte

	groupReader, directoryReader Reader
	// The values that are being read end at groupEnd. With all set, those of the later groups follow.
	groupEnd int64
	all      bool
}

// pairsPerBucket is the most pairs that a bucket has on average.
const pairsPerBucket = 4

func (x *Index) hashed(key []byte) []byte {
	x.key = append(binary.BigEndian.AppendUint64(x.key[:0], hashOf(key)), key...)
	return x.key
}

// Add takes a copy of a pair. It must not be called after Build.
func (x *Index) Add(b *budget.Budget, key, value []byte) error {
	return x.sorter.Add(b, x.hashed(key), value)
}

// Build readies the index for searches.
func (x *Index) Build(b *budget.Budget) error {
	const groupReadSize = 2 << 10
	defer x.sorter.Reset()
	x.bits, x.key, x.directory.Auxiliary = bits.Len(uint(x.sorter.count/pairsPerBucket)), x.key[:0], true
	x.groupReader.open(&x.groups, groupReadSize)
	x.directoryReader.open(&x.directory, probeSize)
	var start int64
	err := x.sorter.Drain(b, func(key, value []byte) error {
		if !bytes.Equal(key, x.key) {
			if err := x.endGroup(start); err != nil {
				return err
			}
			start, x.key = x.groups.Size(), append(x.key[:0], key...)
			if err := x.beginGroup(b); err != nil {
				return err
			}
		}
		return x.groups.Add(b, value)
	})
	if err != nil {
		return err
	}
	return x.endGroup(start)
}

// beginGroup writes the head of the group of x.key, and the directory up to its bucket.
func (x *Index) beginGroup(b *budget.Budget) error {
	for x.directory.Size() <= home(Lead(x.key), x.bits)*WordSize {
		if err := x.directory.AddWords(b, uint64(x.groups.Size())); err != nil {
			return err
		}
	}
	if err := x.groups.AddWords(b, 0); err != nil {
		return err
	}
	return x.groups.Add(b, x.key)
}

// endGroup fills in the first word of the group that began at start, if one did.
func (x *Index) endGroup(start int64) error {
	if start == x.groups.Size() {
		return nil
	}
	var word [WordSize]byte
	binary.LittleEndian.PutUint64(word[:], uint64(x.groups.Size()))
	return x.groups.overwrite(word[:], start)
}

// enterGroup moves to the values of the group that begins at groupEnd, and returns its hash and key.
func (x *Index) enterGroup() ([]byte, error) {
	x.groupReader.MoveTo(x.groupEnd)
	end, err := x.groupReader.Word()
	if err != nil {
		return nil, err
	}
	x.groupEnd = int64(end)
	key, _, err := x.groupReader.Next()
	return key, err
}

// Find makes Next give the values of a key.
func (x *Index) Find(key []byte) error {
	sought := x.hashed(key)
	x.all, x.groupEnd = false, x.groups.Size()
	if offset := home(Lead(sought), x.bits) * WordSize; offset < x.directory.Size() {
		x.directoryReader.MoveTo(offset)
		start, err := x.directoryReader.Word()
		if err != nil {
			return err
		}
		x.groupEnd = int64(start)
	}
	for x.groupEnd < x.groups.Size() {
		stored, err := x.enterGroup()
		order := bytes.Compare(stored, sought)
		if err != nil || order == 0 {
			return err
		}
		if order > 0 {
			break
		}
	}
	x.groupReader.MoveTo(x.groupEnd)
	return nil
}

// FindAll makes Next give the values of all keys, with the keys in no useful order.
func (x *Index) FindAll() {
	x.all, x.groupEnd = true, 0
	x.groupReader.MoveTo(0)
}

// Next returns the next value, which is valid until the index is next used.
func (x *Index) Next() (value []byte, found bool, err error) {
	if x.groupReader.at == x.groupEnd {
		if !x.all || x.groupEnd == x.groups.Size() {
			return nil, false, nil
		}
		if _, err := x.enterGroup(); err != nil {
			return nil, false, err
		}
	}
	return x.groupReader.Next()
}

// Reset empties the index.
func (x *Index) Reset() {
	x.sorter.Reset()
	x.groups.Reset()
	x.directory.Reset()
	*x = Index{}
}
