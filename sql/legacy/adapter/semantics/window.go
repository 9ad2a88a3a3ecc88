package semantics

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"
	"sort"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/adapter/budget"
	"redoubt/sql/legacy/adapter/scalar"
	"redoubt/sql/legacy/sqlerr"
)

// A windower computes window functions, and keeps the order of its input. The
// library's mistakes the frames of rows that are peers or have a NULL key.
type windower struct {
	sql.RowIter
	plan    *plan.Window
	account budget.Account
	// results is nil until the input has been read.
	results []sql.Row
}

func (w *windower) Next(ctx *sql.Context) (row sql.Row, err error) {
	if w.results == nil {
		if err := w.compute(ctx); err != nil {
			return nil, err
		}
	}
	if len(w.results) == 0 {
		return nil, io.EOF
	}
	row, w.results = w.results[0], w.results[1:]
	return row, nil
}

func (w *windower) Close(ctx *sql.Context) error {
	w.account.Release(ctx)
	return w.RowIter.Close(ctx)
}

func (w *windower) compute(ctx *sql.Context) error {
	w.results = []sql.Row{}
	var rows []member
	for {
		row, err := w.RowIter.Next(ctx)
		if errors.Is(err, io.EOF) {
			break
		}
		result := make(sql.Row, len(w.plan.SelectExprs))
		if err := cmp.Or(err, w.account.Hold(ctx, budget.Size(row)+budget.Size(result)+entrySize)); err != nil {
			return err
		}
		rows, w.results = append(rows, member{row: row, result: result}), append(w.results, result)
	}
	for column, e := range w.plan.SelectExprs {
		if alias, ok := e.(*expression.Alias); ok {
			e = alias.Child
		}
		var err error
		if f, ok := e.(sql.Aggregation); ok {
			err = computeOver(ctx, f, slices.Clone(rows), column)
		} else {
			for i := 0; i < len(rows) && err == nil; i++ {
				rows[i].result[column], err = e.Eval(ctx, rows[i].row)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// A member is a row of a partition.
type member struct {
	row, result sql.Row
	// key holds what it is partitioned by, and then what it is ordered by.
	key sql.Row
	// Its peers, which the order does not tell from it, lie from first up to end.
	// They are the rank-th such run.
	first, end, rank int
}

// A partition is in its window's order.
type partition struct {
	window  *sql.WindowDefinition
	members []member
}

// computeOver sets one column of the rows' results.
func computeOver(ctx *sql.Context, f sql.Aggregation, rows []member, column int) (err error) {
	window := cmp.Or(f.Window(), &sql.WindowDefinition{})
	var order sorter
	for _, e := range window.PartitionBy {
		order.add(ctx, e, false)
	}
	for _, by := range window.OrderBy {
		order.add(ctx, by.Expr, by.Order == sql.Descending)
	}
	for i := range rows {
		if rows[i].key, err = Evaluate(ctx, order.keys, rows[i].row); err != nil {
			return err
		}
	}
	slices.SortStableFunc(rows, func(a, b member) int { return order.compare(ctx, a.key, b.key) })
	// run returns how many of some rows have the first values of the first one's key.
	run := func(rows []member, values int) (n int) {
		for n < len(rows) && order.compare(ctx, rows[0].key[:values], rows[n].key[:values]) == 0 {
			n++
		}
		return n
	}
	for len(rows) > 0 && err == nil {
		p := &partition{window, rows[:run(rows, len(window.PartitionBy))]}
		for first, rank := 0, 1; first < len(p.members); first, rank = p.members[first].end, rank+1 {
			end := first + run(p.members[first:], len(order.keys))
			for i := first; i < end; i++ {
				p.members[i].first, p.members[i].end, p.members[i].rank = first, end, rank
			}
		}
		rows, err = rows[len(p.members):], cmp.Or(order.err, p.compute(ctx, f, column))
	}
	return err
}

func (p *partition) compute(ctx *sql.Context, f sql.Aggregation, column int) (err error) {
	s, ours := f.(*summary)
	if !ours || s.kind.place == nil {
		return p.aggregate(ctx, f, column)
	}
	for i := 0; i < len(p.members) && err == nil; i++ {
		p.members[i].result[column], err = s.kind.place(ctx, s, p, i)
	}
	return err
}

// aggregate adds to one buffer for as long as each frame holds the one before.
func (p *partition) aggregate(ctx *sql.Context, f sql.Aggregation, column int) error {
	var buffer sql.AggregationBuffer
	var heldFrom, heldTo int
	// The result of an aggregate that gathers depends on the order, and may share its buffer's memory.
	gathering := gathers(ctx, f)
	members := slices.All(p.members)
	if frame := p.window.Frame; frame != nil && frame.UnboundedFollowing() && !gathering {
		members = slices.Backward(p.members)
	}
	for i, m := range members {
		from, to, err := p.frame(ctx, i)
		if err == nil && (buffer == nil || from > heldFrom || to < heldTo || gathering && to > heldTo) {
			buffer, err = f.NewBuffer(ctx)
			heldFrom, heldTo = from, from
		}
		for ; heldFrom > from && err == nil; heldFrom-- {
			err = buffer.Update(ctx, p.members[heldFrom-1].row)
		}
		for ; heldTo < to && err == nil; heldTo++ {
			err = buffer.Update(ctx, p.members[heldTo].row)
		}
		if err == nil {
			m.result[column], err = buffer.Eval(ctx)
		}
		if err := cmp.Or(err, context.Cause(ctx)); err != nil {
			return err
		}
	}
	return nil
}

// frame returns where the frame of a member begins and ends.
func (p *partition) frame(ctx *sql.Context, i int) (from, to int, err error) {
	f := p.window.Frame
	if f == nil {
		return 0, p.members[i].end, nil
	}
	from, to = 0, len(p.members)
	if !f.UnboundedPreceding() {
		from, err = p.bound(ctx, i, f.StartNPreceding(), f.StartNFollowing(), false)
	}
	if !f.UnboundedFollowing() && err == nil {
		to, err = p.bound(ctx, i, f.EndNPreceding(), f.EndNFollowing(), true)
	}
	return from, max(from, to), err
}

// bound returns one end of a frame. With neither distance, that is at the member itself.
func (p *partition) bound(ctx *sql.Context, i int, preceding, following sql.Expression, ends bool) (int, error) {
	distance := cmp.Or(preceding, following)
	if strings.HasPrefix(p.window.Frame.String(), "RANGE") {
		return p.rangeBound(ctx, p.members[i], distance, preceding != nil, ends)
	}
	rows, err := count(ctx, "the frame", distance, 0, 0)
	if preceding != nil {
		rows = -rows
	}
	if ends {
		rows++
	}
	return min(max(i+rows, 0), len(p.members)), err
}

func (p *partition) rangeBound(ctx *sql.Context, m member, distance sql.Expression, back, ends bool) (int, error) {
	last := len(m.key) - 1
	switch {
	case distance != nil && (len(p.window.OrderBy) != 1 || isWordy(p.window.OrderBy[0].Expr.Type(ctx))):
		return 0, sqlerr.New(sqlerr.WindowRangeOrder, "A window with a RANGE N PRECEDING/FOLLOWING frame requires exactly one ORDER BY expression, of numeric or temporal type")
	case (distance == nil || m.key[last] == nil) && ends:
		return m.end, nil
	case distance == nil || m.key[last] == nil:
		return m.first, nil
	}
	by := p.window.OrderBy[0]
	key, sign, direction := sql.Expression(expression.NewGetField(last, by.Expr.Type(ctx), "", true)), "+", 1
	if types.IsInteger(key.Type(ctx)) { // so that the limit cannot overflow
		key = scalar.Convert(ctx, key, types.MustCreateDecimalType(types.DecimalTypeMaxPrecision, 0))
	}
	if by.Order == sql.Descending {
		direction, back = -1, !back
	}
	if back {
		sign = "-"
	}
	shifted, err := scalar.New(ctx, sign, key, distance)
	if err != nil {
		return 0, err
	}
	order := scalar.NewOrder(ctx, key, shifted)
	limit, err := order.Key(ctx, shifted).Eval(ctx, m.key)
	key = order.Key(ctx, key)
	return sort.Search(len(p.members), func(j int) bool {
		v, failure := key.Eval(ctx, p.members[j].key)
		err = cmp.Or(err, failure)
		beyond := direction * order.Compare(ctx, v, limit)
		return beyond > 0 || beyond == 0 && !ends
	}), err
}

// count evaluates a constant that must be at least some number. It may be absent.
func count(ctx *sql.Context, of string, e sql.Expression, least, absent int) (int, error) {
	const most = 1 << 40
	if e == nil {
		return absent, nil
	}
	v, err := scalar.Convert(ctx, e, types.Int64).Eval(ctx, nil)
	if n, ok := v.(int64); ok && n >= int64(least) {
		return int(min(n, most)), nil
	}
	return 0, cmp.Or(err, sqlerr.New(sqlerr.WrongArguments, "Incorrect arguments to %s", of))
}
