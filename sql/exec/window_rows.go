package exec

import (
	"cmp"

	"redoubt/sql/budget"
	"redoubt/sql/spill"
	"redoubt/sql/types"
)

// spooledRows are the sorted rows of a window that has outgrown its share of memory. Any can be read by its place.
type spooledRows struct {
	// offsets has a word for each row: where its record lies in records.
	records, offsets spill.Spool
	// err is the first failure to read, or KILL. All rows are NULLs from then on.
	err error
}

// fill takes the rows of a sorter that has spilled, and counts them.
func (r *spooledRows) fill(b *budget.Budget, sorted *spill.Sorter) (count int, err error) {
	r.offsets.Auxiliary = true
	for ; ; count++ {
		_, record, found, err := sorted.Next(b)
		if !found {
			return count, err
		}
		if err := r.offsets.AddWords(b, uint64(r.records.Size())); err != nil {
			return 0, err
		}
		if err := r.records.Add(b, record); err != nil {
			return 0, err
		}
	}
}

func (r *spooledRows) reset() {
	r.records.Reset()
	r.offsets.Reset()
	r.err = nil
}

// A windowCursor reads spooled rows. Each thing that moves along a window has its own,
// so that each reads the file in order. The zero value has not been used.
type windowCursor struct {
	records, offsets spill.Reader
	// row is the one at place. It is nil until the first read.
	row   []types.Value
	place int
}

// rowAt returns the row at a place in the order. It is valid until the cursor moves.
func (w *window) rowAt(cursor *windowCursor, place int) []types.Value {
	if w.sorter.spilled == nil {
		return w.sorter.row(place)
	}
	return w.readRow(cursor, place)
}

func (w *window) readRow(c *windowCursor, place int) []types.Value {
	b, rows := w.x.Budget, &w.spooled
	if c.row == nil {
		c.row = make([]types.Value, len(w.values)+len(w.node.Keep))
		c.records.Open(b, &rows.records)
		c.offsets.Open(b, &rows.offsets)
	} else if c.place == place {
		return c.row
	}
	if c.place = place; rows.err == nil {
		rows.err = cmp.Or(c.read(), b.Check())
	}
	if rows.err != nil {
		clear(c.row)
	}
	return c.row
}

func (c *windowCursor) read() error {
	c.offsets.MoveTo(int64(c.place) * spill.WordSize)
	offset, err := c.offsets.Word()
	if err != nil {
		return err
	}
	c.records.MoveTo(int64(offset))
	record, _, err := c.records.Next()
	decodeRecord(c.row[:0], record)
	return err
}
