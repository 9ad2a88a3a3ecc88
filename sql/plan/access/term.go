package access

import (
	"slices"

	"redoubt/sql/bind"
	"redoubt/sql/expr"
	"redoubt/sql/types"
)

// A term is what a condition says about the columns of one table, with every NOT pushed
// down to the comparisons. It holds wherever the condition does, and perhaps elsewhere
// too: what cannot bound a column is left out, and a nil term says nothing.
type term struct {
	kind termKind
	// negated turns round a constant, an IS NULL or a list.
	negated bool
	// op is that of a comparison, which has the column on its left.
	op     expr.Op
	order  types.Order
	column int
	// values are known before the scan begins.
	values []*expr.Expr
	escape rune
	terms  []*term
}

type termKind uint8

const (
	allOf termKind = iota
	anyOf
	constant // values[0] is a condition that does not read the table
	comparison
	isNull
	inList
	like
	// These two want the array in a column to have some, or all, of the elements of the document values[0].
	anyElement
	allElements
)

// A termReader turns conditions into terms.
type termReader struct {
	table *bind.Table
	// known reports whether an expression has its value before the scan begins.
	known func(*expr.Expr) bool
}

func (r *termReader) read(e *expr.Expr, negated bool) *term {
	switch e.Op {
	case expr.OpNot:
		return r.read(e.Args[0], !negated)
	case expr.OpAnd, expr.OpOr:
		terms := make([]*term, len(e.Args))
		for i, arg := range e.Args {
			terms[i] = r.read(arg, negated)
		}
		return combine(e.Op == expr.OpAnd != negated, terms...)
	default:
	}
	if r.known(e) {
		return &term{kind: constant, negated: negated, values: []*expr.Expr{e}}
	}
	switch e.Op {
	case expr.OpEqual, expr.OpNotEqual, expr.OpLess, expr.OpLessOrEqual, expr.OpGreater, expr.OpGreaterOrEqual, expr.OpNullSafeEqual:
		return r.comparison(e.Op, e.Order, e.Args[0], e.Args[1], negated)
	case expr.OpBetween:
		return combine(!negated,
			r.comparison(expr.OpGreaterOrEqual, e.Order, e.Args[0], e.Args[1], negated),
			r.comparison(expr.OpLessOrEqual, e.Order, e.Args[0], e.Args[2], negated))
	case expr.OpIsNull:
		return r.isNull(e.Args[0], negated)
	case expr.OpIn:
		return r.bound(term{kind: inList, negated: negated, order: e.Order, values: e.Args[1:]}, e.Args[0], negated)
	case expr.OpLike:
		return r.like(e, negated)
	case expr.OpRowIn:
		return r.rowIn(e, negated)
	case expr.OpCall:
		if negated {
			return nil
		}
		return r.membership(e)
	default:
		return nil
	}
}

// combine returns the AND or the OR of terms, and may reuse their slice.
func combine(and bool, terms ...*term) *term {
	kind := anyOf
	if and {
		kind = allOf
	} else if slices.Contains(terms, nil) {
		return nil
	}
	var flat []*term
	for _, t := range terms {
		switch {
		case t == nil:
		case t.kind == kind:
			flat = append(flat, t.terms...)
		default:
			flat = append(flat, t)
		}
	}
	switch len(flat) {
	case 0:
		return nil
	case 1:
		return flat[0]
	default:
		return &term{kind: kind, terms: flat}
	}
}

var (
	opposites = map[expr.Op]expr.Op{
		expr.OpEqual: expr.OpNotEqual, expr.OpNotEqual: expr.OpEqual,
		expr.OpLess: expr.OpGreaterOrEqual, expr.OpGreaterOrEqual: expr.OpLess,
		expr.OpGreater: expr.OpLessOrEqual, expr.OpLessOrEqual: expr.OpGreater,
	}
	mirrors = map[expr.Op]expr.Op{
		expr.OpEqual: expr.OpEqual, expr.OpNotEqual: expr.OpNotEqual, expr.OpNullSafeEqual: expr.OpNullSafeEqual,
		expr.OpLess: expr.OpGreater, expr.OpGreater: expr.OpLess,
		expr.OpLessOrEqual: expr.OpGreaterOrEqual, expr.OpGreaterOrEqual: expr.OpLessOrEqual,
	}
)

func (r *termReader) comparison(op expr.Op, order types.Order, left, right *expr.Expr, negated bool) *term {
	if negated {
		if op == expr.OpNullSafeEqual {
			return nil
		}
		op = opposites[op]
	}
	if _, ours := r.column(left); !ours && r.repeated(left) == nil {
		op, left, right = mirrors[op], right, left
	}
	needsRanges := op != expr.OpEqual && op != expr.OpNullSafeEqual
	return r.bound(term{kind: comparison, op: op, order: order, values: []*expr.Expr{right}}, left, needsRanges)
}

