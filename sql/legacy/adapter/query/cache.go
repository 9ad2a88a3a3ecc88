package query

import (
	"cmp"
	"errors"
	"io"

	"github.com/dolthub/go-mysql-server/sql"

	"redoubt/sql/legacy/adapter/budget"
)

// eachRow runs a node until visit returns false.
func eachRow(ctx *sql.Context, b sql.NodeExecBuilder, node sql.Node, visit func(sql.Row) (more bool, err error)) (err error) {
	rows, err := b.Build(ctx, node, nil)
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, rows.Close(ctx)) }()
	for more := true; more && err == nil; {
		var row sql.Row
		if row, err = rows.Next(ctx); errors.Is(err, io.EOF) {
			return nil
		} else if err == nil {
			more, err = visit(row)
		}
	}
	return err
}

// A cache gives those rows of a source whose keys are that of the enclosing rows. With no keys it gives them all.
type cache struct {
	keyer
	inputs inputs
	// patient has the source read directly the first time.
	patient bool
	buckets map[string][]sql.Row
	account budget.Account
}

// cached is the node of a cache.
type cached struct {
	sql.Node
	cache *cache
}

func (c *cached) Children() []sql.Node { return []sql.Node{c.Node} }

func (c *cached) String() string { return tree("Hash"+expressionList(c.cache.own), c.Node) }

func (c *cached) WithChildren(_ *sql.Context, children ...sql.Node) (sql.Node, error) {
	return &cached{children[0], c.cache}, nil
}

func (c *cached) BuildRowIter(ctx *sql.Context, b sql.NodeExecBuilder, _ sql.Row) (sql.RowIter, error) {
	return c.cache.open(ctx, b, c.Node)
}

func (c *cache) open(ctx *sql.Context, b sql.NodeExecBuilder, source sql.Node) (sql.RowIter, error) {
	if c.inputs.changed() {
		c.account.Release(ctx)
		if c.buckets = nil; c.patient {
			return b.Build(ctx, source, nil)
		}
	}
	if c.buckets == nil {
		c.buckets = map[string][]sql.Row{}
		if err := eachRow(ctx, b, source, func(row sql.Row) (bool, error) { return true, c.keep(ctx, row) }); err != nil {
			c.inputs.forget()
			return nil, err
		}
	}
	key, whole, err := c.of(ctx, c.other, nil)
	if !whole {
		return sql.RowsToRowIter(), err
	}
	return sql.RowsToRowIter(c.buckets[string(key)]...), nil
}

func (c *cache) keep(ctx *sql.Context, row sql.Row) error {
	const entrySize = 48
	key, whole, err := c.of(ctx, c.own, row)
	if !whole {
		return err
	}
	c.buckets[string(key)] = append(c.buckets[string(key)], row)
	return c.account.Hold(ctx, budget.Size(row)+len(key)+entrySize)
}

func expressionList(all []sql.Expression) (text string) {
	for _, e := range all {
		text += " " + e.String()
	}
	return text
}
