package relation

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/adapter/compute"
	"redoubt/sql/adapter/semantics"
	"redoubt/sql/catalog"
	"redoubt/sql/codec"
	"redoubt/txn"
)

// The library searches an index only for values that it knows when it plans. This file
// does so for those that are known when a scan starts: a subquery's, or an outer row's.
// Otherwise `WHERE id = (SELECT ...)` would read, and lock, the whole table. So
// would a range of a unique index on text, which the library takes to hold hashes.

// A relation is how a comparison relates its left side to its right.
type relation struct {
	restrict func(b *sql.MySQLIndexBuilder, ctx *sql.Context, column string, t sql.Type, key any) *sql.MySQLIndexBuilder
	equality bool
}

func relationOf(c expression.Comparer) relation {
	switch c.(type) {
	case *expression.LessThan:
		return relation{restrict: (*sql.MySQLIndexBuilder).LessThan}
	case *expression.LessThanOrEqual:
		return relation{restrict: (*sql.MySQLIndexBuilder).LessOrEqual}
	case *expression.GreaterThan:
		return relation{restrict: (*sql.MySQLIndexBuilder).GreaterThan}
	case *expression.GreaterThanOrEqual:
		return relation{restrict: (*sql.MySQLIndexBuilder).GreaterOrEqual}
	default:
		return relation{equality: true, restrict: func(b *sql.MySQLIndexBuilder, ctx *sql.Context, column string, t sql.Type, key any) *sql.MySQLIndexBuilder {
			return b.Equals(ctx, column, t, key)
		}}
	}
}

// mirrored returns a comparison with its sides swapped, or nil for any other expression.
func mirrored(e sql.Expression) expression.Comparer {
	switch c := e.(type) {
	case *expression.Equals:
		return expression.NewEquals(c.Right(), c.Left())
	case *expression.LessThan:
		return expression.NewGreaterThan(c.Right(), c.Left())
	case *expression.LessThanOrEqual:
		return expression.NewGreaterThanOrEqual(c.Right(), c.Left())
	case *expression.GreaterThan:
		return expression.NewLessThan(c.Right(), c.Left())
	case *expression.GreaterThanOrEqual:
		return expression.NewLessThanOrEqual(c.Right(), c.Left())
	default:
		return nil
	}
}

// KeepScalarSubqueries is a rule to run before the library's unnestInSubqueries, which makes a join
// of a comparison that has a subquery on its right. On a lone table it puts the subquery on the left.
func KeepScalarSubqueries(ctx *sql.Context, _ *analyzer.Analyzer, root sql.Node, _ *plan.Scope, _ analyzer.RuleSelector, _ *sql.QueryFlags) (sql.Node, transform.TreeIdentity, error) {
	return transform.Node(ctx, root, func(ctx *sql.Context, node sql.Node) (sql.Node, transform.TreeIdentity, error) {
		filter, ok := node.(*plan.Filter)
		if !ok || TableOf(filter.Child) == nil {
			return node, transform.SameTree, nil
		}
		terms, same := expression.SplitConjunction(ctx, filter.Expression), transform.SameTree
		for i, term := range terms {
			if swapped := mirrored(term); swapped != nil && isSubquery(swapped.Left()) && !isSubquery(swapped.Right()) {
				terms[i], same = swapped, transform.NewTree
			}
		}
		if same {
			return node, same, nil
		}
		return plan.NewFilter(ctx, expression.JoinAnd(terms...), filter.Child), same, nil
	})
}

func isSubquery(e sql.Expression) bool {
	_, ok := e.(*plan.Subquery)
	return ok
}

// A bound is a term of the filter that compares a column with a value which is the same for every row.
type bound struct {
	relation
	column int
	value  sql.Expression
}

// narrow turns a scan of the whole table into a search, and any search into one for a unique key, if the filter allows.
func (s *scan) narrow(ctx *sql.Context) error {
	if s.filter == nil || len(s.runs) == 0 || s.runs[0].Match == txn.MatchUnique {
		return nil
	}
	if !s.isWhole() && len(s.outer) == 0 && compute.Repeatable(ctx, s.filter) {
		return nil // the library has seen all that there is to see
	}
	bounds := s.bounds(ctx)
	var best *catalog.Index
	bestScore := 0
	for _, ix := range s.usable {
		if score, unique := usefulness(ix, bounds); unique {
			best = ix
			break
		} else if score > bestScore && s.isWhole() {
			best, bestScore = ix, score
		}
	}
	if best == nil {
		return nil
	}
	return s.searchBy(ctx, best, bounds)
}

