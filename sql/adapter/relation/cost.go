package relation

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/memo"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"redoubt/sql/session"
	"redoubt/sql/table"
)

// A Coster prices a join by the rows that it reads, as the indexes estimate
// them. The library's own counts nothing for a scan and loses the effect of a
// WHERE on the joins above it.
type Coster struct{}

const (
	// never rules out the joins that assume an order which an index may not have.
	never = 1e30
	// lastResort has a statement that locks rows join by index lookups wherever
	// it can, as InnoDB does: any other join locks the whole of its inner table.
	lastResort = 1e15

	// The cost of a descent, and of hashing a row, in rows read.
	lookupCost = 3
	hashCost   = 1.5
	// unknownShare is the share of rows taken to pass a condition that no index measures.
	unknownShare = 0.25
)

// EstimateCost implements memo.Coster. It leaves out the costs of e's inputs.
func (Coster) EstimateCost(ctx *sql.Context, e memo.RelExpr, _ sql.StatsProvider) (float64, error) {
	relation, isJoin := e.(memo.JoinRel)
	if !isJoin {
		var cost float64
		for _, input := range e.Children() {
			cost += scanCost(ctx, input)
		}
		return cost, nil
	}
	join := relation.JoinPrivate()
	left, right := rowsOf(ctx, join.Left), rowsOf(ctx, join.Right)
	cost := scanCost(ctx, join.Left)
	switch op := join.Op; {
	case op.IsMerge(), op.IsRange():
		return never, nil
	case op.IsLookup():
		// The right input is searched, not read.
		return cost + left*(lookupCost+rowsPerLookup(ctx, e)) - join.Right.Cost, nil
	case op.IsHash():
		cost += left + right*hashCost + scanCost(ctx, join.Right) + rowsOf(ctx, e.Group())
	default:
		cost += left * (right + scanCost(ctx, join.Right) + join.Right.Cost)
	}
	if scopeOf(ctx).locks {
		cost += lastResort
	}
	return cost, nil
}

// scanCost is the cost of an input that is a bare table, which the library takes to be free.
func scanCost(ctx *sql.Context, g *memo.ExprGroup) float64 {
	if _, bare := g.First.(memo.SourceRel); bare {
		return rowsOf(ctx, g)
	}
	return 0
}

// rowsOf estimates the rows of a group whose inputs have been priced.
func rowsOf(ctx *sql.Context, g *memo.ExprGroup) float64 {
	known := scopeOf(ctx).estimates
	if known[g] == 0 {
		known[g] = max(estimate(ctx, g), 1)
	}
	return known[g]
}

func estimate(ctx *sql.Context, g *memo.ExprGroup) float64 {
	fewest := never
	for e := g.First; e != nil; e = e.Next() {
		switch e := e.(type) {
		case *memo.IndexScan:
			fewest = min(fewest, rowsSearched(ctx, e.Table))
		case memo.SourceRel:
			fewest = min(fewest, float64(g.RelProps.GetStats().RowCount()))
		case memo.JoinRel:
			if join := e.JoinPrivate(); !join.Op.IsLookup() && !join.Op.IsMerge() {
				return rowsJoined(ctx, join)
			}
		case *memo.Filter:
			if _, searched := e.Child.First.(*memo.IndexScan); searched {
				return rowsOf(ctx, e.Child)
			}
			fewest = min(fewest, rowsOf(ctx, e.Child)*unknownShare)
		default:
			for _, input := range e.Children() {
				fewest = min(fewest, rowsOf(ctx, input))
			}
		}
	}
	return fewest
}

// rowsSearched, like every estimate here, falls back on a guess: reading the
// table will report the error.
func rowsSearched(ctx *sql.Context, access *plan.IndexedTableAccess) float64 {
	ix, ours := access.Index().(*index)
	sys, err := session.From(ctx).System()
	if !ours || err != nil {
		return fewestPlannedRows
	}
	s, err := newSearch(ctx, ix.stored, plan.GetIndexLookup(access))
	var total uint64
	for i := 0; i < len(s.runs) && err == nil; i++ {
		var rows uint64
		rows, err = table.Estimate(sys, ix.stored, s.runs[i])
		total += rows
	}
	if err != nil {
		return fewestPlannedRows
	}
	return float64(total)
}

func rowsJoined(ctx *sql.Context, join *memo.JoinBase) float64 {
	left := rowsOf(ctx, join.Left)
	rows := left * rowsOf(ctx, join.Right) * share(ctx, join.Group(), join.Filter)
	switch {
	case join.Op.IsPartial():
		return left
	case join.Op.IsLeftOuter(), join.Op.IsFullOuter():
		return max(rows, left)
	default:
		return rows
	}
}

// share estimates the share of pairs of rows that pass a join's conditions. An
// equality is taken for a foreign key that refers to the smaller table.
func share(ctx *sql.Context, g *memo.ExprGroup, conditions []sql.Expression) float64 {
	smallest := 1.0
	for _, condition := range conditions {
		smallest = min(smallest, unknownShare)
		if equality, ok := condition.(*expression.Equals); ok {
			smallest = min(smallest, 1/min(tableRows(ctx, g, equality.Left()), tableRows(ctx, g, equality.Right())))
		}
	}
	return smallest
}

// tableRows returns the size of the table that an operand is a column of.
func tableRows(ctx *sql.Context, g *memo.ExprGroup, operand sql.Expression) float64 {
	if column, ok := operand.(*expression.GetField); ok {
		for _, node := range g.RelProps.TableIdNodes() {
			if node.Id() == column.TableId() {
				return sizeOf(ctx, node)
			}
		}
	}
	return fewestPlannedRows
}

func sizeOf(ctx *sql.Context, node sql.Node) float64 {
	if t := TableOf(node); t != nil {
		if rows, _, err := t.RowCount(ctx); err == nil {
			return float64(rows)
		}
	}
	return fewestPlannedRows
}

func rowsPerLookup(ctx *sql.Context, e memo.RelExpr) float64 {
	join, ok := e.(*memo.LookupJoin)
	if !ok {
		return lookupCost // several lookups, one for each side of an OR
	}
	if join.Injective {
		return 1
	}
	size := sizeOf(ctx, join.Lookup.Table)
	distinct := 1.0
	for _, key := range join.Lookup.Table.Expressions() {
		if _, constant := key.(*expression.Literal); constant {
			distinct /= unknownShare
		} else {
			distinct *= tableRows(ctx, e.Group(), key)
		}
	}
	return 1 + size/distinct
}
