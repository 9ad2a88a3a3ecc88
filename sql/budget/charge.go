package budget

// A Charge is what one holder has taken of a budget. The zero value is nothing.
type Charge struct {
	budget *Budget
	bytes  int
}

// Hold is Budget.Hold for this holder.
func (c *Charge) Hold(b *Budget, bytes int) error {
	err := b.Hold(bytes)
	if err == nil {
		c.budget, c.bytes = b, c.bytes+bytes
	}
	return err
}

// Bytes returns how much is held.
func (c *Charge) Bytes() int { return c.bytes }

// Free gives it all back.
func (c *Charge) Free() {
	c.budget.Free(c.bytes)
	*c = Charge{}
}

// WithinShare reports whether a holder that could spill to disk may add more bytes to those that it has.
//
// Its share is a fifth of what the others have left. While it moves to disk it also fills a sorter,
// which takes nearly as much again, and the collector lets the heap grow to twice what is in use.
// With a larger share, the process would then grow by more than the limit.
func (b *Budget) WithinShare(has, more int) bool {
	const shares = 5
	return b == nil || (shares-1)*int64(has+more) <= b.limit-b.held-int64(more)
}
