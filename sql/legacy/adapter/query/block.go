package query

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"

	"redoubt/sql/legacy/adapter/budget"
	"redoubt/sql/legacy/adapter/syntax"
)

// A planned node can be run.
type planned struct {
	node    sql.Node
	columns layout
}

// A demand is what the nodes above want of a node's rows.
type demand struct {
	// columns is nil if all are wanted.
	columns *sql.ColSet
	// first is what they sort by before all else, or nil, and limited says that they want only some rows.
	first   *expression.GetField
	limited bool
}

func (d demand) wants(id sql.ColumnId) bool {
	return d.columns == nil || id == 0 || d.columns.Contains(id)
}

// with returns a demand for the columns of some expressions too.
func (d demand) with(ctx *sql.Context, expressions []sql.Expression) demand {
	if d.columns != nil {
		d.columns = new(d.columns.Union(fieldsOf(ctx, expressions...)))
	}
	return d
}

// block plans one SELECT, or a set operation.
func (p *planning) block(node sql.Node) planned {
	defer p.account.enterBlock()()
	for _, rule := range analyzer.AlwaysBeforeDefault {
		node = p.apply(rule.Apply, node)
	}
	out := p.plan(node, demand{})
	limit, _ := out.node.(*plan.Limit)
	out.node = p.apply(p.rules["insertTopNNodes"], out.node)
	if outer, ok := out.node.(*plan.Limit); ok && limit != nil && limit.CalcFoundRows && !outer.CalcFoundRows {
		out.node = outer.Child // it would stop the rows before they have all been counted
	}
	return out
}

func (p *planning) plan(node sql.Node, wanted demand) planned {
	switch n := node.(type) {
	case *plan.SetOp:
		return p.setOperation(n)
	case *plan.RecursiveCte:
		recursions := p.recursions
		out := p.setOperation(n)
		p.recursions = recursions
		return planned{budget.Metered(out.node), out.columns}
	case *plan.Filter, *plan.JoinNode, plan.TableIdNode:
		return p.region(node, wanted)
	case *plan.Project:
		return p.project(n, wanted)
	case *plan.Sort:
		if _, ok := n.Child.(*plan.Distinct); ok {
			return p.sortDistinct(n)
		}
		wanted.first, _ = unaliased(n.SortConditions[0].Expr).(*expression.GetField)
	case *plan.Limit:
		wanted.limited = !n.CalcFoundRows
	case *plan.Distinct:
		wanted.columns = nil
	case *plan.Update:
		child := p.plan(n.Child, demand{})
		return planned{node: p.withChildren(n, child.node)}
	case *plan.GroupBy:
		node, wanted = plan.NewGroupBy(p.passingOn(n, wanted), n.GroupByExprs, n.Child), demand{columns: new(sql.ColSet)}
	case *plan.Window:
		node, wanted = plan.NewWindow(p.passingOn(n, wanted), n.Child), demand{columns: new(sql.ColSet)}
	}
	if len(node.Children()) == 0 {
		return p.region(node, wanted)
	}
	child := p.plan(node.Children()[0], wanted.with(p.ctx, expressionsOf(node)))
	return p.above(node, child)
}

// above puts a node on its planned child.
func (p *planning) above(node sql.Node, child planned) planned {
	columns := child.columns
	if _, own := node.(sql.Projector); own {
		columns = layoutOf(p.ctx, node)
	}
	node = p.mapExpressions(node, func(e sql.Expression) sql.Expression { return p.resolve(e, scope{columns: child.columns}) })
	return planned{p.withChildren(node, child.node), columns}
}

func unaliased(e sql.Expression) sql.Expression {
	if alias, ok := e.(*expression.Alias); ok {
		return unaliased(alias.Child)
	}
	return e
}

// A projector is a node that computes each column of its rows.
type projector interface {
	sql.Node
	sql.Projector
}

