package plan

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/token"
	"redoubt/txn"
)

// A query is a SELECT.
type query struct {
	search  *search
	locking *token.Locking
	outputs []output
	schema  sql.Schema
	fields  []*codec.Field
	// distinct has a key part for each output of SELECT DISTINCT.
	distinct []codec.KeyPart
	// ordersAll is set if the order has every output, so that equal rows sort together.
	ordersAll bool
	// aggregated is set if the outputs sum up all rows into one.
	aggregated bool
	// values is the row that is being sent.
	values []codec.Value
}

// An output is one column of a result.
type output struct {
	kind itemKind
	// column is the one that it shows or sums up, if it has one.
	column   int
	constant codec.Value
	// total is a SUM or AVG that go-mysql-server works out, and running its state.
	total   sql.Aggregation
	running sql.AggregationBuffer
}

func (b *binder) query() *query {
	q := &query{locking: b.syntax.locking}
	var needed []int
	for _, it := range b.expandStars() {
		o := output{kind: it.kind, constant: codec.Int(int64(it.constant))}
		if it.column.column != "" {
			o.column = b.column(it.column)
			needed = with(needed, o.column)
		}
		q.aggregated = q.aggregated || it.kind.aggregates()
		q.add(b, it.name, o)
	}
	q.values = make([]codec.Value, len(q.outputs))
	order := q.bindOrder(b)
	if q.aggregated {
		order = q.bindAggregates(b)
	}
	if b.syntax.distinct {
		for _, field := range q.fields {
			b.require(field.Kind.Ordered())
			q.distinct = append(q.distinct, codec.KeyPart{Field: *field, Nullable: true})
		}
		for _, o := range order {
			b.require(slices.Contains(needed, o.column))
		}
		q.ordersAll = !slices.ContainsFunc(needed, func(column int) bool {
			return !slices.ContainsFunc(order, func(o sortColumn) bool { return o.column == column })
		})
	}
	q.search = b.search(needed, order)
	if q.aggregated && !q.search.liesInAnIndex() {
		q.search = b.search(needed, nil)
	}
	return q
}

func (b *binder) expandStars() []item {
	var items []item
	for i, it := range b.syntax.items {
		if it.kind != starItem {
			items = append(items, it)
			continue
		}
		b.require(b.qualifies(it.column) && (i == 0 || it.column.table != ""))
		for _, column := range b.table.Columns {
			items = append(items, item{column: columnName{column: column.Name}, name: column.Name})
		}
	}
	return items
}

func (q *query) add(b *binder, name string, o output) {
	source := &b.table.Columns[o.column]
	described, field := &sql.Column{Name: name, Type: source.Field.Type, Nullable: true}, &source.Field
	switch o.kind {
	case columnItem, starItem:
		described.Type, described.Nullable = source.Field.ResultType(), source.Nullable
		b.table.Describe(described, o.column, b.tableName())
	case constantItem:
		described.Type, described.Nullable = types.Int8, false
	case countRowsItem, countItem, countDistinctItem:
		described.Type, described.Nullable = types.Int64, false
	case sumItem, averageItem:
		described.Type = o.bindTotal(b, source)
	case minItem, maxItem:
	}
	if o.kind != columnItem {
		computed, err := codec.NewField(described.Type)
		b.require(err == nil)
		field = &computed
	}
	q.outputs, q.schema, q.fields = append(q.outputs, o), append(q.schema, described), append(q.fields, field)
}

// bindOrder resolves ORDER BY, in which the name of an output hides that of a column.
func (q *query) bindOrder(b *binder) []sortColumn {
	var order []sortColumn
	for _, o := range b.syntax.order {
		column := -1
		if o.ordinal > 0 {
			named := q.outputs[min(o.ordinal, len(q.outputs))-1]
			b.require(o.ordinal <= len(q.outputs) && named.kind == columnItem)
			column = named.column
		}
		for i, described := range q.schema {
			if o.column.table == "" && strings.EqualFold(described.Name, o.column.column) {
				b.require(q.outputs[i].kind == columnItem && (column < 0 || column == q.outputs[i].column))
				column = q.outputs[i].column
			}
		}
		if column < 0 {
			column = b.column(o.column)
		}
		order = append(order, b.sortColumn(column, o.descending))
	}
	return order
}

func (q *query) locks(p *Planner) rowLocks {
	if q.locking == nil {
		return rowLocks{mode: p.session.PlainReadLock()}
	}
	locks := rowLocks{mode: txn.Shared, wait: txn.Block}
	if q.locking.Exclusive {
		locks.mode = txn.Exclusive
	}
	if q.locking.NoWait {
		locks.wait = txn.NoWait
	} else if q.locking.SkipLocked {
		locks.wait = txn.SkipLocked
	}
	return locks
}

func (q *query) run(p *Planner, out Output) (Outcome, error) {
	if p.session.Settings().LimitsSelects && q.search.limit == nil {
		return Outcome{}, ErrDeclined
	}
	w, err := q.search.prepare(p)
	if err != nil {
		return Outcome{}, err
	}
	r := results{query: q, out: out, window: w}
	if q.aggregated {
		err = q.aggregate(p, &r)
	} else {
		err = q.list(p, &r)
	}
	info := p.session.GetLastQueryInfo()
	info.RowCount.Store(-1)
	info.FoundRows.Store(int64(r.found))
	return Outcome{}, err
}

// results passes on the rows that fall in a window.
type results struct {
	query  *query
	out    Output
	window window
	found  uint64
}

func (r *results) full() bool { return r.window.take == 0 || r.found >= r.window.end() }

func (r *results) add(values []codec.Value) error {
	if r.found++; r.found <= r.window.skip {
		return nil
	}
	return r.out.Values(r.query.fields, values)
}

func (q *query) list(p *Planner, r *results) error {
	wanted := r.window.end()
	if r.full() {
		wanted = 0
	}
	if err := p.scan.start(p, q.search, q.locks(p), wanted); err != nil {
		return err
	}
	if err := r.out.Columns(q.schema); err != nil {
		return err
	}
	p.sorter.start(p.session.Memory(), q.search.order, len(q.values), wanted)
	defer p.sorter.release()
	// Where repeats are many, keeping each would need more memory than a set of those seen.
	const fewRows = 1024
	sortsOutRepeats := q.ordersAll && !p.scan.sorted && wanted == unlimited
	for !r.full() {
		if found, err := p.scan.next(); err != nil {
			return err
		} else if !found {
			break
		}
		q.project(p.scan.row)
		if err := q.take(p, r, !sortsOutRepeats || len(p.sorter.records) >= fewRows); err != nil {
			return err
		}
	}
	for i := range p.sorter.sort() {
		if sortsOutRepeats && p.sorter.repeats(i) {
			continue
		}
		if err := r.add(p.sorter.payload(i)); err != nil {
			return err
		}
	}
	return nil
}

// take passes on the row in q.values, or keeps it to be sorted.
func (q *query) take(p *Planner, r *results, dropsRepeats bool) error {
	if q.distinct != nil && dropsRepeats {
		if first, err := p.sorter.firstSight(0, q.distinct, q.values); !first || err != nil {
			return err
		}
	}
	if p.scan.sorted {
		return r.add(q.values)
	}
	return p.sorter.add(p.scan.row, q.values)
}

func (q *query) project(row []codec.Value) {
	for i := range q.outputs {
		if o := &q.outputs[i]; o.kind == constantItem {
			q.values[i] = o.constant
		} else {
			q.values[i] = row[o.column]
		}
	}
}
