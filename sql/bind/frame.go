package bind

import (
	"redoubt/sql/ast"
	"redoubt/sql/expr"
	"redoubt/sql/expr/clock"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

var boundKinds = [...]BoundKind{
	ast.UnboundedPreceding: UnboundedPreceding, ast.Preceding: Preceding, ast.CurrentRow: CurrentRow,
	ast.Following: Following, ast.UnboundedFollowing: UnboundedFollowing,
}

// frame spells out a call's frame. With none written it ends at the current row's last peer.
func (s *scope) frame(spec windowSpec, w *Window, call *WindowCall) (err error) {
	f := spec.frame
	switch {
	case f == nil && len(w.OrderBy) == 0:
		call.End.Kind = UnboundedFollowing
		return nil
	case f == nil:
		call.End.Kind = CurrentRow
		return nil
	case f.Start.Kind == ast.UnboundedFollowing:
		return sqlerr.New(sqlerr.FrameStartIllegal, "Window '%s': frame start cannot be UNBOUNDED FOLLOWING.", spec.name)
	case f.End.Kind == ast.UnboundedPreceding:
		return sqlerr.New(sqlerr.FrameEndIllegal, "Window '%s': frame end cannot be UNBOUNDED PRECEDING.", spec.name)
	case f.End.Kind < f.Start.Kind:
		return spec.errFrame()
	}
	call.Rows = f.Rows
	if call.Start, err = s.frameBound(spec, w, f.Start); err != nil {
		return err
	}
	call.End, err = s.frameBound(spec, w, f.End)
	return err
}

func (spec windowSpec) errFrame() error {
	return sqlerr.New(sqlerr.FrameIllegal, "Window '%s': frame start or end is negative, NULL or of non-integral type", spec.name)
}

func (s *scope) frameBound(spec windowSpec, w *Window, node ast.Bound) (bound Bound, err error) {
	bound.Kind = boundKinds[node.Kind]
	_, isInterval := node.Offset.(*ast.Interval)
	switch {
	case node.Offset == nil:
	case !spec.frame.Rows:
		bound.Offset, err = s.rangeBound(spec, w, node, isInterval)
	case isInterval:
		err = sqlerr.New(sqlerr.RowsWithInterval, "Window '%s': INTERVAL can only be used with RANGE frames.", spec.name)
	default:
		bound.Offset, err = s.windowCount(node.Offset, 0, spec.errFrame())
	}
	return bound, err
}

// rangeBound returns the sort key moved by a bound's distance. It converts the key if that is needed to compare the two.
func (s *scope) rangeBound(spec windowSpec, w *Window, node ast.Bound, isInterval bool) (*expr.Expr, error) {
	if len(w.OrderBy) != 1 || !isMeasurable(w.OrderBy[0].Expr.Type) {
		return nil, sqlerr.New(sqlerr.WindowRangeOrder,
			"Window '%s' with RANGE N PRECEDING/FOLLOWING frame requires exactly one ORDER BY expression, of numeric or temporal type", spec.name)
	}
	key := &w.OrderBy[0]
	switch temporal := key.Expr.Type.IsTemporal(); {
	case temporal && !isInterval:
		return nil, sqlerr.New(sqlerr.FrameTemporalType,
			"Window '%s' with RANGE frame has ORDER BY expression of datetime type. Only INTERVAL bound value allowed.", spec.name)
	case !temporal && isInterval:
		return nil, sqlerr.New(sqlerr.FrameNumericType,
			"Window '%s' with RANGE frame has ORDER BY expression of numeric type, INTERVAL bound value not allowed.", spec.name)
	}
	distance, err := s.distance(spec, node.Offset)
	if err != nil {
		return nil, err
	}
	subtract := (node.Kind == ast.Preceding) != key.Descending
	if isInterval {
		if key.Expr.Type.Base == types.Timestamp || key.Expr.Type.Base == types.Time && !isClockUnit(distance.Name) {
			key.Expr = s.build.AsDatetime(key.Expr)
		}
		return clock.AddInterval(s.build, key.Expr, distance, subtract)
	}

	from := key.Expr
	switch distance = s.build.AsNumber(distance); {
	case from.Type.Kind() == types.KindFloat:
	case distance.Type.Kind() == types.KindFloat:
		distance = s.build.AsDecimal(distance)
	case from.Type.Kind() == types.KindUint || from.Type.Base == types.BigInt || distance.Type.Unsigned:
		from = s.build.AsDecimal(from) // the bound may lie outside the key's own type
	}
	if subtract {
		return s.build.Arithmetic(ast.Subtract, from, distance)
	}
	return s.build.Arithmetic(ast.Add, from, distance)
}

func isMeasurable(t types.Type) bool {
	return t.IsNumber() || t.IsTemporal() || t.Base == types.Year || t.Base == types.Bit
}

// isClockUnit reports whether a TIME stays a TIME when an interval of a unit is added.
func isClockUnit(unit string) bool {
	switch unit {
	case "WEEK", "MONTH", "QUARTER", "YEAR", "YEAR_MONTH":
		return false
	default:
		return true
	}
}

// distance binds the offset of a RANGE bound, which is a constant that is not negative.
func (s *scope) distance(spec windowSpec, node ast.Expr) (*expr.Expr, error) {
	distance, err := s.argument(node)
	if err != nil {
		return nil, err
	}
	amount := distance
	if interval, is := node.(*ast.Interval); is {
		amount, node = distance.Args[0], interval.Value
	}
	if amount.Volatility > expr.PerStatement {
		return nil, sqlerr.New(sqlerr.FrameBoundNotConstant, "Window '%s' has a non-constant frame bound.", spec.name)
	}
	if _, isLiteral := node.(*ast.Literal); isLiteral && amount.Type.IsNumber() {
		return distance, nil // it has no sign
	}
	v, constant, err := s.build.ValueOf(s.build.AsFloat(amount))
	if constant && (v.IsNull() || v.Float() < 0) {
		return nil, spec.errFrame()
	}
	return distance, err
}
