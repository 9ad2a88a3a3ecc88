package write

import (
	"slices"

	"redoubt/sql/bind"
	"redoubt/sql/result"
	"redoubt/sql/table"
	"redoubt/sql/types"
)

// An Inserter adds rows to one table for one statement.
type Inserter struct {
	*statement
	insert *bind.Insert
	target *bind.Target
	// row is the target's slots, and columns says how each has come by its value.
	row     table.Row
	columns []columnState
	counter counter
	// single is set for VALUES with one row, in which a NULL for a NOT NULL column is an error in any mode.
	single bool
	// skipsDuplicates is set by IGNORE, and by a load that asks for no more than that.
	skipsDuplicates bool

	// These count the rows that were offered, that were stored, that REPLACE removed, and that
	// ON DUPLICATE KEY UPDATE changed or found right already. A changed row also counts as stored.
	records, stored, removed, updated, untouched uint64
}

type columnState struct {
	// given is set once the row in hand has a value other than a default.
	given bool
	// warned is set once the statement has been told that the column has no default.
	warned bool
}

// NewInserter starts a statement whose rows the caller brings, each with a value for each of
// w.Columns. Env.Strict is in force until Close, which must be called unless this fails.
func NewInserter(h Host, w *bind.Insert) (*Inserter, error) {
	scratch := h.Scratch.idle()
	s, in := &scratch.statement, &scratch.inserter
	if err := s.begin(h, w.Ignore); err != nil {
		return nil, err
	}
	s.inserts = true
	t := w.Target.Table
	columns := slices.Grow(in.columns[:0], len(t.Columns))[:len(t.Columns)]
	clear(columns)
	*in = Inserter{statement: s, insert: w, target: w.Target, row: s.newRow(w.Target), columns: columns, skipsDuplicates: w.Ignore}
	settings := h.Session.Settings()
	in.counter = counter{system: s.relations.System, table: t, step: max(settings.AutoIncrementStep, 1), offset: settings.AutoIncrementOffset}
	return in, nil
}

// Add inserts one row.
func (in *Inserter) Add(values []types.Typed) error {
	if err := in.take(values); err != nil {
		return err
	}
	return in.finishRow()
}

// Convert returns the row that Add would store, and leaves the storing to the caller.
// It is valid until the next call. The statement must not have IGNORE.
func (in *Inserter) Convert(values []types.Typed) (table.Row, error) {
	if err := in.take(values); err != nil {
		return nil, err
	}
	if _, err := in.prepareRow(); err != nil {
		return nil, err
	}
	in.counter.spend(in.row)
	if t := in.target.Table; t.AutoIncrement >= 0 {
		return in.row, table.RaiseAutoIncrement(in.relations.System, t, in.row[t.AutoIncrement])
	}
	return in.row, nil
}

// take starts a row with a value for each of the statement's columns.
func (in *Inserter) take(values []types.Typed) error {
	if err := in.nextRow(); err != nil {
		return err
	}
	in.startRow(false)
	for i, column := range in.insert.Columns {
		if err := in.give(column, values[i].Value, values[i].Type); err != nil {
			return err
		}
	}
	return nil
}

// Close ends the statement. It takes the error that has stopped it, if any, and returns the one to report.
func (in *Inserter) Close(err error) (result.Summary, error) {
	if err := in.end(err); err != nil {
		return result.Summary{}, err
	}
	summary := result.Summary{Affected: in.stored + in.removed + in.updated, InsertID: in.counter.first}
	summary.Matched = summary.Affected + in.untouched
	switch {
	case in.counter.first != 0:
		if !in.insert.HidesID {
			in.session.SetLastInsertID(in.counter.first)
		}
	case in.session.ReportedInsertID() != 0:
		summary.InsertID = in.session.ReportedInsertID()
	case in.stored > 0:
		summary.InsertID = in.counter.last
	}
	switch {
	case in.insert.Load != nil:
		summary.Info = in.describe(count{"Records", in.records}, count{"Deleted", in.removed}, count{"Skipped", in.records - in.stored})
	case !in.single:
		summary.Info = in.describe(count{"Records", in.records}, count{"Duplicates", in.duplicates()})
	}
	return summary, nil
}

func (in *Inserter) duplicates() uint64 {
	switch {
	case in.ignore:
		return in.records - in.stored
	case in.session.Client().CountsMatched:
		return in.removed + in.updated + in.untouched
	default:
		return in.removed + in.updated
	}
}

func runInsert(h Host, w *bind.Insert, rows Rows) (result.Summary, error) {
	in, err := NewInserter(h, w)
	if err != nil {
		return result.Summary{}, err
	}
	switch {
	case w.Values == nil:
		return in.Close(in.addSelected(rows))
	case w.ReadsTarget && w.Values.Count > 1:
		return in.Close(in.addDeferred(w.Values))
	default:
		return in.Close(in.addValues(w.Values, in.finishRow))
	}
}

// addValues calls finish once each row has the statement's values.
func (in *Inserter) addValues(values *bind.Rows, finish func() error) error {
	in.single, in.counter.listed = values.Count == 1, values.Count
	for row := range values.Count {
		if err := in.nextRow(); err != nil {
			return err
		}
		in.startRow(values.ReadRow)
		for i, column := range in.insert.Columns {
			v, given, err := values.Value(in.context, row, i)
			if err == nil && given {
				err = in.give(column, v.Value, v.Type)
			} else if err == nil {
				err = in.giveDefault(column)
			}
			if err != nil {
				return err
			}
		}
		if err := finish(); err != nil {
			return err
		}
	}
	return nil
}

func (in *Inserter) addSelected(rows Rows) error {
	for {
		if found, err := in.next(rows); !found || err != nil {
			return err
		}
		in.startRow(false)
		for i, e := range in.insert.Selected {
			v, err := e.Eval(in.context)
			if err == nil {
				err = in.give(in.insert.Columns[i], v, e.Type)
			}
			if err != nil {
				return err
			}
		}
		if err := in.finishRow(); err != nil {
			return err
		}
	}
}
