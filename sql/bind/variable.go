package bind

import (
	"redoubt/sql/ast"
	"redoubt/sql/expr"
	"redoubt/sql/expr/system"
	"redoubt/sql/types"
)

// userVariables is what a statement knows of the user variables.
//
// A variable is read in one type all through a statement. If the statement gives it a value
// that this type cannot hold, as a running total does, it is bound again with a wider one.
type userVariables struct {
	// types holds the type in which each is read, by its folded name.
	types map[string]types.Type
	// assigned holds those that the statement assigns. It is nil until a variable is met.
	assigned map[string]bool
	noted    map[string]bool
	widened  bool
}

func (b *binder) scanVariables() {
	v := &b.variables
	if v.assigned != nil {
		return
	}
	v.assigned, v.noted = map[string]bool{}, map[string]bool{}
	if v.types == nil {
		v.types = map[string]types.Type{}
	}
	ast.Inspect(b.root, func(node ast.Node) bool {
		if assignment, is := node.(*ast.AssignVariable); is {
			v.assigned[fold(assignment.Name)] = true
		}
		return true
	})
}

// allowVariable refuses a variable or a parameter in a definition that outlasts the connection.
func (in surroundings) allowVariable() error {
	switch {
	case in.storing != nil && in.storing.purpose != ForDefault:
		return in.storing.errVariable()
	case in.defining != nil && in.text.view == nil:
		return errViewVariable
	default:
		return nil
	}
}

func (s *scope) userVariable(node *ast.UserVariable) (*expr.Expr, error) {
	if err := s.allowVariable(); err != nil {
		return nil, err
	}
	s.scanVariables()
	name, v := fold(node.Name), &s.variables
	if !v.noted[name] {
		v.noted[name] = true
		now := s.Session.UserVariable(name).Type
		s.statement.UserVariables = append(s.statement.UserVariables, UserVariable{name, now})
		if _, settled := v.types[name]; !settled {
			v.types[name] = now
		}
	}
	e := s.build.UserVariable(name, v.types[name])
	if v.assigned[name] {
		e.AtLeast(expr.Volatile)
	}
	return e, nil
}

func (s *scope) assignVariable(node *ast.AssignVariable) (*expr.Expr, error) {
	if err := s.allowVariable(); err != nil {
		return nil, err
	}
	value, err := s.scalar(node.Value)
	if err != nil {
		return nil, err
	}
	s.scanVariables()
	name, v := fold(node.Name), &s.variables
	e := s.build.AssignUserVariable(name, value)
	if value.Type.Base == types.Untyped {
		return e, nil
	}
	read, settled := v.types[name]
	if !settled {
		v.types[name] = e.Type
	} else if wider := widerVariable(read, e.Type); wider != read {
		v.types[name], v.widened = wider, v.widened || v.noted[name]
	}
	return e, nil
}

// widerVariable returns the type in which a variable of one type is read if it is given values of another.
func widerVariable(read, assigned types.Type) types.Type {
	rank := map[types.Kind]int{types.KindUint: 1, types.KindInt: 2, types.KindDecimal: 3, types.KindFloat: 4, types.KindBytes: 5}
	if rank[assigned.Kind()] > rank[read.Kind()] || assigned.Kind() == read.Kind() && assigned.Scale > read.Scale {
		return assigned
	}
	return read
}

func (s *scope) systemVariable(node *ast.SystemVariable) (*expr.Expr, error) {
	if err := s.allowVariable(); err != nil {
		return nil, err
	}
	e, freshness, err := system.Variable(s.build, node.Scope, node.Name)
	if err != nil {
		return nil, err
	}
	return e, s.requireFreshness(freshness)
}
