package syntax

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/sqlerr"
)

const (
	// RollupFunction ends a GROUP BY list in place of WITH ROLLUP.
	RollupFunction = "with rollup"
	// LevelFunction is an aggregate: how many of that list a row is grouped by.
	LevelFunction = "rollup level"
)

// substitute returns an expression with parts replaced. by returns nil for a part that it
// wants looked into, which is never done for a subquery.
func substitute(e ast.Expr, by func(ast.Expr) ast.Expr) ast.Expr {
	if replacement := by(e); replacement != nil {
		return replacement
	}
	substituteWithin(e, by)
	return e
}

func substituteWithin(node ast.SQLNode, by func(ast.Expr) ast.Expr) {
	if _, nested := node.(*ast.Subquery); nested {
		return
	}
	eachChild(reflect.ValueOf(node), func(child ast.SQLNode, place reflect.Value) {
		if e, ok := child.(ast.Expr); ok && place.Kind() == reflect.Interface && place.CanSet() {
			place.Set(reflect.ValueOf(substitute(e, by)))
		} else {
			substituteWithin(child, by)
		}
	})
}

// calls reports whether a node has a call of some sort, outside its subqueries.
func calls(node ast.SQLNode, sort func(*ast.FuncExpr) bool) (found bool) {
	if _, nested := node.(*ast.Subquery); nested {
		return false
	}
	if f, ok := node.(*ast.FuncExpr); ok && sort(f) {
		return true
	}
	EachChild(node, func(child ast.SQLNode) { found = found || calls(child, sort) })
	return found
}

func isAggregate(f *ast.FuncExpr) bool { return f.Over == nil && f.IsAggregate() }
func isWindowed(f *ast.FuncExpr) bool  { return f.Over != nil }

// nameOf returns the name of a result column.
func nameOf(item *ast.AliasedExpr) string {
	if !item.As.IsEmpty() {
		return item.As.String()
	}
	if column, ok := item.Expr.(*ast.ColName); ok {
		return column.Name.String()
	}
	if item.InputExpression == "" {
		return ast.String(item.Expr)
	}
	return item.InputExpression
}

// positionOf returns where in a select list a bare name is, or -1.
func positionOf(list ast.SelectExprs, e ast.Expr) int {
	column, ok := e.(*ast.ColName)
	return slices.IndexFunc(list, func(selected ast.SelectExpr) bool {
		item, named := selected.(*ast.AliasedExpr)
		return ok && named && column.Qualifier.IsEmpty() && column.Name.EqualString(nameOf(item))
	})
}

func sameExpression(a, b ast.Expr) bool {
	x, _ := a.(*ast.ColName)
	if y, _ := b.(*ast.ColName); x != nil && y != nil && (x.Qualifier.IsEmpty() || y.Qualifier.IsEmpty()) {
		return x.Name.Equal(y.Name)
	}
	return reflect.TypeOf(a) == reflect.TypeOf(b) && strings.EqualFold(ast.String(a), ast.String(b))
}

// rollUp makes each mention of what a query is grouped by NULL in the rows that sum over it.
func (a *annotator) rollUp(s *ast.Select) {
	if len(s.GroupBy) == 0 {
		return
	}
	if last, ok := s.GroupBy[len(s.GroupBy)-1].(*ast.FuncExpr); !ok || last.Name.String() != RollupFunction {
		return
	}
	groups := s.GroupBy[:len(s.GroupBy)-1]
	selected := func(e ast.Expr) ast.Expr {
		if item := itemAt(s.SelectExprs, e); item != nil {
			return Clone(item.Expr)
		} else if i := positionOf(s.SelectExprs, e); i >= 0 {
			return Clone(s.SelectExprs[i].(*ast.AliasedExpr).Expr)
		}
		return e
	}
	written := slices.Clone(groups)
	for i := range groups {
		groups[i] = selected(groups[i])
	}
	// summedOver returns nil for what the query is not grouped by.
	summedOver := func(e ast.Expr, among []ast.Expr) ast.Expr {
		if i := slices.IndexFunc(among, func(group ast.Expr) bool { return sameExpression(e, group) }); i >= 0 {
			return &ast.ComparisonExpr{Operator: ast.LessEqualStr, Left: call(LevelFunction, integer(0)), Right: integer(i)}
		}
		return nil
	}
	grouping := func(f *ast.FuncExpr) (bits ast.Expr) {
		bits = integer(0)
		for i, argument := range f.Exprs {
			var bit ast.Expr
			if item, ok := argument.(*ast.AliasedExpr); ok {
				if bit = summedOver(item.Expr, groups); bit == nil {
					bit = summedOver(item.Expr, written)
				}
			}
			if bit == nil {
				a.refuse(sqlerr.New(sqlerr.GroupingNotGrouped, "Argument #%d of GROUPING function is not in GROUP BY", i+1))
				return bits
			}
			bits = call("+", call("*", bits, integer(2)), bit)
		}
		return bits
	}
	by := func(e ast.Expr) ast.Expr {
		f, isCall := e.(*ast.FuncExpr)
		if isCall && f.Name.EqualString("grouping") {
			return grouping(f)
		} else if _, literal := e.(*ast.SQLVal); literal || isCall && isAggregate(f) {
			return e
		} else if summed := summedOver(e, groups); summed != nil {
			return call("if", summed, &ast.NullVal{}, e)
		}
		return nil
	}
	for _, selected := range s.SelectExprs {
		if item, ok := selected.(*ast.AliasedExpr); ok {
			item.InputExpression = nameOf(item)
		} else {
			a.refuse(Unsupported("SELECT * with ROLLUP; name the columns"))
		}
	}
	for _, order := range s.OrderBy {
		if i := positionOf(s.SelectExprs, order.Expr); i >= 0 {
			order.Expr = integer(i + 1)
		}
	}
	for _, clause := range []ast.SQLNode{s.SelectExprs, s.Having, s.Window, s.OrderBy} {
		substituteWithin(clause, by)
	}
}

