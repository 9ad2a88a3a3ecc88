package table

import (
	"context"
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

// Relations writes rows and keeps their foreign keys, as InnoDB does: each row
// is checked as it is written, by share-locking reads of the latest version,
// and cascades fire no triggers. A write that fails is undone whole.
type Relations struct {
	System *txn.System
	Txn    *txn.Txn
	// Open takes the metadata lock on a table at the other end of a foreign
	// key, and returns it, or nil if it does not exist.
	Open func(name catalog.Name, write bool) (*catalog.Table, error)
	// Unchecked turns foreign keys off.
	Unchecked bool
	// Cascaded is set when a foreign key has changed a row, so that rows read earlier may be out of date.
	Cascaded bool

	// updating lists the tables whose updates led to the write in hand.
	updating []*catalog.Table
	depth    int
}

// Insert is Writer.Insert with foreign keys.
func (r *Relations) Insert(ctx context.Context, w *Writer, row Row, dupLock txn.LockMode) error {
	if r.Unchecked || len(w.table.ForeignKeys) == 0 {
		return w.Insert(ctx, row, dupLock)
	}
	return r.atomically(func() error {
		if err := w.Insert(ctx, row, dupLock); err != nil {
			return err
		}
		return r.checkParents(ctx, w.table, nil, row)
	})
}

// Update is Writer.Update with foreign keys.
func (r *Relations) Update(ctx context.Context, w *Writer, before, after Row, dupLock txn.LockMode) error {
	if r.Unchecked || len(w.table.ForeignKeys)+len(w.table.ReferencedBy) == 0 {
		return w.Update(ctx, before, after, dupLock)
	}
	r.updating = append(r.updating, w.table)
	defer func() { r.updating = r.updating[:len(r.updating)-1] }()
	return r.atomically(func() error {
		if err := w.Update(ctx, before, after, dupLock); err != nil {
			return err
		}
		if err := r.followChildren(ctx, w.table, before, after); err != nil {
			return err
		}
		return r.checkParents(ctx, w.table, before, after)
	})
}

// Delete is Writer.Delete with foreign keys.
func (r *Relations) Delete(ctx context.Context, w *Writer, row Row) error {
	if r.Unchecked || len(w.table.ReferencedBy) == 0 {
		return w.Delete(ctx, row)
	}
	return r.atomically(func() error {
		if err := w.Delete(ctx, row); err != nil {
			return err
		}
		return r.followChildren(ctx, w.table, row, nil)
	})
}

// atomically undoes a write that breaks a constraint, which IGNORE may forgive.
func (r *Relations) atomically(write func() error) error {
	savepoint := r.Txn.Savepoint()
	err := write()
	if sqlerr.Is(err, sqlerr.NoReferencedRow) || sqlerr.Is(err, sqlerr.RowIsReferenced) || sqlerr.Is(err, sqlerr.DupEntry) {
		if err := r.Txn.RollbackTo(savepoint); err != nil {
			return err
		}
	}
	return err
}

func (r *Relations) checkParents(ctx context.Context, t *catalog.Table, before, after Row) error {
	for i := range t.ForeignKeys {
		fk := &t.ForeignKeys[i]
		if before != nil && SameValues(t.Positions(fk.Columns), before, after) && SameValues(t.Indexes[0].Columns, before, after) {
			continue
		}
		if err := r.CheckParent(ctx, t, fk, after); err != nil {
			return err
		}
	}
	return nil
}

// CheckParent share-locks the row that a child row refers to, or reports that
// there is none.
func (r *Relations) CheckParent(ctx context.Context, child *catalog.Table, fk *catalog.ForeignKey, row Row) error {
	values, complete := pick(row, child.Positions(fk.Columns))
	if !complete {
		return nil
	}
	parent, err := r.Open(fk.Parent, false)
	if err != nil {
		return err
	}
	var rows Reader
	if parent != nil && r.seek(&rows, parent, fk.ParentColumns, values) {
		if found, err := rows.Next(ctx); found || err != nil {
			return err
		}
	}
	return sqlerr.New(sqlerr.NoReferencedRow, "Cannot add or update a child row: a foreign key constraint fails (%s)", describe(child, fk))
}

// seek opens a constraint check on the entries that hold the values. It returns
// false if the table has no index for that.
func (r *Relations) seek(rows *Reader, t *catalog.Table, columns []string, values Row) bool {
	ix := t.IndexLedBy(t.Positions(columns))
	if ix == nil {
		return false
	}
	keys, _ := NewRange(nil, ix, values, Edge{}, Edge{})
	scan := keys.Scan(t, ix)
	scan.Lock, scan.Constraint, scan.IndexOnly = txn.Shared, true, true
	rows.Open(r.Txn, t, scan)
	return true
}

// followChildren acts on the rows that refer to before. A delete has no after.
func (r *Relations) followChildren(ctx context.Context, t *catalog.Table, before, after Row) error {
	for i := range t.ReferencedBy {
		fk := &t.ReferencedBy[i]
		columns := t.Positions(fk.ParentColumns)
		old, complete := pick(before, columns)
		if !complete || (after != nil && SameValues(columns, before, after)) {
			continue
		}
		c := cascade{Relations: r, fk: fk, action: fk.OnDelete}
		if after != nil {
			c.action = fk.OnUpdate
			c.replacement, _ = pick(after, columns)
		}
		if err := c.run(ctx, old); err != nil {
			return err
		}
	}
	return nil
}

// A cascade is what one foreign key does about one parent row.
type cascade struct {
	*Relations
	fk     *catalog.ForeignKey
	action catalog.Action
	// replacement is the parent's new key, or nil if it was deleted.
	replacement Row
	child       *catalog.Table
}

func (c *cascade) run(ctx context.Context, old Row) (err error) {
	if c.child, err = c.Open(c.fk.Child, !c.action.Restricts()); c.child == nil {
		return err
	}
	var rows Reader
	if !c.seek(&rows, c.child, c.fk.Columns, old) {
		return c.refusal()
	}
	c.depth++
	defer func() { c.depth-- }()
	for {
		if found, err := rows.Next(ctx); !found {
			return err
		}
		if err := c.apply(ctx, rows.Key()); err != nil {
			return err
		}
	}
}

func (c *cascade) apply(ctx context.Context, key []byte) error {
	deletes := c.action == catalog.Cascade && c.replacement == nil
	// An update that comes back to a table that it has updated might never end.
	cyclic := !deletes && slices.ContainsFunc(c.updating, func(t *catalog.Table) bool { return t.Store.ID == c.child.Store.ID })
	if c.action.Restricts() || cyclic {
		return c.refusal()
	}
	if c.depth >= maxCascadeDepth {
		return sqlerr.New(sqlerr.ForeignKeyDepth, "Foreign key cascade delete/update exceeds max depth of %d.", maxCascadeDepth)
	}
	var row Reader
	if found, err := row.Fetch(ctx, c.Txn, c.child, key, txn.Exclusive); !found {
		return err
	}
	c.Cascaded = true
	var w Writer
	w.Open(c.System, c.Txn, c.child)
	before := row.Row(nil)
	if deletes {
		return c.Delete(ctx, &w, before)
	}
	after := slices.Clone(before)
	for i, column := range c.child.Positions(c.fk.Columns) {
		after[column] = types.Null
		if c.action == catalog.Cascade {
			after[column] = c.replacement[i]
		}
		if !fits(&c.child.Columns[column], after[column]) {
			return c.refusal()
		}
	}
	return c.Update(ctx, &w, before, after, txn.Shared)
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
		return v.IntegerDigits() <= int(c.Type.Length)-int(c.Type.Scale)
	default:
		return true
	}
}

func (c *cascade) refusal() error {
	return sqlerr.New(sqlerr.RowIsReferenced, "Cannot delete or update a parent row: a foreign key constraint fails (%s)", describe(c.child, c.fk))
}

// pick returns the values of some columns, and whether none is NULL.
func pick(row Row, columns []int) (values Row, complete bool) {
	complete = true
	for _, column := range columns {
		values = append(values, row[column])
		complete = complete && !row[column].IsNull()
	}
	return values, complete
}

func describe(child *catalog.Table, fk *catalog.ForeignKey) string {
	text := fmt.Sprintf("`%s`.`%s`, CONSTRAINT `%s` FOREIGN KEY (`%s`) REFERENCES `%s` (`%s`)", child.Database, child.Name,
		fk.Name, strings.Join(fk.Columns, "`, `"), fk.Parent.Table, strings.Join(fk.ParentColumns, "`, `"))
	if !fk.OnDelete.Restricts() {
		text += " ON DELETE " + string(fk.OnDelete)
	}
	if !fk.OnUpdate.Restricts() {
		text += " ON UPDATE " + string(fk.OnUpdate)
	}
	return text
}
