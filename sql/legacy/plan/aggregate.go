package plan

import (
	"math"
	"strconv"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"

	"redoubt/sql/legacy/adapter/semantics"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/codec"
)

// bindTotal returns the type of a SUM or AVG. We add integers up ourselves.
func (o *output) bindTotal(b *binder, c *catalog.Column) sql.Type {
	name := "sum"
	if o.kind == averageItem {
		name = "avg"
	}
	function, err := call(b.ctx, name, expression.NewGetField(0, semantics.OperandType(c.Field.Type), c.Name, c.Nullable))
	total, ok := function.(sql.Aggregation)
	if b.require(err == nil && ok && sql.IsNumberType(c.Field.Type)); b.declined {
		return c.Field.Type
	}
	if o.kind == averageItem || !isInteger(&c.Field) {
		o.total = total
	}
	return total.Type(b.ctx)
}

// bindAggregates checks a list that has aggregates. A lone MIN or MAX is the
// first value in an order, which it returns: an index may give that at once.
func (q *query) bindAggregates(b *binder) []sortColumn {
	b.require(b.syntax.order == nil && !b.syntax.distinct)
	for _, o := range q.outputs {
		field := &b.table.Columns[o.column].Field
		b.require(o.kind.aggregates() && (o.kind != countDistinctItem || field.Kind.Ordered()))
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
	return r.add(q.values)
}

// accumulate folds the matching rows into q.values, which own their bytes.
func (q *query) accumulate(p *Planner) (err error) {
	for i := range q.outputs {
		o := &q.outputs[i]
		q.values[i] = codec.Value{Null: o.kind >= sumItem, Bytes: kept(q.values[i].Bytes)}
		if o.total == nil {
			continue
		}
		if o.running, err = o.total.NewBuffer(p.ctx); err != nil {
			return err
		}
	}
	p.sorter.start(p.session.Memory(), nil, 0, 0)
	defer p.sorter.release()
	if err := q.foldRows(p); err != nil {
		return err
	}
	for i := range q.outputs {
		if !q.outputs[i].finish(p.ctx, q.fields[i], &q.values[i]) {
			return ErrDeclined
		}
	}
	return nil
}

func (q *query) foldRows(p *Planner) error {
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
		for i := range q.outputs {
			if err := q.fold(p, i); err != nil {
				return err
			}
		}
	}
	return nil
}

// fold adds the scan's row to one output. It declines a sum that leaves 64 bits.
func (q *query) fold(p *Planner, i int) error {
	o, total := &q.outputs[i], &q.values[i]
	f, v := &q.search.table.Columns[o.column].Field, p.scan.row[o.column]
	switch {
	case o.kind == countRowsItem, o.kind == countItem && !v.Null:
		total.Num++
	case v.Null:
	case o.kind == countDistinctItem:
		first, err := p.sorter.firstSight(i, []codec.KeyPart{{Field: *f}}, []codec.Value{v})
		if first {
			total.Num++
		}
		return err
	case o.total != nil:
		boxed, err := f.ToSQL(v)
		if err != nil {
			return err
		}
		return o.running.Update(p.ctx, sql.Row{boxed})
	case o.kind == sumItem:
		sum, ok := addIntegers(total.Int(), v.Int())
		if total.Null, total.Num = false, uint64(sum); !ok || f.Kind == codec.KindUint && v.Num > math.MaxInt64 {
			return ErrDeclined
		}
	case total.Null, o.kind == minItem && f.Compare(v, *total) < 0, o.kind == maxItem && f.Compare(v, *total) > 0:
		*total = codec.Value{Num: v.Num, Bytes: append(total.Bytes[:0], v.Bytes...)}
	}
	return nil
}

// finish turns a total into a value of the output's field, and reports whether it is one.
func (o *output) finish(ctx *sql.Context, f *codec.Field, total *codec.Value) bool {
	if o.total == nil {
		if o.kind == sumItem && !total.Null {
			total.Bytes, total.Num = strconv.AppendInt(total.Bytes[:0], total.Int(), 10), 0
		}
		return true
	}
	result, err := o.running.Eval(ctx)
	if err == nil {
		*total, err = f.FromSQL(ctx, result)
	}
	return err == nil
}

func addIntegers(a, b int64) (int64, bool) {
	sum := a + b
	return sum, (sum > a) == (b > 0)
}
