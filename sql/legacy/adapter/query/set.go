package query

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/adapter/budget"
	"redoubt/sql/legacy/adapter/scalar"
	"redoubt/sql/legacy/adapter/semantics"
	"redoubt/sql/legacy/sqlerr"
)

// A set holds the rows on the right side of an IN or an ANY, as keys.
type set struct {
	// accepts holds those of <, = and > that satisfy the comparison.
	accepts string
	orders  []*scalar.Order
	// sought and held make the keys of each side's values.
	sought, held []sql.Expression

	// whole has no NULL, and its first sorted rows are in order and distinct. Each of partial has a NULL.
	whole, partial []sql.Row
	sorted         int
	account        budget.Account
}

func (p *planning) newSet(accepts string, sought []sql.Expression, held sql.Schema) *set {
	s := &set{accepts: accepts}
	if columns, isRow := sought[0].Type(p.ctx).(types.TupleType); isRow && len(sought) == 1 { // a subquery gives the row
		sought = nil
		for i, t := range columns {
			sought = append(sought, expression.NewGetField(i, t, "", true))
		}
	}
	if len(sought) != len(held) || len(held) > 1 && accepts != "=" {
		p.fail(sqlerr.New(sqlerr.OperandColumns, "Operand should contain %d column(s)", min(len(sought), len(held))))
		return s
	}
	for i, column := range held {
		right := expression.NewGetField(i, column.Type, column.Name, true)
		order := scalar.NewOrder(p.ctx, sought[i], right)
		s.orders, s.held = append(s.orders, order), append(s.held, order.Key(p.ctx, right))
		s.sought = append(s.sought, order.Key(p.ctx, expression.NewGetField(i, sought[i].Type(p.ctx), sought[i].String(), true)))
	}
	return s
}

func (s *set) clear(ctx *sql.Context) {
	s.whole, s.partial, s.sorted = nil, nil, 0
	s.account.Release(ctx)
}

func (s *set) add(ctx *sql.Context, row sql.Row) error {
	key, err := semantics.Evaluate(ctx, s.held, row)
	switch {
	case err != nil:
		return err
	case !slices.Contains(key, nil):
		s.whole = append(s.whole, key)
	case len(key) > 1 || s.partial == nil:
		s.partial = append(s.partial, key)
	default:
		return nil
	}
	const fewRows = 1024
	if err := s.account.Hold(ctx, budget.Size(key)); err != nil || len(s.whole) < 2*s.sorted+fewRows {
		return err
	}
	return s.settle(ctx)
}

// settle sorts the rows, and gives back the memory of those that repeat.
func (s *set) settle(ctx *sql.Context) error {
	slices.SortFunc(s.whole, func(a, b sql.Row) int { return s.compare(ctx, a, b) })
	s.whole = slices.CompactFunc(s.whole, func(a, b sql.Row) bool { return s.compare(ctx, a, b) == 0 })
	s.sorted = len(s.whole)
	size := 0
	for _, key := range slices.Concat(s.whole, s.partial) {
		size += budget.Size(key)
	}
	s.account.Release(ctx)
	return s.account.Hold(ctx, size)
}

// compare orders two keys by the columns in which neither is NULL.
func (s *set) compare(ctx *sql.Context, a, b sql.Row) (order int) {
	for i := 0; i < len(a) && order == 0; i++ {
		if a[i] != nil && b[i] != nil {
			order = s.orders[i].Compare(ctx, a[i], b[i])
		}
	}
	return order
}

// admits returns whether the comparison holds for any row: true, false or NULL. The set must be settled.
func (s *set) admits(ctx *sql.Context, values sql.Row) (any, error) {
	left, err := semantics.Evaluate(ctx, s.sought, values)
	if err != nil {
		return nil, err
	}
	partial := slices.Contains(left, nil)
	if !partial && len(s.whole) > 0 && s.holds(ctx, left) {
		return true, nil
	}
	mayMatch := func(right sql.Row) bool { return s.compare(ctx, left, right) == 0 }
	if slices.ContainsFunc(s.partial, mayMatch) || partial && slices.ContainsFunc(s.whole, mayMatch) {
		return nil, nil
	}
	return false, nil
}

func (s *set) holds(ctx *sql.Context, left sql.Row) bool {
	at, found := slices.BinarySearchFunc(s.whole, left, func(a, b sql.Row) int { return s.compare(ctx, a, b) })
	return strings.Contains(s.accepts, "=") && found || strings.Contains(s.accepts, ">") && at > 0 ||
		strings.Contains(s.accepts, "<") && s.compare(ctx, left, s.whole[len(s.whole)-1]) < 0
}
