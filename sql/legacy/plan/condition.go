package plan

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"

	"redoubt/sql/legacy/adapter/semantics"
	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/table"
)

// maxTerms bounds a conjunction, since each term costs a pass over the ranges of those before it.
const maxTerms = 1024

type conditionKind uint8

const (
	allOf conditionKind = iota
	anyOf
	compares  // column against values[0]
	among     // column IN values
	isNull    // column IS NULL
	isNotNull // column IS NOT NULL
	resembles // column LIKE a pattern: general, whose matches lie in span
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
	operands []operand
	general  *general
	// columns lists all that the condition reads.
	columns []int

	// values are the running statement's operands, sorted, without NULLs or repeats.
	values []codec.Value
	span   interval
}

// An operand is a literal, or an expression of literals if computed is set.
type operand struct {
	*node
	computed *general
}

func (o operand) value(p *Planner, f *codec.Field) (Argument, bool) {
	if o.computed == nil {
		return o.constant(p.arguments)
	}
	if o.computed.prepare(p) != nil {
		return Argument{}, false
	}
	result, ok := o.computed.evaluate(p, nil)
	argument, plain := resultArgument(f, o.computed.built.Type(p.ctx), result)
	return argument, ok && plain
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
		b.require(c.kind == anyOf || len(c.terms) <= maxTerms)
		// A constant on one side of an OR decides whether the other side can use an index.
		b.require(c.kind == allOf || !c.hasConstant())
		return c
	case columnOp:
		if f := &b.table.Columns[b.column(*n.column)].Field; isInteger(f) || f.Kind == codec.KindBit {
			return b.comparison(comparison(n, less|greater, &node{op: literalOp}), not)
		}
	case likeOp:
		if column, pattern := n.children[0], n.children[1]; b.ours(column, false, pattern) && pattern.isConstant() {
			return b.like(n, not)
		}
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
	return &condition{kind: evaluates, general: g, columns: g.columns}
}

func (c *condition) hasConstant() bool {
	return len(c.columns) == 0 || slices.ContainsFunc(c.terms, (*condition).hasConstant)
}

func (b *binder) like(n *node, not bool) *condition {
	c := b.leaf(resembles, n.children[0], n.children[1])
	if c.general = b.general(negatedIf(not, n)); not || c.field.Kind != codec.KindText {
		b.require(not || !b.isIndexed(n.children[0]))
		c.kind = evaluates
	}
	return c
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
	c := &condition{kind: kind, column: position, columns: []int{position}, field: &b.table.Columns[position].Field}
	for _, n := range operands {
		o := operand{node: n}
		if n.isComputed() {
			o.computed = b.general(n)
		}
		c.operands = append(c.operands, o)
	}
	return c
}

// ours reports whether we compare the column with the operands ourselves. An ENUM
// sorts by number and compares as text, so only its equalities are.
func (b *binder) ours(column *node, equalities bool, operands ...*node) bool {
	if column.op != columnOp || slices.ContainsFunc(operands, func(n *node) bool { return !n.isConstant() && !n.isComputed() }) {
		return false
	}
	f := &b.table.Columns[b.column(*column.column)].Field
	return specialised(f) || equalities && f.Kind == codec.KindEnum
}

func (b *binder) comparison(n *node, not bool) *condition {
	left, accepts, right := n.children[0], n.accepts, n.children[1]
	if right.op == columnOp {
		left, accepts, right = right, accepts.mirrored(), left
	}
	if !b.ours(left, accepts == equal || accepts == less|greater, right) {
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
	if !b.ours(column, true, operands...) {
		return nil
	}
	if !not && len(operands) > 1 {
		return b.leaf(among, column, operands...)
	}
	b.require(len(operands) <= maxTerms)
	c := &condition{kind: allOf}
	for _, operand := range operands {
		c.add(b.comparison(comparison(column, equal, operand), not))
	}
	return c
}

// prepare takes the running statement's arguments.
func (c *condition) prepare(p *Planner) error {
	if c.general != nil {
		return c.prepareGeneral(p)
	}
	for _, term := range c.terms {
		if err := term.prepare(p); err != nil {
			return err
		}
	}
	c.values = c.values[:0]
	for _, operand := range c.operands {
		argument, plain := operand.value(p, c.field)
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

func (c *condition) prepareGeneral(p *Planner) error {
	if err := c.general.prepare(p); err != nil {
		return err
	}
	if len(c.columns) == 0 {
		// Only a true constant is ours: a false one makes the whole scan needless.
		if result, ok := c.general.evaluate(p, nil); !ok || !isTrue(p.ctx, result) {
			return ErrDeclined
		}
	}
	if c.kind != resembles {
		return nil
	}
	pattern, ok := c.operands[0].constant(p.arguments)
	if !ok || pattern.Kind != StringArgument || !encodable(c.field, pattern.Text) {
		return ErrDeclined
	}
	text, _ := c.field.Type.(sql.StringType)
	low, high, closed := semantics.LikeRange(text.Collation(), string(pattern.Text), `\`)
	c.span = interval{aboveNull, table.Edge{Value: codec.Bytes([]byte(high)), Bounded: high != "", Exclusive: high != ""}}
	if low != "" {
		c.span.low = table.Edge{Value: codec.Bytes([]byte(low)), Bounded: true, Exclusive: !closed}
	}
	return nil
}

func isTrue(ctx *sql.Context, result any) bool {
	if result == nil {
		return false
	}
	truth, err := sql.ConvertToBool(ctx, result)
	return truth && err == nil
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
	case resembles, evaluates:
		if len(c.columns) == 0 {
			return true, nil
		}
		return c.general.holds(ctx, row)
	default:
		return c.admits(row[c.column]), nil
	}
}

// admits reports whether a leaf can be true when its column has a value.
func (c *condition) admits(v codec.Value) bool {
	switch c.kind {
	case compares:
		return !v.Null && len(c.values) > 0 && c.accepts.has(c.field.Compare(v, c.values[0]))
	case among:
		_, found := slices.BinarySearchFunc(c.values, v, c.field.Compare)
		return found
	case isNull, isNotNull:
		return v.Null == (c.kind == isNull)
	default:
		return true
	}
}

// correlates reports whether the values that one column may take depend on another's.
func (c *condition) correlates() bool {
	return c.kind == anyOf && len(c.columns) > 1 || slices.ContainsFunc(c.terms, (*condition).correlates)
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

// isRangeOf reports whether the values that the condition admits in a column are just those that satisfy it.
func (c *condition) isRangeOf(column int) bool {
	if c.kind == allOf || c.kind == anyOf {
		return !slices.ContainsFunc(c.terms, func(term *condition) bool { return !term.isRangeOf(column) })
	}
	return c.column == column && (c.kind == compares || c.kind == among || c.kind == isNull)
}

// fixes reports whether a conjunction leaves a column one value.
func (c *condition) fixes(column int) bool {
	return slices.ContainsFunc(c.terms, func(term *condition) bool {
		return term.column == column && (term.kind == isNull || term.kind == compares && term.accepts == equal)
	})
}
