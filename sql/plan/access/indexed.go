package access

import (
	"slices"

	"redoubt/sql/bind"
	"redoubt/sql/codec"
	"redoubt/sql/expr"
	"redoubt/sql/types"
	"redoubt/sql/types/json"
)

// repeated returns the indexed expressions that an operand of a comparison is.
func (r *termReader) repeated(e *expr.Expr) []bind.IndexedExpr {
	if e.Op == expr.OpCoerce {
		// Values of these types are not converted as those of a column would be.
		if e = e.Args[0]; e.Type.Kind() == types.KindFloat || e.Type.BitLiteral || e.Type.TemporalText {
			return nil
		}
	}
	return r.table.Repeated(e)
}

// onExpression is bound for an operand whose value indexed columns hold. It returns what the term implies for those.
func (r *termReader) onExpression(t term, operand *expr.Expr, needsRanges bool) *term {
	var terms []*term
	for _, indexed := range r.repeated(operand) {
		typ := r.table.Table.Columns[indexed.Column].Type
		if implied, ok := t.through(indexed.Fit, typ); ok && (t.kind != like || typ.IsString()) {
			terms = append(terms, r.onColumn(implied, indexed.Column, needsRanges))
		}
	}
	return combine(true, terms...)
}

// through returns a term that holds for a column wherever t does for the expression that was fitted into it.
func (t term) through(fit bind.Fit, column types.Type) (_ term, ok bool) {
	equality := t.kind == comparison && t.op == expr.OpEqual || t.kind == inList && !t.negated
	switch {
	case fit == bind.Exact:
		return t, true
	case fit == bind.Cut && equality:
		t.values = mapped(t.values, func(v types.Value) types.Value {
			return types.NewBytes(column.Collation.Cut(v.Bytes(), int(column.Length)))
		})
		return t, true
	case fit != bind.Clamped || t.order.Class != types.ClassExact:
		return t, false
	case equality:
	case t.op == expr.OpLess || t.op == expr.OpLessOrEqual:
		t.op = expr.OpLessOrEqual
	case t.op == expr.OpGreater || t.op == expr.OpGreaterOrEqual:
		t.op = expr.OpGreaterOrEqual
	default:
		return t, false
	}
	least, largest := column.IntegerRange()
	t.values = mapped(t.values, func(v types.Value) types.Value {
		switch {
		case t.order.Compare(v, types.NewInt(least)) < 0:
			return types.NewInt(least)
		case t.order.Compare(v, types.NewUint(largest)) > 0:
			return types.NewUint(largest)
		default:
			return v
		}
	})
	return t, true
}

// mapped returns expressions that give f of each one's value, unless that is NULL.
func mapped(values []*expr.Expr, f func(types.Value) types.Value) []*expr.Expr {
	evaluate := func(c *expr.Context, e *expr.Expr) (types.Value, error) {
		v, err := e.Args[0].Eval(c)
		if err != nil || v.IsNull() {
			return v, err
		}
		return f(v), nil
	}
	all := make([]*expr.Expr, len(values))
	for i, v := range values {
		all[i] = &expr.Expr{Op: expr.OpCoerce, Volatility: v.Volatility, Nullable: v.Nullable, Type: v.Type, Args: []*expr.Expr{v}, Evaluate: evaluate}
	}
	return all
}

// ExactColumns returns the indexed columns that have just the values of an expression.
func ExactColumns(t *bind.Table, e *expr.Expr) (columns []int) {
	for _, indexed := range t.Repeated(e) {
		if indexed.Fit == bind.Exact {
			columns = append(columns, indexed.Column)
		}
	}
	return columns
}

// membership reads MEMBER OF, JSON_CONTAINS or JSON_OVERLAPS, for the multi-valued indexes on its array.
func (r *termReader) membership(e *expr.Expr) *term {
	switch {
	case len(e.Args) != 2:
		return nil
	case e.Name == "member of":
		return r.onElements(anyElement, e.Args[1], e.Args[0])
	case e.Name == "json_contains":
		return r.onElements(allElements, e.Args[0], e.Args[1])
	case e.Name == "json_overlaps":
		return combine(true, r.onElements(anyElement, e.Args[0], e.Args[1]), r.onElements(anyElement, e.Args[1], e.Args[0]))
	default:
		return nil
	}
}

func (r *termReader) onElements(kind termKind, array, wanted *expr.Expr) *term {
	var terms []*term
	for _, indexed := range r.table.Repeated(array) {
		if indexed.Fit == bind.Elements && r.known(wanted) {
			terms = append(terms, &term{kind: kind, column: indexed.Column, values: []*expr.Expr{wanted}})
		}
	}
	return combine(true, terms...)
}

// addElements adds keys of which every matching row has at least one. An indexed array has only scalars.
func (b *rangeBuilder) addElements(t *term) error {
	wanted, err := t.values[0].Eval(b.context)
	if err != nil || wanted.IsNull() {
		return err
	}
	for element := range json.Elements(wanted.Bytes()) {
		if !json.KindOf(element).IsScalar() {
			continue
		}
		b.add(point(codec.Element(element)))
		if err := b.checkSize(); err != nil || t.kind == allElements {
			return err
		}
	}
	// Even an empty array, which has no entry, contains [].
	b.unbounded = t.kind == allElements
	return nil
}

// reachesElements reports whether a path, if its index is multi-valued, can be narrowed to some
// elements. Only then does it find every matching row, for a row with no element has no entry.
func (p *Path) reachesElements() bool {
	return !p.Index.MultiValued || slices.Contains(p.Key.Columns[:p.Bounded], p.Index.ArrayColumn) && p.where.bounds(p.Index.ArrayColumn)
}

// boundsElements is reachesElements for the boxes of one execution.
func (p *Path) boundsElements(boxes []box) bool {
	if !p.Index.MultiValued {
		return true
	}
	part := slices.Index(p.Key.Columns[:p.Bounded], p.Index.ArrayColumn)
	return part >= 0 && !slices.ContainsFunc(boxes, func(x box) bool { return x[part] == nil })
}
