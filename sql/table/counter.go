package table

import (
	"math/bits"

	"redoubt/sql/catalog"
	"redoubt/sql/types"
	"redoubt/txn"
)

// Both counters are kept in the clustered index, and hold the last value used.

// LargestAutoIncrement returns the largest value of the auto-increment column.
func LargestAutoIncrement(t *catalog.Table) uint64 {
	_, largest := t.Columns[t.AutoIncrement].Type.IntegerRange()
	return largest
}

// NextAutoIncrement reserves count values, increment apart, from the series
// offset + n×increment. Past the column's largest value it returns that value
// again, as InnoDB does, and the insert finds a duplicate.
func NextAutoIncrement(sys *txn.System, t *catalog.Table, count, increment, offset uint64) (first uint64, err error) {
	largest := LargestAutoIncrement(t)
	increment = max(increment, 1)
	if offset == 0 || offset > increment {
		offset = 1
	}
	advance := func(from, steps uint64) uint64 {
		high, distance := bits.Mul64(steps, increment)
		sum, carry := bits.Add64(from, distance, 0)
		if high != 0 || carry != 0 {
			return largest
		}
		return min(sum, largest)
	}
	err = sys.UpdateCounter(t.Indexes[0].Store, txn.AutoIncrement, func(last uint64) uint64 {
		var steps uint64
		if last >= offset {
			steps = (last-offset)/increment + 1
		}
		first = advance(offset, steps)
		return max(last, advance(first, count-1))
	})
	return first, err
}

// PeekAutoIncrement returns the lowest value that has not been used.
func PeekAutoIncrement(sys *txn.System, t *catalog.Table) (uint64, error) {
	last, err := sys.Counter(t.Indexes[0].Store, txn.AutoIncrement)
	return max(last, last+1), err
}

// SetAutoIncrement makes next the lowest value that has not been used.
func SetAutoIncrement(sys *txn.System, t *catalog.Table, next uint64) error {
	return sys.UpdateCounter(t.Indexes[0].Store, txn.AutoIncrement, func(uint64) uint64 { return max(next, 1) - 1 })
}

// RaiseAutoIncrement keeps the counter from giving out a value that a row has.
func RaiseAutoIncrement(sys *txn.System, t *catalog.Table, used types.Value) error {
	if used.IsNull() || used.Sign() <= 0 {
		return nil
	}
	return sys.UpdateCounter(t.Indexes[0].Store, txn.AutoIncrement, func(last uint64) uint64 { return max(last, used.Uint()) })
}

func (w *Writer) raiseAutoIncrement(row Row) error {
	if w.table.AutoIncrement < 0 {
		return nil
	}
	return RaiseAutoIncrement(w.sys, w.table, row[w.table.AutoIncrement])
}

func nextRowID(sys *txn.System, t *catalog.Table) (id uint64, err error) {
	err = sys.UpdateCounter(t.Indexes[0].Store, txn.RowID, func(last uint64) uint64 {
		id = last + 1
		return id
	})
	return id, err
}
