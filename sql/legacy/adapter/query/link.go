package query

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"

	"redoubt/sql/legacy/adapter/relation"
)

// A link is a term that compares something of one item with a value that the item has no part in.
type link struct {
	relation.Bound
	own sql.Expression
	// from are the items that the value reads. late says that it is not known until the plan runs.
	from itemSet
	late bool
	// table is set if an index of that stored table, on the bound's column, could find the rows.
	table *relation.Table
}

// relationOf returns how a comparison relates its left operand to its right.
func relationOf(e sql.Expression) (b relation.Bound, compares bool) {
	switch e.(type) {
	case *expression.Equals:
		return relation.Bound{Equal: true}, true
	case *expression.LessThan:
		return relation.Bound{Below: true}, true
	case *expression.LessThanOrEqual:
		return relation.Bound{Below: true, Equal: true}, true
	case *expression.GreaterThan:
		return relation.Bound{Above: true}, true
	case *expression.GreaterThanOrEqual:
		return relation.Bound{Above: true, Equal: true}, true
	default:
		return b, false
	}
}

// linkOf reports false for a term that is no link of the item.
func (r *region) linkOf(it *item, term sql.Expression) (l link, ok bool) {
	if l.Bound, ok = relationOf(term); !ok || !isSteady(r.ctx, term) {
		return l, false
	}
	l.own, l.Value = term.Children()[0], term.Children()[1]
	if r.itemsOf(l.Value)&it.bit != 0 {
		l.own, l.Value, l.Below, l.Above = l.Value, l.own, l.Above, l.Below
	}
	if l.from = r.itemsOf(l.Value); r.itemsOf(l.own) != it.bit || l.from&it.bit != 0 || r.readsOuter(l.own) {
		return l, false
	}
	l.late = !isConstant(r.ctx, l.Value)
	if field, bare := l.own.(*expression.GetField); bare {
		if table, name := originOf(r.ctx, it.node, field); table != nil {
			if l.Column = &table.Stored.Columns[table.Stored.Column(name)]; l.Searchable(r.ctx, field) {
				l.table = table
			}
		}
	}
	return l, true
}

func (p *planning) readsOuter(e sql.Expression) (found bool) {
	eachField(p.ctx, e, func(field *expression.GetField) { found = found || p.isOuter(field) })
	return found
}

// isConstant reports whether an expression reads no row and runs no query.
func isConstant(ctx *sql.Context, e sql.Expression) bool {
	return !transform.InspectExpr(ctx, e, func(_ *sql.Context, e sql.Expression) bool {
		switch e.(type) {
		case *expression.GetField, *plan.Subquery, *expression.BindVar:
			return true
		default:
			return false
		}
	})
}

// isSteady reports whether an expression gives the same for the same row, throughout a statement.
func isSteady(ctx *sql.Context, e sql.Expression) bool {
	return !transform.InspectExpr(ctx, e, func(_ *sql.Context, e sql.Expression) bool {
		switch e := e.(type) {
		case *plan.Subquery:
			return e.Volatile()
		case *expression.UserVar:
			return true // the statement may assign to it
		case sql.NonDeterministicExpression:
			return e.IsNonDeterministic()
		default:
			return false
		}
	})
}
