package write

import (
	"redoubt/sql/catalog"
	"redoubt/sql/sqlerr"
	"redoubt/sql/sqlmode"
	"redoubt/sql/table"
	"redoubt/sql/types"
)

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
	if t := in.target.Table; v.IsNull() && column != t.AutoIncrement && !t.HasTrigger(catalog.Before, catalog.OnInsert) {
		return in.giveNull(column)
	}
	return in.set(in.target, column, v, from)
}

// giveNull is give for a NULL that no trigger can mend any more.
func (in *Inserter) giveNull(column int) error {
	c, v := &in.target.Table.Columns[column], &in.row[column]
	switch {
	case c.Nullable:
		*v = types.Null
		return in.context.TakeFailure()
	case in.single && !in.ignore:
		return table.NullError(c)
	case in.insert.Load != nil:
		const text = "Column set to default value; NULL supplied to NOT NULL column '%s' at row %d"
		return in.replaceNull(c, v, sqlerr.New(sqlerr.NullToNotNull, text, c.Name, in.rowNumber))
	default:
		return in.replaceNull(c, v, table.NullError(c))
	}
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
	if passed, err := in.prepareRow(); !passed {
		return err
	}
	err := in.store()
	in.counter.touch(in.row)
	return err
}

// prepareRow makes the row ready to be stored. It reports false, with no error, for one that IGNORE passes over.
func (in *Inserter) prepareRow() (passed bool, err error) {
	in.records++
	if err := in.fillDefaults(); err != nil {
		return false, err
	}
	// Until it is generated, the auto-increment value is 0 to triggers, defaults and checks.
	wantsID := in.clearID()
	if err := in.fireBefore(in.target, catalog.OnInsert, nil); err != nil {
		return false, err
	}
	wantsID = in.clearID() || wantsID
	if err := in.checkMissing(); err != nil {
		return false, err
	}
	if err := in.complete(in.target); err != nil {
		return false, err
	}
	if passed, err := in.check(in.target); !passed {
		return false, err
	}
	if column := in.target.Table.AutoIncrement; column >= 0 {
		generates := in.row[column].Sign() == 0 && (wantsID || !in.context.Mode.Has(sqlmode.NoAutoValueOnZero))
		if err := in.counter.assign(&in.row[column], generates, in.rowNumber); err != nil {
			return false, err
		}
	}
	return true, nil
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
	if computes && !in.target.Table.HasTrigger(catalog.Before, catalog.OnInsert) {
		if err := in.checkMissing(); err != nil {
			return err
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

// checkMissing deals with the NOT NULL columns that neither the statement nor a trigger has filled.
func (in *Inserter) checkMissing() (err error) {
	columns := in.target.Table.Columns
	for i := 0; i < len(columns) && err == nil; i++ {
		switch c, state := &columns[i], &in.columns[i]; {
		case !in.row[i].IsNull() || c.Nullable || c.Generated != nil || c.AutoIncrement:
		case !state.given && needsValue(c):
			in.row[i] = types.Zero(c.Type)
			if !state.warned {
				err = in.replaceNull(c, &in.row[i], noDefault(c))
			}
			state.warned = true
		default:
			err = in.giveNull(i)
		}
	}
	return err
}
