// Package access chooses how to read one table.
//
// In come a table reference, its conditions and the order that is wanted. A Search
// holds what each index can do for those, and is part of a cached plan. At each
// execution a Chooser turns it, with that execution's values, into ranges of keys.
//
// An index never changes an answer: the ranges hold at least the rows that match,
// and the conditions are tested on every row all the same.
package access

import (
	"slices"

	"redoubt/sql/bind"
	"redoubt/sql/catalog"
	"redoubt/sql/expr"
	"redoubt/sql/types"
)

// A Search is the ways to find the rows of one table reference.
type Search struct {
	Table *bind.Table
	// Paths has one for each index that the hints leave.
	Paths []*Path
	// tableScan reads the clustered index, whatever the hints say.
	tableScan *Path
	// unions has the branches of each OR that needs several indexes.
	unions [][]*Path
	// texts are the conditions that a FULLTEXT index can serve.
	texts []*TextPath
	where *term
	// order leaves out the columns that the conditions fix.
	order []SortColumn
	// forced forbids a table scan where an index has a range.
	forced bool
}

// A SortColumn is one column of the order that is wanted.
type SortColumn struct {
	Column     int
	Descending bool
}

// A Path is what one index can do for a search.
type Path struct {
	Index *catalog.Index
	// Key is Index followed, unless that is unique, by the clustered key, as its entries are stored.
	Key *catalog.Index
	// Bounded is how many of Key's leading parts the conditions can narrow.
	Bounded int
	// Covering is set if the index has every column that is read.
	Covering bool
	// Ordered is set if a scan gives the wanted order, backwards if Reverse is.
	Ordered, Reverse bool
	// OrderParts is how many of Key's parts that order rests on.
	OrderParts int

	where *term
	// orders has the order of each part of Key.
	orders []types.Order
	// equalities is set if the conditions say no more of Key than that its first parts have one value each.
	equalities []*term
}

// NewSearch works out what each index can do. known reports whether an
// expression has its value before the scan begins.
func NewSearch(table *bind.Table, conditions []*expr.Expr, known func(*expr.Expr) bool, order []SortColumn) *Search {
	reader := termReader{table, known}
	terms := make([]*term, len(conditions))
	for i, condition := range conditions {
		terms[i] = reader.read(condition, false)
	}
	s := &Search{Table: table, where: combine(true, terms...), forced: table.Forced}
	for _, o := range order {
		repeated := slices.ContainsFunc(s.order, func(earlier SortColumn) bool { return earlier.Column == o.Column })
		if !repeated && !s.fixes(o.Column) {
			s.order = append(s.order, o)
		}
	}
	for _, ix := range table.Table.Ordered() {
		if table.Ignored == nil || !table.Ignored[ix.Position] {
			s.Paths = append(s.Paths, s.newPath(ix, s.where))
		}
	}
	s.tableScan = s.newPath(table.Table.Indexes[0], nil)
	s.findUnions()
	if table.Matches != nil {
		s.findTextPaths(conditions, known)
	}
	return s
}

// Read tells the search which columns its rows must have.
func (s *Search) Read(columns []int) {
	for _, p := range slices.Concat(s.Paths, slices.Concat(s.unions...)) {
		p.Covering = p.Index.Position > 0 && !p.Index.MultiValued && !s.Table.Written &&
			!slices.ContainsFunc(columns, func(column int) bool { return !p.Index.Covers(column) })
	}
}

// maxRepeatedValues is the most constants of a condition that a search by other rows makes ranges of.
const maxRepeatedValues = 32

// Repeat readies the search to be made for each of many other rows. Building the ranges
// of a long list each time would cost far more than they save, so it is left to the filter.
func (s *Search) Repeat() {
	short := slices.DeleteFunc(slices.Clone(s.where.conjuncts()), func(t *term) bool { return !t.varies() && t.size() > maxRepeatedValues })
	if len(short) == len(s.where.conjuncts()) {
		return
	}
	s.where, s.unions = combine(true, short...), nil
	for i, p := range s.Paths {
		s.Paths[i] = s.newPath(p.Index, s.where)
	}
	s.findUnions()
}

