package semantics

import (
	"cmp"
	"encoding/hex"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function/aggregation"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/adapter/budget"
)

// A Builder runs GROUP BY, DISTINCT and UNION so that strings are equal when their
// collation says so.
type Builder struct {
	// Whole runs any node.
	Whole sql.NodeExecBuilder
}

// Build returns nil for a node that it leaves to the library.
func (b Builder) Build(ctx *sql.Context, node sql.Node, row sql.Row) (sql.RowIter, error) {
	switch n := node.(type) {
	case *plan.Distinct:
		d := &distinct{seen: map[string]struct{}{}}
		for _, column := range n.Schema(ctx) {
			d.keys.add(column.Type)
		}
		var err error
		d.RowIter, err = b.Whole.Build(ctx, n.Child, row)
		return d, err
	case *plan.GroupBy:
		source, err := b.Whole.Build(ctx, n.Child, row)
		return &grouper{RowIter: source, plan: n}, err
	case *plan.SetOp:
		if n.Distinct && n.SetOpType == plan.UnionType {
			return b.Whole.Build(ctx, unionAsDistinct(n), row)
		}
	}
	return nil, nil
}

func unionAsDistinct(union *plan.SetOp) sql.Node {
	var node sql.Node = plan.NewDistinct(plan.NewSetOp(plan.UnionType, union.Left(), union.Right(), false, nil, nil, nil))
	if len(union.SortConditions) > 0 {
		node = plan.NewSort(union.SortConditions, node)
	}
	if union.Offset != nil {
		node = plan.NewOffset(union.Offset, node)
	}
	if union.Limit != nil {
		node = plan.NewLimit(union.Limit, node)
	}
	return node
}

type distinct struct {
	sql.RowIter
	keys    keyer
	seen    map[string]struct{}
	account budget.Account
}

func (d *distinct) Next(ctx *sql.Context) (sql.Row, error) {
	for {
		row, err := d.RowIter.Next(ctx)
		if err != nil {
			return nil, err
		}
		key, err := d.keys.of(ctx, row[max(len(row)-len(d.keys.parts), 0):])
		if _, seen := d.seen[string(key)]; err != nil || !seen {
			d.seen[string(key)] = struct{}{}
			return row, cmp.Or(err, d.account.Hold(ctx, len(key)+entrySize))
		}
	}
}

func (d *distinct) Close(ctx *sql.Context) error {
	d.account.Release(ctx)
	return d.RowIter.Close(ctx)
}

func countByCollation(ctx *sql.Context, count *aggregation.CountDistinct) (sql.Expression, transform.TreeIdentity, error) {
	operands, same := slices.Clone(count.Children()), transform.SameTree
	for i, operand := range operands {
		if operand.Resolved() && types.IsTextOnly(operand.Type(ctx)) {
			operands[i], same = &weights{expression.UnaryExpressionStub{Child: operand}}, transform.NewTree
		}
	}
	if same {
		return count, same, nil
	}
	mended, err := count.WithChildren(ctx, operands...)
	return mended, same, err
}

// weights are the same for strings that their collation calls equal.
type weights struct{ expression.UnaryExpressionStub }

func (w *weights) String() string           { return w.Child.String() }
func (*weights) Type(*sql.Context) sql.Type { return types.LongText }

func (w *weights) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	v, err := w.Child.Eval(ctx, row)
	if v == nil || err != nil {
		return nil, err
	}
	var keys keyer
	keys.add(w.Child.Type(ctx))
	key, err := keys.of(ctx, sql.Row{v})
	return hex.EncodeToString(key), err
}

func (*weights) WithChildren(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	return &weights{expression.UnaryExpressionStub{Child: children[0]}}, nil
}
