package ddl

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/sqltypes"

	"redoubt/sql/legacy/adapter/compute"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/sqlerr"
	"redoubt/sql/legacy/table"
	"redoubt/txn"
)

// carryOut brings the stored rows into line with the finished draft. Rows are
// streamed, so a table of any size can be altered.
func (a *alteration) carryOut() error {
	if !a.Temporary {
		if err := a.checkRelations(a.Table); err != nil {
			return err
		}
	}
	var err error
	switch copies := a.mustCopy || !a.rowsStay(); {
	case copies && a.algorithm != "" && a.algorithm != "copy":
		err = a.refuse("ALGORITHM="+strings.ToUpper(a.algorithm), "the table must be copied", "ALGORITHM=COPY")
	case a.lock != "" && (copies || a.newChecks || len(a.newKeys) > 0 && a.session.Settings().ForeignKeyChecks):
		err = a.refuse("LOCK="+a.lock, "the rows must be copied or checked", "LOCK=EXCLUSIVE")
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

func (*alteration) refuse(asked, reason, instead string) error {
	return sqlerr.New(sqlerr.AlterNotSupportedReason, "%s is not supported. Reason: %s. Try %s.", asked, reason, instead)
}

// rowsStay reports whether the clustered index can stay as it is.
func (a *alteration) rowsStay() bool {
	if len(a.Columns) < len(a.before.Columns) || a.HasRowID != a.before.HasRowID || (!a.HasRowID && !a.stays(a.Indexes[0], 0)) {
		return false
	}
	for i := range a.Columns {
		c := &a.Columns[i]
		if i < len(a.before.Columns) {
			if a.origins[i] != i || !storedAlike(&a.before.Columns[i], c) {
				return false
			}
		} else if c.AutoIncrement || c.Generated != nil || (c.Default != nil && c.Default.Constant == nil) || (!c.Nullable && !c.Field.Kind.Ordered()) {
			return false
		}
	}
	return true
}

// stays reports whether an index is the one that had the given position, with the same keys.
func (a *alteration) stays(ix *catalog.Index, position int) bool {
	old := a.before.Indexes[position]
	samePrefix := func(p, q codec.KeyPart) bool { return p.Prefix == q.Prefix }
	return ix.Store == old.Store && slices.Equal(ix.Columns, old.Columns) && slices.EqualFunc(ix.Parts, old.Parts, samePrefix)
}

// storedAlike reports whether every stored value of a column is good for its new form.
func storedAlike(before, after *catalog.Column) bool {
	sameExpression := (before.Generated == nil) == (after.Generated == nil) && (after.Generated == nil || after.Generated.SQL == before.Generated.SQL)
	return before.Nullable == after.Nullable && (before.AutoIncrement || !after.AutoIncrement) && sameExpression && holdsAll(&before.Field, &after.Field)
}

func holdsAll(from, to *codec.Field) bool {
	before, after := from.Type, to.Type
	if before.Type() != after.Type() || from.Style != to.Style {
		return false
	}
	switch old := before.(type) {
	case sql.StringType:
		now := after.(sql.StringType)
		grows := now.MaxByteLength() > old.MaxByteLength() && after.Type() != sqltypes.Binary
		return now.Collation() == old.Collation() && (grows || now.MaxByteLength() == old.MaxByteLength())
	case sql.EnumType:
		members := after.(sql.EnumType).Values()
		return len(members) >= len(old.Values()) && slices.Equal(members[:len(old.Values())], old.Values())
	case sql.SpatialColumnType:
		return before == after
	default:
		return before.String() == after.String() && before.Equals(after)
	}
}

// eachRow reads a table that no one else can be changing.
func (c *change) eachRow(t *catalog.Table, visit func(*table.Reader) error) error {
	var rows table.Reader
	rows.Open(c.writer.Txn, t, txn.Scan{Table: t.Store})
	for {
		if found, err := rows.Next(c.ctx); !found {
			return err
		}
		if err := cmp.Or(visit(&rows), context.Cause(c.ctx)); err != nil {
			return err
		}
	}
}

// keepRows alters a table in place: new columns get a value for the rows that
// lack them, and secondary indexes are built or dropped.
func (a *alteration) keepRows() error {
	if err := a.setAbsentValues(); err != nil {
		return err
	}
	a.Indexes[0].Store = a.before.Indexes[0].Store
	dropped := slices.Clone(a.before.Indexes[1:])
	var added []*catalog.Index
	for _, ix := range a.Indexes[1:] {
		if i := slices.IndexFunc(dropped, func(old *catalog.Index) bool { return a.stays(ix, old.Position) }); i >= 0 {
			dropped = slices.Delete(dropped, i, i+1)
		} else {
			added = append(added, ix)
		}
	}
	if err := createIndexes(a.writer, a.Table, added); err != nil {
		return err
	}
	if len(added) > 0 {
		if a.algorithm == instant {
			return a.refuse("ALGORITHM=INSTANT", "an index must be built", "ALGORITHM=INPLACE")
		}
		if err := a.build(added); err != nil {
			return err
		}
	}
	return dropIndexes(a.writer, dropped)
}

func (a *alteration) setAbsentValues() error {
	for i := len(a.before.Columns); i < len(a.Columns); i++ {
		if c := &a.Columns[i]; c.Default != nil {
			c.Absent = c.Default.Constant
		} else if !c.Nullable {
			zero, err := compute.Zero(a.ctx, c)
			if err != nil {
				return err
			}
			c.Absent = &zero
		}
	}
	return nil
}

// copyRows moves the rows to new indexes.
func (a *alteration) copyRows() error {
	for i := range a.Columns {
		a.Columns[i].Absent = nil
	}
	if err := createIndexes(a.writer, a.Table, a.Indexes); err != nil {
		return err
	}
	if err := a.carryCounter(); err != nil {
		return err
	}
	l, err := a.newLoader(a.origins)
	if err != nil {
		return err
	}
	l.rebuilding, l.rules.Lenient = true, !a.session.Settings().Strict
	alike := make([]bool, len(a.before.Columns))
	for i, origin := range a.origins {
		if origin >= 0 {
			alike[origin] = holdsAll(&a.before.Columns[origin].Field, &a.Columns[i].Field)
		}
	}
	err = a.eachRow(a.before, func(r *table.Reader) error {
		a.affected++
		return l.load(func(c *catalog.Column, origin int) (codec.Value, error) {
			return a.convert(l, c, origin, r.Column(origin), alike[origin])
		})
	})
	if err != nil {
		return err
	}
	return dropIndexes(a.writer, a.before.Indexes)
}

func (a *alteration) convert(l *loader, c *catalog.Column, origin int, v codec.Value, alike bool) (codec.Value, error) {
	old := &a.before.Columns[origin]
	if c.AutoIncrement && !old.AutoIncrement && v.Equal(codec.Uint(0)) && !a.session.Settings().NoAutoValueOnZero {
		return codec.Null, nil
	}
	if alike || v.Null {
		return v, nil
	}
	if kind := old.Field.Kind; c.Field.Kind == codec.KindText && (kind == codec.KindTime || old.Field.Style != codec.Style{}) {
		text, err := compute.Text(a.ctx, &old.Field, v) // the boxed value has lost its style
		if err != nil {
			return codec.Value{}, err
		}
		return l.rules.Value(a.ctx, c, text, nil)
	}
	l.rules.Stored = old.Field.Kind == c.Field.Kind
	boxed, err := old.Field.ToSQLIn(compute.Zone(a.ctx), v)
	if err != nil {
		return codec.Value{}, err
	}
	return l.rules.Value(a.ctx, c, boxed, old.Field.Type)
}

// carryCounter keeps a copied table from giving out values that it has used.
func (a *alteration) carryCounter() error {
	if a.AutoIncrement < 0 {
		return nil
	}
	next := a.nextValue
	if a.before.AutoIncrement >= 0 && next == 0 {
		var err error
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
	if found && a.Columns[a.AutoIncrement].Field.Compare(rows.Column(a.AutoIncrement), codec.Uint(0)) > 0 {
		largest := rows.Column(a.AutoIncrement).Num
		next = max(next, largest, largest+1)
	}
	return table.SetAutoIncrement(a.writer.System, a.Table, next)
}

// checkRows tests the rows against the constraints that the statement added.
func (a *alteration) checkRows() error {
	if !a.session.Settings().ForeignKeyChecks {
		a.newKeys = nil
	}
	if !a.newChecks && len(a.newKeys) == 0 {
		return nil
	}
	l, err := a.newLoader(nil)
	if err != nil {
		return err
	}
	var row table.Row
	return a.eachRow(a.Table, func(r *table.Reader) error {
		row = r.Row(row)
		for i := range a.newKeys {
			if err := l.relations.CheckParent(a.ctx, a.Table, &a.newKeys[i], row); err != nil {
				return err
			}
		}
		return l.rules.Check(a.ctx, row)
	})
}
