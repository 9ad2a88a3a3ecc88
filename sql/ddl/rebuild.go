package ddl

import (
	"cmp"
	"slices"

	"redoubt/sql/bind"
	"redoubt/sql/catalog"
	"redoubt/sql/codec"
	"redoubt/sql/sqlerr"
	"redoubt/sql/sqlmode"
	"redoubt/sql/table"
	"redoubt/sql/types"
	"redoubt/txn"
)

// carryOut brings the stored rows into line with the finished draft, in the cheapest of three ways:
//
//   - Instantly, if every stored row and key is good as it is. A new last column has a value for the rows that lack it.
//   - Online, if only secondary indexes must be built. Other statements go on meanwhile.
//   - By copying the rows to new indexes, while other statements wait.
//
// Rows are streamed, so a table of any size can be altered.
func (a *alteration) carryOut() error {
	if !a.Temporary {
		if err := a.checkRelations(a.Table); err != nil {
			return err
		}
	}
	if !a.session.Settings().ForeignKeyChecks {
		a.newKeys = nil
	}
	var err error
	switch copies := a.mustCopy || !a.rowsStay(); {
	case copies && a.algorithm != "" && a.algorithm != "COPY":
		err = errCannotHonour("ALGORITHM="+a.algorithm, "the table must be copied", "ALGORITHM=COPY")
	case a.lock != "" && a.lock != "EXCLUSIVE" && (copies || a.newChecks || len(a.newKeys) > 0):
		err = errCannotHonour("LOCK="+a.lock, "the rows must be copied or checked", "LOCK=EXCLUSIVE")
	case copies:
		err = a.copyRows()
	default:
		err = a.keepRows()
	}
	if err != nil {
		return err
	}
	if err := a.checkRows(); err != nil {
		return err
	}
	if err := a.resetCounter(); err != nil {
		return err
	}
	return a.replace(a.before, a.Table)
}

func errCannotHonour(asked, reason, instead string) error {
	return sqlerr.New(sqlerr.AlterNotSupportedReason, "%s is not supported. Reason: %s. Try %s.", asked, reason, instead)
}

// rowsStay reports whether the clustered index can stay as it is.
func (a *alteration) rowsStay() bool {
	if len(a.Columns) < len(a.before.Columns) || a.HasRowID != a.before.HasRowID || !a.HasRowID && !sameKeys(a.Indexes[0], a.before.Indexes[0]) {
		return false
	}
	for i := range a.Columns {
		c := &a.Columns[i]
		if i < len(a.before.Columns) {
			if a.origins[i] != i || !storedAlike(&a.before.Columns[i], c) {
				return false
			}
		} else if !a.sameInEveryRow(c) {
			return false
		}
	}
	return true
}

// sameInEveryRow reports whether a new column has one value, which is sure to be allowed, in all the rows that are there.
func (a *alteration) sameInEveryRow(c *catalog.Column) bool {
	switch {
	case c.AutoIncrement || c.Generated != nil || !c.Nullable && !ordered(c.Type):
		return false
	case c.Default != nil:
		return c.Default.Constant != nil
	default:
		return c.Nullable || c.Type.Kind() != types.KindDatetime || !a.session.Settings().Mode.Has(sqlmode.NoZeroDate)
	}
}

// sameKeys reports whether an index is one that the table had, with the same keys.
func sameKeys(ix, old *catalog.Index) bool {
	samePrefix := func(p, q codec.KeyPart) bool { return p.Prefix == q.Prefix }
	return ix.Store == old.Store && slices.Equal(ix.Columns, old.Columns) && slices.EqualFunc(ix.Parts, old.Parts, samePrefix)
}

// storedAlike reports whether every stored value of a column is good for its new form.
func storedAlike(before, after *catalog.Column) bool {
	return before.Nullable == after.Nullable && (before.AutoIncrement || !after.AutoIncrement) &&
		sameExpression(before.Generated, after.Generated) && holdsAll(before.Type, after.Type)
}

