package txn

import (
	"bytes"

	"redoubt/engine/btree"
)

// A Bound is one end of a range.
type Bound struct {
	// Key is a prefix: every key that starts with it counts as equal. Nil is no
	// bound.
	Key       []byte
	Exclusive bool
}

func (b Bound) excludes() bool { return b.Exclusive && b.Key != nil }

func (b Bound) lowSide() btree.Side {
	if b.excludes() {
		return btree.AfterPrefix
	}
	return btree.Before
}

func (b Bound) highSide() btree.Side {
	if b.excludes() {
		return btree.Before
	}
	return btree.AfterPrefix
}

// A Match says what sort of search a range stands for. InnoDB's gap locks depend
// on it.
type Match uint8

// The sorts of search. For all but MatchRange, Low and High are the same.
const (
	MatchRange  Match = iota
	MatchPrefix       // equality on leading columns
	MatchUnique       // equality on all columns of a unique index, none NULL
)

// A WaitPolicy says what a locking read does at a locked record.
type WaitPolicy uint8

// The wait policies.
const (
	Block      WaitPolicy = iota
	NoWait                // fail with ErrLocked
	SkipLocked            // leave the row out
)

// A Scan describes a read of one range of one index. Its functions are called
// with no latch held.
type Scan struct {
	Table *Table
	// Index is a position in Table.Indexes.
	Index     int
	Low, High Bound
	Reverse   bool
	Match     Match
	Lock      LockMode
	Wait      WaitPolicy
	// IndexOnly reads a secondary index without its rows, and leaves them
	// unlocked unless Lock is Exclusive.
	IndexOnly bool
	// Pushdown leaves unlocked the row of the entry that ends the range.
	Pushdown bool
	// EntryFilter refuses secondary entries before their rows are read or locked.
	EntryFilter func(entryKey, entryValue []byte) (bool, error)
	// SemiConsistent is an UPDATE's condition. Where gaps are not locked, a scan
	// of the clustered index passes a locked row whose last committed version
	// fails it.
	SemiConsistent func(key, value []byte) (bool, error)
	// ReadAhead lets a snapshot read take many entries of a page at once. The scan
	// may then miss what its own transaction changes while it is open.
	ReadAhead bool
	// Constraint locks as a foreign-key check: a match alone, or else the gap.
	Constraint bool
	// Cascade marks the read of a row that a foreign key's action changes. Like a Constraint, it may use an index that is newer than the view.
	Cascade bool
}

// beyond says whether a key lies past the end that the scan moves toward.
func (s *Scan) beyond(key []byte) bool {
	end, direction := s.High, 1
	if s.Reverse {
		end, direction = s.Low, -1
	}
	if end.Key == nil {
		return false
	}
	order := direction * bytes.Compare(key[:min(len(key), len(end.Key))], end.Key)
	return order > 0 || order == 0 && end.Exclusive
}
