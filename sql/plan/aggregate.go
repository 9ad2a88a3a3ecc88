package plan

import (
	"math"
	"strconv"

	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/codec"
)

// sumType is the type of a SUM of integers.
var sumType = types.MustCreateDecimalType(types.DecimalTypeMaxPrecision, 0)

// bindAggregates checks a list that has aggregates. A lone MIN or MAX is the
// first value in an order, which it returns: an index may give that at once.
func (q *query) bindAggregates(b *binder) []sortColumn {
	b.require(b.syntax.order == nil && !b.syntax.distinct)
	for _, o := range q.outputs {
		field := &b.table.Columns[o.column].Field
		b.require(o.kind.aggregates() && (o.kind != sumItem || isInteger(field)))
		b.require(o.kind != minItem && o.kind != maxItem || specialised(field))
	}
	if o := q.outputs[0]; len(q.outputs) == 1 && (o.kind == minItem || o.kind == maxItem) {
		return []sortColumn{b.sortColumn(o.column, o.kind == maxItem)}
	}
	return nil
}

func (q *query) aggregate(p *Planner, r *results) error {
	if !r.full() {
		if err := q.accumulate(p); err != nil {
			return err
		}
	}
	if err := r.out.Columns(q.schema); err != nil || r.full() {
		return err
	}
	for i, o := range q.outputs {
		if sum := &q.values[i]; o.kind == sumItem && !sum.Null {
			sum.Bytes, sum.Num = strconv.AppendInt(sum.Bytes[:0], sum.Int(), 10), 0
		}
	}
	return r.add(q.values)
}

// accumulate folds the matching rows into q.values, which own their bytes.
func (q *query) accumulate(p *Planner) error {
	for i, o := range q.outputs {
		q.values[i] = codec.Value{Null: o.kind >= sumItem, Bytes: kept(q.values[i].Bytes)}
	}
	extreme := len(q.search.order) > 0
	wanted := uint64(unlimited)
	if extreme {
		wanted = 1
	}
	if err := p.scan.start(p, q.search, q.locks(p), wanted); err != nil {
		return err
	}
	for !extreme || !p.scan.sorted || q.values[0].Null {
		if found, err := p.scan.next(); err != nil || !found {
			return err
		}
		for i, o := range q.outputs {
			if !o.fold(&q.search.table.Columns[o.column].Field, &q.values[i], p.scan.row[o.column]) {
				return ErrDeclined
			}
		}
	}
	return nil
}

// fold adds v to a total. It reports false if a sum leaves 64 bits.
func (o output) fold(f *codec.Field, total *codec.Value, v codec.Value) bool {
	switch {
	case o.kind == countRowsItem, o.kind == countItem && !v.Null:
		total.Num++
	case v.Null:
	case o.kind == sumItem:
		sum, ok := addIntegers(total.Int(), v.Int())
		total.Null, total.Num = false, uint64(sum)
		return ok && (f.Kind == codec.KindInt || v.Num <= math.MaxInt64)
	case total.Null, o.kind == minItem && f.Compare(v, *total) < 0, o.kind == maxItem && f.Compare(v, *total) > 0:
		*total = codec.Value{Num: v.Num, Bytes: append(total.Bytes[:0], v.Bytes...)}
	}
	return true
}

func addIntegers(a, b int64) (int64, bool) {
	sum := a + b
	return sum, (sum > a) == (b > 0)
}
