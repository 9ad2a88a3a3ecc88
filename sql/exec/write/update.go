package write

import (
	"encoding/binary"
	"slices"

	"redoubt/sql/bind"
	"redoubt/sql/catalog"
	"redoubt/sql/result"
	"redoubt/sql/table"
	"redoubt/sql/types"
	"redoubt/txn"
)

func runUpdate(h Host, w *bind.Update, rows Rows) (result.Summary, error) {
	s := &h.Scratch.idle().statement
	if err := s.begin(h, w.Ignore); err != nil {
		return result.Summary{}, err
	}
	var summary result.Summary
	if err := s.end(s.updateAll(w, rows, &summary)); err != nil {
		return result.Summary{}, err
	}
	summary.InsertID = s.session.ReportedInsertID()
	summary.Info = s.describe(count{"Rows matched", summary.Matched}, count{"Changed", summary.Affected})
	return summary, nil
}

func (s *statement) updateAll(w *bind.Update, rows Rows, summary *result.Summary) error {
	if w.ReadsTarget {
		return s.updateDeferred(w, rows, summary)
	}
	return s.assignAll(w, rows, func(position int, before table.Row) error {
		outcome, err := s.update(w.Tables[position].Target, before, txn.Shared)
		outcome.countIn(summary)
		return err
	})
}

// assignAll carries out the assignments for each row of each target, and then calls finish with the target's position.
func (s *statement) assignAll(w *bind.Update, rows Rows, finish func(position int, before table.Row) error) error {
	for {
		if found, err := s.find(rows); !found || err != nil {
			return err
		}
		for i, updated := range w.Tables {
			before, err := s.oldRow(updated.Target, i, w.Joined, len(w.Tables) > 1)
			if err != nil {
				return err
			}
			if before == nil {
				continue
			}
			copy(s.newRow(updated.Target), before)
			if err := s.assign(updated.Target, updated.Set); err != nil {
				return err
			}
			if err := finish(i, before); err != nil {
				return err
			}
		}
	}
}

// oldRow returns the row of an UPDATE's or a DELETE's target that the query has found, as it is
// stored now. It returns nil if there is nothing to do: an outer join found no row, or this statement
// has already dealt with the row. several says that other targets may have changed it.
func (s *statement) oldRow(target *bind.Target, position int, joined, several bool) (table.Row, error) {
	t := target.Table
	row := s.slots(target.Read.First, t)
	if row[t.Indexes[0].Columns[0]].IsNull() {
		return nil, nil
	}
	stale := several || s.relations.Cascaded
	if !joined && !stale {
		return row, nil
	}
	s.key = binary.AppendUvarint(s.key[:0], uint64(position))
	start := len(s.key)
	s.key = table.AppendKey(s.key, t.Indexes[0], row)
	if joined {
		if first, err := s.markWritten(s.key); !first || err != nil {
			return nil, err
		}
	}
	if stale {
		return s.fetch(t, s.key[start:])
	}
	return row, nil
}

// markWritten reports whether this is the first time that a join has given a row.
func (s *statement) markWritten(key []byte) (first bool, err error) {
	return s.written.Add(s.context.Budget, key)
}

// fetch locks and returns the row that has a clustered key, or nil. It is valid until the next call.
func (s *statement) fetch(t *catalog.Table, key []byte) (table.Row, error) {
	if found, err := s.reader.Fetch(s.session.Context(), s.relations.Txn, t, key, txn.Exclusive); !found {
		return nil, err
	}
	s.fetched = s.reader.Row(s.fetched)
	return s.fetched, nil
}

// An outcome is what became of a row that was to be updated.
type outcome uint8

const (
	refused   outcome = iota // IGNORE passed over it, because it failed a check
	conflicts                // IGNORE passed over it, because of another row
	unchanged                // it had its new values already
	changed
)

func (o outcome) countIn(summary *result.Summary) {
	if o != refused {
		summary.Matched++
	}
	if o == changed {
		summary.Affected++
	}
}

// update completes the new row, whose assignments have been carried out, and stores it between
// its triggers. before has the stored values, from which the index entries that go are built.
func (s *statement) update(target *bind.Target, before table.Row, dupLock txn.LockMode) (outcome, error) {
	t, after := target.Table, s.newRow(target)
	if err := s.fireBefore(target, catalog.OnUpdate, before); err != nil {
		return refused, err
	}
	if err := s.complete(target); err != nil {
		return refused, err
	}
	if slices.EqualFunc(before, after, types.Value.Identical) {
		return unchanged, s.fire(t, catalog.After, catalog.OnUpdate, before, after)
	}
	if err := s.stamp(target, before); err != nil {
		return refused, err
	}
	if passed, err := s.check(target); !passed {
		return refused, err
	}
	if err := s.relations.Update(s.session.Context(), s.rowsOf(t), before, after, dupLock); err != nil {
		return conflicts, s.excuse(err)
	}
	return changed, s.fire(t, catalog.After, catalog.OnUpdate, before, after)
}

// stamp applies ON UPDATE to the columns that neither the statement nor a trigger has set.
func (s *statement) stamp(target *bind.Target, before table.Row) error {
	if len(target.OnUpdate) == 0 {
		return nil
	}
	after := s.newRow(target)
	for _, a := range target.OnUpdate {
		if !before[a.Column].Identical(after[a.Column]) {
			continue
		}
		if err := s.compute(target, a.Column, a.Value); err != nil {
			return err
		}
	}
	return s.complete(target)
}
