package bind

import (
	"cmp"
	"slices"

	"redoubt/sql/ast"
	"redoubt/sql/expr"
	"redoubt/sql/sqlerr"
)

// maxTables is the most relations in one FROM clause.
const maxTables = 61

// from binds the block's FROM clause, which may be nil, and makes its columns visible.
func (s *scope) from(ref ast.TableRef) (err error) {
	if ref != nil {
		s.bound.From, s.star, err = s.tableRef(ref, nil)
	}
	s.visible = s.relations
	return cmp.Or(err, s.checkLockingClauses())
}

// tableRef returns a source with what * stands for in it. lateral holds the relations that a LATERAL table there can read.
func (s *scope) tableRef(ref ast.TableRef, lateral []*relation) (Source, []*column, error) {
	if join, is := ref.(*ast.Join); is {
		return s.join(join, lateral)
	}
	if len(s.relations) == maxTables {
		return nil, nil, sqlerr.New(sqlerr.TooManyTables, "Too many tables; MySQL can only use %d tables in a join", maxTables)
	}
	s.visible = lateral
	r, err := s.relation(ref)
	if err != nil {
		return nil, nil, err
	}
	for _, other := range s.relations {
		if sameName(other.alias, r.alias) && sameName(other.database, r.database) {
			return nil, nil, errDuplicateTable(r.alias)
		}
	}
	s.relations = append(s.relations, r)
	return r.source, r.allColumns(), s.charge(blockSize + len(r.columns)*columnSize)
}

func (s *scope) relation(ref ast.TableRef) (*relation, error) {
	if s.restating != nil {
		return s.restate(s.restating.original.relations[len(s.relations)], s.restating.base, s.restating.first)
	}
	switch ref := ref.(type) {
	case *ast.Table:
		if common := s.with.find(ref.Name); common != nil {
			return s.commonTable(common, cmp.Or(ref.Alias, ref.Name.Name))
		}
		return s.namedRelation(ref)
	case *ast.Derived:
		return s.derivedTable(ref)
	case *ast.JSONTable:
		return s.jsonTable(ref)
	default:
		return nil, sqlerr.Unsupported("this kind of table")
	}
}

func (s *scope) derivedTable(ref *ast.Derived) (*relation, error) {
	in := s.surroundings
	if ref.Lateral {
		in = s.inner()
	}
	in.inDerived = true
	var q *Query
	_, err := s.within(place{clause: fromClause}, func() (err error) {
		q, err = in.query(ref.Query, len(ref.Columns) == 0)
		return err
	})
	if err != nil {
		return nil, err
	}
	return s.derive(q, ref.Columns, ref.Alias)
}

// derive returns a relation that shows a query's rows.
func (b *binder) derive(q *Query, names []string, alias string) (*relation, error) {
	first := b.build.NewSlots(len(q.Columns))
	r, err := queryRelation(q.Columns, names, alias, first)
	if err == nil {
		r.source = &Derived{Query: q, Alias: alias, First: first}
	}
	return r, err
}

// A joinSide is one operand of a join.
type joinSide struct {
	source    Source
	star      []*column
	relations []*relation
}

func (s *scope) joinSide(ref ast.TableRef, lateral []*relation) (side joinSide, err error) {
	start := len(s.relations)
	side.source, side.star, err = s.tableRef(ref, lateral)
	side.relations = slices.Clip(s.relations[start:])
	return side, err
}

func (s *scope) join(ref *ast.Join, lateral []*relation) (Source, []*column, error) {
	left, err := s.joinSide(ref.Left, lateral)
	if err != nil {
		return nil, nil, err
	}
	if ref.Kind != ast.RightJoin {
		lateral = slices.Concat(lateral, left.relations)
	}
	right, err := s.joinSide(ref.Right, lateral)
	if err != nil {
		return nil, nil, err
	}
	if ref.Straight {
		s.advice(nil, "STRAIGHT_JOIN")
	}
	star := slices.Concat(left.star, right.star)
	s.visible = slices.Concat(left.relations, right.relations)
	if ref.Kind == ast.RightJoin {
		left, right = right, left
	}
	join := &Join{Left: left.source, Right: right.source, Outer: ref.Kind != ast.InnerJoin}
	if join.Outer {
		makeOptional(right.relations)
	}
	if ref.Natural || ref.Using != nil {
		join.On, star, err = s.using(ref, left, right)
	} else {
		join.On, err = s.condition(onClause, ref.On)
	}
	if join.On != nil {
		s.filters = append(s.filters, join.On)
	}
	return join, star, err
}

// makeOptional takes the inner side of an outer join.
func makeOptional(relations []*relation) {
	for _, r := range relations {
		for i := range r.columns {
			r.columns[i].nullable = true
		}
	}
}

// using spells out USING or NATURAL. The common columns come first, in the order
// of the left side, whose column stands for both: it is never NULL for want of a match.
func (s *scope) using(ref *ast.Join, left, right joinSide) (on *expr.Expr, star []*column, _ error) {
	names := ref.Using
	if ref.Natural {
		for _, c := range visibleOf(left.star) {
			if other, err := right.common(c.name, true); other != nil || err != nil {
				names = append(names, c.name)
			}
		}
	}
	partners := map[*column]*column{}
	for _, name := range names {
		l, leftErr := left.common(name, ref.Natural)
		r, rightErr := right.common(name, ref.Natural)
		if err := cmp.Or(leftErr, rightErr); err != nil {
			return nil, nil, err
		}
		if l == nil || r == nil {
			return nil, nil, errUnknownColumn(name, fromClause)
		}
		partners[l] = r
	}
	var equalities []*expr.Expr
	var rest []*column
	for _, l := range left.star {
		r := partners[l]
		if r == nil {
			rest = append(rest, l)
			continue
		}
		s.requireSelect(l)
		s.requireSelect(r)
		sides := s.unpadded(s.padded(l), s.padded(r))
		equal, err := s.build.Compare(expr.OpEqual, sides[0], sides[1])
		if err != nil {
			return nil, nil, err
		}
		r.merged = true
		equalities, star = append(equalities, equal), append(star, l)
	}
	star = slices.Concat(star, rest, slices.DeleteFunc(right.star, func(c *column) bool { return c.merged }))
	return s.conjunction(equalities), star, nil
}

// common finds a side's column for USING or, among the visible ones, for NATURAL.
func (side joinSide) common(name string, natural bool) (*column, error) {
	among := side.relations
	if natural {
		among = slices.DeleteFunc(slices.Clone(among), func(r *relation) bool {
			c := r.column(name)
			return c != nil && c.isInvisible()
		})
	}
	return findColumn(among, &ast.Column{Name: name}, fromClause)
}

// conjunction returns nil if there are no terms.
func (b *binder) conjunction(terms []*expr.Expr) *expr.Expr {
	switch len(terms) {
	case 0:
		return nil
	case 1:
		return terms[0]
	default:
		return b.build.And(slices.Clone(terms)...)
	}
}
