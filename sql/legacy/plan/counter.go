package plan

import (
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/table"
)

// A counter hands out auto-increment values as InnoDB does. It reserves one for
// each row of the statement when the first is needed, and gives a value that
// was not stored to the next row.
type counter struct {
	table *catalog.Table
	rows  uint64
	// next is the first of the `left` reserved values, which are step apart.
	next, left, step uint64
	// generated is set if the present row holds next.
	generated bool
	// first is the first value that was generated and stored, and last is the last that was stored at all.
	first, last uint64
}

// assign fills the row's auto-increment column if it asks for that. remaining counts this row.
func (c *counter) assign(p *Planner, row table.Row, remaining uint64) (err error) {
	if c.table.AutoIncrement < 0 {
		return nil
	}
	settings, v := p.session.Settings(), &row[c.table.AutoIncrement]
	field := &c.table.Columns[c.table.AutoIncrement].Field
	if c.generated = v.Null || v.Num == 0 && !settings.NoAutoValueOnZero; !c.generated {
		if c.left > 0 && v.Num >= c.next && (field.Kind == codec.KindUint || v.Int() > 0) {
			c.skip(min((v.Num-c.next)/c.step+1, c.left))
		}
		return nil
	}
	if _, fits := exactInteger(field, Unsigned(c.next)); c.left == 0 || !fits {
		if c.left = remaining; c.step == 0 {
			c.left = c.rows
		}
		c.step = settings.AutoIncrementStep
		c.next, err = table.NextAutoIncrement(p.system, c.table, c.left, c.step, settings.AutoIncrementOffset)
	}
	*v = codec.Uint(c.next)
	return err
}

func (c *counter) skip(values uint64) {
	next := c.next + values*c.step
	if c.left -= values; next < c.next {
		c.left = 0 // past the largest integer
	}
	c.next = next
}

// stored notes that the row last given to assign is in the table.
func (c *counter) stored(row table.Row) {
	c.touched(row)
	if !c.generated {
		return
	}
	if c.first == 0 {
		c.first = c.next
	}
	c.skip(1)
}

func (c *counter) touched(row table.Row) {
	if c.table.AutoIncrement >= 0 {
		c.last = row[c.table.AutoIncrement].Num
	}
}

// finish sets LAST_INSERT_ID, and returns the id that the client is told.
func (c *counter) finish(p *Planner) uint64 {
	if c.first == 0 {
		return c.last
	}
	p.session.GetLastQueryInfo().LastInsertId.Store(int64(c.first))
	return c.first
}