// holdsAll reports whether each value of one type is, as it stands, a value of another.
func holdsAll(from, to types.Type) bool {
	switch {
	case from.Base != to.Base || from.Unsigned != to.Unsigned || from.Collation != to.Collation:
		return false
	case from.IsInteger():
		return true
	case from.IsString():
		return to.Length == from.Length || to.Length > from.Length && (to.Base != types.Char || !to.IsBinary())
	case from.Base == types.Enum:
		return len(to.Members()) >= len(from.Members()) && slices.Equal(to.Members()[:len(from.Members())], from.Members())
	default:
		return from.Equal(to)
	}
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

// keepRows alters a table in place: new columns get a value for the rows that
// lack them, and secondary indexes are built or dropped.
func (a *alteration) keepRows() error {
	for i := len(a.before.Columns); i < len(a.Columns); i++ {
		c := &a.Columns[i]
		if c.Default != nil {
			c.Absent = c.Default.Constant
		} else if !c.Nullable {
			c.Absent = new(types.Zero(c.Type))
		}
	}
	a.Indexes[0].Store = a.before.Indexes[0].Store
	dropped := slices.Clone(a.before.Indexes[1:])
	var added []*catalog.Index
	for _, ix := range a.Indexes[1:] {
		if i := slices.IndexFunc(dropped, func(old *catalog.Index) bool { return sameKeys(ix, old) }); i >= 0 {
			dropped = slices.Delete(dropped, i, i+1)
		} else {
			added = append(added, ix)
		}
	}
	if len(added) > 0 && a.algorithm == "INSTANT" {
		return errCannotHonour("ALGORITHM=INSTANT", "an index must be built", "ALGORITHM=INPLACE")
	}
	if err := cmp.Or(a.checkDefaultsFit(), createIndexes(a.writer, a.Table, added)); err != nil {
		return err
	}
	if len(added) > 0 {
		if err := a.build(added); err != nil {
			return err
		}
	}
	return dropIndexes(a.writer, dropped)
}

// copyRows moves the rows to new indexes.
func (a *alteration) copyRows() error {
	if err := a.startAfresh(); err != nil {
		return err
	}
	if err := createIndexes(a.writer, a.Table, a.Indexes); err != nil {
		return err
	}
	if err := a.carryCounter(); err != nil {
		return err
	}
	lastInsertID := a.session.LastInsertID()
	defer a.session.SetLastInsertID(lastInsertID)
	err := a.session.RunInMode(a.copyMode(), a.insertOldRows)
	if sqlerr.Is(err, sqlerr.BadNull) {
		return sqlerr.New(sqlerr.InvalidNull, "Invalid use of NULL value")
	}
	if err != nil {
		return err
	}
	if !a.keepsAutoColumn() {
		a.nextValue = max(a.nextValue, 1) // The copy has reserved more values than it used.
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

func (a *alteration) insertOldRows() error {
	incoming := make([]types.Type, len(a.before.Columns))
	for i, c := range a.before.Columns {
		incoming[i] = c.Type
	}
	l, err := a.newLoader(incoming, bind.Insert{}, true)
	if err != nil {
		return err
	}
	summary, err := l.Close(a.scan(a.writer.Txn, a.before, l.load))
	a.summary.Affected = summary.Affected
	return err
}

// carryCounter keeps a copied table from giving out values that it has used.
func (a *alteration) carryCounter() (err error) {
	if a.AutoIncrement < 0 {
		return nil
	}
	next := a.nextValue
	if a.keepsAutoColumn() && next == 0 {
		if next, err = table.PeekAutoIncrement(a.writer.System, a.before); err != nil {
			return err
		}
	}
	return table.SetAutoIncrement(a.writer.System, a.Table, next)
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

// checkRows tests the rows against the constraints that the statement added.
func (a *alteration) checkRows() error {
	if !a.newChecks && len(a.newKeys) == 0 {
		return nil
	}
	target, context, err := a.bindTarget()
	if err != nil {
		return err
	}
	relations := table.Relations{System: a.writer.System, Txn: a.writer.Txn, Open: a.related}
	keys := slices.DeleteFunc(slices.Clone(a.ForeignKeys), func(fk catalog.ForeignKey) bool { return !slices.Contains(a.newKeys, fk.Name) })
	return a.scan(a.writer.Txn, a.Table, func(row table.Row) error {
		for i := range keys {
			if err := relations.CheckParent(a.ctx, a.Table, &keys[i], row); err != nil {
				return err
			}
		}
		copy(context.Slots[target.Row:], row)
		return each(target.Checks, func(check bind.Check) error {
			v, err := check.Condition.Eval(context)
			if err == nil && !v.IsNull() && !types.Truth(context.Env, v, check.Condition.Type) {
				return sqlerr.New(sqlerr.CheckViolated, "Check constraint '%s' is violated.", check.Name)
			}
			return err
		})
	})
}