// Keep makes the search use one index. The inner table of a join is searched too often to weigh them each time.
func (s *Search) Keep(ix *catalog.Index) {
	s.Paths = slices.DeleteFunc(s.Paths, func(p *Path) bool { return p.Index != ix })
	s.unions, s.texts, s.forced = nil, nil, true
}

// UsesKey reports whether the conditions can narrow any index.
func (s *Search) UsesKey() bool {
	return len(s.unions) > 0 || len(s.texts) > 0 || slices.ContainsFunc(s.Paths, func(p *Path) bool { return p.Bounded > 0 })
}

// Possible returns the indexes that the conditions can narrow, in the table's order.
func (s *Search) Possible() (indexes []*catalog.Index) {
	branches := slices.Concat(s.unions...)
	for _, p := range s.Paths {
		if p.Bounded > 0 || slices.ContainsFunc(branches, func(branch *Path) bool { return branch.Index == p.Index }) {
			indexes = append(indexes, p.Index)
		}
	}
	for _, p := range s.texts {
		if !slices.Contains(indexes, p.Index) {
			indexes = append(indexes, p.Index)
		}
	}
	return indexes
}

// Varies reports whether the ranges can depend on other rows, or on a subquery.
func (s *Search) Varies() bool { return s.where != nil && s.where.varies() }

// CanOrder reports whether any index gives the wanted order.
func (s *Search) CanOrder() bool {
	return s.tableScan.Ordered || slices.ContainsFunc(s.Paths, func(p *Path) bool { return p.Ordered })
}

// OrdersItsRanges reports whether an index gives the wanted order with no need to read past what the conditions narrow it to.
func (s *Search) OrdersItsRanges() bool {
	if !s.UsesKey() {
		return s.tableScan.Ordered
	}
	return slices.ContainsFunc(s.Paths, func(p *Path) bool { return p.Ordered && p.Bounded > 0 })
}

// FindsAtMostOneRow reports whether the conditions fix a whole unique key.
func (s *Search) FindsAtMostOneRow() bool {
	return slices.ContainsFunc(s.Paths, func(p *Path) bool {
		return p.Index.Unique && !slices.ContainsFunc(p.Index.Columns, func(column int) bool {
			t := s.where.equality(column)
			return t == nil || t.kind == isNull || t.op == expr.OpNullSafeEqual || !s.fixes(column)
		})
	})
}

// fixes reports whether all matching rows are equal in a column.
func (s *Search) fixes(column int) bool {
	t := s.where.equality(column)
	if t == nil {
		return false
	}
	// Several long integers can equal one double, and two instants one reading of a clock.
	typ := s.Table.Table.Columns[column].Type
	short := typ.IsInteger() && typ.Base != types.BigInt
	return t.kind == isNull || short || t.order == types.OrderOf(typ) && typ.Base != types.Timestamp
}

func (s *Search) newPath(ix *catalog.Index, where *term) *Path {
	t := s.Table.Table
	p := &Path{Index: ix, Key: ix, where: where}
	stored := ix
	if clustered := t.Indexes[0]; ix != clustered {
		stored = &catalog.Index{Columns: slices.Concat(ix.Columns, clustered.Columns), Parts: slices.Concat(ix.Parts, clustered.Parts)}
	}
	if !ix.Unique {
		p.Key = stored
	}
	if !ix.MultiValued {
		p.findOrder(s, stored)
	}
	if len(p.Key.Columns) == 0 || !where.bounds(p.Key.Columns[0]) {
		return p
	}
	for i, column := range p.Key.Columns {
		if slices.Contains(p.Key.Columns[:i], column) || !where.mentions(column) {
			break
		}
		p.Bounded++
		p.orders = append(p.orders, types.OrderOf(t.Columns[column].Type))
	}
	if !p.reachesElements() {
		p.Bounded = 0
		return p
	}
	p.findEqualities()
	return p
}

