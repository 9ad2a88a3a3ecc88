package exec

import (
	"cmp"
	"math"
	"slices"

	"redoubt/sql/budget"
	"redoubt/sql/expr"
	"redoubt/sql/plan"
	"redoubt/sql/plan/access"
	"redoubt/sql/spill"
	"redoubt/sql/types"
)

// A sorter orders rows that begin with their keys. Equal rows keep their order.
//
// If only the first few are wanted, it holds about twice as many: whenever it has
// that many it keeps the better half, whose last row then turns most newcomers away.
//
// Past its share of memory, it hands all rows to a spill.Sorter, under keys of bytes that sort as the rows do.
type sorter struct {
	keys   []sortKey
	wanted uint64
	rows   rowStore
	order  []place
	key    []byte
	// cutoff is the last of the wanted rows so far, or nil.
	cutoff []types.Value

	// spilled is set once the rows are there. Its records leave out the first unread values of each row.
	spilled *spill.Sorter
	unread  int
	record  []byte
}

type sortKey struct {
	order types.Order
	// sign is -1 for a descending key.
	sign int
}

// appendTo appends bytes that sort as the key's values do.
func (k sortKey) appendTo(dst []byte, v types.Value) []byte {
	start := len(dst)
	dst = k.order.AppendKey(dst, v)
	for i := start; k.sign < 0 && i < len(dst); i++ {
		dst[i] = ^dst[i]
	}
	return dst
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
	if s.spilled != nil {
		s.spilled.Reset()
		s.spilled, s.record = nil, nil
	}
	s.rows.reset()
	s.wanted, s.order, s.key, s.cutoff = wanted, spill.Emptied(s.order), spill.Emptied(s.key), nil
}

func (s *sorter) add(b *budget.Budget, row []types.Value) error {
	if s.wanted == 0 || s.cutoff != nil && compareRows(s.keys, row, s.cutoff) >= 0 {
		return nil
	}
	if s.spilled == nil && !b.WithinShare(s.rows.Bytes(), rowCost(row)) {
		if err := s.spill(b); err != nil {
			return err
		}
	}
	if s.spilled != nil {
		return s.addSpilled(b, row)
	}
	const slack = 8
	if err := s.rows.add(b, row); err != nil || s.wanted > math.MaxInt32 || uint64(s.rows.count) < 2*s.wanted+slack {
		return err
	}
	if err := s.sort(b); err != nil {
		return err
	}
	all := s.rows
	all.Free()
	s.rows = rowStore{}
	for _, kept := range s.order {
		if err := s.rows.add(b, all.row(kept.row)); err != nil {
			return err
		}
	}
	s.cutoff = s.rows.row(s.rows.count - 1)
	return nil
}

func (s *sorter) spill(b *budget.Budget) error {
	s.spilled = new(spill.Sorter)
	for i := range s.rows.count {
		if err := s.addSpilled(b, s.rows.row(i)); err != nil {
			return err
		}
	}
	s.order, s.cutoff = nil, slices.Clone(s.cutoff)
	for i, v := range s.cutoff {
		s.cutoff[i] = v.Clone()
	}
	s.rows.reset()
	return nil
}

func (s *sorter) addSpilled(b *budget.Budget, row []types.Value) error {
	s.key = s.key[:0]
	for i, key := range s.keys {
		s.key = key.appendTo(s.key, row[i])
	}
	s.record = appendRecord(s.record[:0], row[s.unread:])
	return s.spilled.Add(b, s.key, s.record)
}

// A place is a row in the order.
type place struct {
	// lead is the first bytes in which the rows' first keys differ, or 0. It settles most comparisons with no visit to the row.
	lead uint64
	row  int
}

// sort puts the wanted rows in s.order, or readies s.spilled to be read.
func (s *sorter) sort(b *budget.Budget) (err error) {
	if s.spilled != nil {
		return s.spilled.Sort(b)
	}
	s.order = slices.Grow(s.order[:0], s.rows.count)
	for i := range s.rows.count {
		s.order = append(s.order, place{row: i})
	}
	const fewRows = 16 // which are not worth their leads
	if s.rows.count > fewRows && len(s.keys) > 0 && s.keys[0].order.Class != types.ClassJSON {
		err = s.findLeads(b)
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

// findLeads gives each place its lead, past the beginning that all keys share, as URLs or paths do.
//
// Each key is made only once, for that is costly. So a lead is first taken from where its key leaves that
// of the first row, and is then moved back, with bytes of that first key, to the earliest such point.
func (s *sorter) findLeads(b *budget.Budget) error {
	first := s.keys[0].appendTo(nil, s.rows.row(0)[0])
	shared := len(first)
	for i := range s.order {
		s.key = s.keys[0].appendTo(s.key[:0], s.rows.row(i)[0])
		from := spill.SharedLength(first, s.key)
		s.order[i], shared = place{lead: spill.Lead(s.key[from:]), row: from}, min(shared, from)
		if err := b.Check(); err != nil {
			return err
		}
	}
	for i, p := range s.order {
		missing := first[shared:p.row]
		s.order[i] = place{lead: spill.Lead(missing) | p.lead>>(8*len(missing)), row: i}
	}
	return nil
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
	s.sorter.unread = len(s.values)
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
	if spilled := s.sorter.spilled; spilled != nil {
		_, record, found, err := spilled.Next(s.x.Budget)
		if !found {
			return false, err
		}
		return s.x.restore(s.node.Keep, record)
	}
	if s.at == len(s.sorter.order) {
		return false, nil
	}
	s.x.scatter(s.node.Keep, s.sorter.row(s.at)[len(s.values):])
	s.at++
	err := s.x.Budget.Check()
	return err == nil, err
}
