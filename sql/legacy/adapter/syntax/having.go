package syntax

import ast "github.com/dolthub/vitess/go/vt/sqlparser"

// GroupsEnd is a text in a GROUP BY. It and what follows it are not to be grouped by.
const GroupsEnd = "\x00end of groups"

// revealToHaving works around the binder, which looks up the columns of an
// aggregate in HAVING without their tables, and so may find only another table's
// column of that name. It does find what GROUP BY names.
func revealToHaving(s *ast.Select) {
	if s.Having == nil {
		return
	}
	var columns ast.GroupBy
	var visit func(node ast.SQLNode, inAggregate bool)
	visit = func(node ast.SQLNode, inAggregate bool) {
		switch n := node.(type) {
		case *ast.Subquery:
			return
		case *ast.FuncExpr:
			inAggregate = inAggregate || n.IsAggregate()
		case *ast.ColName:
			if inAggregate && !n.Qualifier.IsEmpty() {
				columns = append(columns, new(*n))
			}
			return
		}
		EachChild(node, func(child ast.SQLNode) { visit(child, inAggregate) })
	}
	if visit(s.Having, false); columns != nil && !isOneTable(s.From) {
		s.GroupBy = append(append(s.GroupBy, &ast.ParenExpr{Expr: ast.NewStrVal([]byte(GroupsEnd))}), columns...)
	}
}

func isOneTable(from ast.TableExprs) bool {
	if len(from) != 1 {
		return false
	}
	_, one := from[0].(*ast.AliasedTableExpr)
	return one
}
