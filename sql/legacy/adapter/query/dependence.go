package query

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"redoubt/sql/legacy/adapter/relation"
)

// A dependence says that rows which agree in some columns agree in others.
type dependence struct{ from, to sql.ColSet }

// dependences are those of a FROM and its WHERE, with the derived tables in it.
type dependences struct {
	ctx *sql.Context
	// made are the columns that these make. Any other is an outer query's, and so a constant.
	made sql.ColSet
	all  []dependence
}

// fixedBy returns those of a grouping's input columns that have one value in each group.
func fixedBy(ctx *sql.Context, group *plan.GroupBy, columns layout) sql.ColSet {
	d := &dependences{ctx: ctx, made: columns.ids()}
	d.gather(group.Child)
	fixed := grouped(group)
	for before := -1; fixed.Len() != before; {
		before = fixed.Len()
		for _, one := range d.all {
			if one.from.Intersection(d.made).SubsetOf(fixed) {
				fixed.UnionWith(one.to)
			}
		}
	}
	return fixed
}

func (d *dependences) add(from, to sql.ColSet) {
	d.all = append(d.all, dependence{from, to})
	d.made.UnionWith(to)
}

// grouped returns the columns and aliases that a grouping names.
func grouped(group *plan.GroupBy) (ids sql.ColSet) {
	for _, e := range group.GroupByExprs {
		for _, id := range []sql.ColumnId{idOf(e), idOf(unaliased(e))} {
			if id != 0 {
				ids.Add(id)
			}
		}
	}
	return ids
}

func (d *dependences) gather(node sql.Node) {
	if table := relation.TableOf(node); table != nil {
		d.keys(table, layoutOf(d.ctx, node))
		return
	}
	switch n := node.(type) {
	case *plan.SetOp, *plan.RecursiveCte:
		d.made.UnionWith(sourcesOf(d.ctx, node).ids())
		return
	case *plan.Filter:
		d.equalities(n.Expression, sourcesOf(d.ctx, n))
	case *plan.JoinNode:
		if n.Op.IsLeftOuter() {
			d.equalities(n.Filter, sourcesOf(d.ctx, n.Right()))
		} else {
			d.equalities(n.Filter, sourcesOf(d.ctx, n))
		}
	case *plan.SubqueryAlias:
		inner := sourcesOf(d.ctx, n.Child)
		for i, c := range layoutOf(d.ctx, n) {
			if i < len(inner) && inner[i].id != 0 && c.id != 0 {
				d.same(c.id, inner[i].id)
			}
		}
	case *plan.GroupBy:
		d.add(grouped(n), layoutOf(d.ctx, n).ids())
	case *plan.Project:
		for _, e := range n.Projections {
			if id := idOf(e); id != 0 && idOf(unaliased(e)) != 0 {
				d.same(id, idOf(unaliased(e)))
			} else if id != 0 && isSteady(d.ctx, e) {
				d.add(fieldsOf(d.ctx, e), sql.NewColSet(id))
			}
		}
	}
	for _, child := range node.Children() {
		d.gather(child)
	}
}

func (d *dependences) same(a, b sql.ColumnId) {
	d.add(sql.NewColSet(a), sql.NewColSet(b))
	d.add(sql.NewColSet(b), sql.NewColSet(a))
}

func (d *dependences) keys(table *relation.Table, columns layout) {
	d.made.UnionWith(columns.ids())
	for _, ix := range table.Stored.Indexes {
		if !ix.Unique || slices.ContainsFunc(ix.Columns, func(at int) bool { return at >= len(columns) || table.Stored.Columns[at].Nullable }) {
			continue
		}
		var key layout
		for _, at := range ix.Columns {
			key = append(key, columns[at])
		}
		d.add(key.ids(), columns.ids())
	}
}

// equalities takes the terms of a condition that set one of some columns equal to something.
func (d *dependences) equalities(condition sql.Expression, columns layout) {
	if condition == nil {
		return
	}
	for _, e := range expression.SplitConjunction(d.ctx, condition) {
		if _, ok := e.(*expression.Equals); !ok || !isSteady(d.ctx, e) {
			continue
		}
		for i, side := range e.Children() {
			if field, ok := side.(*expression.GetField); ok && columns.byID(field.Id()) >= 0 {
				d.add(fieldsOf(d.ctx, e.Children()[1-i]), sql.NewColSet(field.Id()))
			}
		}
	}
}
