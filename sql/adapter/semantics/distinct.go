package semantics

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function/aggregation"
	"github.com/dolthub/go-mysql-server/sql/hash"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// A Builder runs DISTINCT and UNION so that strings are equal when their
// collation says so.
type Builder struct {
	// Whole runs any node.
	Whole sql.NodeExecBuilder
}

// Build returns nil for a node that it leaves to the library.
func (b Builder) Build(ctx *sql.Context, node sql.Node, row sql.Row) (sql.RowIter, error) {
	switch n := node.(type) {
	case *plan.Distinct:
		schema := n.Schema(ctx)
		if !slices.ContainsFunc(schema, func(c *sql.Column) bool { return hasText(c.Type) }) {
			break
		}
		source, err := b.Whole.Build(ctx, n.Child, row)
		return &distinct{RowIter: source, schema: schema, seen: map[uint64]bool{}}, err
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
	schema sql.Schema
	seen   map[uint64]bool
}

func (d *distinct) Next(ctx *sql.Context) (sql.Row, error) {
	for {
		row, err := d.RowIter.Next(ctx)
		if err != nil {
			return nil, err
		}
		key, err := hash.HashOf(ctx, d.schema, row[max(len(row)-len(d.schema), 0):])
		if err != nil || !d.seen[key] {
			d.seen[key] = true
			return row, err
		}
	}
}

func countByCollation(ctx *sql.Context, count *aggregation.CountDistinct) (sql.Expression, transform.TreeIdentity, error) {
	operands, same := slices.Clone(count.Children()), transform.SameTree
	for i, operand := range operands {
		if operand.Resolved() && types.IsTextOnly(operand.Type(ctx)) {
			operands[i], same = &weightHash{expression.UnaryExpressionStub{Child: operand}}, transform.NewTree
		}
	}
	if same {
		return count, same, nil
	}
	mended, err := count.WithChildren(ctx, operands...)
	return mended, same, err
}

// A weightHash is the same number for strings that their collation calls equal.
type weightHash struct{ expression.UnaryExpressionStub }

func (w *weightHash) String() string           { return w.Child.String() }
func (*weightHash) Type(*sql.Context) sql.Type { return types.Uint64 }

func (w *weightHash) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	v, err := w.Child.Eval(ctx, row)
	if v == nil || err != nil {
		return nil, err
	}
	return hash.HashOf(ctx, sql.Schema{{Type: w.Child.Type(ctx)}}, sql.Row{v})
}

func (*weightHash) WithChildren(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	return &weightHash{expression.UnaryExpressionStub{Child: children[0]}}, nil
}
