package syntax

import (
	"slices"
	"strings"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/sqlerr"
)

// checkPlacement refuses an aggregate or a window function where it has no rows to work on.
func (a *annotator) checkPlacement(s *ast.Select) {
	misplaced := calls(s.Where, isAggregate) || calls(s.From, isAggregate) || calls(s.GroupBy, isAggregate)
	nests := func(f *ast.FuncExpr) bool { return isAggregate(f) && calls(f.Exprs, isAggregate) }
	if misplaced || calls(s.SelectExprs, nests) || calls(s.Having, nests) || calls(s.OrderBy, nests) {
		a.refuse(sqlerr.New(sqlerr.GroupFunctionUse, "Invalid use of group function"))
	}
	if calls(s.Where, isWindowed) || calls(s.From, isWindowed) || calls(s.GroupBy, isWindowed) || calls(s.Having, isWindowed) {
		a.refuse(sqlerr.New(sqlerr.WindowFunctionUse, "A window function can be used only in the SELECT list and in ORDER BY"))
	}
}

// checkAliases refuses a FROM in which two tables go by the same name.
func (a *annotator) checkAliases(from ast.TableExprs) {
	var seen []ast.TableName
	EachSource(from, func(source ast.TableExpr) {
		t, ok := source.(*ast.AliasedTableExpr)
		if !ok {
			return
		}
		name, named := t.Expr.(ast.TableName)
		if !named {
			name.DbQualifier = ast.NewTableIdent(AddedTable)
		}
		name.Name = ast.NewTableIdent(AliasOf(t))
		if slices.ContainsFunc(seen, func(other ast.TableName) bool { return strings.EqualFold(other.String(), name.String()) }) {
			a.refuse(sqlerr.New(sqlerr.NonUniqueTable, "Not unique table/alias: '%s'", AliasOf(t)))
		}
		seen = append(seen, name)
	})
}

// crossed returns a list of tables as one join, which is all that the binder takes in parentheses.
func crossed(tables ast.TableExprs) ast.TableExprs {
	join := tables[0]
	for _, next := range tables[1:] {
		join = &ast.JoinTableExpr{LeftExpr: join, Join: ast.JoinStr, RightExpr: next}
	}
	return ast.TableExprs{join}
}
