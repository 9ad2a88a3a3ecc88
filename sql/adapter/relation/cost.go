package relation

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/memo"
)

// A Coster prices joins as the coster inside it does, but for two rules. There
// are no merge joins, which assume an order that an index may not have. And a
// statement that locks rows joins by index lookups wherever it can, as InnoDB
// does, since any other join locks the whole of its inner table.
type Coster struct{ memo.Coster }

const (
	never      = 1e30
	lastResort = 1e15
)

// EstimateCost implements memo.Coster.
func (c Coster) EstimateCost(ctx *sql.Context, e memo.RelExpr, statistics sql.StatsProvider) (float64, error) {
	cost, err := c.Coster.EstimateCost(ctx, e, statistics)
	join, isJoin := e.(memo.JoinRel)
	switch {
	case !isJoin:
	case join.JoinPrivate().Op.IsMerge():
		cost += never
	case scopeOf(ctx).locks && !join.JoinPrivate().Op.IsLookup():
		cost += lastResort
	}
	return cost, err
}