func (s *scan) isWhole() bool {
	return s.index.Position == 0 && len(s.runs) == 1 && s.runs[0].Low.Key == nil && s.runs[0].High.Key == nil && s.boxes == nil
}

func (s *scan) bounds(ctx *sql.Context) (bounds []bound) {
	for _, term := range expression.SplitConjunction(ctx, s.filter) {
		swapped := mirrored(term)
		if swapped == nil {
			continue
		}
		for _, c := range []expression.Comparer{swapped, mirrored(swapped)} {
			field, ok := semantics.Unaligned(c.Left()).(*expression.GetField)
			if !ok || field.Index() < len(s.outer) || field.Index() >= len(s.outer)+len(s.columns) || !s.settled(ctx, c.Right()) {
				continue
			}
			value := semantics.Unconverted(c.Right())
			column := s.columns[field.Index()-len(s.outer)]
			if _, isLiteral := value.(*expression.Literal); sortsAlike(&s.Stored.Columns[column].Field, value.Type(ctx), isLiteral) {
				bounds = append(bounds, bound{relationOf(c), column, value})
			}
		}
	}
	return bounds
}

// settled reports whether an expression has one value throughout the scan.
func (s *scan) settled(ctx *sql.Context, e sql.Expression) bool {
	switch e := semantics.Unaligned(e).(type) {
	case *plan.Subquery:
		return e.CanCacheResults()
	case *expression.GetField:
		return e.Index() < len(s.outer)
	case *expression.Literal:
		return true
	case *expression.Arithmetic:
		return s.settled(ctx, e.LeftChild) && s.settled(ctx, e.RightChild)
	default:
		return false
	}
}

// sortsAlike reports whether a comparison of the field with a type goes by the order of the field's index.
func sortsAlike(f *codec.Field, t sql.Type, literal bool) bool {
	if t == types.Null {
		return true // it matches nothing
	}
	switch f.Kind {
	case codec.KindInt, codec.KindUint:
		return types.IsInteger(t)
	case codec.KindText:
		text, ok := t.(sql.StringType)
		return ok && types.IsTextOnly(t) && (literal || text.Collation() == f.Type.(sql.StringType).Collation())
	case codec.KindBinary:
		return types.IsBinaryType(t)
	case codec.KindDecimal:
		return types.IsDecimal(t) || types.IsInteger(t)
	case codec.KindDatetime:
		return types.IsTime(t)
	default:
		return false
	}
}

// usefulness counts two for each leading column that the bounds fix, and one for a range on the next.
func usefulness(ix *catalog.Index, bounds []bound) (score int, wholeUniqueKey bool) {
	for _, column := range ix.Columns {
		if !slices.ContainsFunc(bounds, func(b bound) bool { return b.column == column && b.equality }) {
			if slices.ContainsFunc(bounds, func(b bound) bool { return b.column == column }) {
				score++
			}
			return score, false
		}
		score += 2
	}
	return score, ix.Unique
}

func (s *scan) searchBy(ctx *sql.Context, ix *catalog.Index, bounds []bound) error {
	shown := &index{table: s.Stored, stored: ix}
	ranges, names := sql.NewMySQLIndexBuilder(ctx, shown), shown.Expressions()
	// A subquery finds its own columns behind those of the whole row.
	row := append(slices.Clone(s.outer), make(sql.Row, len(s.columns))...)
	for _, b := range bounds {
		part := slices.Index(ix.Columns, b.column)
		if part < 0 {
			continue
		}
		key, err := b.value.Eval(ctx, row)
		if key == nil || err != nil {
			s.runs = nil
			return err
		}
		ranges = b.restrict(ranges, ctx, names[part], b.value.Type(ctx), key)
	}
	lookup, err := ranges.Build(ctx)
	if err != nil {
		return err
	}
	s.index, s.reverse = ix, false
	s.search, err = newSearch(ctx, ix, lookup)
	return err
}
