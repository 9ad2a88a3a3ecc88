package query

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"redoubt/sql/legacy/adapter/relation"
	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/sqlerr"
)

// A view or a derived table is a block of its own. A condition on one of its
// columns is repeated inside it, where it may find an index.

// checkNames refuses a derived table that has not a name of its own for each column.
func (p *planning) checkNames(derived *plan.SubqueryAlias) {
	if len(derived.ColumnNames) > 0 && len(derived.ColumnNames) != len(derived.Child.Schema(p.ctx)) {
		p.fail(sql.ErrColumnCountMismatch.New())
		return
	}
	seen := map[string]bool{}
	for _, c := range derived.Schema(p.ctx) {
		if seen[strings.ToLower(c.Name)] && derived.Name() != syntax.AddedTable {
			p.fail(sqlerr.New(sqlerr.DupFieldName, "Duplicate column name '%s'", c.Name))
		}
		seen[strings.ToLower(c.Name)] = true
	}
}

// beneath returns what a column is in the rows of a node's first child, or nil
// unless dropping those rows by its value does nothing but drop the node's.
func beneath(ctx *sql.Context, node sql.Node, field *expression.GetField) *expression.GetField {
	switch n := node.(type) {
	case *plan.SubqueryAlias:
		return selected(ctx, n.Child, layoutOf(ctx, n).find(field))
	case *plan.Project:
		for _, e := range n.Projections {
			if idOf(e) == field.Id() {
				inner, _ := unaliased(e).(*expression.GetField)
				return inner
			}
		}
		return field // it is what selected has found
	case *plan.Sort, *plan.Distinct, *plan.Having:
		return field
	case *plan.GroupBy:
		// Only plain columns are looked through, since a ROLLUP is among the other expressions.
		if slices.ContainsFunc(n.GroupByExprs, func(e sql.Expression) bool { return idOf(unaliased(e)) == field.Id() }) &&
			!slices.ContainsFunc(n.GroupByExprs, func(e sql.Expression) bool { _, bare := unaliased(e).(*expression.GetField); return !bare }) {
			return field
		}
	}
	return nil
}

// selected returns the column that a block selects at a position, if it is one.
func selected(ctx *sql.Context, node sql.Node, at int) *expression.GetField {
	switch n := node.(type) {
	case *plan.Sort, *plan.Distinct:
		return selected(ctx, n.Children()[0], at)
	case *plan.Project:
		if at >= 0 {
			field, _ := unaliased(n.Projections[at]).(*expression.GetField)
			return field
		}
	case *plan.SubqueryAlias:
		if at >= 0 {
			c := n.Schema(ctx)[at]
			return expression.NewGetFieldWithTable(int(layoutOf(ctx, n)[at].id), 0, c.Type, "", c.Source, c.Name, true)
		}
	}
	return nil
}

func isRegion(node sql.Node) bool {
	switch node.(type) {
	case *plan.Filter, *plan.JoinNode, *plan.SubqueryAlias:
		return true
	default:
		return relation.TableOf(node) != nil
	}
}

// originOf returns the stored table and column that a field of a node's rows comes from, or nil.
func originOf(ctx *sql.Context, node sql.Node, field *expression.GetField) (_ *relation.Table, column string) {
	if table := relation.TableOf(node); table != nil {
		columns := layoutOf(ctx, node)
		if at := columns.find(field); at >= 0 {
			return table, columns[at].name
		}
		return nil, ""
	}
	switch node.(type) {
	case *plan.Filter, *plan.JoinNode:
		for _, child := range node.Children() {
			if table, column := originOf(ctx, child, field); table != nil {
				return table, column
			}
		}
	default:
		if inner := beneath(ctx, node, field); inner != nil {
			return originOf(ctx, node.Children()[0], inner)
		}
	}
	return nil, ""
}

// pushInto repeats a comparison of a derived table's column with something else inside that table.
func (p *planning) pushInto(derived *plan.SubqueryAlias, condition sql.Expression) *plan.SubqueryAlias {
	_, compares := relationOf(condition)
	if _, lists := condition.(*expression.InTuple); !compares && !lists || derived.Volatile || !isSteady(p.ctx, condition) {
		return derived
	}
	columns, mentions := layoutOf(p.ctx, derived), 0
	eachField(p.ctx, condition, func(field *expression.GetField) {
		if columns.find(field) >= 0 {
			mentions++
		}
	})
	operands := slices.Clone(condition.Children())
	at := slices.IndexFunc(operands, func(e sql.Expression) bool {
		field, bare := e.(*expression.GetField)
		return bare && columns.find(field) >= 0
	})
	if at < 0 || mentions > 1 {
		return derived
	}
	outer := operands[at].(*expression.GetField)
	var push func(node sql.Node, field *expression.GetField) sql.Node
	push = func(node sql.Node, field *expression.GetField) sql.Node {
		if node != sql.Node(derived) && isRegion(node) {
			if !field.Type(p.ctx).Equals(outer.Type(p.ctx)) {
				return node
			}
			operands[at] = field
			inner, err := condition.WithChildren(p.ctx, operands...)
			return plan.NewFilter(p.ctx, keep(p, inner, condition, err), node)
		}
		if field = beneath(p.ctx, node, field); field == nil {
			return node
		}
		return p.withChildren(node, push(node.Children()[0], field))
	}
	return push(derived, outer).(*plan.SubqueryAlias)
}
