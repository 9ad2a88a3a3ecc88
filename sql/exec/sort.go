package exec

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"

	"redoubt/sql/budget"
	"redoubt/sql/expr"
	"redoubt/sql/plan"
	"redoubt/sql/plan/access"
	"redoubt/sql/types"
)

// A sorter orders rows that begin with their keys. Equal rows keep their order.
//
// If only the first few are wanted, it holds about twice as many: whenever it has
// that many it keeps the better half, whose last row then turns most newcomers away.
type sorter struct {
	keys   []sortKey
	wanted uint64
	rows   rowStore
	order  []place
	key    []byte
	// cutoff is the last of the wanted rows so far, or nil.
	cutoff []types.Value
}

type sortKey struct {
	order types.Order
	// sign is -1 for a descending key.
	sign int
}

func sortKeys(keys []expr.SortKey) (rules []sortKey, values []*expr.Expr) {
	for _, key := range keys {
		rule := sortKey{types.OrderOf(key.Expr.Type), 1}
		if key.Descending {
			rule.sign = -1
		}
		rules, values = append(rules, rule), append(values, key.Expr)
	}
	return rules, values
}

func compareRows(keys []sortKey, a, b []types.Value) int {
	for i, key := range keys {
		if order := key.order.Compare(a[i], b[i]); order != 0 {
			return key.sign * order
		}
	}
	return 0
}

func (s *sorter) reset(wanted uint64) {
	s.rows.reset()
	s.wanted, s.order, s.key, s.cutoff = wanted, emptied(s.order), emptied(s.key), nil
}

func (s *sorter) add(b *budget.Budget, row []types.Value) error {
	if s.wanted == 0 || s.cutoff != nil && compareRows(s.keys, row, s.cutoff) >= 0 {
		return nil
	}
	const slack = 8
	if err := s.rows.add(b, row); err != nil || s.wanted > math.MaxInt32 || uint64(s.rows.count) < 2*s.wanted+slack {
		return err
	}
	if err := s.sort(b); err != nil {
		return err
	}
	all := s.rows
	all.free()
	s.rows = rowStore{}
	for _, kept := range s.order {
		if err := s.rows.add(b, all.row(kept.row)); err != nil {
			return err
		}
	}
	s.cutoff = s.rows.row(s.rows.count - 1)
	return nil
}

// A place is a row in the order.
type place struct {
	// lead is the first bytes of the row's first key, or 0. It settles most comparisons with no visit to the row.
	lead uint64
	row  int
}

// sort puts the wanted rows in s.order.
func (s *sorter) sort(b *budget.Budget) (err error) {
	s.order = slices.Grow(s.order[:0], s.rows.count)
	const fewRows = 16 // which are not worth their leads
	leads := s.rows.count > fewRows && len(s.keys) > 0 && s.keys[0].order.Class != types.ClassJSON
	for i := 0; i < s.rows.count && err == nil; i++ {
		next := place{row: i}
		if leads {
			next.lead, err = s.leadOf(s.rows.row(i)[0]), b.Check()
		}
		s.order = append(s.order, next)
	}
	slices.SortFunc(s.order, func(x, y place) int {
		if err != nil {
			return 0 // the sort then ends in linear time
		}
		if err = b.Check(); x.lead != y.lead {
			return cmp.Compare(x.lead, y.lead)
		}
		return cmp.Or(compareRows(s.keys, s.rows.row(x.row), s.rows.row(y.row)), x.row-y.row)
	})
	s.order = s.order[:min(uint64(len(s.order)), s.wanted)]
	return err
}

func (s *sorter) leadOf(v types.Value) uint64 {
	var padded [8]byte
	s.key = s.keys[0].order.AppendKey(s.key[:0], v)
	copy(padded[:], s.key)
	if s.keys[0].sign < 0 {
		return ^binary.BigEndian.Uint64(padded[:])
	}
	return binary.BigEndian.Uint64(padded[:])
}

// row returns the row at a place in the order.
func (s *sorter) row(at int) []types.Value { return s.rows.row(s.order[at].row) }

type sorting struct {
	x         *execution
	node      *plan.Sort
	input     operator
	presorted *scan
	values    []*expr.Expr
	sorter    sorter
	passing   bool
	at        int
	row       []types.Value
}

func (x *execution) newSort(node *plan.Sort) *sorting {
	s := &sorting{x: x, node: node, input: x.build(node.Input)}
	s.presorted = x.scans[node.Presorted]
	s.sorter.keys, s.values = sortKeys(node.Keys)
	return s
}

func (s *sorting) release() {
	s.sorter.reset(access.Unlimited)
	clear(s.row)
}

func (s *sorting) open() error {
	x := s.x
	if err := s.input.open(); err != nil {
		return err
	}
	if s.passing = s.presorted.isOrdered(); s.passing {
		return nil
	}
	wanted, err := x.rowsWanted(s.node.Limit)
	if err != nil {
		return err
	}
	s.sorter.reset(wanted)
	s.at = 0
	err = x.rest(s.input, func() (err error) {
		if s.row, err = x.evaluate(s.row[:0], s.values); err != nil {
			return err
		}
		s.row = x.gather(s.row, s.node.Keep)
		return s.sorter.add(x.Budget, s.row)
	})
	if err != nil {
		return err
	}
	return s.sorter.sort(x.Budget)
}

func (s *sorting) next() (bool, error) {
	if s.passing {
		return s.input.next()
	}
	if s.at == len(s.sorter.order) {
		return false, nil
	}
	s.x.scatter(s.node.Keep, s.sorter.row(s.at)[len(s.values):])
	s.at++
	err := s.x.Budget.Check()
	return err == nil, err
}
