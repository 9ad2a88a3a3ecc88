package table

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"redoubt/sql/catalog"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
	"redoubt/txn"
)

// maxCascadeDepth is InnoDB's limit.
const maxCascadeDepth = 15

// followChildren acts on the rows that refer to before. A delete has no after.
func (r *Relations) followChildren(ctx context.Context, t *catalog.Table, before, after Row) error {
	l := r.level()
	for i := range t.ReferencedBy {
		fk := &t.ReferencedBy[i]
		columns := l.positions(t, fk.ParentColumns)
		if slices.Contains(columns, -1) || !l.pick(before, columns) || after != nil && SameValues(columns, before, after) {
			continue
		}
		c := cascade{Relations: r, buffers: l, fk: fk, action: fk.OnDelete, parent: t, replacement: after}
		if after != nil {
			c.action = fk.OnUpdate
		}
		if err := c.run(ctx); err != nil {
			return err
		}
	}
	return nil
}

// A cascade is what one foreign key does about one parent row.
type cascade struct {
	*Relations
	*buffers
	fk     *catalog.ForeignKey
	action catalog.Action
	// replacement is the parent's new row, or nil if it was deleted.
	replacement   Row
	parent, table *catalog.Table
}

func (c *cascade) run(ctx context.Context) (err error) {
	c.table, err = c.Open(c.fk.Child, !c.action.Restricts())
	if c.table == nil {
		return err
	}
	if !c.seek(c.Txn, c.table, c.fk.Columns) {
		return c.refusal()
	}
	c.depth++
	defer func() { c.depth-- }()
	for {
		if found, err := c.matches.Next(ctx); !found {
			return err
		}
		if err := cmp.Or(c.apply(ctx, c.matches.Key()), context.Cause(ctx)); err != nil {
			return err
		}
	}
}

func (c *cascade) apply(ctx context.Context, key []byte) error {
	deletes := c.action == catalog.Cascade && c.replacement == nil
	// An update that comes back to a table that it has updated might never end.
	cyclic := !deletes && slices.ContainsFunc(c.updating, func(t *catalog.Table) bool { return t.Store.ID == c.table.Store.ID })
	if c.action.Restricts() || cyclic {
		return c.refusal()
	}
	if c.depth >= maxCascadeDepth {
		return sqlerr.New(sqlerr.ForeignKeyDepth, "Foreign key cascade delete/update exceeds max depth of %d.", maxCascadeDepth)
	}
	scan := KeyRange(key).Scan(c.table, c.table.Indexes[0])
	scan.Lock, scan.Cascade = txn.Exclusive, true
	c.child.Open(c.Txn, c.table, scan)
	if found, err := c.child.Next(ctx); !found {
		return err
	}
	c.Cascaded = true
	c.writer.Open(c.System, c.Txn, c.table)
	defer c.writer.Release()
	c.before = c.child.Row(c.before)
	if deletes {
		return c.Delete(ctx, &c.writer, c.before)
	}
	c.after = append(c.after[:0], c.before...)
	for i, column := range c.positions(c.table, c.fk.Columns) {
		v := types.Null
		if c.action == catalog.Cascade {
			v = c.replacement[c.parent.Column(c.fk.ParentColumns[i])]
		}
		to := &c.table.Columns[column]
		if to.Type.Base == types.Char && !to.Type.IsBinary() && !v.IsNull() {
			v = types.NewBytes(bytes.TrimRight(v.Bytes(), " "))
		}
		if !fits(to, v) {
			return c.refusal()
		}
		c.after[column] = v
	}
	err := c.Update(ctx, &c.writer, c.before, c.after, txn.Shared)
	if duplicate, ok := errors.AsType[*DuplicateError](err); ok {
		return sqlerr.New(sqlerr.CascadeDuplicate, "Foreign key constraint for table '%s', record '%.192s' would lead to a duplicate entry in table '%s', key '%s'",
			c.parent.Name, c.writer.showKey(c.parent.Indexes[0], c.replacement), c.table.Name, duplicate.Index.Name)
	}
	return err
}

// fits reports whether a child column, which may be shorter than its parent
// or NOT NULL, can take a value.
func fits(c *catalog.Column, v types.Value) bool {
	switch {
	case v.IsNull():
		return c.Nullable
	case c.Type.IsBinary():
		return v.Size() <= int(c.Type.Length)
	case c.Type.IsString():
		return utf8.RuneCount(v.Bytes()) <= int(c.Type.Length)
	case c.Type.Base == types.Decimal:
		return fitsDecimal(c.Type, v)
	default:
		return true
	}
}

func fitsDecimal(column types.Type, v types.Value) bool {
	rounded := types.RoundDecimal(v, int(column.Scale), types.RoundDown)
	return v.IntegerDigits() <= int(column.Length)-int(column.Scale) && types.OrderOf(column).Compare(v, rounded) == 0
}

func (c *cascade) refusal() error {
	return sqlerr.New(sqlerr.RowIsReferenced, "Cannot delete or update a parent row: a foreign key constraint fails (%s)", describe(c.table, c.fk))
}

func describe(child *catalog.Table, fk *catalog.ForeignKey) string {
	parent := fk.Parent.Table
	if !strings.EqualFold(fk.Parent.Database, child.Database) {
		parent = fk.Parent.Database + "`.`" + parent
	}
	text := fmt.Sprintf("`%s`.`%s`, CONSTRAINT `%s` FOREIGN KEY (`%s`) REFERENCES `%s` (`%s`)", child.Database, child.Name,
		fk.Name, strings.Join(fk.Columns, "`, `"), parent, strings.Join(fk.ParentColumns, "`, `"))
	if !fk.OnDelete.Restricts() {
		text += " ON DELETE " + string(fk.OnDelete)
	}
	if !fk.OnUpdate.Restricts() {
		text += " ON UPDATE " + string(fk.OnUpdate)
	}
	return text
}
