// Package plan decides how a bound statement is run, and caches the decision.
//
// In comes a bind.Statement. Out comes a Plan: a tree of Nodes for package exec.
// Each query block goes through the same steps:
//
//  1. Its FROM becomes a join graph (graph.go), with views and derived tables merged into it (merge.go),
//     and IN and EXISTS turned into semi-joins (semijoin.go).
//  2. Conditions are rewritten (rewrite.go), and pushed into what could not be merged (pushdown.go).
//  3. The items are put in order, each with its way of being read (order.go, cost.go, join.go).
//  4. Groups, windows, DISTINCT, ORDER BY and LIMIT go on top (query.go).
//
// Last, one pass from the top works out which slots each node must fill or keep (prune.go).
//
// The bound statement is never changed, and neither is a finished plan, which all
// sessions share. The values of one execution may steer its estimates, but it is right for any.
package plan

import (
	"slices"
	"sync"

	"redoubt/sql/bind"
	"redoubt/sql/expr"
	"redoubt/txn"
)

// A Plan is a statement that is ready to run.
type Plan struct {
	*bind.Statement
	// Root is nil for an INSERT with VALUES.
	Root Node
	// Output has the columns of the result, to be evaluated once for each row of Root.
	Output []*expr.Expr
	// Subplans are numbered like the statement's Subqueries. One that is never evaluated is nil.
	Subplans []*Subplan
	// Slots is how many slots the plan needs, those of the statement's Frame included.
	Slots int
	// Unkeyed is set for an UPDATE or DELETE that has no LIMIT and searches by no key.
	Unkeyed bool
	// CallsPrograms is set if a stored function or a trigger may run while the plan does.
	CallsPrograms bool

	// Executions is where package exec keeps the operators of finished runs for the next.
	Executions sync.Pool

	assumptions []*assumption
}

// A Subplan computes a subquery's value.
type Subplan struct {
	Kind bind.SubqueryKind
	Root Node
	// Test is nil for Exists. For Single it reads Columns, which are made NULL if there is no row.
	Test    *expr.Expr
	Columns []expr.Slot
	// MatchesFirst says that Root gives any row that passes Test before those that do not.
	MatchesFirst bool
	// Free lists the outer slots that it reads. Unless it is Volatile, its value stands for as long as theirs do.
	Free     []expr.Slot
	Volatile bool
}

// An Estimator is what the planner may consult. Its context must have the execution's
// parameters, and should drop warnings, since the execution raises its own.
type Estimator struct {
	Context *expr.Context
	// System is nil for a statement that reads no stored table.
	System *txn.System
}

// A planner holds what is known while one statement is planned.
type planner struct {
	Estimator
	plan  *Plan
	usage *usage
	// substitutes has, by slot, the expression that stands for it because nothing computes the slot itself.
	substitutes []*expr.Expr
	// owners has, by slot, the item of a join graph that fills it.
	owners []*item
	shared map[*bind.Query]*Shared
	// rounds has the slot that counts the rounds of each recursive query.
	rounds map[*bind.Query]expr.Slot

	block  *Block
	blocks int
	// loops guesses how often the block in hand is run.
	loops float64
	// outer holds the slots that conditions which are being pushed down read from outside, and pushing counts the levels of that.
	outer   slotSet
	pushing int
	// merged marks the derived tables that have become part of the block around them.
	merged map[*bind.Derived]bool
	// err is the first failure. Planning goes on to its end with whatever estimates it has.
	err error
}

// New plans a statement.
func New(statement *bind.Statement, e Estimator) (*Plan, error) {
	slots := statement.Frame.Slots()
	plan := &Plan{Statement: statement, Subplans: make([]*Subplan, len(statement.Subqueries))}
	p := &planner{
		Estimator: e, plan: plan, usage: usageOf(statement), loops: 1,
		substitutes: make([]*expr.Expr, slots), owners: make([]*item, slots),
		shared: map[*bind.Query]*Shared{}, rounds: map[*bind.Query]expr.Slot{}, outer: slotSet{}, merged: map[*bind.Derived]bool{},
	}
	plan.CallsPrograms = callsPrograms(statement)
	live := slotSet{}
	if statement.Query != nil {
		plan.Root = p.query(statement.Query, request{kind: Primary, countAll: statement.CalcFoundRows}).node
	}
	if statement.Write != nil {
		p.feedWrite(live)
	} else {
		for i := range statement.Query.Columns {
			output := p.resolve(readOf(&statement.Query.Columns[i]))
			plan.Output = append(plan.Output, output)
			p.need(live, output)
		}
	}
	if plan.Root != nil {
		p.prune(plan.Root, live)
	}
	plan.Slots = len(p.owners)
	return plan, p.err
}

func callsPrograms(s *bind.Statement) bool {
	hasTriggers := func(t *bind.Target) bool { return len(t.Table.Triggers) > 0 }
	return len(s.Functions) > 0 || s.Write != nil && slices.ContainsFunc(s.Write.Targets(), hasTriggers)
}

func (p *planner) fail(err error) {
	if p.err == nil {
		p.err = err
	}
}

// nodeCost is a generous guess at what the plan of one block or table takes of the budget.
const nodeCost = 512

// step charges the budget for a piece of the plan, and notices KILL.
func (p *planner) step() {
	p.fail(p.Context.Budget.Hold(nodeCost))
	p.fail(p.Context.Budget.Check())
}

func (p *planner) newSlot() expr.Slot {
	p.substitutes, p.owners = append(p.substitutes, nil), append(p.owners, nil)
	return expr.Slot(len(p.owners) - 1)
}

func readOf(c *bind.Column) *expr.Expr { return expr.NewColumn(c.Slot, c.Name, c.Type, c.Nullable) }
