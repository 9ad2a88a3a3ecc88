package access

import (
	"redoubt/sql/catalog"
	"redoubt/sql/expr"
	"redoubt/sql/table"
	"redoubt/txn"
)

// No statistics are kept. Every figure comes from a few descents of an index, so none is ever stale.

// Rows guesses how many rows a table has.
func Rows(sys *txn.System, t *catalog.Table) (float64, error) {
	rows, err := table.Estimate(sys, t.Indexes[0], table.Range{})
	return float64(rows), err
}

// Estimate guesses a read's rows from a sample of its ranges.
func (r *Read) Estimate(sys *txn.System) (float64, error) {
	const sample = 16
	var rows, asked uint64
	for i := 0; i < len(r.Ranges); i += 1 + len(r.Ranges)/sample {
		n, err := table.Estimate(sys, r.Index, r.Ranges[i])
		if err != nil {
			return 0, err
		}
		rows, asked = rows+n, asked+1
	}
	return float64(rows) / float64(max(asked, 1)) * float64(len(r.Ranges)), nil
}

// RowsPerKey guesses how many rows share a value of an index's first parts.
func RowsPerKey(sys *txn.System, ix *catalog.Index, parts int) (float64, error) {
	if ix.Unique && parts >= len(ix.Parts) {
		return 1, nil
	}
	// A key is sampled as often as it has rows, so it is the harmonic mean that counts each key once.
	const sample = 6
	var reciprocals float64
	for i := range sample {
		key, err := sys.Sample(ix.Store, (float64(i)+0.37)/sample)
		if key == nil {
			return 1, err
		}
		rest := key
		for part := range min(parts, len(ix.Parts)) {
			if _, rest, err = ix.Parts[part].Split(rest); err != nil {
				return 0, err
			}
		}
		prefix := txn.Bound{Key: key[:len(key)-len(rest)]}
		rows, err := sys.Estimate(ix.Store, prefix, prefix)
		if err != nil {
			return 0, err
		}
		reciprocals += 1 / float64(max(rows, 1))
	}
	return sample / reciprocals, nil
}

// A Lookup is a search by values that come from other rows, so that its size can only be guessed.
type Lookup struct {
	// Path is nil for a union of several indexes.
	Path *Path
	// Keys are the values of the index's leading parts. A part that is asked to be NULL has none.
	Keys []*expr.Expr
	// Fixed is how many parts have one value each.
	Fixed int
	// Rows is how many one search finds.
	Rows float64
}

// rangeShare is the share of rows that a range with unknown ends is taken to hold.
const rangeShare = 0.2

// Lookups returns the ways to use an index that depend on other rows, for a table of so many rows.
func (s *Search) Lookups(sys *txn.System, rows float64) (lookups []Lookup, err error) {
	for _, p := range s.Paths {
		if !p.varies() {
			continue
		}
		lookup, err := p.lookup(sys, rows)
		if err != nil {
			return nil, err
		}
		lookups = append(lookups, lookup)
	}
	for _, union := range s.unions {
		var all Lookup
		varies := false
		for _, p := range union {
			lookup, err := p.lookup(sys, rows)
			if err != nil {
				return nil, err
			}
			all.Rows, varies = all.Rows+lookup.Rows, varies || p.varies()
		}
		if varies {
			lookups = append(lookups, all)
		}
	}
	return lookups, nil
}

// varies reports whether the path's ranges depend on other rows.
func (p *Path) varies() bool {
	for _, conjunct := range p.where.conjuncts() {
		for _, column := range p.Key.Columns[:min(p.Bounded, len(p.Index.Columns))] {
			if conjunct.bounds(column) && conjunct.varies() {
				return true
			}
		}
	}
	return false
}

func (p *Path) lookup(sys *txn.System, rows float64) (l Lookup, err error) {
	l = Lookup{Path: p, Fixed: fixedParts(p.Index, p.where), Rows: rows}
	for _, column := range p.Index.Columns[:l.Fixed] {
		l.Keys = append(l.Keys, p.where.equality(column).values...)
	}
	if l.Fixed == len(p.Index.Columns) || !p.where.bounds(p.Index.Columns[l.Fixed]) {
		l.Rows, err = RowsPerKey(sys, p.Index, l.Fixed)
		return l, err
	}
	if values := p.where.listLength(p.Index.Columns[l.Fixed]); values > 0 {
		each, err := RowsPerKey(sys, p.Index, l.Fixed+1)
		l.Rows = min(each*float64(values), max(rows, 1))
		return l, err
	}
	if l.Fixed > 0 {
		l.Rows, err = RowsPerKey(sys, p.Index, l.Fixed)
	}
	l.Rows = max(l.Rows*rangeShare, 1)
	return l, err
}

// listLength returns how many single values the term allows a column, or 0 if it allows a range.
func (t *term) listLength(column int) (values int) {
	switch {
	case t.kind == allOf:
		for _, part := range t.terms {
			if n := part.listLength(column); n > 0 {
				return n
			}
		}
	case t.kind == anyOf:
		for _, branch := range t.terms {
			n := branch.listLength(column)
			if n == 0 {
				return 0
			}
			values += n
		}
	case t.column != column:
	case t.isEquality(), t.kind == inList && !t.negated:
		return max(len(t.values), 1)
	}
	return values
}
