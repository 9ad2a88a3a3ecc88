package write

import (
	"slices"

	"redoubt/sql/bind"
	"redoubt/sql/result"
	"redoubt/sql/spill"
	"redoubt/sql/table"
	"redoubt/sql/types"
	"redoubt/txn"
)

// deferredRows hold the rows that a statement may not write yet. If its values come from subqueries on
// the table that it writes, those must see it as it was, so every new row is computed before the first is stored.
//
// Each record is the row's number, a note of the caller's, and all the statement's slots.
type deferredRows struct {
	*statement
	spool  spill.Spool
	record []byte
}

// add keeps the row that is in the slots.
func (d *deferredRows) add(note types.Value) error {
	d.record = types.AppendSpooled(d.record[:0], types.NewInt(int64(d.rowNumber)))
	d.record = types.AppendSpooled(d.record, note)
	for _, v := range d.context.Slots {
		d.record = types.AppendSpooled(d.record, v)
	}
	return d.spool.Add(d.context.Budget, d.record)
}

// finish puts each row back in the slots and calls store, unless computing them has failed with err. It then frees the rows.
func (d *deferredRows) finish(err error, store func(note types.Value) error) error {
	defer d.spool.Reset()
	if err != nil {
		return err
	}
	return d.spool.Each(d.context.Budget, func(record []byte) error {
		number, record := types.DecodeSpooled(record)
		note, record := types.DecodeSpooled(record)
		for i := range d.context.Slots {
			d.context.Slots[i], record = types.DecodeSpooled(record)
		}
		d.rowNumber = int(number.Int())
		return store(note)
	})
}

// updateDeferred is updateAll with deferred rows, whose note is the position of their target.
func (s *statement) updateDeferred(w *bind.Update, rows Rows, summary *result.Summary) error {
	deferred := deferredRows{statement: s}
	err := s.assignAll(w, rows, func(position int, _ table.Row) error { return deferred.add(types.NewInt(int64(position))) })
	return deferred.finish(err, func(position types.Value) error {
		updated := w.Tables[position.Int()]
		target := updated.Target
		// Another target, or a cascade, may have changed the columns that are not assigned.
		before, err := s.oldRow(target, 0, false, len(w.Tables) > 1)
		if before == nil {
			return err
		}
		after := s.newRow(target)
		for column, v := range before {
			if !slices.ContainsFunc(updated.Set, func(a bind.Assignment) bool { return a.Column == column }) {
				after[column] = v
			}
		}
		outcome, err := s.update(target, before, txn.Shared)
		outcome.countIn(summary)
		return err
	})
}

// addDeferred is addValues with deferred rows, whose note has a byte for each column: 1 if it was given.
func (in *Inserter) addDeferred(values *bind.Rows) error {
	deferred := deferredRows{statement: in.statement}
	given := make([]byte, len(in.columns))
	err := in.addValues(values, func() error {
		for i, column := range in.columns {
			given[i] = 0
			if column.given {
				given[i] = 1
			}
		}
		return deferred.add(types.NewBytes(given))
	})
	return deferred.finish(err, func(note types.Value) error {
		for i, wasGiven := range note.Bytes() {
			in.columns[i].given = wasGiven == 1
		}
		return in.finishRow()
	})
}
