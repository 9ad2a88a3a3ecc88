package aggregate

import (
	"redoubt/sql/expr"
	"redoubt/sql/types"
)

// A distinct passes each combination of values on to an accumulator only once, and none that has a NULL.
type distinct struct {
	Accumulator
	// orders has an element for each of the leading arguments that tell rows apart.
	orders []types.Order
	// Most keys are short, and are kept with no allocation of their own. Since no
	// key is the beginning of another, the zeros that pad one cannot make it another.
	short map[shortKey]struct{}
	long  map[string]struct{}
	key   []byte
	charge
}

type shortKey [16]byte

// entrySize is about what an entry of a map or of a list costs, besides the bytes to which it points.
const entrySize = 48

func ordersOf(args []*expr.Expr) []types.Order {
	orders := make([]types.Order, len(args))
	for i, arg := range args {
		orders[i] = types.OrderOf(arg.Type)
	}
	return orders
}

func (d *distinct) Add(c *expr.Context, args []types.Value) error {
	d.key = d.key[:0]
	for i, order := range d.orders {
		if args[i].IsNull() {
			return nil
		}
		d.key = order.AppendKey(d.key, args[i])
	}
	if !d.insert() {
		return nil
	}
	if err := d.hold(c, entrySize+len(d.key)); err != nil {
		return err
	}
	return d.Accumulator.Add(c, args)
}

// insert reports whether the key is new.
func (d *distinct) insert() bool {
	var short shortKey
	if len(d.key) <= len(short) {
		if d.short == nil {
			d.short = map[shortKey]struct{}{}
		}
		before := len(d.short)
		copy(short[:], d.key)
		d.short[short] = struct{}{}
		return len(d.short) > before
	}
	if _, seen := d.long[string(d.key)]; seen {
		return false
	}
	if d.long == nil {
		d.long = map[string]struct{}{}
	}
	d.long[string(d.key)] = struct{}{}
	return true
}

func (d *distinct) Reset(c *expr.Context) {
	const smallMap = 256
	if len(d.short) > smallMap {
		d.short = nil
	}
	clear(d.short)
	d.long = nil
	d.freeAll(c)
	d.Accumulator.Reset(c)
}

// A charge is how many bytes an accumulator holds of the budget.
type charge int

func (h *charge) hold(c *expr.Context, bytes int) error {
	if err := c.Budget.Hold(bytes); err != nil {
		return err
	}
	*h += charge(bytes)
	return nil
}

func (h *charge) free(c *expr.Context, bytes int) {
	c.Budget.Free(bytes)
	*h -= charge(bytes)
}

func (h *charge) freeAll(c *expr.Context) { h.free(c, int(*h)) }
