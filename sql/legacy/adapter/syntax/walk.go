package syntax

import (
	"reflect"
	"strings"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"
)

// A visitor is given a node and the place in its parent that holds it.
type visitor func(node ast.SQLNode, place reflect.Value)

// eachChild finds children by reflection, because the parser's own walk leaves
// out some parts of a tree, and a table that is missed would go unlocked.
func eachChild(v reflect.Value, visit visitor) {
	switch v = reflect.Indirect(v); v.Kind() {
	case reflect.Struct:
		for i := range v.NumField() {
			offer(v.Field(i), visit)
		}
	case reflect.Slice:
		if v.Type().Elem().Kind() != reflect.Uint8 {
			for i := range v.Len() {
				offer(v.Index(i), visit)
			}
		}
	default:
	}
}

// EachChild visits the children of a node.
func EachChild(node ast.SQLNode, visit func(ast.SQLNode)) {
	eachChild(reflect.ValueOf(node), func(child ast.SQLNode, _ reflect.Value) { visit(child) })
}

func offer(place reflect.Value, visit visitor) {
	v := place
	if v.Kind() == reflect.Interface {
		v = v.Elem()
	}
	kind := v.Kind()
	if (kind != reflect.Pointer && kind != reflect.Struct && kind != reflect.Slice) || !v.CanInterface() || v.IsZero() {
		return
	}
	switch node := v.Interface().(type) {
	case ast.JoinCondition, ast.JSONTableColOpts: // a visitor would get a copy, in which it could replace nothing
		eachChild(v, visit)
	case ast.SQLNode:
		visit(node, place)
	default:
		eachChild(v, visit)
	}
}

// VariableName returns what a column would be called if it were a variable, in
// lower case: x, @x or new.x.
func VariableName(column *ast.ColName) string {
	return strings.ToLower(strings.TrimPrefix(column.Qualifier.Name.String()+".", ".") + column.Name.String())
}

// BindVariables turns each mention of a procedure's variable into a parameter
// of the same name, in lower case.
func BindVariables(root ast.SQLNode, isVariable func(name string) bool) {
	parameter := func(e ast.Expr) *ast.SQLVal {
		column, ok := e.(*ast.ColName)
		if !ok || column == nil || !isVariable(VariableName(column)) {
			return nil
		}
		return ast.NewValArg([]byte(":" + VariableName(column)))
	}
	eachChild(reflect.ValueOf(root), func(node ast.SQLNode, place reflect.Value) {
		switch n := node.(type) {
		case *ast.TableSpec, *ast.DefaultSpec:
			return
		case *ast.AliasedExpr:
			if parameter(n.Expr) != nil && n.As.IsEmpty() {
				n.As = n.Expr.(*ast.ColName).Name
			}
		case *ast.ColName:
			// Where only a column can stand, as on the left of SET, it is one.
			if p := parameter(n); p != nil && place.Kind() == reflect.Interface {
				place.Set(reflect.ValueOf(p))
			}
			return
		}
		BindVariables(node, isVariable)
	})
}
