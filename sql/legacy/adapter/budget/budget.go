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
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/session"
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
	account *Account
}

func (m *meter) Children() []sql.Node { return []sql.Node{m.Node} }

func (m *meter) WithChildren(_ *sql.Context, children ...sql.Node) (sql.Node, error) {
	return &meter{children[0], m.account}, nil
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
	m.account.Release(ctx)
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
	node, err := withMeters(ctx, node)
	if err != nil {
		return nil, err
	}
	return b.Whole.Build(ctx, node, row)
}

// fewRows is the largest LIMIT whose rows are not counted. The input of a larger
// one is counted whole.
const fewRows = 100_000

func withMeters(ctx *sql.Context, node sql.Node) (sql.Node, error) {
	children := slices.Clone(node.Children())
	for i, child := range children {
		children[i] = Metered(child)
	}
	return node.WithChildren(ctx, children...)
}

// Metered counts the rows of a node that keeps them while it runs.
func Metered(node sql.Node) sql.Node { return &meter{node, new(Account)} }
