package write

import (
	"slices"

	"redoubt/sql/bind"
	"redoubt/sql/catalog"
	"redoubt/sql/result"
	"redoubt/sql/sqlerr"
	"redoubt/sql/sqlmode"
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
	if err := in.nextRow(); err != nil {
		return err
	}
	in.startRow(false)
	for i, column := range in.insert.Columns {
		if err := in.give(column, values[i].Value, values[i].Type); err != nil {
			return err
		}
	}
	return in.finishRow()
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
		in.session.SetLastInsertID(in.counter.first)
	case in.session.ReportedInsertID() != 0:
		summary.InsertID = in.session.ReportedInsertID()
	default:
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
	if w.Values != nil {
		return in.Close(in.addValues(w.Values))
	}
	return in.Close(in.addSelected(rows))
}

func (in *Inserter) addValues(values *bind.Rows) error {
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
		if err := in.finishRow(); err != nil {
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

// startRow begins a row. If its values may read it, it holds the defaults meanwhile.
func (in *Inserter) startRow(readable bool) {
	for i := range in.columns {
		in.columns[i].given = false
		if readable {
			in.row[i] = startingValue(&in.target.Table.Columns[i])
		}
	}
}

// give puts the statement's value in a column. A generated column passes over it.
func (in *Inserter) give(column int, v types.Value, from types.Type) error {
	if in.target.Table.Columns[column].Generated != nil {
		return nil
	}
	in.columns[column].given = true
	return in.set(in.target, column, v, from)
}

// giveDefault takes the word DEFAULT, which is as if the column had been left out, but that each use is complained of.
func (in *Inserter) giveDefault(column int) error {
	if !needsValue(&in.target.Table.Columns[column]) {
		return nil
	}
	in.columns[column].given = true
	return in.setDefault(in.target, column)
}

// finishRow takes the row from the statement's values to its AFTER triggers.
func (in *Inserter) finishRow() error {
	in.records++
	if err := in.fillDefaults(); err != nil {
		return err
	}
	// Until it is generated, the auto-increment value is 0 to triggers, defaults and checks.
	wantsID := in.clearID()
	if err := in.fireBefore(in.target, catalog.OnInsert, nil); err != nil {
		return err
	}
	wantsID = in.clearID() || wantsID
	if err := in.checkMissing(); err != nil {
		return err
	}
	if err := in.complete(in.target); err != nil {
		return err
	}
	if passed, err := in.check(in.target); !passed {
		return err
	}
	if column := in.target.Table.AutoIncrement; column >= 0 {
		generates := in.row[column].Sign() == 0 && (wantsID || !in.context.Mode.Has(sqlmode.NoAutoValueOnZero))
		if err := in.counter.assign(&in.row[column], generates, in.rowNumber); err != nil {
			return err
		}
	}
	return in.store()
}

// fillDefaults leaves NULL in a column that needs a value, since a trigger may yet give it one.
func (in *Inserter) fillDefaults() error {
	columns := in.target.Table.Columns
	computes := false
	for i := range columns {
		switch c := &columns[i]; {
		case in.columns[i].given:
		case needsValue(c), c.AutoIncrement:
			in.row[i] = types.Null
		default:
			in.row[i] = startingValue(c)
			computes = computes || hasComputedDefault(c)
		}
	}
	// A default that is an expression may read any other column, generated ones before it included.
	generated := in.target.Generated
	for i := 0; i < len(columns) && computes; i++ {
		if in.columns[i].given || !hasComputedDefault(&columns[i]) {
			continue
		}
		if len(generated) > 0 && generated[0].Column < i {
			if err := in.generate(in.target); err != nil {
				return err
			}
		}
		if err := in.compute(in.target, i, in.target.Defaults[i]); err != nil {
			return err
		}
	}
	return nil
}

// clearID puts 0 in place of a NULL in the auto-increment column, and reports whether it did.
func (in *Inserter) clearID() bool {
	t := in.target.Table
	if t.AutoIncrement < 0 || !in.row[t.AutoIncrement].IsNull() {
		return false
	}
	in.row[t.AutoIncrement] = types.Zero(t.Columns[t.AutoIncrement].Type)
	return true
}

// checkMissing deals with those NULLs in NOT NULL columns that an INSERT treats in its own way.
func (in *Inserter) checkMissing() (err error) {
	columns := in.target.Table.Columns
	for i := 0; i < len(columns) && err == nil; i++ {
		switch c, state := &columns[i], &in.columns[i]; {
		case !in.row[i].IsNull() || c.Nullable || c.Generated != nil:
		case !state.given && needsValue(c):
			in.row[i] = types.Zero(c.Type)
			if !state.warned {
				err = in.replaceNull(c, &in.row[i], noDefault(c))
			}
			state.warned = true
		case in.single && !in.ignore:
			err = table.NullError(c)
		case in.insert.Load != nil:
			const text = "Column set to default value; NULL supplied to NOT NULL column '%s' at row %d"
			err = in.replaceNull(c, &in.row[i], sqlerr.New(sqlerr.NullToNotNull, text, c.Name, in.rowNumber))
		}
	}
	return err
}
