package exec

import (
	"context"
	"slices"

	"redoubt/sql/bind"
	"redoubt/sql/catalog"
	"redoubt/sql/plan"
	"redoubt/sql/plan/access"
	"redoubt/sql/session"
	"redoubt/sql/spill"
	"redoubt/sql/table"
	"redoubt/sql/types"
	"redoubt/txn"
)

// A scan reads a stored table, and takes the row locks that InnoDB would.
type scan struct {
	x    *execution
	node *plan.Scan

	// These are fixed by the first opening in an execution.
	ctx    context.Context
	system *txn.System
	tx     *txn.Txn
	lock   txn.LockMode
	wanted uint64
	// row is the table's slots.
	row []types.Value

	chooser access.Chooser
	reader  table.Reader
	// reads are those that were chosen. The scan stands in number at, of whose ranges it has opened so many.
	reads      []access.Read
	at, opened int
	inRange    bool
	// met has the clustered keys that have been met, if mayRepeat.
	met spill.Map
	// examined counts the rows read, for EXPLAIN ANALYZE.
	examined int

	// probe decodes for the two filters that the cursor calls.
	probe                     table.Decoder
	filterEntry, filterLatest func(key, value []byte) (bool, error)
}

func (x *execution) newScan(node *plan.Scan) *scan {
	s := &scan{x: x, node: node}
	s.filterEntry, s.filterLatest = s.entryMatches, s.latestMatches
	x.scans[node] = s
	return s
}

func (s *scan) release() {
	s.ctx, s.system, s.tx, s.row, s.reads = nil, nil, nil, nil, nil
	s.met.Reset()
}

func (s *scan) attach() (err error) {
	x, t := s.x, s.node.Table
	if s.tx, err = x.runner.session.Txn(); err != nil {
		return err
	}
	if s.system, err = x.runner.session.System(); err != nil {
		return err
	}
	s.ctx, s.lock = x.Budget.Context(), x.lockMode(t.Locking)
	s.row = x.Slots[t.First:][:t.Table.Width()]
	if s.wanted, err = x.rowsWanted(s.node.Limit); s.wanted != access.Unlimited {
		s.wanted = uint64(min(float64(s.wanted)*s.node.Dilution, 1<<62))
	}
	return err
}

func (x *execution) lockMode(locking bind.Locking) txn.LockMode {
	s := x.runner.session
	switch {
	case locking == bind.ExclusiveLock:
		return txn.Exclusive
	case locking == bind.ShareLock, x.input.Share && s.Access() == session.ReadWrite:
		return txn.Shared
	case locking == bind.SourceRead, x.input.Source:
		return s.SourceReadLock()
	default:
		return s.PlainReadLock()
	}
}

func (s *scan) open() (err error) {
	if s.tx == nil {
		if err := s.attach(); err != nil {
			return err
		}
	}
	for err == nil {
		if s.reads, err = s.chooser.Choose(&s.x.Context, s.system, s.node.Search, s.wanted); err == nil {
			break
		}
		s.system, err = s.x.runner.session.Successor(s.system, err)
	}
	switch {
	case err != nil:
	case s.reads[0].Text != nil:
		s.reads[0], err = s.x.matchingRows(s.reads[0].Text)
	case s.reads[0].Parts == 0 && len(s.reads[0].Ranges) > 0 && (s.wanted == access.Unlimited || s.reads[0].OrderParts == 0):
		s.x.runner.Usage.FullScans++
	}
	s.at, s.opened, s.inRange = 0, 0, false
	if err == nil && s.mayRepeat() {
		s.met.Reset()
	}
	return err
}

// mayRepeat reports whether the reads can meet a row twice: in a union, or under two elements of its array.
func (s *scan) mayRepeat() bool {
	return len(s.reads) > 1 || len(s.reads) == 1 && s.reads[0].Index.MultiValued
}

// atMostOneRow reports whether the open scan is a lookup of one unique key, or of nothing.
func (s *scan) atMostOneRow() bool { return len(s.reads) == 1 && s.reads[0].AtMostOneRow() }

