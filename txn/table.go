package txn

import (
	"redoubt/engine/btree"
	"redoubt/engine/page"
	"redoubt/lockmgr"
)

// MaxKeySize bounds a primary key, and an entry's key together with it.
const MaxKeySize = 7000

// An IndexID names an index, and is never used again.
type IndexID = btree.ID

// A TableID names a table in locks.
type TableID uint64

// An Index is a tree of versioned entries.
type Index struct {
	ID   IndexID
	Root page.ID
	// Creator made the index. A view that cannot see it cannot read the index.
	Creator ID
	Unique  bool
}

// A Table is a clustered index, and then its secondary ones.
type Table struct {
	ID      TableID
	Indexes []Index
}

// A Row is what a table's indexes hold of one row.
type Row struct {
	Key, Value []byte
	// Entries has one for each secondary index, but for the last len(Lists) of them.
	Entries []Entry
	// Lists has, for each of those, any number of entries in the order of their keys. They cannot be unique.
	Lists [][]Entry
}

// An Entry is a row's part of a secondary index.
type Entry struct {
	// Key is the index's columns. No key of an index is a prefix of another.
	Key []byte
	// Value is what an index-only read needs besides the keys.
	Value []byte
	// HasNull exempts the entry from uniqueness.
	HasNull bool
}

// A Counter is one of the two numbers in an index's root. Changing it is not
// part of any transaction.
type Counter uint8

// The counters.
const (
	AutoIncrement Counter = iota
	RowID
)

// A secondary index's tree key is the entry's key, the primary key, and the
// primary key's length: one byte below 128, else the low byte and then the high
// byte plus 128.
func appendTreeKey(to, entryKey, primaryKey []byte) []byte {
	n := len(primaryKey)
	to = append(append(append(to, entryKey...), primaryKey...), byte(n))
	if n >= 0x80 {
		to = append(to, byte(n>>8)|0x80)
	}
	return to
}

// SplitEntry takes apart a key of a secondary index, as a LockInfo has it.
func SplitEntry(treeKey []byte) (entryKey, primaryKey []byte) {
	end := len(treeKey) - 1
	n := int(treeKey[end])
	if n >= 0x80 {
		end--
		n = n&0x7f<<8 | int(treeKey[end])
	}
	return treeKey[:end-n], treeKey[end-n : end]
}

func (s *System) tree(ix Index) btree.Tree {
	return btree.Tree{Store: s.store, Moves: lockMoves{s.locks}, ID: ix.ID, Root: ix.Root}
}

// lockMoves tells the lock table of the trees' splits and merges.
type lockMoves struct{ locks *lockmgr.Locks }

func (m lockMoves) Split(left, right page.ID, slot int) {
	m.locks.Split(lockmgr.PageID(left), lockmgr.PageID(right), slot)
}

func (m lockMoves) Merged(left, right page.ID, slot int) {
	m.locks.Merged(lockmgr.PageID(left), lockmgr.PageID(right), slot)
}

func (m lockMoves) Freed(leaf page.ID) { m.locks.Freed(lockmgr.PageID(leaf)) }

// Counter returns a counter, which starts at zero.
func (s *System) Counter(ix Index, c Counter) (uint64, error) {
	tree := s.tree(ix)
	v, err := tree.Counter(int(c))
	return v, translate(err)
}

// UpdateCounter changes a counter atomically. update runs under a latch.
func (s *System) UpdateCounter(ix Index, c Counter, update func(old uint64) uint64) error {
	if err := s.checkLeading(); err != nil {
		return err
	}
	tree := s.tree(ix)
	return translate(tree.UpdateCounter(int(c), update))
}

// Estimate guesses how many entries lie between two bounds.
func (s *System) Estimate(ix Index, low, high Bound) (uint64, error) {
	tree := s.tree(ix)
	rows, err := tree.Estimate(low.Key, low.lowSide(), high.Key, high.highSide())
	return rows, translate(err)
}

// Sample returns the key of an entry about a fraction of the way through an index,
// or nil. The entry need not be visible to anyone, so it serves only for estimates.
func (s *System) Sample(ix Index, fraction float64) ([]byte, error) {
	tree := s.tree(ix)
	key, err := tree.Sample(fraction)
	return key, translate(err)
}
