package query

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"redoubt/sql/legacy/adapter/scalar"
)

// sealQueries plans the subqueries of a statement, and the source of an INSERT.
func (p *planning) sealQueries(node sql.Node) sql.Node {
	switch n := node.(type) {
	case *plan.SubqueryAlias: // a view that SHOW describes
		return n
	case *plan.InsertInto:
		switch n.Source.(type) {
		case *plan.Project, *plan.Sort, *plan.Distinct, *plan.Limit, *plan.Offset, *plan.SetOp, *plan.SubqueryAlias:
			node = n.WithSource(&sealed{p.whole(n.Source)})
		default:
			node = n.WithSource(p.sealQueries(n.Source))
		}
	}
	var children []sql.Node
	for _, child := range node.Children() {
		children = append(children, p.sealQueries(child))
	}
	if children != nil {
		node = p.withChildren(node, children...)
	}
	if !slices.ContainsFunc(expressionsOf(node), func(e sql.Expression) bool { return e != nil && scalar.HasSubquery(p.ctx, e) }) {
		return node
	}
	return p.mapExpressions(node, p.sealSubqueries)
}

// sealSubqueries leaves the columns that a subquery takes from its row as operands, for the library to find.
func (p *planning) sealSubqueries(e sql.Expression) sql.Expression {
	query := subqueryOf(e)
	if query == nil {
		return p.mapOperands(e, p.sealSubqueries)
	}
	outer := &scope{aliases: map[sql.ColumnId]sql.Expression{}}
	eachField(p.ctx, query, func(field *expression.GetField) {
		if query.Correlated().Contains(field.Id()) {
			outer.aliases[field.Id()] = field
		}
	})
	return p.subquery(e, outer, p.sealSubqueries)
}

// A sealed plan is hidden from the library's analyzer.
type sealed struct{ sql.Node }

func (*sealed) Children() []sql.Node { return nil }

func (s *sealed) WithChildren(*sql.Context, ...sql.Node) (sql.Node, error) { return s, nil }

func (s *sealed) BuildRowIter(ctx *sql.Context, b sql.NodeExecBuilder, _ sql.Row) (sql.RowIter, error) {
	return b.Build(ctx, s.Node, nil)
}