// isOrdered reports whether a scan, which may be nil, has been opened and gives the order that it was asked for.
func (s *scan) isOrdered() bool {
	return s != nil && len(s.reads) == 1 && (s.reads[0].Ordered || s.reads[0].AtMostOneRow())
}

// movesRows reports whether changing some columns would move rows in an index that the scan reads.
func (s *scan) movesRows(changed []bool) bool {
	moves := func(ix *catalog.Index) bool {
		return slices.ContainsFunc(ix.Columns, func(column int) bool { return changed[column] })
	}
	return len(s.reads) != 1 || moves(s.reads[0].Index) || moves(s.node.Table.Table.Indexes[0])
}

func (s *scan) next() (bool, error) {
	for s.inRange || s.openRange() {
		if err := s.x.Budget.Check(); err != nil {
			return false, err
		}
		found, err := s.advance()
		if err != nil {
			return false, err
		}
		if s.inRange = found; !found {
			continue
		}
		s.examined++
		s.x.runner.Usage.Examined++
		if s.mayRepeat() {
			first, err := s.met.Add(s.x.Budget, s.reader.Key())
			if err != nil {
				return false, err
			}
			if !first {
				continue
			}
		}
		s.reader.Fill(s.row, s.node.Columns)
		if matches, err := s.x.holds(s.node.Conditions); matches || err != nil {
			return matches, err
		}
		// InnoDB never unlocks the row that a SELECT finds by one unique key.
		if s.lock != txn.NoLock && (s.node.Table.Written || !s.atMostOneRow()) {
			if err := s.reader.Reject(); err != nil {
				return false, err
			}
		}
	}
	return false, nil
}

func (s *scan) advance() (bool, error) {
	if len(s.node.Columns) == 0 {
		return s.reader.Pass(s.ctx)
	}
	return s.reader.Next(s.ctx)
}

func (s *scan) openRange() bool {
	for s.at < len(s.reads) && s.opened == len(s.reads[s.at].Ranges) {
		s.at, s.opened = s.at+1, 0
	}
	if s.at == len(s.reads) {
		return false
	}
	read, t := &s.reads[s.at], s.node.Table
	keys := &read.Ranges[s.opened]
	if s.opened++; read.Reverse {
		keys = &read.Ranges[len(read.Ranges)-s.opened]
	}
	spec := keys.Scan(t.Table, read.Index)
	spec.Lock, spec.Wait, spec.IndexOnly = s.lock, t.Wait, read.Covering
	spec.ReadAhead = s.lock == txn.NoLock && !s.node.SeesWrites
	// Rows that share a whole key are equal in the order, and InnoDB reads them forwards.
	spec.Reverse = read.Reverse && keys.Match != txn.MatchUnique && (!read.WholeKeys || read.OrderParts > len(read.Index.Parts))
	// MariaDB pushes conditions down only for a SELECT that goes forwards from entries to rows.
	if read.Index.Position > 0 && read.Parts > 0 && !t.Written && !read.Covering && !read.Reverse && keys.Match != txn.MatchUnique {
		spec.Pushdown = true
		if s.node.OnEntry[read.Index.Position] != nil {
			spec.EntryFilter = s.filterEntry
		}
	}
	if _, updates := s.x.plan.Write.(*bind.Update); updates && t.Written {
		spec.SemiConsistent = s.filterLatest
	}
	s.reader.Open(s.tx, t.Table, spec)
	return true
}

func (s *scan) entryMatches(key, value []byte) (bool, error) {
	t, ix := s.node.Table.Table, s.reads[s.at].Index
	s.probe.Reset(t, ix)
	if err := s.probe.SetEntry(key, value, nil); err != nil {
		return false, err
	}
	for _, column := range ix.Columns {
		if ix.Covers(column) {
			s.row[column] = s.probe.Column(column)
		}
	}
	return s.x.holds(s.node.OnEntry[ix.Position])
}

func (s *scan) latestMatches(key, value []byte) (bool, error) {
	s.probe.Reset(s.node.Table.Table, nil)
	if err := s.probe.SetRow(key, value); err != nil {
		return false, err
	}
	s.probe.Fill(s.row, s.node.Columns)
	return s.x.holds(s.node.Conditions)
}
