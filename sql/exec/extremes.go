package exec

import (
	"redoubt/sql/plan"
	"redoubt/sql/types"
)

// extremes are the rows that decide any inequality with ANY: the least, the greatest, and one with NULL.
type extremes struct {
	// Each holds one row or none. The row begins with the value that is compared.
	rows [3]rowStore
	// given counts those that next has gone past.
	given int
	row   []types.Value
}

// The places of the extremes.
const (
	leastRow = iota
	greatestRow
	nullRow
)

func (e *extremes) reset() {
	for i := range e.rows {
		e.rows[i].reset()
	}
	clear(e.row)
}

// add keeps the row in the slots, if it is a new extreme.
func (e *extremes) add(x *execution, node *plan.Lookup) error {
	v, err := node.Extremes.Build.Eval(&x.Context)
	for place := 0; place < len(e.rows) && err == nil; place++ {
		if e.belongsAt(place, node.Extremes.Order, v) {
			e.rows[place].reset()
			e.row = x.gather(append(e.row[:0], v), node.Keep)
			err = e.rows[place].add(x.Budget, e.row)
		}
	}
	return err
}

func (e *extremes) belongsAt(place int, order types.Order, v types.Value) bool {
	switch kept := &e.rows[place]; {
	case v.IsNull() != (place == nullRow):
		return false
	case kept.count == 0:
		return true
	case place == leastRow:
		return order.Compare(v, kept.row(0)[0]) < 0
	default:
		return order.Compare(v, kept.row(0)[0]) > 0
	}
}

func (e *extremes) next(x *execution, node *plan.Lookup) bool {
	for e.given < len(e.rows) {
		kept := &e.rows[e.given]
		if e.given++; kept.count > 0 {
			x.scatter(node.Keep, kept.row(0)[1:])
			return true
		}
	}
	return false
}
