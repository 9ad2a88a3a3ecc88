package exec

import (
	"redoubt/sql/budget"
	"redoubt/sql/expr"
	"redoubt/sql/spill"
	"redoubt/sql/types"
)

// A rowList holds rows that are read from first to last, any number of times.
// The first are in memory, and those past its share are spooled. The zero value is empty.
type rowList struct {
	memory rowStore
	spool  spill.Spool
	record []byte
}

func (l *rowList) add(b *budget.Budget, row []types.Value) error {
	if l.spool.Size() == 0 && b.WithinShare(l.memory.Bytes(), rowCost(row)) {
		return l.memory.add(b, row)
	}
	l.record = appendRecord(l.record[:0], row)
	return l.spool.Add(b, l.record)
}

func (l *rowList) isEmpty() bool { return l.memory.count == 0 && l.spool.Size() == 0 }

func (l *rowList) reset() {
	l.memory.reset()
	l.spool.Reset()
	l.record = spill.Emptied(l.record)
}

// A listCursor copies the rows of a list, one by one, to slots that lie in a row.
type listCursor struct {
	list   *rowList
	at     int
	reader spill.Reader
}

func (c *listCursor) rewind(x *execution, list *rowList) {
	c.list, c.at = list, 0
	c.reader.Open(x.Budget, &list.spool)
}

func (c *listCursor) release() { c.reader = spill.Reader{} }

func (c *listCursor) advance(x *execution, first expr.Slot) (bool, error) {
	if c.at < c.list.memory.count {
		copy(x.Slots[first:], c.list.memory.row(c.at))
		c.at++
	} else {
		record, found, err := c.reader.Next()
		if !found {
			return false, err
		}
		decodeRecord(x.Slots[first:first], record)
	}
	err := x.Budget.Check()
	return err == nil, err
}
