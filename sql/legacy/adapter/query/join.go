package query

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
)

// A Join runs its right side once for each row of its left, and so keeps the order of that.
type Join struct {
	left, right sql.Node
	bindings    bindings
	// optional makes it a LEFT JOIN, which fills the right side's columns with NULLs.
	optional   bool
	rightWidth int
}

var _ sql.ExecBuilderNode = (*Join)(nil)

// KeepsOrder marks a node that gives rows in the order of its first child's.
func (*Join) KeepsOrder() {}

// Resolved implements sql.Node.
func (*Join) Resolved() bool { return true }

// IsReadOnly implements sql.Node.
func (*Join) IsReadOnly() bool { return true }

// Children implements sql.Node.
func (j *Join) Children() []sql.Node { return []sql.Node{j.left, j.right} }

// WithChildren implements sql.Node.
func (j *Join) WithChildren(_ *sql.Context, children ...sql.Node) (sql.Node, error) {
	changed := *j
	changed.left, changed.right = children[0], children[1]
	return &changed, nil
}

// Schema implements sql.Node.
func (j *Join) Schema(ctx *sql.Context) sql.Schema {
	return slices.Concat(j.left.Schema(ctx), j.right.Schema(ctx))
}

func (j *Join) String() string {
	if j.optional {
		return tree("LeftJoin", j.left, j.right)
	}
	return tree("Join", j.left, j.right)
}

func tree(name string, children ...sql.Node) string {
	var texts []string
	for _, child := range children {
		texts = append(texts, child.String())
	}
	printer := sql.NewTreePrinter()
	_ = printer.WriteNode("%s", name) // it fails only when called twice
	_ = printer.WriteChildren(texts...)
	return printer.String()
}

// BuildRowIter implements sql.ExecBuilderNode.
func (j *Join) BuildRowIter(ctx *sql.Context, b sql.NodeExecBuilder, _ sql.Row) (sql.RowIter, error) {
	left, err := b.Build(ctx, j.left, nil)
	return &joined{Join: j, builder: b, lefts: left}, err
}

type joined struct {
	*Join
	builder sql.NodeExecBuilder
	lefts   sql.RowIter
	// rights are the rows for row, or nil between two of those.
	row     sql.Row
	rights  sql.RowIter
	matched bool
}

func (j *joined) Next(ctx *sql.Context) (sql.Row, error) {
	for {
		if j.rights == nil {
			if err := j.advance(ctx); err != nil {
				return nil, err
			}
		}
		right, err := j.rights.Next(ctx)
		if err == nil {
			j.matched = true
			return slices.Concat(j.row, right), nil
		}
		if !errors.Is(err, io.EOF) {
			return nil, err
		}
		if err = j.closeRight(ctx); err != nil {
			return nil, err
		}
		if j.optional && !j.matched {
			return slices.Concat(j.row, make(sql.Row, j.rightWidth)), nil
		}
	}
}

func (j *joined) advance(ctx *sql.Context) (err error) {
	if j.row, err = j.lefts.Next(ctx); err != nil {
		return err
	}
	if err := cmp.Or(context.Cause(ctx), j.bindings.bind(ctx, j.row)); err != nil {
		return err
	}
	rights, err := j.builder.Build(ctx, j.right, nil)
	if err == nil {
		j.rights, j.matched = rights, false
	}
	return err
}

func (j *joined) closeRight(ctx *sql.Context) error {
	rights := j.rights
	if j.rights = nil; rights == nil {
		return nil
	}
	return rights.Close(ctx)
}

func (j *joined) Close(ctx *sql.Context) error { return cmp.Or(j.closeRight(ctx), j.lefts.Close(ctx)) }
