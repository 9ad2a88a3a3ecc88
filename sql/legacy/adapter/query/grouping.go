package query

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/sqlerr"
)

// A clause is the expressions that a block computes from its groups.
type clause struct {
	name        string
	expressions []sql.Expression
}

// checkGroups checks each grouping beneath a node. above are the clauses that are computed from the node's rows.
func (p *planning) checkGroups(node sql.Node, above []clause) {
	switch n := node.(type) {
	case *plan.Project:
		if above == nil { // one further down only computes the aliases early
			above = []clause{{"SELECT list", n.Projections}}
		}
	case *plan.Sort:
		if above != nil { // one above the list sorts by what is selected
			above = append(above, clause{"ORDER BY clause", n.Expressions()})
		}
	case *plan.Having:
	case *plan.GroupBy:
		p.refuseOuterAggregates(n)
		if sql.LoadSqlMode(p.ctx).OnlyFullGroupBy() {
			p.checkFullGroups(n, above)
		}
		above = nil
	default:
		above = nil
	}
	for _, child := range node.Children() {
		p.checkGroups(child, above)
	}
}

// refuseOuterAggregates finds an aggregate of nothing but an enclosing query's columns. MySQL
// computes it over that query's rows, and the binder would have it computed over these.
func (p *planning) refuseOuterAggregates(group *plan.GroupBy) {
	for _, e := range group.SelectDeps {
		if _, ok := e.(sql.Aggregation); !ok {
			continue
		}
		outer, own := false, false
		eachField(p.ctx, e, func(field *expression.GetField) {
			outer, own = outer || p.isOuter(field), own || !p.isOuter(field)
		})
		if outer && !own {
			p.fail(syntax.Unsupported("an aggregate, in a subquery, of only the outer query's columns"))
		}
	}
}

// checkFullGroups is ONLY_FULL_GROUP_BY: a column outside an aggregate must have one value in each group.
func (p *planning) checkFullGroups(group *plan.GroupBy, clauses []clause) {
	columns := sourcesOf(p.ctx, group.Child)
	fixed := fixedBy(p.ctx, group, columns)
	var loose *expression.GetField
	var look func(ctx *sql.Context, e sql.Expression) bool
	look = func(ctx *sql.Context, e sql.Expression) bool {
		if _, aggregate := e.(sql.Aggregation); aggregate || loose != nil || e == nil {
			return false
		}
		switch e := e.(type) {
		case *expression.GetField:
			if columns.byID(e.Id()) >= 0 && !fixed.Contains(e.Id()) {
				loose = e
			}
			return false
		case *plan.Subquery:
			eachExpression(ctx, e.Query, func(inner sql.Expression) { sql.Inspect(ctx, inner, look) })
		}
		return !slices.ContainsFunc(group.GroupByExprs, func(by sql.Expression) bool { return unaliased(by).String() == e.String() })
	}
	for nth, c := range clauses {
		for i, e := range c.expressions {
			switch sql.Inspect(p.ctx, e, look); {
			case loose == nil:
			case len(group.GroupByExprs) > 0:
				p.fail(sqlerr.New(sqlerr.WrongFieldWithGroup, "Expression #%d of %s is not in GROUP BY clause and contains nonaggregated column '%s' "+
					"which is not functionally dependent on columns in GROUP BY clause; this is incompatible with sql_mode=only_full_group_by", i+1, c.name, loose))
			case nth == 0: // a lone row needs no order
				p.fail(sqlerr.New(sqlerr.MixOfGroupAndFields, "In aggregated query without GROUP BY, expression #%d of %s contains nonaggregated column '%s'; "+
					"this is incompatible with sql_mode=only_full_group_by", i+1, c.name, loose))
			}
		}
	}
}
