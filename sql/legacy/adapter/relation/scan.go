package relation

import (
	"io"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"

	"redoubt/sql/legacy/adapter/compute"
	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/table"
	"redoubt/txn"
)

// A scan reads one index. It never reads ahead, so it locks no row that was
// not asked for.
type scan struct {
	*Table
	index *catalog.Index
	search
	reverse bool
	// ordersTies is set if the order goes on, past the columns of a secondary index, to the clustered key.
	ordersTies bool
	// keepsLocks is set for a read of one unique key, whose row InnoDB never unlocks.
	keepsLocks bool
	// filter is the WHERE, or nil.
	filter sql.Expression

	rows           table.Reader
	begun, reading bool
}

func (t *Table) newScan(ctx *sql.Context, lookup sql.IndexLookup) (_ *scan, err error) {
	if t.reference == nil {
		return nil, syntax.Unsupported("reading a table in this kind of statement")
	}
	s := &scan{Table: t, index: t.Stored.Indexes[0]}
	ix, indexed := lookup.Index.(*index)
	if !indexed {
		s.runs = []table.Range{{}}
		return s, nil
	}
	s.index, s.reverse = ix.stored, lookup.IsReverse
	s.search, err = newSearch(ctx, s.index, lookup)
	return s, err
}

func (s *scan) Next(ctx *sql.Context) (sql.Row, error) {
	for {
		if err := s.advance(ctx); err != nil {
			return nil, err
		}
		if s.admits(s.index, &s.rows) {
			row, wanted, err := s.test(ctx, s.filter, s.rows.Column)
			if err != nil {
				return nil, err
			}
			if wanted {
				s.RowIDs.note(&s.rows)
				return row, nil
			}
		}
		if s.keepsLocks {
			continue
		}
		if err := s.rows.Reject(); err != nil {
			return nil, err
		}
	}
}

func (*scan) Close(*sql.Context) error { return nil }

func (s *scan) advance(ctx *sql.Context) (err error) {
	for {
		if s.reading {
			if s.reading, err = s.rows.Next(ctx); s.reading || err != nil {
				return err
			}
		}
		if len(s.runs) == 0 {
			return io.EOF
		}
		tx, err := session.From(ctx).Txn()
		if err != nil {
			return err
		}
		run := s.runs[0]
		if !s.begun && s.Purpose > syntax.Insert && run.Low.Key == nil && run.High.Key == nil {
			if err := session.From(ctx).AdmitUnkeyedWrite(); err != nil {
				return err
			}
		}
		if !s.begun {
			s.begun, s.keepsLocks = true, s.Purpose < syntax.Insert && len(s.runs) == 1 && run.Match == txn.MatchUnique
		}
		if s.reverse {
			run, s.runs = s.runs[len(s.runs)-1], s.runs[:len(s.runs)-1]
		} else {
			s.runs = s.runs[1:]
		}
		s.rows.Open(tx, s.Stored, s.describe(ctx, run))
		s.reading, s.Scanned = true, s.index
	}
}

// test boxes a row and applies a condition, which may be nil.
func (s *scan) test(ctx *sql.Context, condition sql.Expression, value func(column int) codec.Value) (row sql.Row, passes bool, err error) {
	row = make(sql.Row, 0, len(s.columns))
	zone := compute.Zone(ctx)
	for _, column := range s.columns {
		boxed, err := s.Stored.Columns[column].Field.ToSQLIn(zone, value(column))
		if err != nil {
			return nil, false, err
		}
		row = append(row, boxed)
	}
	if condition == nil {
		return row, true, nil
	}
	outcome, err := sql.EvaluateCondition(ctx, condition, row)
	return row, sql.IsTrue(outcome), err
}

// describe asks for a run as InnoDB would read it.
func (s *scan) describe(ctx *sql.Context, run table.Range) txn.Scan {
	d := run.Scan(s.Stored, s.index)
	d.Lock, d.Wait = s.lock, s.reference.Wait
	// Rows that share a whole key are equal in the order, and InnoDB reads them forwards.
	d.Reverse = s.reverse && run.Match != txn.MatchUnique && (run.Match == txn.MatchRange || s.partial || s.ordersTies)
	reads, secondary := s.Purpose < syntax.Insert, s.index.Position > 0
	switch {
	case reads && secondary && covers(s.index, s.columns) && (s.boxes == nil || covers(s.index, s.index.Columns)):
		d.IndexOnly = true
	case reads && secondary && !s.reverse && run.Match != txn.MatchUnique:
		d.Pushdown, d.EntryFilter = true, s.entryFilter(ctx)
	case s.Purpose == syntax.Update && !s.reference.Joined && !secondary && run.Match != txn.MatchUnique:
		d.SemiConsistent = func(_, stored []byte) (bool, error) {
			row, err := table.DecodeRow(s.Stored, nil, stored)
			return s.passes(ctx, s.filter, row, err)
		}
	}
	return d
}

// entryFilter returns the part of the WHERE that the index's own columns
// decide. A locking read does not lock the rows that fail it.
func (s *scan) entryFilter(ctx *sql.Context) func(key, value []byte) (bool, error) {
	if s.lock == txn.NoLock || s.filter == nil {
		return nil
	}
	outside := func(field int) bool {
		part := slices.Index(s.index.Columns, s.columns[field])
		return part < 0 || s.index.Parts[part].Prefix > 0
	}
	pushed := slices.DeleteFunc(expression.SplitConjunction(ctx, s.filter), func(e sql.Expression) bool {
		return !compute.Repeatable(ctx, e) || slices.ContainsFunc(compute.Fields(ctx, e), outside)
	})
	if len(pushed) == 0 {
		return nil
	}
	condition := expression.JoinAnd(pushed...)
	return func(key, value []byte) (bool, error) {
		row, err := table.DecodeEntry(s.Stored, s.index, nil, key, value)
		return s.passes(ctx, condition, row, err)
	}
}

// passes applies a condition to the outcome of decoding a row.
func (s *scan) passes(ctx *sql.Context, condition sql.Expression, row table.Row, err error) (bool, error) {
	if err != nil {
		return false, err
	}
	_, passes, err := s.test(ctx, condition, func(column int) codec.Value { return row[column] })
	return passes, err
}