// groupFirst moves the grouping of a query with window functions into a derived
// table, since the library does only one or the other in a query.
func (a *annotator) groupFirst(s *ast.Select) {
	uses := func(sort func(*ast.FuncExpr) bool) bool {
		return calls(s.SelectExprs, sort) || calls(s.OrderBy, sort) || calls(s.Window, sort)
	}
	if !uses(isWindowed) || len(s.GroupBy) == 0 && s.Having == nil && !uses(isAggregate) {
		return
	}
	inner := &ast.Select{From: s.From, Where: s.Where, GroupBy: s.GroupBy, Having: s.Having, Comments: s.Comments}
	table := &ast.Subquery{Select: inner}
	pass := func(item *ast.AliasedExpr) ast.Expr {
		name := ast.NewColIdent(fmt.Sprint("column ", len(table.Columns)))
		if inner.SelectExprs, table.Columns = append(inner.SelectExprs, item), append(table.Columns, name); item.As.IsEmpty() {
			item.As = name
		}
		return &ast.ColName{Name: name}
	}
	by := func(e ast.Expr) ast.Expr {
		switch e.(type) {
		case *ast.SQLVal, *ast.NullVal, ast.BoolVal:
			return e
		case *ast.IntervalExpr, ast.ValTuple:
			return nil
		}
		if calls(e, isWindowed) {
			return nil
		}
		return pass(&ast.AliasedExpr{Expr: e})
	}
	var windowed ast.SelectExprs
	for _, selected := range s.SelectExprs { // each keeps its position, by which GROUP BY may name it
		item, ok := selected.(*ast.AliasedExpr)
		if !ok {
			a.refuse(Unsupported("SELECT * with both GROUP BY and a window function; name the columns"))
			return
		}
		name := ast.NewColIdent(nameOf(item))
		if calls(item, isWindowed) {
			windowed = append(windowed, item)
			pass(&ast.AliasedExpr{Expr: &ast.NullVal{}})
		} else {
			item.Expr = pass(new(*item))
		}
		item.As = name
	}
	for _, order := range s.OrderBy {
		if i := positionOf(s.SelectExprs, order.Expr); i >= 0 {
			order.Expr = integer(i + 1)
		}
	}
	for _, clause := range []ast.SQLNode{windowed, s.Window, s.OrderBy} {
		substituteWithin(clause, by)
	}
	s.From, s.Where, s.GroupBy, s.Having = derived(table), nil, nil, nil
}

// AddedTable is the alias of a derived table that the user did not write.
const AddedTable = "<derived>"

func derived(table *ast.Subquery) ast.TableExprs {
	return ast.TableExprs{&ast.AliasedTableExpr{Expr: table, As: ast.NewTableIdent(AddedTable), Auth: ast.AuthInformation{AuthType: ast.AuthType_IGNORE}}}
}

func unparenthesized(query ast.SelectStatement) ast.SelectStatement {
	for parenthesized, ok := query.(*ast.ParenSelect); ok; parenthesized, ok = query.(*ast.ParenSelect) {
		query = parenthesized.Select
	}
	return query
}

// width returns the number of a query's columns, or 0 if it has a star.
func width(query ast.SelectStatement) int {
	switch q := unparenthesized(query).(type) {
	case *ast.SetOp:
		return width(q.Right)
	case *ast.Select:
		if !slices.ContainsFunc(q.SelectExprs, func(e ast.SelectExpr) bool { _, star := e.(*ast.StarExpr); return star }) {
			return len(q.SelectExprs)
		}
	}
	return 0
}

// unite checks a set operation, and keeps the LIMIT of one within it from being taken for its own.
func (a *annotator) unite(union *ast.SetOp) {
	if left, right := width(union.Left), width(union.Right); left != right && min(left, right) > 0 {
		a.refuse(sqlerr.New(sqlerr.WrongColumnCount, "The used SELECT statements have a different number of columns"))
	}
	first := unparenthesized(union.Left)
	for inner, ok := first.(*ast.SetOp); ok; inner, ok = first.(*ast.SetOp) {
		first = unparenthesized(inner.Left)
	}
	for _, order := range union.OrderBy { // without a name, the library would sort by the first query's expression
		if s, ok := first.(*ast.Select); ok && itemAt(s.SelectExprs, order.Expr) != nil {
			item := itemAt(s.SelectExprs, order.Expr)
			if _, column := item.Expr.(*ast.ColName); !column {
				item.As = ast.NewColIdent(nameOf(item))
			}
		}
	}
	if inner, ok := unparenthesized(union.Left).(*ast.SetOp); ok && (inner.Limit != nil || inner.OrderBy != nil) {
		union.Left = &ast.Select{SelectExprs: ast.SelectExprs{&ast.StarExpr{}}, From: derived(&ast.Subquery{Select: inner})}
	}
}
