package syntax

import (
	"reflect"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"
)

// Walk visits a node and all that is beneath it, parents first.
func Walk(node ast.SQLNode, visit func(ast.SQLNode)) {
	visit(node)
	EachChild(node, func(child ast.SQLNode) { Walk(child, visit) })
}

// ReplaceChildren puts in the place of each child of a node what replace returns, unless that is nil.
// It reports whether each place could hold what it was given.
func ReplaceChildren(node ast.SQLNode, replace func(ast.SQLNode) ast.SQLNode) bool {
	fits := true
	eachChild(reflect.ValueOf(node), func(child ast.SQLNode, place reflect.Value) {
		switch other := replace(child); {
		case other == nil:
		case place.CanSet() && reflect.TypeOf(other).AssignableTo(place.Type()):
			place.Set(reflect.ValueOf(other))
		default:
			fits = false
		}
	})
	return fits
}

// Clone returns a copy of a tree that shares no node with it.
func Clone[N ast.SQLNode](node N) N {
	detach(reflect.ValueOf(&node).Elem())
	return node
}

// detach gives a place its own copy of all that it refers to.
func detach(place reflect.Value) {
	if !place.CanSet() || place.IsZero() {
		return
	}
	switch place.Kind() {
	case reflect.Pointer, reflect.Interface:
		copied := reflect.New(place.Elem().Type())
		copied.Elem().Set(place.Elem())
		if detach(copied.Elem()); place.Kind() == reflect.Interface {
			copied = copied.Elem()
		}
		place.Set(copied)
	case reflect.Slice:
		if place.Type().Elem().Kind() == reflect.Uint8 {
			return // a literal's bytes are never changed
		}
		place.Set(reflect.AppendSlice(reflect.MakeSlice(place.Type(), 0, place.Len()), place))
		for i := range place.Len() {
			detach(place.Index(i))
		}
	case reflect.Struct:
		for i := range place.NumField() {
			detach(place.Field(i))
		}
	default:
	}
}

// AliasOf returns what the rest of a statement calls a table.
func AliasOf(t *ast.AliasedTableExpr) string {
	if name, ok := t.Expr.(ast.TableName); ok && t.As.IsEmpty() {
		return name.Name.String()
	}
	return t.As.String()
}

// EachSource visits the tables of a FROM clause, named or derived.
func EachSource(from ast.TableExprs, visit func(ast.TableExpr)) {
	for _, item := range from {
		switch t := item.(type) {
		case *ast.JoinTableExpr:
			EachSource(ast.TableExprs{t.LeftExpr, t.RightExpr}, visit)
		case *ast.ParenTableExpr:
			EachSource(t.Exprs, visit)
		default:
			visit(item)
		}
	}
}
