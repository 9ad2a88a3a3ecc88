package system

import (
	"redoubt/sql/ast"
	"redoubt/sql/expr"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/sql/sysvar"
	"redoubt/sql/types"
)

// Variable binds @@name or @@scope.name, and says how current the node must be to read it.
func Variable(b *expr.Builder, scope ast.Scope, name string) (*expr.Expr, session.Freshness, error) {
	id, err := session.LookupVariable(name)
	if err != nil {
		return nil, session.Local, err
	}
	v, global := id.Variable(), scope >= ast.GlobalScope
	shown := "@@" + v.Name
	switch {
	case global && v.Scope == sysvar.Session:
		return nil, session.Local, sqlerr.New(sqlerr.ReadOnlyVariable, "Variable '%s' is a SESSION variable", v.Name)
	case scope == ast.SessionScope && v.Scope == sysvar.Global:
		return nil, session.Local, sqlerr.New(sqlerr.ReadOnlyVariable, "Variable '%s' is a GLOBAL variable", v.Name)
	case global:
		shown = "@@global." + v.Name
	}
	return variable(id, global).node(b, shown, v.Type()), session.FreshnessOfVariable(id, global), nil
}

func variable(id sysvar.ID, global bool) reading {
	return func(s *session.Session) (types.Value, error) { return s.Variable(id, global), nil }
}

func variableNamed(name string) reading { return variable(sysvar.Named(name), false) }
