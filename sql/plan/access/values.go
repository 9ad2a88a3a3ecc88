package access

import (
	"slices"

	"redoubt/sql/expr"
	"redoubt/sql/types"
)

// admitted returns the values of a column that a term about it can hold for.
func (b *rangeBuilder) admitted(t *term, order types.Order) (set, error) {
	start := b.startSet()
	var err error
	switch t.kind {
	case isNull:
		if t.negated {
			b.add(notNull)
		} else {
			b.addNull(t)
		}
	case inList:
		if t.negated {
			return b.excluded(t, order)
		}
		b.intervals = slices.Grow(b.intervals, len(t.values))
		for i := 0; i < len(t.values) && err == nil; i++ {
			err = b.addComparison(t, expr.OpEqual, t.values[i])
		}
	case anyElement, allElements:
		err = b.addElements(t)
	case like:
		err = b.addLike(t)
	default:
		err = b.addComparison(t, t.op, t.values[0])
	}
	return b.setFrom(start, order), err
}

func (b *rangeBuilder) add(i interval) { b.intervals = append(b.intervals, i) }

// setFrom makes a set of the intervals that were added from start on.
func (b *rangeBuilder) setFrom(start int, order types.Order) set {
	s := normalize(order, b.intervals[start:])
	b.intervals = b.intervals[:start+len(s)]
	return s[:len(s):len(s)]
}

func (b *rangeBuilder) addNull(t *term) {
	if b.table.Columns[t.column].Nullable {
		b.add(point(types.Null))
	}
}

func (b *rangeBuilder) bracket(t *term, v types.Value) types.Span {
	return types.Bracket(b.context.Env, b.table.Columns[t.column].Type, t.order, v)
}

func (b *rangeBuilder) addComparison(t *term, op expr.Op, operand *expr.Expr) error {
	v, err := operand.Eval(b.context)
	if err != nil {
		return err
	}
	if v.IsNull() {
		if op == expr.OpNullSafeEqual {
			b.addNull(t)
		}
		return nil
	}
	span := b.bracket(t, v)
	switch op {
	case expr.OpLess:
		b.addBelow(span, true)
	case expr.OpLessOrEqual:
		b.addBelow(span, false)
	case expr.OpGreater:
		b.addAbove(span, true)
	case expr.OpGreaterOrEqual:
		b.addAbove(span, false)
	case expr.OpNotEqual:
		b.addBelow(span, true)
		b.addAbove(span, true)
	default:
		if !span.Low.IsNull() && !span.High.IsNull() {
			b.add(interval{low: span.Low, high: span.High})
		}
	}
	return b.context.Budget.Check()
}

// addBelow adds the values up to the one that a span brackets, or with strictly those less than it.
func (b *rangeBuilder) addBelow(span types.Span, strictly bool) {
	switch {
	case span.High.IsNull():
	case strictly && !span.Loose && !span.Low.IsNull():
		b.add(below(span.Low, true))
	default:
		b.add(below(span.High, false))
	}
}

func (b *rangeBuilder) addAbove(span types.Span, strictly bool) {
	switch {
	case span.Low.IsNull():
	case strictly && !span.Loose && !span.High.IsNull():
		b.add(above(span.High, true))
	default:
		b.add(above(span.Low, false))
	}
}

// excluded returns the values that NOT IN leaves.
func (b *rangeBuilder) excluded(t *term, order types.Order) (set, error) {
	start := b.startSet()
	b.intervals = slices.Grow(b.intervals, len(t.values))
	for _, operand := range t.values {
		v, err := operand.Eval(b.context)
		if err != nil || v.IsNull() {
			return nil, err
		}
		if span := b.bracket(t, v); !span.Loose && !span.Low.IsNull() && !span.High.IsNull() {
			b.add(interval{low: span.Low, high: span.High})
		}
		if err := b.context.Budget.Check(); err != nil {
			return nil, err
		}
	}
	listed := b.setFrom(start, order)
	start = b.startSet()
	b.intervals = appendComplement(slices.Grow(b.intervals, len(listed)+1), listed)
	return b.setFrom(start, order), nil
}

func (b *rangeBuilder) addLike(t *term) error {
	pattern, err := t.values[0].Eval(b.context)
	if err != nil || pattern.IsNull() {
		return err
	}
	prefix, whole := expr.LikePrefix(pattern.Bytes(), t.escape)
	if whole {
		b.add(point(types.NewBytes(prefix)))
		return nil
	}
	if len(prefix) == 0 {
		b.unbounded = true
		return nil
	}
	low, high := t.order.Collation.PrefixRange(prefix)
	texts := notNull
	if low != nil {
		texts = above(types.NewBytes(low), false)
	}
	if high != nil {
		texts.high, texts.endless = types.NewBytes(high), false
	}
	b.add(texts)
	return nil
}
