package write

import (
	"redoubt/sql/catalog"
	"redoubt/sql/table"
	"redoubt/sql/types"
	"redoubt/txn"
)

// maxBatchShift bounds the batches of a statement that does not know how many rows it has.
const maxBatchShift = 16

// A counter hands out one statement's auto-increment values as InnoDB does.
//
// When VALUES first needs one, it reserves one for each of its rows, so that they are
// consecutive, which drivers count on. Other statements reserve 1, then 2, then 4 and
// so on. A value that was not stored goes to the next row, and those left over are lost.
type counter struct {
	system       *txn.System
	table        *catalog.Table
	step, offset uint64
	// listed is the number of rows after VALUES, or 0.
	listed int
	// batches counts the reservations so far.
	batches int
	// next is the first of the left reserved values, which are step apart.
	next, left uint64
	// generated is set if the row in hand holds next.
	generated bool
	// first is the first value that was generated and stored, and last is that of the last row, generated or not.
	first, last uint64
}

// assign replaces a row's value by the next one, if it asks for that. Rows are numbered from 1.
func (c *counter) assign(v *types.Value, generates bool, row int) (err error) {
	c.generated = generates
	if !generates {
		return nil
	}
	if c.left == 0 || c.next > table.LargestAutoIncrement(c.table) {
		c.left = c.batchSize(row)
		c.batches++
		c.next, err = table.NextAutoIncrement(c.system, c.table, c.left, c.step, c.offset)
	}
	if v.Kind() == types.KindUint {
		*v = types.NewUint(c.next)
	} else {
		*v = types.NewInt(int64(c.next))
	}
	return err
}

func (c *counter) batchSize(row int) uint64 {
	switch {
	case c.listed == 0:
		return min(uint64(1)<<min(c.batches, maxBatchShift), 1<<maxBatchShift-1)
	case c.batches == 0:
		return uint64(c.listed)
	default:
		return uint64(c.listed - row + 1)
	}
}

func (c *counter) skip(values uint64) {
	next := c.next + values*c.step
	c.left -= values
	if next < c.next {
		c.left = 0 // The rest lie past the largest integer.
	}
	c.next = next
}

// spend notes that the row last given to assign is in the table.
func (c *counter) spend(row table.Row) {
	if !c.generated {
		c.pass(row)
		return
	}
	if c.first == 0 {
		c.first = c.next
	}
	c.skip(1)
}

// pass gives up the reserved values up to one that the statement itself has stored in a row.
func (c *counter) pass(row table.Row) {
	if c.left == 0 {
		return
	}
	if v := row[c.table.AutoIncrement]; v.Sign() > 0 && v.Uint() >= c.next {
		c.skip(min((v.Uint()-c.next)/c.step+1, c.left))
	}
}

// refused notes that the row last given to assign has met a duplicate. InnoDB
// then takes the row's own value as used, unless the row came from VALUES.
func (c *counter) refused(row table.Row) error {
	if c.table.AutoIncrement < 0 || c.generated || c.listed > 0 {
		return nil
	}
	return table.RaiseAutoIncrement(c.system, c.table, row[c.table.AutoIncrement])
}

// touch notes the last row that the statement has dealt with.
func (c *counter) touch(row table.Row) {
	if c.table.AutoIncrement >= 0 {
		c.last = row[c.table.AutoIncrement].Uint()
	}
}
