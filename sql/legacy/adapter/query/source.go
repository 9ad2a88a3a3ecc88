package query

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/adapter/relation"
	"redoubt/sql/legacy/adapter/syntax"
)

// source returns the rows of an item that pass some conditions, which may read the enclosing rows.
func (r *region) source(it *item, way approach, conditions []sql.Expression) (out planned) {
	stored := relation.TableOf(it.node) != nil
	if way.path.Index != nil || it.lateral || r.scope == nil || stored && way.keys == nil {
		out = r.access(it, way, conditions)
	} else {
		out = r.kept(it, way, conditions)
	}
	if it.matched != 0 && !way.distinct {
		out.node = plan.NewLimit(expression.NewLiteral(int64(1), types.Int64), out.node)
	}
	return out
}

// kept is a source whose rows are read once, and kept for all the enclosing rows.
func (r *region) kept(it *item, way approach, conditions []sql.Expression) (out planned) {
	var own, dependent []sql.Expression
	for _, condition := range conditions {
		if r.readsOuter(condition) || !isSteady(r.ctx, condition) {
			dependent = append(dependent, condition)
		} else {
			own = append(own, condition)
		}
	}
	// A subquery may well run only once, and then need not keep anything.
	cache := &cache{patient: !way.inner || relation.TableOf(it.node) != nil}
	cache.inputs = r.track(func() { out = r.access(it, way, own) })
	for _, l := range way.keys {
		cache.add(r.ctx, r.finished(l.own, out.columns), r.finished(l.Value, nil))
	}
	if !cache.inputs.volatile {
		out.node = &cached{out.node, cache}
	}
	return r.filter(out, dependent)
}

func (r *region) access(it *item, way approach, conditions []sql.Expression) planned {
	if table := relation.TableOf(it.node); table != nil {
		return r.read(it, table, way, conditions)
	}
	node := it.node
	switch n := node.(type) {
	case *plan.JoinNode:
		if len(conditions) > 0 {
			node = plan.NewFilter(r.ctx, expression.JoinAnd(conditions...), n)
		}
		return r.region(node, demand{columns: r.wanted.columns})
	case *plan.SubqueryAlias:
		r.account.note(step{table: n.Name(), access: "ALL", rows: way.rows, way: way, filtered: len(conditions) > 0})
		r.checkNames(n)
		for _, condition := range conditions {
			n = r.pushInto(n, condition)
		}
		writing := r.writing
		r.account.next, r.writing = "DERIVED", false
		query := r.block(n.Child).node
		if r.writing = writing; way.distinct {
			query = plan.NewDistinct(query)
		}
		node = n.WithChild(query)
	default:
		if isWorkingTable(node) {
			r.recursions++
		}
		if named, ok := node.(sql.Nameable); ok {
			r.account.note(step{table: named.Name(), access: "ALL", rows: way.rows, way: way, filtered: len(conditions) > 0})
		}
		node = r.mapExpressions(node, func(e sql.Expression) sql.Expression { return r.resolve(e, scope{}) })
		node = r.apply(r.rules["assignRoutines"], node)
	}
	return r.filter(planned{node, it.columns}, conditions)
}

func (r *region) read(it *item, table *relation.Table, way approach, conditions []sql.Expression) planned {
	read := &relation.Read{Alias: it.node.(sql.Nameable).Name(), IDs: it.node.(plan.TableIdNode).Columns(), Path: way.path}
	columns := it.columns
	if read.Table = table; table.Purpose < syntax.Insert {
		columns = slices.DeleteFunc(slices.Clone(columns), func(c column) bool { return !r.wanted.wants(c.id) })
		names := make([]string, len(columns))
		for i, c := range columns {
			names[i] = c.name
		}
		read.Table = table.Project(names)
	}
	if way.path.Index == nil {
		read.Lookup = it.lookup
	}
	read.Path.Bounds = slices.Clone(read.Path.Bounds)
	for i, bound := range read.Path.Bounds {
		read.Path.Bounds[i].Value = r.resolve(bound.Value, scope{})
	}
	var filters []sql.Expression
	for _, condition := range conditions {
		if r.itemsOf(condition)&it.bit == 0 && isSteady(r.ctx, condition) {
			read.Gates = append(read.Gates, r.resolve(condition, scope{}))
		} else {
			filters = append(filters, condition)
		}
	}
	r.account.note(readStep(read, it, way, len(filters) > 0))
	if len(filters) > 0 {
		read.Filter = r.condition(filters, columns)
	}
	return planned{read, columns}
}
