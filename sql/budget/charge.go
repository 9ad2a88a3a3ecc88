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
// Its share is a third of what the others have left. So there is always room for the next
// operator and for the results of functions, and for the garbage that is not yet collected.
func (b *Budget) WithinShare(has, more int) bool {
	return b == nil || 2*int64(has+more) <= b.limit-b.held-int64(more)
}
