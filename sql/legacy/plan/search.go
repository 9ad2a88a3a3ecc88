package plan

import (
	"math"
	"slices"

	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/codec"
)

// A search is the part of a program that finds rows: WHERE, ORDER BY, LIMIT and
// the indexes that could serve them.
type search struct {
	table *catalog.Table
	where *condition
	// correlated is what where.correlates says.
	correlated bool
	// order leaves out the columns that where fixes.
	order         []sortColumn
	limit, offset *node
	// reads lists the columns that are decoded for each row.
	reads []int
	// used lists those of them that more than the WHERE needs.
	used []int
	// writes is set for UPDATE and DELETE, which always read whole rows.
	writes bool
	// forced forbids a table scan where an index has a range.
	forced bool
	paths  []*path
	// tableScan reads the clustered index, whatever the hints say.
	tableScan *path
}

type sortColumn struct {
	column     int
	field      *codec.Field
	descending bool
}

// A path is what one index can do for a search.
type path struct {
	index *catalog.Index
	// key is index followed by the clustered key, as its entries are stored.
	key *catalog.Index
	// bounded is how many of key's leading parts the WHERE limits.
	bounded int
	// covering is set if the index has every column that is read.
	covering bool
	// ordered is set if a scan gives the search's order, backwards if reverse is.
	ordered, reverse bool
	// orderParts is how many of key's parts that order rests on.
	orderParts int
	// entryTerms are the terms of the WHERE that an entry alone decides.
	entryTerms *condition
	// residue is the terms that a range of the first part does not decide, and
	// residueReads the columns that are read for them and for the statement.
	residue      *condition
	residueReads []int
}

// search binds the finding of rows. needed lists the columns that the statement
// reads besides those of WHERE and order.
func (b *binder) search(needed []int, order []sortColumn) *search {
	s := &search{
		table: b.table, where: b.where(b.syntax.where), limit: b.syntax.limit, offset: b.syntax.offset,
		writes: b.syntax.verb != selectVerb,
	}
	s.correlated = s.where.correlates()
	s.used = slices.Clone(needed)
	for _, o := range order {
		s.used = with(s.used, o.column)
		repeated := slices.ContainsFunc(s.order, func(earlier sortColumn) bool { return earlier.column == o.column })
		if !repeated && !s.where.fixes(o.column) {
			s.order = append(s.order, o)
		}
	}
	s.reads = with(slices.Clone(s.where.columns), s.used...)
	for _, ix := range b.hinted(s) {
		s.paths = append(s.paths, s.path(ix))
	}
	s.tableScan = s.path(b.table.Indexes[0])
	return s
}

func (b *binder) sortColumn(column int, descending bool) sortColumn {
	field := &b.table.Columns[column].Field
	b.require(field.Kind.Ordered())
	return sortColumn{column: column, field: field, descending: descending}
}

// hinted returns the indexes that the hints leave, in the table's order.
func (b *binder) hinted(s *search) []*catalog.Index {
	var named, ignored []*catalog.Index
	used := false
	for _, h := range b.syntax.hints {
		s.forced, used = s.forced || h.kind == forceIndex, used || h.kind == useIndex
		for _, name := range h.indexes {
			ix := b.table.Index(name)
			b.require(ix != nil)
			if h.kind == ignoreIndex {
				ignored = append(ignored, ix)
			} else {
				named = append(named, ix)
			}
		}
	}
	b.require(!s.forced || !used)
	return slices.DeleteFunc(slices.Clone(b.table.Declared()), func(ix *catalog.Index) bool {
		return slices.Contains(ignored, ix) || named != nil && !slices.Contains(named, ix)
	})
}

func (s *search) path(ix *catalog.Index) *path {
	p := &path{index: ix, key: ix, entryTerms: &condition{kind: allOf}, residue: &condition{kind: allOf}}
	stored := ix
	if clustered := s.table.Indexes[0]; ix != clustered {
		stored = &catalog.Index{Columns: slices.Concat(ix.Columns, clustered.Columns), Parts: slices.Concat(ix.Parts, clustered.Parts)}
		p.covering = !s.writes && !slices.ContainsFunc(s.reads, func(column int) bool { return !ix.Covers(column) })
	}
	if !ix.Unique {
		p.key = stored
	}
	for i, column := range p.key.Columns {
		if slices.Contains(p.key.Columns[:i], column) || !s.where.bounds(column, p.key.Parts[i].Nullable) {
			break
		}
		p.bounded++
	}
	p.findOrder(s, stored)
	for _, term := range s.where.terms {
		inEntry := func(column int) bool { return ix.Covers(column) && slices.Contains(ix.Columns, column) }
		if ix.Position > 0 && !slices.ContainsFunc(term.columns, func(column int) bool { return !inEntry(column) }) {
			p.entryTerms.add(term)
		}
		if ix.Parts[0].Prefix > 0 || !term.isRangeOf(ix.Columns[0]) {
			p.residue.add(term)
		}
	}
	p.residueReads = with(slices.Clone(p.residue.columns), s.used...)
	return p
}

// findOrder works out whether the stored key sorts rows as the search wants them.
func (p *path) findOrder(s *search, stored *catalog.Index) {
	wanted := s.order
	for i, column := range stored.Columns {
		if len(wanted) == 0 {
			break
		}
		part := &stored.Parts[i]
		// The clustered key may repeat a column of the index.
		earlier := slices.Index(stored.Columns[:i], column)
		if s.where.fixes(column) || earlier >= 0 && stored.Parts[earlier].Prefix == 0 {
			continue
		}
		reverse := wanted[0].descending != part.Descending
		if wanted[0].column != column || part.Prefix > 0 || len(wanted) < len(s.order) && reverse != p.reverse {
			p.reverse = false
			return
		}
		wanted, p.reverse, p.orderParts = wanted[1:], reverse, i+1
	}
	// If columns are still wanted, the whole key has been used, and no two rows share it.
	p.ordered = true
}

// liesInAnIndex reports whether one index gives the order and has every column that is read.
func (s *search) liesInAnIndex() bool {
	return slices.ContainsFunc(s.paths, func(p *path) bool {
		return p.ordered && !slices.ContainsFunc(s.reads, func(column int) bool { return !slices.Contains(p.key.Columns, column) })
	})
}

// window is the rows that LIMIT and OFFSET leave.
type window struct{ skip, take uint64 }

const unlimited = math.MaxUint64

// end is how many rows must be found to fill the window.
func (w window) end() uint64 {
	if w.take >= math.MaxInt64 {
		return unlimited
	}
	return w.skip + w.take
}

// prepare takes the running statement's arguments.
func (s *search) prepare(p *Planner) (window, error) {
	w := window{take: unlimited}
	ok := count(p, s.limit, &w.take) && count(p, s.offset, &w.skip)
	if !ok {
		return w, ErrDeclined
	}
	return w, s.where.prepare(p)
}

func count(p *Planner, n *node, into *uint64) bool {
	if n == nil {
		return true
	}
	a := p.arguments[n.number]
	if a.Kind == UnsignedArgument {
		*into = math.MaxInt64 // more rows than any table has; it is how MySQL spells an OFFSET alone
		return true
	}
	*into = a.Number
	return a.Kind == IntegerArgument && int64(a.Number) >= 0
}
