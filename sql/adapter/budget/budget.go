// Package budget holds go-mysql-server's operators within the memory that one
// statement may gather. Those that keep their input are fed through a meter,
// which counts each row that passes.
package budget

import (
	"cmp"
	"context"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/iters"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/session"
)

// Size estimates the memory that a row keeps alive.
func Size(row sql.Row) int {
	const sliceSize, valueSize, parsedJSON = 24, 32, 8
	size := sliceSize + valueSize*len(row)
	for _, v := range row {
		switch v := v.(type) {
		case string:
			size += len(v)
		case []byte:
			size += len(v)
		case *types.LazyJSONDocument:
			size += len(v.Bytes)
		case types.GeometryValue:
			size += len(v.Serialize())
		case sql.JSONWrapper:
			text, _ := types.JsonToMySqlBytes(context.Background(), v) // whoever reads it will meet the error
			size += parsedJSON * len(text)
		}
	}
	return size
}

// An Account is one operator's share of its statement's memory. The zero value is ready.
type Account struct{ held int }

// Hold counts bytes that the operator keeps.
func (a *Account) Hold(ctx *sql.Context, bytes int) error {
	a.held += bytes
	return session.From(ctx).Memory().Hold(bytes)
}

// Release gives all of them back.
func (a *Account) Release(ctx *sql.Context) {
	session.From(ctx).Memory().Free(a.held)
	a.held = 0
}

// A meter counts the rows of its child.
type meter struct {
	sql.Node
	// account is shared by the copies that the library makes of a subquery.
	account *Account
	// cache says that the rows are kept after they have been read.
	cache bool
}

func (m *meter) Children() []sql.Node { return []sql.Node{m.Node} }

func (m *meter) WithChildren(_ *sql.Context, children ...sql.Node) (sql.Node, error) {
	return &meter{children[0], m.account, m.cache}, nil
}

type meteredRows struct {
	sql.RowIter
	*meter
}

func (m meteredRows) Next(ctx *sql.Context) (sql.Row, error) {
	row, err := m.RowIter.Next(ctx)
	if err == nil {
		err = cmp.Or(m.account.Hold(ctx, Size(row)), context.Cause(ctx))
	}
	return row, err
}

func (m meteredRows) Close(ctx *sql.Context) error {
	if !m.cache {
		m.account.Release(ctx)
	}
	return m.RowIter.Close(ctx)
}

// A Builder meters the operators that hold their input while they run. It comes
// after the builder that can drop a sort.
type Builder struct {
	// Whole runs any node.
	Whole sql.NodeExecBuilder
}

// Build returns nil for a node that it leaves to the library.
func (b Builder) Build(ctx *sql.Context, node sql.Node, row sql.Row) (sql.RowIter, error) {
	switch n := node.(type) {
	case *meter:
		n.account.Release(ctx) // a cache that is filled again has been dropped
		rows, err := b.Whole.Build(ctx, n.Node, row)
		return meteredRows{rows, n}, err
	case *plan.Sort:
	case *plan.TopN:
		if limit, err := iters.GetInt64Value(ctx, n.Limit); limit <= fewRows || err != nil {
			return nil, err
		}
	default:
		return nil, nil
	}
	if _, done := node.Children()[0].(*meter); done {
		return nil, nil
	}
	node, err := withMeters(ctx, node, false)
	if err != nil {
		return nil, err
	}
	return b.Whole.Build(ctx, node, row)
}

// fewRows is the largest LIMIT whose rows are not counted. The input of a larger
// one is counted whole.
const fewRows = 100_000

func withMeters(ctx *sql.Context, node sql.Node, cache bool) (sql.Node, error) {
	children := slices.Clone(node.Children())
	for i, child := range children {
		children[i] = &meter{child, new(Account), cache}
	}
	return node.WithChildren(ctx, children...)
}

// Caches meters the parts of a finished plan that keep rows until the statement
// ends: hash joins, cached results, IN subqueries and recursive CTEs.
func Caches(ctx *sql.Context, root sql.Node) (sql.Node, error) {
	root, _, err := transform.NodeWithOpaque(ctx, root, func(ctx *sql.Context, node sql.Node) (sql.Node, transform.TreeIdentity, error) {
		var err error
		switch n := node.(type) {
		case *plan.HashLookup, *plan.CachedResults:
			node, err = withMeters(ctx, node, true)
		case *plan.RecursiveCte:
			node = &meter{Node: n, account: new(Account)}
		case *plan.InsertInto:
			source, err := Caches(ctx, n.Source)
			return n.WithSource(source), transform.NewTree, err
		default:
			return transform.OneNodeExpressions(ctx, node, meterSubquery)
		}
		return node, transform.NewTree, err
	})
	return root, err
}

func meterSubquery(ctx *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
	subquery, ok := e.(*plan.Subquery)
	if !ok {
		return e, transform.SameTree, nil
	}
	query, err := Caches(ctx, subquery.Query)
	return subquery.WithQuery(&meter{query, new(Account), true}), transform.NewTree, err
}
