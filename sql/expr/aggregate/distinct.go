package aggregate

import (
	"redoubt/sql/expr"
	"redoubt/sql/spill"
	"redoubt/sql/types"
)

// A distinct passes each combination of values on to an accumulator only once, and none that has a NULL.
type distinct struct {
	Accumulator
	// orders has an element for each of the leading arguments that tell rows apart.
	orders []types.Order
	seen   spill.Map
	key    []byte
}

// entrySize is about what an entry of a list costs, besides the bytes to which it points.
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
	if added, err := d.seen.Add(c.Budget, d.key); !added || err != nil {
		return err
	}
	return d.Accumulator.Add(c, args)
}

func (d *distinct) Reset(c *expr.Context) {
	d.seen.Reset()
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
