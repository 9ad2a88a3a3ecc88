package bind

import (
	"cmp"
	"slices"

	"redoubt/sql/ast"
	"redoubt/sql/expr"
	"redoubt/sql/expr/aggregate"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

// windows is what a block knows of its windows.
type windows struct {
	// named holds those of the WINDOW clause, by their folded names.
	named map[string]*ast.Window
	// inWindow is set among the arguments of a window function.
	inWindow bool
}

// windowFunctions holds those that are no aggregates, with how many arguments they take.
var windowFunctions = map[string]struct {
	function         WindowFunction
	minArgs, maxArgs int
}{
	"row_number": {RowNumber, 0, 0}, "rank": {Rank, 0, 0}, "dense_rank": {DenseRank, 0, 0},
	"percent_rank": {PercentRank, 0, 0}, "cume_dist": {CumeDist, 0, 0}, "ntile": {Ntile, 1, 1},
	"lag": {Lag, 1, 3}, "lead": {Lead, 1, 3},
	"first_value": {FirstValue, 1, 1}, "last_value": {LastValue, 1, 1}, "nth_value": {NthValue, 2, 2},
}

// maxWindows is the most windows of different partition or order in a block, and the most named ones.
const maxWindows = 127

var errTooManyWindows = sqlerr.New(sqlerr.TooManyWindows, "Too many windows in SELECT: %d. Maximum allowed is %d.", maxWindows+1, maxWindows)

// A windowSpec is a window with all that it inherits.
type windowSpec struct {
	// name is for errors.
	name        string
	partitionBy []ast.Expr
	orderBy     []ast.OrderItem
	frame       *ast.Frame
}

const unnamedWindow = "<unnamed window>"

// checkNamedWindows reads the WINDOW clause. A window is checked even if no function uses it.
func (s *scope) checkNamedWindows() error {
	if len(s.node.Windows) == 0 {
		return nil
	}
	if len(s.node.Windows) > maxWindows {
		return errTooManyWindows
	}
	s.named = map[string]*ast.Window{}
	for _, w := range s.node.Windows {
		if s.named[fold(w.Name)] != nil {
			return sqlerr.New(sqlerr.DuplicateWindow, "Window '%s' is defined twice.", w.Name)
		}
		s.named[fold(w.Name)] = w.Window
	}
	for _, w := range s.node.Windows {
		spec, err := s.windowSpec(w.Name, w.Window, 0)
		if err != nil {
			return err
		}
		if _, err := s.window(spec, &WindowCall{}); err != nil {
			return err
		}
	}
	return nil
}

// windowSpec follows a window to those that it builds on, of which depth have been passed.
func (s *scope) windowSpec(name string, w *ast.Window, depth int) (windowSpec, error) {
	spec := windowSpec{name, w.PartitionBy, w.OrderBy, w.Frame}
	if w.Base == "" {
		return spec, nil
	}
	if s.named[fold(w.Base)] == nil {
		return spec, sqlerr.New(sqlerr.NoSuchWindow, "Window name '%s' is not defined.", w.Base)
	}
	if depth > len(s.named) {
		return spec, sqlerr.New(sqlerr.WindowCircularity, "There is a circularity in the window dependency graph.")
	}
	base, err := s.windowSpec(w.Base, s.named[fold(w.Base)], depth+1)
	switch {
	case err != nil || w.Named:
		return base, err
	case len(spec.partitionBy) > 0 && len(base.partitionBy) > 0:
		return spec, sqlerr.New(sqlerr.WindowRepartitioned, "A window which depends on another cannot define partitioning.")
	case base.frame != nil && spec.frame != nil:
		return spec, sqlerr.New(sqlerr.WindowInheritsFrame, "Window '%s' has a frame definition, so cannot be referenced by another window.", base.name)
	case len(spec.orderBy) > 0 && len(base.orderBy) > 0:
		return spec, sqlerr.New(sqlerr.WindowReordered, "Window '%s' cannot inherit '%s' since both contain an ORDER BY clause.", name, base.name)
	}
	spec.partitionBy, spec.orderBy = slices.Concat(base.partitionBy, spec.partitionBy), slices.Concat(base.orderBy, spec.orderBy)
	spec.frame = cmp.Or(spec.frame, base.frame)
	return spec, nil
}

// window binds a window's partition and order, and gives a call its frame.
func (s *scope) window(spec windowSpec, call *WindowCall) (*Window, error) {
	w := &Window{}
	for i, node := range spec.partitionBy {
		e, err := s.windowKey(node, place{clause: partitionClause, number: i + 1})
		if err != nil {
			return nil, err
		}
		w.PartitionBy = append(w.PartitionBy, e)
	}
	for i, key := range spec.orderBy {
		e, err := s.windowKey(key.Expr, place{clause: windowOrderClause, number: i + 1})
		if err != nil {
			return nil, err
		}
		w.OrderBy = append(w.OrderBy, expr.SortKey{Expr: e, Descending: key.Descending})
	}
	return w, s.frame(spec, w, call)
}

// windowKey takes an integer for a constant, and not for a position.
func (s *scope) windowKey(node ast.Expr, at place) (e *expr.Expr, _ error) {
	_, err := s.within(at, func() (err error) {
		e, err = s.scalar(node)
		return err
	})
	return e, err
}

// windowCall binds a function with OVER, and returns the read of its slot.
func (s *scope) windowCall(node *ast.Call) (*expr.Expr, error) {
	name := fold(node.Name)
	if s.clause == partitionClause || s.clause == windowOrderClause {
		return nil, sqlerr.New(sqlerr.WindowInWindowSpec, "You cannot nest a window function in the specification of window '%s'.", unnamedWindow)
	}
	if s.clause != selectList && s.clause != orderClause || s.inAggregate || s.inWindow || s.node == nil {
		return nil, sqlerr.New(sqlerr.WindowFunctionUse, "You cannot use the window function '%s' in this context.'", name)
	}
	s.inWindow = true
	call, value, err := s.windowFunction(name, node)
	s.inWindow = false
	if err != nil {
		return nil, err
	}
	spec, err := s.windowSpec(unnamedWindow, node.Over, 0)
	if err != nil {
		return nil, err
	}
	w, err := s.window(spec, &call)
	if err != nil {
		return nil, err
	}
	s.noteRead(readWindow, nil)
	slot, err := s.addWindowCall(w, call)
	return expr.NewColumn(slot, name+"() over", value.Type, value.Nullable), err
}

// A valueType is the type of a window function's value.
type valueType struct {
	Type     types.Type
	Nullable bool
}

func (s *scope) windowFunction(name string, node *ast.Call) (call WindowCall, _ valueType, err error) {
	f, known := windowFunctions[name]
	switch {
	case !known && !aggregate.Is(name):
		return call, valueType{}, errSyntax(ast.Format(node))
	case !known:
		if call.Aggregate, err = s.aggregateCall(node); err != nil {
			return call, valueType{}, err
		}
		return call, valueType{call.Aggregate.Type, call.Aggregate.Nullable}, nil
	case len(node.Args) < f.minArgs || len(node.Args) > f.maxArgs || node.Distinct || node.Star:
		return call, valueType{}, errSyntax(ast.Format(node))
	}
	call.Function = f.function
	if call.Args, err = s.windowArguments(f.function, name, node.Args); err != nil {
		return call, valueType{}, err
	}
	switch f.function {
	case RowNumber, Rank, DenseRank, Ntile:
		return call, valueType{Type: types.Int64Type}, nil
	case PercentRank, CumeDist:
		return call, valueType{Type: types.DoubleType}, nil
	case Lag, Lead:
		values := []*expr.Expr{call.Args[0], call.Args[2]}
		t, err := s.build.Unify(name, values)
		call.Args[0], call.Args[2] = values[0], values[1]
		return call, valueType{t, true}, err
	default:
		return call, valueType{call.Args[0].Type, true}, nil
	}
}

// windowArguments fills in those that LAG and LEAD may leave out.
func (s *scope) windowArguments(f WindowFunction, name string, nodes []ast.Expr) (_ []*expr.Expr, err error) {
	args, least := make([]*expr.Expr, len(nodes)), uint64(1)
	if f == Lag || f == Lead {
		args, least = []*expr.Expr{nil, expr.NewLiteral(types.NewInt(1), types.Int64Type), expr.NewLiteral(types.Null, types.Type{})}, 0
	}
	for i, node := range nodes {
		if f == Ntile || i == 1 {
			args[i], err = s.windowCount(node, least, errArguments(name))
		} else {
			args[i], err = s.scalar(node)
		}
		if err != nil {
			return nil, err
		}
	}
	return args, nil
}

// windowCount is count with the same refusal for whatever reads a column.
func (s *scope) windowCount(node ast.Expr, least uint64, refusal error) (*expr.Expr, error) {
	e, err := s.count(node, least, refusal)
	if sqlerr.Is(err, sqlerr.BadField) || sqlerr.Is(err, sqlerr.UndeclaredVariable) {
		return nil, refusal
	}
	return e, err
}

// addWindowCall files a call under the block's window that is the same as w. Equal calls share a slot.
func (s *scope) addWindowCall(w *Window, call WindowCall) (expr.Slot, error) {
	i := slices.IndexFunc(s.bound.Windows, func(other *Window) bool {
		return slices.EqualFunc(w.PartitionBy, other.PartitionBy, s.same) && slices.EqualFunc(w.OrderBy, other.OrderBy, func(x, y expr.SortKey) bool {
			return x.Descending == y.Descending && s.same(x.Expr, y.Expr)
		})
	})
	switch {
	case i >= 0:
		w = s.bound.Windows[i]
	case len(s.bound.Windows) == maxWindows:
		return 0, errTooManyWindows
	default:
		s.bound.Windows = append(s.bound.Windows, w)
	}
	// Only so many are searched, to keep the work linear. One that is missed is merely computed twice.
	const maxSearched = 256
	for i := range w.Calls[:min(len(w.Calls), maxSearched)] {
		if s.sameWindowCall(&w.Calls[i], &call) {
			return w.Calls[i].Slot, nil
		}
	}
	call.Slot = s.build.NewSlots(1)
	w.Calls = append(w.Calls, call)
	return call.Slot, nil
}

// same reports whether two expressions, which may be nil, always have one value.
func (b *binder) same(x, y *expr.Expr) bool {
	return x == y || x != nil && y != nil && !isVolatile(x) && b.build.Same(x, y)
}

func (b *binder) sameWindowCall(x, y *WindowCall) bool {
	if x.Function != y.Function || x.Rows != y.Rows || x.Start.Kind != y.Start.Kind || x.End.Kind != y.End.Kind {
		return false
	}
	if x.Aggregate != nil && (slices.ContainsFunc(x.Aggregate.Args, isVolatile) || !x.Aggregate.Same(b.build, y.Aggregate)) {
		return false
	}
	return slices.EqualFunc(x.Args, y.Args, b.same) && b.same(x.Start.Offset, y.Start.Offset) && b.same(x.End.Offset, y.End.Offset)
}
