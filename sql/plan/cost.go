package plan

import (
	"math"
	"slices"

	"redoubt/sql/expr"
	"redoubt/sql/plan/access"
	"redoubt/sql/types"
)

// The costs of the steps of a join. The unit is reading the next row of a scan.
const (
	descentCost = 12.0 // going from an index's root to a key
	buildCost   = 2.5  // putting a row in a hash table or a sort
	probeCost   = 1.5  // looking for one
)

// The share of rows that a condition is taken to pass when no index can tell.
const (
	equalityShare = 0.1
	otherShare    = 0.4
	leastShare    = 0.01
)

// maxHashed is the most memory that is spent on a hash table where reading the table again would do.
const maxHashed = 32 << 20

// estimates are what has been worked out about an item.
type estimates struct {
	total float64
	// alone is a table under the conditions that read nothing else.
	alone *assumption
	// lookups has a table's cheapest search by other rows, by the conditions that it can use.
	lookups map[lookupKey]*access.Lookup
	// laterals has the plans of a derived table with such conditions pushed into it.
	laterals map[lookupKey]planned
	// orders has a nested graph's best order, by the magnitude of how often it runs.
	orders map[int]*joinOrder
	// untied are the conditions of a semi-join that are not links, and driving its order under them.
	untied  []*condition
	driving *joinOrder
}

type lookupKey struct {
	before     itemSet
	conditions int
}

func keyOfConditions(conditions []*condition) lookupKey {
	key := lookupKey{conditions: len(conditions)}
	for _, c := range conditions {
		key.before |= c.needs
	}
	return key
}

// An assumption is a table's size as the plan was made for it.
type assumption struct {
	search *access.Search
	// total is the table's rows, read those of its best ranges, and rows those that are left by all its own conditions.
	total, read, rows float64
	cost              float64
	// fragile is set if the plan's cost hangs on it, so that it is worth checking at each execution.
	fragile bool
}

// measure estimates a search's rows for the present values.
func measure(e Estimator, chooser *access.Chooser, s *access.Search) (rows float64, first access.Read, err error) {
	reads, err := chooser.Choose(e.Context, e.System, s, access.Unlimited)
	if err != nil {
		return 0, first, err
	}
	for i := range reads {
		some, err := reads[i].Estimate(e.System)
		if err != nil {
			return 0, first, err
		}
		rows += some
	}
	return rows, reads[0], nil
}

// Outdated reports whether the tables, or this execution's values, are so far from those that
// the order of a join was chosen for that it should be chosen again. Unless thorough
// is set, it looks only at what the plan is sensitive to.
func (p *Plan) Outdated(e Estimator, chooser *access.Chooser, thorough bool) bool {
	const factor, slack = 8, 64
	for _, a := range p.assumptions {
		if !a.fragile && !thorough {
			continue
		}
		// The execution will report a failure.
		if rows, _, err := measure(e, chooser, a.search); err == nil && max(rows, a.read) > factor*min(rows, a.read)+slack {
			return true
		}
	}
	return false
}

// HasAssumptions reports whether Outdated can be true.
func (p *Plan) HasAssumptions(thorough bool) bool {
	return slices.ContainsFunc(p.assumptions, func(a *assumption) bool { return thorough || a.fragile })
}

func isOwn(it *item, c *condition) bool {
	return c.needs == it.bit && !c.outside && !c.volatile && c.link == nil
}

func (p *planner) usedColumns(it *item) (columns []int) {
	for column, slot := range it.slots {
		if p.usage.isRead(slot) {
			columns = append(columns, column)
		}
	}
	return columns
}

// totalOf estimates a table's rows, and is never less than one.
func (p *planner) totalOf(it *item) float64 {
	if it.total == 0 {
		rows, err := access.Rows(p.System, it.table.Table)
		p.fail(err)
		it.total = max(rows, 1)
	}
	return it.total
}

