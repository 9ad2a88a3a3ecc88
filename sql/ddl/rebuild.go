package ddl

import (
	"cmp"
	"slices"

	"redoubt/sql/bind"
	"redoubt/sql/catalog"
	"redoubt/sql/sqlerr"
	"redoubt/sql/sqlmode"
	"redoubt/sql/table"
	"redoubt/sql/types"
	"redoubt/txn"
)

// carryOut brings the stored rows into line with the finished draft, in the cheapest of three ways:
//
//   - Instantly, if every stored row and key is good as it is. See instant.go.
//   - In place, if secondary indexes must be built or the rows tested against new constraints.
//   - By a rebuild, which converts each row and writes it to new indexes.
//
// Other statements go on during the last two; see online.go. Rows are streamed, so a table of any size can be altered.
func (a *alteration) carryOut() error {
	if !a.Temporary {
		if err := a.checkRelations(a.Table); err != nil {
			return err
		}
	}
	if !a.session.Settings().ForeignKeyChecks {
		a.newKeys = nil
	}
	carry := a.rebuild
	if a.whyRebuild() == "" && a.whyRecompute() == "" {
		carry = a.alterInPlace
	}
	if err := a.checkInstant(); err != nil {
		return err
	}
	if err := carry(); err != nil {
		// Nobody can reach what has been built, so nobody need wait while the rollback frees it.
		a.session.Owner().ReleaseTransaction()
		return err
	}
	if err := a.resetCounter(); err != nil {
		return err
	}
	return a.replace(a.before, a.Table)
}

// checkInstant refuses ALGORITHM=INSTANT for a change that must read the rows. It lets through,
// with a warning, what MySQL or the first release takes though it is not instant here.
func (a *alteration) checkInstant() error {
	if a.algorithm != "INSTANT" {
		return nil
	}
	if reason := a.whyRebuild(); reason != "" {
		return errNotInstant(reason)
	}
	added, _ := a.compareIndexes()
	if slices.ContainsFunc(added, func(ix *catalog.Index) bool { return ix.FullText == nil }) {
		return errNotInstant("an index must be built")
	}
	reason := a.whyRecompute()
	switch {
	case reason != "":
	case len(added) > 0:
		reason = "a FULLTEXT index must be built"
	case a.newChecks || len(a.newKeys) > 0:
		reason = "the rows must be checked"
	default:
		return nil
	}
	a.session.Warn(sqlerr.IgnoredOption, "The change is not instant, since %s", reason)
	return nil
}

func errNotInstant(reason string) error {
	return sqlerr.New(sqlerr.AlterNotSupportedReason, "ALGORITHM=INSTANT is not supported. Reason: %s. Try ALGORITHM=COPY/INPLACE.", reason)
}

// scan visits each row of a table, and takes no lock.
func (r request) scan(tx *txn.Txn, t *catalog.Table, visit func(table.Row) error) error {
	var rows table.Reader
	var row table.Row
	rows.Open(tx, t, txn.Scan{Table: t.Store})
	for {
		if found, err := rows.Next(r.ctx); !found {
			return err
		}
		row = rows.Row(row)
		if err := cmp.Or(visit(row), r.session.Env().Budget.Check()); err != nil {
			return err
		}
	}
}

// alterInPlace keeps the clustered index. If there is nothing to build or check either, it is instant.
func (a *alteration) alterInPlace() error {
	added, dropped := a.compareIndexes()
	if err := a.keepRows(); err != nil {
		return err
	}
	if err := createIndexes(a.writer, a.Table, added); err != nil {
		return err
	}
	check, err := a.rowCheck()
	switch {
	case err != nil:
	case len(added) > 0 || check != nil || len(a.newKeys) > 0:
		err = a.work(table.Job{Indexes: added, Check: check})
	default:
		err = a.exclude(a.namesToLock())
	}
	if err != nil {
		return err
	}
	return dropIndexes(a.writer, dropped)
}

// rebuild moves the rows to new indexes.
func (a *alteration) rebuild() error {
	if err := a.startAfresh(); err != nil {
		return err
	}
	if err := createIndexes(a.writer, a.Table, a.Indexes); err != nil {
		return err
	}
	if a.AutoIncrement >= 0 {
		if err := table.SetAutoIncrement(a.writer.System, a.Table, a.nextValue); err != nil {
			return err
		}
	}
	lastInsertID := a.session.LastInsertID()
	defer a.session.SetLastInsertID(lastInsertID)
	err := a.session.RunInMode(a.copyMode(), a.copyRows)
	if sqlerr.Is(err, sqlerr.BadNull) {
		return sqlerr.New(sqlerr.InvalidNull, "Invalid use of NULL value")
	}
	if err != nil {
		return err
	}
	if err := a.carryCounter(); err != nil {
		return err
	}
	return dropIndexes(a.writer, a.before.Indexes)
}

