// Package query plans SELECT, UPDATE and DELETE, once go-mysql-server has bound
// their names. The library's own analyzer loses conditions of outer joins,
// mistakes an outer query's columns for a subquery's, and takes time exponential
// in the number of tables, so only its checks and its ranges of constants are used.
//
// A block is one SELECT. Its FROM and WHERE make a region, whose items are joined
// in nested loops, each by an index or through a hash table. A row holds only the
// columns of its own part of the plan: what it needs of an outer row, or of the
// items before it in a join, it reads through parameters. A plan holds the state of
// one execution of its statement.
package query

import (
	"math"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/plan"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/adapter/semantics"
)

// A Planner is safe for concurrent use.
type Planner struct {
	analyzer *analyzer.Analyzer
	rules    map[string]analyzer.RuleFunc
}

// NewPlanner borrows an analyzer's rules, and leaves to it the statements that are not queries.
func NewPlanner(a *analyzer.Analyzer) *Planner {
	p := &Planner{a, map[string]analyzer.RuleFunc{}}
	for _, batch := range a.Batches {
		for _, rule := range batch.Rules {
			p.rules[rule.Id.String()] = rule.Apply
		}
	}
	return p
}

// checks are the library's rules that only refuse.
var checks = []string{
	"validateOffsetAndLimit", "validateExprSem", "validateDeleteFrom", "validateStarExpressions",
	"validateOrderBy", "validateOperands", "validateIntervalUsage", "validateAggregations",
}

// A planning is the work on one statement. After its first error it goes on
// with whatever it has, and only the error is returned.
type planning struct {
	*Planner
	ctx   *sql.Context
	flags *sql.QueryFlags
	err   error

	// scope is the innermost row that parameters can be taken from, or nil.
	scope *scope
	// read lists the parameters that have been used, each as often as it was.
	read []*parameter
	// recursions counts the reads of a recursive CTE's working table.
	recursions int
	// lastID is the latest column id that was made up. They count down, and the library's up.
	lastID sql.ColumnId
	// writing is set while the rows to change are being planned.
	writing bool
	account account
}

// Plan returns the node that runs a statement.
func (p *Planner) Plan(ctx *sql.Context, statement ast.Statement, bound sql.Node, flags *sql.QueryFlags) (sql.Node, error) {
	work := &planning{Planner: p, ctx: ctx, flags: flags, lastID: math.MaxUint16}
	node := work.statement(statement, bound)
	return node, work.err
}

func (p *planning) statement(statement ast.Statement, bound sql.Node) sql.Node {
	switch s := statement.(type) {
	case *ast.Explain:
		if explain, ok := bound.(*plan.DescribeQuery); ok {
			return p.explain(explain, p.statement(s.Statement, explain.Query()))
		}
	case ast.SelectStatement:
		if into, ok := bound.(*plan.Into); ok {
			return p.withChildren(into, p.whole(into.Child))
		}
		return p.whole(bound)
	case *ast.Update, *ast.Delete:
		p.writing = true
		return p.whole(bound)
	}
	return p.other(bound)
}

// whole plans a block that no other contains, or a subquery.
func (p *planning) whole(node sql.Node) sql.Node {
	if node = p.checked(node); p.err != nil {
		return node
	}
	planned := p.block(node)
	if p.err != nil {
		return node
	}
	finished, err := semantics.Finish(p.ctx, planned.node)
	return keep(p, finished, node, err)
}

// checked refuses a faulty query, and returns a sound one as it was written.
func (p *planning) checked(node sql.Node) sql.Node {
	node = p.withoutHelpers(node)
	for _, name := range checks {
		p.apply(p.rules[name], node)
	}
	p.checkGroups(node, nil)
	return node
}

// other leaves a statement to the library, with the queries in it planned and sealed.
func (p *planning) other(node sql.Node) sql.Node {
	if node = p.sealQueries(node); p.err != nil {
		return node
	}
	analyzed, err := p.analyzer.Analyze(p.ctx, node, nil, p.flags)
	if err == nil {
		analyzed, err = semantics.Finish(p.ctx, analyzed)
	}
	return keep(p, analyzed, node, err)
}

// keep returns a result, or notes its error and returns what is to stand for it.
func keep[T any](p *planning, result, fallback T, err error) T {
	if err == nil {
		return result
	}
	p.fail(err)
	return fallback
}

func (p *planning) fail(err error) {
	if p.err == nil {
		p.err = err
	}
}

func (p *planning) apply(rule analyzer.RuleFunc, node sql.Node) sql.Node {
	if p.err != nil {
		return node
	}
	changed, _, err := rule(p.ctx, p.analyzer, node, nil, analyzer.DefaultRuleSelector, p.flags)
	return keep(p, changed, node, err)
}

func (p *planning) withChildren(node sql.Node, children ...sql.Node) sql.Node {
	changed, err := node.WithChildren(p.ctx, children...)
	return keep(p, changed, node, err)
}

// mapExpressions returns a node with each of its own expressions replaced.
func (p *planning) mapExpressions(node sql.Node, replace func(sql.Expression) sql.Expression) sql.Node {
	holder, ok := node.(sql.Expressioner)
	if !ok {
		return node
	}
	var replaced []sql.Expression
	for _, e := range holder.Expressions() {
		replaced = append(replaced, replace(e))
	}
	if replaced == nil {
		return node
	}
	changed, err := holder.WithExpressions(p.ctx, replaced...)
	return keep(p, changed, node, err)
}

// mapOperands returns an expression with each of its children replaced.
func (p *planning) mapOperands(e sql.Expression, replace func(sql.Expression) sql.Expression) sql.Expression {
	if e == nil {
		return nil
	}
	var replaced []sql.Expression
	for _, operand := range e.Children() {
		replaced = append(replaced, replace(operand))
	}
	if replaced == nil {
		return e
	}
	changed, err := e.WithChildren(p.ctx, replaced...)
	return keep(p, changed, e, err)
}
