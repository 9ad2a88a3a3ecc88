package exec

import "redoubt/sql/spill"

// A spilledLookup is the table of a hash join that has outgrown its share of memory.
//
// The outer side is not partitioned, as in a Grace hash join: each of its rows searches the index on disk. So
// rows come in the same order as from memory, which the plan may rely on, and a skewed key needs no care.
// Rows with a NULL in their key lie under the empty key, as do all rows if the lookup has no keys.
type spilledLookup struct {
	index  spill.Index
	record []byte
	// hasNulls is set if there are rows with a NULL, and nullsFollow while they are still to be given.
	hasNulls, nullsFollow bool
}

// spill moves the rows so far to disk, where all later ones go too.
func (l *lookup) spill() (err error) {
	l.spilled = &spilledLookup{hasNulls: len(l.withNull) > 0}
	move := func(key []byte, row int32) {
		if err == nil {
			l.spilled.record = appendRecord(l.spilled.record[:0], l.rows.row(int(row)))
			err = l.spilled.index.Add(l.x.Budget, key, l.spilled.record)
		}
	}
	for number, first := range l.first {
		for row := first; row != noRow; row = l.following[row] {
			move(l.keys.Key(number), row)
		}
	}
	for _, row := range l.withNull {
		move(nil, row)
	}
	for row := 0; row < l.rows.count && len(l.node.Keys) == 0; row++ {
		move(nil, int32(row))
	}
	l.emptyMemory()
	return err
}

// addSpilled stores l.row under l.key, if that is whole.
func (l *lookup) addSpilled(whole bool) error {
	s, key := l.spilled, l.key
	if !whole {
		s.hasNulls, key = true, nil
	}
	s.record = appendRecord(s.record[:0], l.row)
	return s.index.Add(l.x.Budget, key, s.record)
}

// searchSpilled finds the rows for the outer row in the slots.
func (l *lookup) searchSpilled() error {
	s := l.spilled
	whole, err := l.encode(probeSide)
	s.nullsFollow = whole && s.hasNulls
	switch {
	case err != nil:
		return err
	case whole:
		return s.index.Find(l.key)
	case l.node.NullAware:
		s.index.FindAll()
		return nil
	default:
		return s.index.Find(nil) // Such a lookup has kept no row with a NULL, so this finds none.
	}
}

func (l *lookup) nextSpilled() (bool, error) {
	s := l.spilled
	record, found, err := s.index.Next()
	if err == nil && !found && s.nullsFollow {
		s.nullsFollow = false
		if err = s.index.Find(nil); err == nil {
			return l.nextSpilled()
		}
	}
	if !found {
		return false, err
	}
	return l.x.restore(l.node.Keep, record)
}
