package query

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"

	"redoubt/sql/legacy/sqlerr"
)

// A column is known by the id that the binder gave it. Some have none, or are
// mentioned by another, and are found by their names.
type column struct {
	id          sql.ColumnId
	table, name string
}

func (c column) isNamed(field *expression.GetField) bool {
	return strings.EqualFold(c.name, field.Name()) && (field.Table() == "" || c.table == "" || strings.EqualFold(c.table, field.Table()))
}

// A layout lists the columns of a row.
type layout []column

func (l layout) byID(id sql.ColumnId) int {
	return slices.IndexFunc(l, func(c column) bool { return id != 0 && c.id == id })
}

func (l layout) ids() (ids sql.ColSet) {
	for _, c := range l {
		if c.id != 0 {
			ids.Add(c.id)
		}
	}
	return ids
}

// find returns where a field is, or -1. A column of a table that has no id goes by its name.
func (l layout) find(field *expression.GetField) int {
	if at := l.byID(field.Id()); at >= 0 {
		return at
	}
	return slices.IndexFunc(l, func(c column) bool { return c.id == 0 && c.table != "" && field.Table() != "" && c.isNamed(field) })
}

func (l layout) byName(field *expression.GetField) int {
	return slices.IndexFunc(l, func(c column) bool { return c.isNamed(field) })
}

// layoutOf returns the columns of a node that has not been planned, if it makes them itself.
func layoutOf(ctx *sql.Context, node sql.Node) (columns layout) {
	if join, ok := node.(*plan.JoinNode); ok {
		return slices.Concat(layoutOf(ctx, join.Left()), layoutOf(ctx, join.Right()))
	}
	var ids []sql.ColumnId
	switch n := node.(type) {
	case sql.Projector:
		for _, e := range n.ProjectedExprs() {
			ids = append(ids, idOf(e))
		}
	case plan.TableIdNode:
		if !isWorkingTable(n) { // whose mentions have ids that it does not know
			n.Columns().ForEach(func(id sql.ColumnId) { ids = append(ids, id) })
		}
	}
	schema := node.Schema(ctx)
	for i, c := range schema {
		columns = append(columns, column{table: c.Source, name: c.Name})
		if len(ids) == len(schema) {
			columns[i].id = ids[i]
		}
	}
	return columns
}

// sourcesOf is layoutOf for any node: one that only passes rows on has the columns of its input.
func sourcesOf(ctx *sql.Context, node sql.Node) layout {
	switch n := node.(type) {
	case *plan.JoinNode:
		return slices.Concat(sourcesOf(ctx, n.Left()), sourcesOf(ctx, n.Right()))
	case *plan.Filter, *plan.Having, *plan.Sort, *plan.Distinct, *plan.Limit, *plan.Offset:
		return sourcesOf(ctx, n.Children()[0])
	default:
		return layoutOf(ctx, node)
	}
}

func idOf(e sql.Expression) sql.ColumnId {
	if identified, ok := e.(sql.IdExpression); ok {
		return identified.Id()
	}
	return 0
}

func isWorkingTable(node sql.Node) bool {
	if alias, ok := node.(*plan.TableAlias); ok {
		node = alias.Child
	}
	_, ok := node.(*plan.RecursiveTable)
	return ok
}

// eachField visits the columns that an expression mentions, in its subqueries too.
func eachField(ctx *sql.Context, e sql.Expression, visit func(*expression.GetField)) {
	switch e := e.(type) {
	case nil:
	case *expression.GetField:
		visit(e)
	case *plan.Subquery:
		eachFieldIn(ctx, e.Query, visit)
	default:
		for _, operand := range e.Children() {
			eachField(ctx, operand, visit)
		}
	}
}

func fieldsOf(ctx *sql.Context, expressions ...sql.Expression) (ids sql.ColSet) {
	for _, e := range expressions {
		eachField(ctx, e, func(field *expression.GetField) { ids.Add(field.Id()) })
	}
	return ids
}

func eachFieldIn(ctx *sql.Context, root sql.Node, visit func(*expression.GetField)) {
	eachExpression(ctx, root, func(e sql.Expression) { eachField(ctx, e, visit) })
}

// eachExpression visits the expressions of a node, and of all nodes beneath it.
func eachExpression(ctx *sql.Context, root sql.Node, visit func(sql.Expression)) {
	transform.InspectWithOpaque(ctx, root, func(_ *sql.Context, node sql.Node) bool {
		for _, e := range expressionsOf(node) {
			visit(e)
		}
		return true
	})
}

func expressionsOf(node sql.Node) []sql.Expression {
	if holder, ok := node.(sql.Expressioner); ok {
		return holder.Expressions()
	}
	return nil
}

// A scope is a row that a part of the plan is run for, once for each such row.
type scope struct {
	outer   *scope
	depth   int
	columns layout
	// aliases are values that the row lacks, as expressions over it.
	aliases  map[sql.ColumnId]sql.Expression
	bindings bindings
}

func (p *planning) enter(s *scope) {
	if s.outer, s.depth = p.scope, 1; p.scope != nil {
		s.depth = p.scope.depth + 1
	}
	p.scope = s
}

func (p *planning) leave() { p.scope = p.scope.outer }

// isOuter reports whether a field is of one of the enclosing rows.
func (p *planning) isOuter(field *expression.GetField) bool {
	for s := p.scope; s != nil; s = s.outer {
		if s.columns.find(field) >= 0 || s.aliases[field.Id()] != nil {
			return true
		}
	}
	return false
}

// resolve returns an expression that can be evaluated on the rows of in.
func (p *planning) resolve(e sql.Expression, in scope) sql.Expression {
	operand := func(e sql.Expression) sql.Expression { return p.resolve(e, in) }
	switch e := e.(type) {
	case *expression.GetField:
		return p.resolveField(e, in)
	case *expression.Alias:
		if at := in.columns.byID(e.Id()); at >= 0 { // it has been computed
			return p.mapOperands(e, func(sql.Expression) sql.Expression { return p.fieldAt(at, e) })
		}
	}
	if subqueryOf(e) != nil {
		return p.subquery(e, &scope{columns: in.columns, aliases: in.aliases}, operand)
	}
	return p.mapOperands(e, operand)
}

func (p *planning) fieldAt(at int, like sql.Expression) sql.Expression {
	return expression.NewGetField(0, like.Type(p.ctx), unaliased(like).String(), like.IsNullable(p.ctx)).WithIndex(at)
}

func (p *planning) resolveField(field *expression.GetField, in scope) sql.Expression {
	for _, find := range []func(layout, *expression.GetField) int{layout.find, layout.byName} {
		if at := find(in.columns, field); at >= 0 {
			return field.WithIndex(at)
		}
		for s := p.scope; s != nil; s = s.outer {
			if at := find(s.columns, field); at >= 0 {
				return p.capture(s, field, field.WithIndex(at))
			}
			if alias := s.aliases[field.Id()]; alias != nil {
				return p.capture(s, field, alias)
			}
		}
	}
	p.fail(sqlerr.New(sqlerr.BadField, "Unknown column '%s' in this part of the statement", field))
	return field
}