// keepsAutoColumn reports whether the table has the AUTO_INCREMENT column that it had.
func (a *alteration) keepsAutoColumn() bool {
	return a.AutoIncrement >= 0 && a.before.AutoIncrement >= 0 && a.origins[a.AutoIncrement] == a.before.AutoIncrement
}

// copyMode returns the session's sql_mode, less what would change or refuse values that are only moved.
func (a *alteration) copyMode() sqlmode.Mode {
	mode := a.session.Settings().Mode
	if a.keepsAutoColumn() {
		mode |= sqlmode.NoAutoValueOnZero
	}
	for i, origin := range a.origins {
		if t := a.Columns[i].Type; t.Kind() == types.KindDatetime && (origin < 0 || !holdsAll(a.before.Columns[origin].Type, t)) {
			return mode
		}
	}
	return mode&^(sqlmode.Traditional|sqlmode.NoZeroDate|sqlmode.NoZeroInDate) | sqlmode.AllowInvalidDates
}

// copyRows converts each row as an INSERT would, which also tests the checks.
func (a *alteration) copyRows() error {
	incoming := make([]types.Type, len(a.before.Columns))
	for i, c := range a.before.Columns {
		incoming[i] = c.Type
	}
	l, err := a.newLoader(incoming, bind.Insert{}, true)
	if err != nil {
		return err
	}
	env := a.session.Env()
	strictMode := env.Strict
	plan := &table.Copy{Ordered: a.keepsOrder(), Convert: func(row table.Row, strict bool) (table.Row, error) {
		env.Strict = strictMode || strict
		return l.Convert(l.pick(row))
	}}
	for i, origin := range a.origins {
		if origin >= 0 && !storedAlike(&a.before.Columns[origin], &a.Columns[i]) {
			plan.Converted = append(plan.Converted, origin)
		}
	}
	_, err = l.Close(a.work(table.Job{Indexes: a.Indexes, Copy: plan}))
	return err
}

// keepsOrder reports whether the new clustered keys are likely to ascend as the old ones do.
func (a *alteration) keepsOrder() bool {
	key := a.Indexes[0]
	if a.HasRowID || key.Columns[0] == a.AutoIncrement && a.origins[a.AutoIncrement] < 0 {
		return true
	}
	reorders := func(column int) bool {
		was, is := a.before.Columns[a.origins[column]].Type, a.Columns[column].Type
		return was.IsString() != is.IsString() || was.Collation != is.Collation
	}
	return !a.before.HasRowID && a.sameParts(key, a.before.Indexes[0]) && !slices.ContainsFunc(key.Columns, reorders)
}

// carryCounter keeps a rebuilt table from giving out values that the old one has used.
// It leaves the rest to resetCounter, since the copy has reserved more values than it used.
func (a *alteration) carryCounter() (err error) {
	if a.keepsAutoColumn() && a.nextValue == 0 {
		a.nextValue, err = table.PeekAutoIncrement(a.writer.System, a.before)
	}
	a.nextValue = max(a.nextValue, 1)
	return err
}

// resetCounter applies the AUTO_INCREMENT option, which cannot go below the
// largest value that a row has. The counter is not transactional, so it is
// written once, with a value that is safe whether or not the statement commits.
func (a *alteration) resetCounter() error {
	if a.nextValue == 0 || a.AutoIncrement < 0 {
		return nil
	}
	ix := a.IndexLedBy([]int{a.AutoIncrement})
	var rows table.Reader
	rows.Open(a.writer.Txn, a.Table, txn.Scan{Table: a.Store, Index: ix.Position, Reverse: !ix.Parts[0].Descending})
	found, err := rows.Next(a.ctx)
	if err != nil {
		return err
	}
	next := a.nextValue
	if found && rows.Column(a.AutoIncrement).Sign() > 0 {
		largest := rows.Column(a.AutoIncrement).Uint()
		next = max(next, largest, largest+1)
	}
	return table.SetAutoIncrement(a.writer.System, a.Table, next)
}

// rowCheck returns the test of a row against the checks, or nil if the statement adds none.
func (a *alteration) rowCheck() (test func(table.Row) error, err error) {
	if !a.newChecks {
		return test, nil
	}
	target, context, err := a.bindTarget()
	return func(row table.Row) error {
		copy(context.Slots[target.Row:], row)
		return each(target.Checks, func(check bind.Check) error {
			v, err := check.Condition.Eval(context)
			if err == nil && !v.IsNull() && !types.Truth(context.Env, v, check.Condition.Type) {
				return sqlerr.New(sqlerr.CheckViolated, "Check constraint '%s' is violated.", check.Name)
			}
			return err
		})
	}, err
}