func (p *Path) findEqualities() {
	columns := p.Key.Columns[:p.Bounded]
	equalities := make([]*term, len(columns))
	for _, conjunct := range p.where.conjuncts() {
		part := slices.IndexFunc(columns, conjunct.mentions)
		switch {
		case part < 0 && !conjunct.mayVanish():
		case part >= 0 && conjunct.kind == comparison && conjunct.op == expr.OpEqual && equalities[part] == nil:
			equalities[part] = conjunct
		default:
			return
		}
	}
	p.equalities = equalities
}

// findOrder works out whether the stored key sorts rows as the search wants them.
func (p *Path) findOrder(s *Search, stored *catalog.Index) {
	wanted := s.order
	for i, column := range stored.Columns {
		if len(wanted) == 0 {
			break
		}
		part := &stored.Parts[i]
		// The clustered key may repeat a column of the index.
		earlier := slices.Index(stored.Columns[:i], column)
		if s.fixes(column) || earlier >= 0 && stored.Parts[earlier].Prefix == 0 {
			continue
		}
		reverse := wanted[0].Descending != part.Descending
		if wanted[0].Column != column || part.Prefix > 0 || len(wanted) < len(s.order) && reverse != p.Reverse {
			p.Reverse = false
			return
		}
		wanted, p.Reverse, p.OrderParts = wanted[1:], reverse, i+1
	}
	// If columns are still wanted, the whole key has been used, and no two rows share it.
	p.Ordered = true
}

// findUnions looks for an OR whose branches each have an index, though no index serves them all.
func (s *Search) findUnions() {
	for _, conjunct := range s.where.conjuncts() {
		if conjunct.kind != anyOf || slices.ContainsFunc(s.Paths, func(p *Path) bool { return p.leadsInto(conjunct) }) {
			continue
		}
		if union := s.union(conjunct); union != nil {
			s.unions = append(s.unions, union)
		}
	}
}

// leadsInto reports whether a term is enough to narrow the path's index.
func (p *Path) leadsInto(t *term) bool {
	return t.bounds(p.Key.Columns[0]) && (!p.Index.MultiValued || t.bounds(p.Index.ArrayColumn))
}

// union gives each branch of an OR to an index, and returns a path for each index that has any.
func (s *Search) union(or *term) []*Path {
	branches := make([][]*term, len(s.Paths))
	var vanishing []*term
	for _, branch := range or.terms {
		if best := s.likeliestPath(branch); best >= 0 {
			branches[best] = append(branches[best], branch)
		} else if branch.mayVanish() {
			vanishing = append(vanishing, branch)
		} else {
			return nil
		}
	}
	var union []*Path
	for i, terms := range branches {
		if terms != nil {
			where := combine(false, append(terms, vanishing...)...)
			p := s.newPath(s.Paths[i].Index, where)
			p.Ordered, p.Reverse = false, false
			union = append(union, p)
		}
	}
	return union
}

// likeliestPath returns the path whose index a term fixes most of, or -1 if it narrows none.
func (s *Search) likeliestPath(t *term) (best int) {
	best, bestScore := -1, -1
	for i, p := range s.Paths {
		if !p.leadsInto(t) {
			continue
		}
		score := fixedParts(p.Index, t)
		if p.Index.Unique && score == len(p.Index.Columns) {
			return i
		}
		if score > bestScore {
			best, bestScore = i, score
		}
	}
	return best
}

// fixedParts counts the leading parts of an index for which a term asks one value.
func fixedParts(ix *catalog.Index, t *term) (parts int) {
	for parts < len(ix.Columns) && t.equality(ix.Columns[parts]) != nil {
		parts++
	}
	return parts
}