// aloneOf estimates a table under its own conditions.
func (p *planner) aloneOf(it *item) *assumption {
	if it.alone != nil {
		return it.alone
	}
	var own []*expr.Expr
	share := 1.0
	for _, c := range it.graph.conditions {
		if isOwn(it, c) {
			own, share = append(own, c.expr), share*shareOf(c.expr)
		}
	}
	a := &assumption{search: access.NewSearch(it.table, own, func(e *expr.Expr) bool { return e.Volatility < expr.PerRow }, nil)}
	a.search.Read(p.usedColumns(it))
	it.alone, p.plan.assumptions = a, append(p.plan.assumptions, a)
	a.total = p.totalOf(it)
	rows, read, err := measure(p.Estimator, new(access.Chooser), a.search)
	if err != nil { // a value that cannot be computed fails the execution, if that gets so far
		rows, read = a.total, access.Read{}
	}
	a.read, a.cost = rows, descentCost*float64(max(len(read.Ranges), 1))+rows*rowCost(read.Path)
	switch {
	case read.Parts == 0 && (err != nil || len(read.Ranges) > 0):
		a.rows = rows * max(share, leastShare)
	case len(own) > read.Parts+1:
		a.rows = rows * otherShare
	default:
		a.rows = rows
	}
	a.fragile = a.search.UsesKey() && !a.search.FindsAtMostOneRow()
	a.rows = max(a.rows, 1)
	return a
}

func rowCost(path *access.Path) float64 {
	if path != nil && (path.Index.Position == 0 || path.Covering) {
		return 1
	}
	return 1 + descentCost
}

func shareOf(e *expr.Expr) float64 {
	if e.Op == expr.OpEqual || e.Op == expr.OpNullSafeEqual || e.Op == expr.OpIsNull {
		return equalityShare
	}
	return otherShare
}

// lookupOf returns a table's cheapest search by the values of other rows, or nil.
func (p *planner) lookupOf(it *item, conditions []*condition) *access.Lookup {
	key := keyOfConditions(conditions)
	best, known := it.lookups[key]
	if known {
		return best
	}
	search := access.NewSearch(it.table, expressionsIn(conditions), p.knownBefore(it), nil)
	search.Repeat()
	search.Read(p.usedColumns(it))
	lookups, err := search.Lookups(p.System, p.aloneOf(it).total)
	p.fail(err)
	for i := range lookups {
		if best == nil || lookupCost(&lookups[i]) < lookupCost(best) {
			best = &lookups[i]
		}
	}
	if it.lookups == nil {
		it.lookups = map[lookupKey]*access.Lookup{}
	}
	it.lookups[key] = best
	return best
}

func lookupCost(l *access.Lookup) float64 { return descentCost + l.Rows*rowCost(l.Path) }

// joinShare guesses the share of pairs that pass the conditions which tie an item of so many rows to others.
func (p *planner) joinShare(it *item, rows float64, conditions []*condition) float64 {
	equalities, others := 1.0, 1.0
	for _, c := range conditions {
		if isOwn(it, c) {
			continue
		}
		key, isKey := p.keyFor(it, c)
		if !isKey {
			others *= otherShare
			continue
		}
		distinct := max(p.distinctValues(key.Build), p.distinctValues(key.Probe), math.Sqrt(rows), 1)
		equalities = min(equalities, 1/distinct)
	}
	return equalities * max(others, leastShare)
}

// distinctValues guesses how many values an expression takes: one for each row
// of a table of which it is a unique key, and else the square root of that.
func (p *planner) distinctValues(e *expr.Expr) float64 {
	reads := p.reads(e)
	if len(reads) == 0 || p.owners[reads[0]] == nil {
		return 1
	}
	it := p.owners[reads[0]]
	if it.table == nil {
		return math.Sqrt(it.input.rows)
	}
	for _, ix := range it.table.Table.Declared() {
		if ix.Unique && len(ix.Columns) == 1 && ix.Columns[0] == int(reads[0]-it.table.First) {
			return p.totalOf(it)
		}
	}
	return math.Sqrt(p.totalOf(it))
}

// keyFor returns a condition as the key of a hash table of an item, if it can be one.
func (p *planner) keyFor(it *item, c *condition) (Key, bool) {
	if isOwn(it, c) {
		return Key{}, false
	}
	return p.keyOf(c.expr, func(slot expr.Slot) bool { return p.owners[slot] == it })
}

// isSmall reports whether a hash table of a table's rows is sure to fit in memory.
func (p *planner) isSmall(it *item, rows float64) bool {
	const perRow, margin = 48, 4
	width := float64(perRow)
	for _, column := range p.usedColumns(it) {
		t := it.table.Table.Columns[column].Type
		if isLong(t) {
			return false
		}
		width += float64(types.ValueSize)
		if t.IsString() {
			width += float64(t.Length)
		}
	}
	return rows*width <= maxHashed && p.Context.Budget.HasRoom(int(margin*rows*width))
}
