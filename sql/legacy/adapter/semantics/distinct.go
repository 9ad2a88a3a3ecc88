package semantics

import (
	"cmp"
	"errors"
	"io"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression/function/aggregation"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/adapter/budget"
	"redoubt/sql/legacy/adapter/scalar"
)

// A Builder runs GROUP BY, DISTINCT, windows and the set operations so that strings are equal
// when their collation says so.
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
		if len(n.GroupByExprs) == 0 && !gathersRows(ctx, n) {
			break
		}
		source, err := b.Whole.Build(ctx, n.Child, row)
		return &grouper{RowIter: source, plan: n}, err
	case *plan.SetOp:
		if n.Distinct || n.SetOpType != plan.UnionType || len(n.SortConditions) > 0 || n.Offset != nil {
			return b.Whole.Build(ctx, spellOut(n), row)
		}
	case *plan.Window:
		source, err := b.Whole.Build(ctx, n.Child, row)
		return &windower{RowIter: source, plan: n}, err
	case *sieve:
		return b.sift(ctx, n, row)
	}
	return nil, nil
}

// spellOut returns a set operation as the steps that make it up.
func spellOut(union *plan.SetOp) sql.Node {
	var node sql.Node = plan.NewSetOp(plan.UnionType, union.Left(), union.Right(), false, nil, nil, nil)
	if union.SetOpType != plan.UnionType {
		node = &sieve{union}
	}
	if union.Distinct {
		node = plan.NewDistinct(node)
	}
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

// A sieve is INTERSECT or EXCEPT, without DISTINCT and the clauses after it.
type sieve struct{ *plan.SetOp }

func (b Builder) sift(ctx *sql.Context, n *sieve, outer sql.Row) (_ sql.RowIter, err error) {
	s := &sifted{sieve: n, counts: map[string]int{}}
	for _, column := range n.Left().Schema(ctx) {
		s.keys.add(column.Type)
	}
	right, err := b.Whole.Build(ctx, n.Right(), outer)
	if err != nil {
		return nil, err
	}
	for err == nil {
		var key []byte
		if _, key, err = s.keys.next(ctx, right); err == nil {
			if s.counts[string(key)]++; s.counts[string(key)] == 1 {
				err = s.account.Hold(ctx, len(key)+entrySize)
			}
		}
	}
	if closing := right.Close(ctx); closing != nil || !errors.Is(err, io.EOF) {
		return nil, cmp.Or(closing, err)
	}
	s.RowIter, err = b.Whole.Build(ctx, n.Left(), outer)
	return s, err
}

type sifted struct {
	sql.RowIter
	sieve *sieve
	keys  keyer
	// counts holds the rows of the right side that have not been matched.
	counts  map[string]int
	account budget.Account
}

func (s *sifted) Next(ctx *sql.Context) (sql.Row, error) {
	for {
		row, key, err := s.keys.next(ctx, s.RowIter)
		matched := s.counts[string(key)] > 0
		if matched && !s.sieve.Distinct {
			s.counts[string(key)]--
		}
		if err != nil || matched == (s.sieve.SetOpType == plan.IntersectType) {
			return row, err
		}
	}
}

func (s *sifted) Close(ctx *sql.Context) error {
	s.account.Release(ctx)
	return s.RowIter.Close(ctx)
}

type distinct struct {
	sql.RowIter
	keys    keyer
	seen    map[string]struct{}
	account budget.Account
}

func (d *distinct) Next(ctx *sql.Context) (sql.Row, error) {
	for {
		row, key, err := d.keys.next(ctx, d.RowIter)
		if err != nil {
			return nil, err
		}
		if _, seen := d.seen[string(key)]; !seen {
			d.seen[string(key)] = struct{}{}
			return row, d.account.Hold(ctx, len(key)+entrySize)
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
		if _, done := operand.(*weights); !done && operand.Resolved() && (types.IsTextOnly(operand.Type(ctx)) || types.IsDecimal(operand.Type(ctx))) {
			operands[i], same = newWeights(ctx, operand, scalar.NewOrder(ctx, operand)), transform.NewTree
		}
	}
	if same {
		return count, same, nil
	}
	mended, err := count.WithChildren(ctx, operands...)
	return mended, same, err
}
