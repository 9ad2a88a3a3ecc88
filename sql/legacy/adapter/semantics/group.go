package semantics

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/encodings"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function/aggregation"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/adapter/budget"
	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/codec"
)

// A keyer gives rows the same bytes when SQL calls them equal. The library
// compares 64-bit hashes instead, and heeds neither padding nor scale.
type keyer struct {
	// parts holds, for each value that is text, how its collation orders it.
	parts []*codec.KeyPart
	key   []byte
}

func (k *keyer) add(t sql.Type) {
	var part *codec.KeyPart
	if field, err := codec.NewField(t); err == nil && field.Kind == codec.KindText {
		part = &codec.KeyPart{Field: field}
	}
	k.parts = append(k.parts, part)
}

// of returns a key that is valid until the next call.
func (k *keyer) of(ctx *sql.Context, values sql.Row) ([]byte, error) {
	k.key = k.key[:0]
	for i, v := range values {
		if v == nil {
			k.key = append(k.key, 0)
			continue
		}
		text, err := canonical(ctx, v)
		if err != nil {
			return nil, err
		}
		if k.key = append(k.key, 1); k.parts[i] != nil {
			k.key = k.parts[i].Append(k.key, codec.Bytes(encodings.StringToBytes(text)))
		} else {
			k.key = append(binary.AppendUvarint(k.key, uint64(len(text))), text...)
		}
	}
	return k.key, nil
}

// next reads a row, and keys it.
func (k *keyer) next(ctx *sql.Context, rows sql.RowIter) (sql.Row, []byte, error) {
	row, err := rows.Next(ctx)
	if err != nil {
		return nil, nil, err
	}
	key, err := k.of(ctx, row)
	return row, key, err
}

// canonical returns the same text for equal values of different Go types.
func canonical(ctx *sql.Context, v any) (string, error) {
	switch v := v.(type) {
	case string:
		return v, nil
	case float64:
		return strconv.FormatFloat(codec.Float(v).Float(), 'f', -1, 64), nil
	case *apd.Decimal:
		reduced, _ := new(apd.Decimal).Reduce(v)
		return reduced.Text('f'), nil
	case types.Timespan:
		return v.String(), nil
	case []any:
		return fmt.Sprintf("%q", v), nil
	default:
		return types.ConvertToString(ctx, v, types.LongBlob, nil)
	}
}

// The memory of an entry in a map, and of an aggregate's state, roughly.
const entrySize, bufferSize = 64, 160

// A grouper is GROUP BY, in the order in which groups first appear. The
// library's reads its input on another goroutine, which the session does not allow.
type grouper struct {
	sql.RowIter
	plan    *plan.GroupBy
	account budget.Account
	// groups is nil until the input has been read.
	groups []group
	next   int
}

type group struct {
	// values are what it is grouped by. One that sums up others in a ROLLUP has fewer.
	values  sql.Row
	buffers []sql.AggregationBuffer
}

// A rollup ends the list of a GROUP BY ... WITH ROLLUP.
type rollup struct{ *expression.Literal }

func (r rollup) WithChildren(*sql.Context, ...sql.Expression) (sql.Expression, error) { return r, nil }

// A level is the buffer of syntax.LevelFunction.
type level int64

func (*level) Update(*sql.Context, sql.Row) error { return nil }
func (l *level) Eval(*sql.Context) (any, error)   { return int64(*l), nil }
func (*level) Dispose(*sql.Context)               {}

func (g *grouper) Next(ctx *sql.Context) (row sql.Row, err error) {
	if g.groups == nil {
		if err := g.read(ctx); err != nil {
			return nil, err
		}
	}
	if g.next == len(g.groups) {
		return nil, io.EOF
	}
	row = make(sql.Row, len(g.plan.SelectDeps))
	for i := 0; i < len(row) && err == nil; i++ {
		row[i], err = g.groups[g.next].buffers[i].Eval(ctx)
	}
	g.next++
	return row, err
}

func (g *grouper) read(ctx *sql.Context) error {
	g.groups = []group{}
	var keys keyer
	var order sorter
	for _, e := range g.plan.GroupByExprs {
		if _, last := e.(rollup); !last {
			keys.add(e.Type(ctx))
			order.add(ctx, e, false)
		}
	}
	rolls, fewest := len(order.keys) < len(g.plan.GroupByExprs), len(order.keys)
	if rolls {
		fewest = 0
	}
	gathering, positions := gathersRows(ctx, g.plan), map[string]int{}
	for {
		row, err := g.RowIter.Next(ctx)
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		values, err := Evaluate(ctx, order.keys, row)
		for n := len(values); n >= fewest && err == nil; n-- {
			var key []byte
			if key, err = keys.of(ctx, values[:n]); err != nil {
				return err
			}
			at, known := positions[string(key)]
			if !known {
				at, positions[string(key)] = len(g.groups), len(g.groups)
				err = cmp.Or(g.open(ctx, values[:n]), g.account.Hold(ctx, len(key)+entrySize+bufferSize*len(g.plan.SelectDeps)))
			}
			if err == nil && (gathering || !known) {
				err = g.account.Hold(ctx, budget.Size(row))
			}
			for i := 0; err == nil && i < len(g.groups[at].buffers); i++ {
				err = g.groups[at].buffers[i].Update(ctx, row)
			}
		}
		if err != nil {
			return err
		}
	}
	if len(g.plan.GroupByExprs) == 0 && len(g.groups) == 0 {
		return g.open(ctx, nil)
	}
	if rolls {
		slices.SortFunc(g.groups, func(a, b group) int {
			return cmp.Or(order.compare(ctx, a.values, b.values), len(b.values)-len(a.values))
		})
	}
	return order.err
}

func gathersRows(ctx *sql.Context, n *plan.GroupBy) bool {
	return slices.ContainsFunc(n.SelectDeps, func(e sql.Expression) bool { return transform.InspectExpr(ctx, e, gathers) })
}

// gathers reports whether an aggregate keeps something of every row.
func gathers(_ *sql.Context, e sql.Expression) bool {
	switch e := e.(type) {
	case *summary:
		return e.name != syntax.LevelFunction
	case *aggregation.CountDistinct, *expression.DistinctExpression:
		return true
	default:
		return false
	}
}

// open starts a group.
func (g *grouper) open(ctx *sql.Context, values sql.Row) (err error) {
	buffers := make([]sql.AggregationBuffer, len(g.plan.SelectDeps))
	for i, e := range g.plan.SelectDeps {
		aggregate, ok := e.(sql.Aggregation)
		if !ok {
			aggregate = aggregation.NewFirst(e)
		}
		if buffers[i], err = aggregate.NewBuffer(ctx); err != nil {
			return err
		}
		if l, ok := buffers[i].(*level); ok {
			*l = level(len(values))
		}
	}
	g.groups = append(g.groups, group{values, buffers})
	return nil
}

func (g *grouper) Close(ctx *sql.Context) error {
	for _, group := range g.groups {
		for _, buffer := range group.buffers {
			buffer.Dispose(ctx)
		}
	}
	g.account.Release(ctx)
	return g.RowIter.Close(ctx)
}