// passingOn returns a node's expressions, and the wanted columns of the FROM that they lack.
// The binder overlooks those that only a subquery reads.
func (p *planning) passingOn(n projector, wanted demand) []sql.Expression {
	expressions := slices.Clone(n.ProjectedExprs())
	if wanted.columns == nil {
		return expressions
	}
	from := n.Children()[0]
	for _, ok := from.(projector); ok; _, ok = from.(projector) {
		from = from.Children()[0]
	}
	own, schema := layoutOf(p.ctx, n), from.Schema(p.ctx)
	for i, c := range sourcesOf(p.ctx, from) {
		if wanted.columns.Contains(c.id) && own.byID(c.id) < 0 {
			expressions = append(expressions, expression.NewGetFieldWithTable(int(c.id), 0, schema[i].Type, "", c.table, c.name, true))
		}
	}
	return expressions
}

func (p *planning) project(n *plan.Project, wanted demand) planned {
	// The binder passes every column on beside the aliases that it computes early.
	kept := slices.DeleteFunc(p.passingOn(n, wanted), func(e sql.Expression) bool {
		field, bare := e.(*expression.GetField)
		return bare && !wanted.wants(field.Id())
	})
	if wanted.first != nil {
		if at := slices.IndexFunc(kept, func(e sql.Expression) bool { return idOf(e) == wanted.first.Id() }); at >= 0 {
			wanted.first, _ = unaliased(kept[at]).(*expression.GetField)
		}
	}
	wanted.columns = new(sql.ColSet)
	child := p.plan(n.Child, wanted.with(p.ctx, kept))
	columns := layoutOf(p.ctx, plan.NewProject(p.ctx, kept, n.Child))
	// A subquery may mention an alias that comes before it.
	in := scope{columns: child.columns, aliases: map[sql.ColumnId]sql.Expression{}}
	for i, e := range kept {
		kept[i] = p.resolve(e, in)
		if alias, ok := e.(*expression.Alias); ok && alias.Id() != 0 {
			in.aliases[alias.Id()] = kept[i]
		}
	}
	return planned{plan.NewProject(p.ctx, kept, child.node), columns}
}

// sortDistinct is for a sort by what a SELECT DISTINCT selects. The binder leaves
// the expressions themselves there, though the rows hold only their values.
func (p *planning) sortDistinct(n *plan.Sort) planned {
	child := p.plan(n.Child, demand{})
	var selected []sql.Expression
	if projector, ok := n.Child.Children()[0].(sql.Projector); ok {
		selected = projector.ProjectedExprs()
	}
	sort := p.mapExpressions(n, func(e sql.Expression) sql.Expression {
		if at := slices.IndexFunc(selected, func(s sql.Expression) bool { return s.String() == e.String() }); at >= 0 {
			return p.fieldAt(at, e)
		}
		return p.resolve(e, scope{columns: child.columns})
	})
	return planned{p.withChildren(sort, child.node), child.columns}
}

func (p *planning) setOperation(node sql.Node) planned {
	sides := node.Children()
	left := p.block(sides[0])
	p.account.next = "UNION"
	right := p.block(sides[1])
	node = p.mapExpressions(node, func(e sql.Expression) sql.Expression { return p.resolve(e, scope{columns: left.columns}) })
	return planned{p.withChildren(node, left.node, right.node), left.columns}
}

// withoutHelpers drops what package syntax has added to a GROUP BY for the binder's sake.
func (p *planning) withoutHelpers(root sql.Node) sql.Node {
	changed, _, err := transform.NodeWithOpaque(p.ctx, root, func(_ *sql.Context, node sql.Node) (sql.Node, transform.TreeIdentity, error) {
		group, ok := node.(*plan.GroupBy)
		if !ok {
			return node, transform.SameTree, nil
		}
		end := slices.IndexFunc(group.GroupByExprs, func(e sql.Expression) bool {
			literal, ok := e.(*expression.Literal)
			return ok && literal.Value() == any(syntax.GroupsEnd)
		})
		if end < 0 {
			return node, transform.SameTree, nil
		}
		return plan.NewGroupBy(group.SelectDeps, group.GroupByExprs[:end], group.Child), transform.NewTree, nil
	})
	return keep(p, changed, root, err)
}
