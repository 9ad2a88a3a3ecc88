package plan

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"

	"redoubt/sql/codec"
	"redoubt/sql/table"
)

type conditionKind uint8

const (
	allOf conditionKind = iota
	anyOf
	compares  // column against values[0]
	among     // column IN values
	isNull    // column IS NULL
	isNotNull // column IS NOT NULL
	evaluates // general
)

// A condition is a WHERE with every NOT pushed down to its leaves, so that
// unknown can be taken for false throughout.
type condition struct {
	kind     conditionKind
	terms    []*condition
	column   int
	field    *codec.Field
	accepts  ordering
	operands []*node
	general  *general
	// columns lists all that the condition reads.
	columns []int

	// values are the running statement's operands, sorted, without NULLs or repeats.
	values []codec.Value
}

// where binds a WHERE, which may be nil, as a conjunction.
func (b *binder) where(n *node) *condition {
	root := &condition{kind: allOf}
	if n != nil {
		root.add(b.condition(n, false))
	}
	return root
}

func (c *condition) add(term *condition) {
	if term.kind == c.kind {
		c.terms = append(c.terms, term.terms...)
	} else {
		c.terms = append(c.terms, term)
	}
	c.columns = with(c.columns, term.columns...)
}

func (b *binder) condition(n *node, not bool) *condition {
	switch n.op {
	case notOp:
		return b.condition(n.children[0], !not)
	case andOp, orOp:
		c := &condition{kind: anyOf}
		if (n.op == andOp) != not {
			c.kind = allOf
		}
		for _, child := range n.children {
			c.add(b.condition(child, not))
		}
		return c
	case isNullOp:
		if n.children[0].op == columnOp && not {
			return b.leaf(isNotNull, n.children[0])
		} else if n.children[0].op == columnOp {
			return b.leaf(isNull, n.children[0])
		}
	case compareOp:
		if c := b.comparison(n, not); c != nil {
			return c
		}
	case inOp:
		if c := b.membership(n, not); c != nil {
			return c
		}
	default:
	}
	// InnoDB might find rows by an index here, and we would lock more than it does.
	b.require(!b.isIndexed(n) && (n.op < compareOp || !slices.ContainsFunc(n.children, b.isIndexed)))
	g := b.general(negatedIf(not, n))
	b.require(len(g.columns) > 0) // a constant can make a whole scan needless
	return &condition{kind: evaluates, general: g, columns: g.columns}
}

func (b *binder) isIndexed(n *node) bool {
	if n.op != columnOp {
		return false
	}
	for _, ix := range b.table.Indexes {
		if slices.Contains(ix.Columns, b.column(*n.column)) {
			return true
		}
	}
	return false
}

func (b *binder) leaf(kind conditionKind, column *node, operands ...*node) *condition {
	position := b.column(*column.column)
	return &condition{kind: kind, column: position, columns: []int{position}, field: &b.table.Columns[position].Field, operands: operands}
}

// ours reports whether we compare the column with the operands ourselves.
func (b *binder) ours(column *node, operands ...*node) bool {
	return column.op == columnOp && specialised(&b.table.Columns[b.column(*column.column)].Field) &&
		!slices.ContainsFunc(operands, func(n *node) bool { return !n.isConstant() })
}

func (b *binder) comparison(n *node, not bool) *condition {
	left, accepts, right := n.children[0], n.accepts, n.children[1]
	if right.op == columnOp {
		left, accepts, right = right, accepts.mirrored(), left
	}
	if !b.ours(left, right) {
		return nil
	}
	c := b.leaf(compares, left, right)
	if c.accepts = accepts; not {
		c.accepts = accepts.inverted()
	}
	return c
}

func (b *binder) membership(n *node, not bool) *condition {
	column, operands := n.children[0], n.children[1:]
	if !b.ours(column, operands...) {
		return nil
	}
	if !not && len(operands) > 1 {
		return b.leaf(among, column, operands...)
	}
	// Each term costs a pass over the ranges of those before it.
	const longestNotIn = 256
	b.require(len(operands) <= longestNotIn)
	c := &condition{kind: allOf}
	for _, operand := range operands {
		c.add(b.comparison(comparison(column, equal, operand), not))
	}
	return c
}

// prepare takes the running statement's arguments.
func (c *condition) prepare(p *Planner) error {
	if c.kind == evaluates {
		return c.general.prepare(p)
	}
	for _, term := range c.terms {
		if err := term.prepare(p); err != nil {
			return err
		}
	}
	c.values = c.values[:0]
	for _, operand := range c.operands {
		argument, plain := operand.constant(p.arguments)
		v, exact := comparand(p.ctx, c.field, argument)
		if !plain || !exact {
			return ErrDeclined
		}
		if !v.Null {
			c.values = append(c.values, v)
		}
	}
	if len(c.values) > 1 {
		slices.SortFunc(c.values, c.field.Compare)
		c.values = slices.CompactFunc(c.values, func(a, b codec.Value) bool { return c.field.Compare(a, b) == 0 })
	}
	return nil
}

// holds reports whether the condition is true of a row that has its columns.
func (c *condition) holds(ctx *sql.Context, row table.Row) (bool, error) {
	switch c.kind {
	case allOf, anyOf:
		decisive := c.kind == anyOf
		for _, term := range c.terms {
			if result, err := term.holds(ctx, row); err != nil || result == decisive {
				return result, err
			}
		}
		return !decisive, nil
	case compares:
		v := row[c.column]
		return !v.Null && len(c.values) > 0 && c.accepts.has(c.field.Compare(v, c.values[0])), nil
	case among:
		_, found := slices.BinarySearchFunc(c.values, row[c.column], c.field.Compare)
		return found, nil
	case isNull, isNotNull:
		return row[c.column].Null == (c.kind == isNull), nil
	default:
		return c.general.holds(ctx, row)
	}
}

// bounds reports whether the condition limits the values of a column.
func (c *condition) bounds(column int, nullable bool) bool {
	termBounds := func(term *condition) bool { return term.bounds(column, nullable) }
	switch c.kind {
	case allOf:
		return slices.ContainsFunc(c.terms, termBounds)
	case anyOf:
		return !slices.ContainsFunc(c.terms, func(term *condition) bool { return !termBounds(term) })
	case evaluates:
		return false
	default:
		return c.column == column && (nullable || c.kind != isNotNull)
	}
}

// fixes reports whether a conjunction leaves a column one value.
func (c *condition) fixes(column int) bool {
	return slices.ContainsFunc(c.terms, func(term *condition) bool {
		return term.column == column && (term.kind == isNull || term.kind == compares && term.accepts == equal)
	})
}