// bound completes a term, if its operand is a column or an expression that an index can search for its values.
func (r *termReader) bound(t term, operand *expr.Expr, needsRanges bool) *term {
	if column, ours := r.column(operand); ours {
		return r.onColumn(t, column, needsRanges)
	}
	return r.onExpression(t, operand, needsRanges)
}

func (r *termReader) onColumn(t term, column int, needsRanges bool) *term {
	equality, ranges := types.Indexable(r.table.Table.Columns[column].Type, t.order)
	if !equality || needsRanges && !ranges {
		return nil
	}
	for _, v := range t.values {
		if !r.known(v) {
			return nil
		}
	}
	t.column = column
	return &t
}

// column returns the table's column that an operand of a comparison is.
func (r *termReader) column(e *expr.Expr) (position int, ours bool) {
	if e.Op == expr.OpCoerce {
		e = e.Args[0]
	}
	position = int(e.Slot() - r.table.First)
	return position, e.Op == expr.OpColumn && position >= 0 && position < len(r.table.Table.Columns)
}

func (r *termReader) isNull(operand *expr.Expr, negated bool) *term {
	column, ours := r.column(operand)
	if !ours {
		var terms []*term
		for _, holder := range ExactColumns(r.table, operand) {
			terms = append(terms, &term{kind: isNull, negated: negated, column: holder})
		}
		return combine(true, terms...)
	}
	if operand.Op != expr.OpColumn || negated && !r.table.Table.Columns[column].Nullable {
		return nil
	}
	return &term{kind: isNull, negated: negated, column: column}
}

func (r *termReader) like(e *expr.Expr, negated bool) *term {
	column, ours := r.column(e.Args[0])
	if negated || ours && !r.table.Table.Columns[column].Type.IsString() {
		return nil
	}
	return r.bound(term{kind: like, order: e.Order, values: e.Args[1:], escape: e.Index}, e.Args[0], true)
}

func (r *termReader) rowIn(e *expr.Expr, negated bool) *term {
	if negated {
		return nil
	}
	width := int(e.Index)
	var rows []*term
	for row := range slices.Chunk(e.Args[width:], width) {
		equalities := make([]*term, width)
		for i, value := range row {
			equalities[i] = r.comparison(expr.OpEqual, e.Orders[i], e.Args[i], value, false)
		}
		rows = append(rows, combine(true, equalities...))
	}
	return combine(false, rows...)
}

// conjuncts returns the terms that must all hold.
func (t *term) conjuncts() []*term {
	switch {
	case t == nil:
		return nil
	case t.kind == allOf:
		return t.terms
	default:
		return []*term{t}
	}
}

// bounds reports whether the term can narrow the values of a column. A constant branch of an OR does if it turns out false.
func (t *term) bounds(column int) bool {
	switch {
	case t == nil || t.kind == constant:
		return false
	case t.kind == allOf:
		return slices.ContainsFunc(t.terms, func(part *term) bool { return part.bounds(column) })
	case t.kind == anyOf:
		bounded := false
		for _, branch := range t.terms {
			if branch.bounds(column) {
				bounded = true
			} else if !branch.mayVanish() {
				return false
			}
		}
		return bounded
	default:
		return t.column == column
	}
}

// mayVanish reports whether a constant can make the term false for all rows.
func (t *term) mayVanish() bool {
	switch t.kind {
	case allOf:
		return slices.ContainsFunc(t.terms, (*term).mayVanish)
	case anyOf:
		return !slices.ContainsFunc(t.terms, func(branch *term) bool { return !branch.mayVanish() })
	default:
		return t.kind == constant
	}
}

// mentions reports whether any part of the term is about a column.
func (t *term) mentions(column int) bool {
	if t.kind == allOf || t.kind == anyOf {
		return slices.ContainsFunc(t.terms, func(part *term) bool { return part.mentions(column) })
	}
	return t.kind != constant && t.column == column
}

// varies reports whether the term depends on the row of another table.
func (t *term) varies() bool {
	return slices.ContainsFunc(t.terms, (*term).varies) ||
		slices.ContainsFunc(t.values, func(v *expr.Expr) bool { return v.Volatility >= expr.PerRow })
}

// size counts the term's values.
func (t *term) size() int {
	values := len(t.values)
	for _, part := range t.terms {
		values += part.size()
	}
	return values
}

// isEquality reports whether the term asks for one value of its column.
func (t *term) isEquality() bool {
	switch t.kind {
	case comparison:
		return t.op == expr.OpEqual || t.op == expr.OpNullSafeEqual
	case isNull:
		return !t.negated
	default:
		return t.kind == inList && !t.negated && len(t.values) == 1
	}
}

// equality returns a conjunct that asks for one value of a column, or nil.
func (t *term) equality(column int) *term {
	for _, conjunct := range t.conjuncts() {
		if conjunct.isEquality() && conjunct.column == column {
			return conjunct
		}
	}
	return nil
}
