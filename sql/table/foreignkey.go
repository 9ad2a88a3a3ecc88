package table

import (
	"context"
	"slices"

	"redoubt/sql/catalog"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
	"redoubt/txn"
)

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
	// depth counts the cascades that led to it, and levels has the buffers for each depth.
	depth  int
	levels []*buffers
}

// buffers hold what one foreign key needs while the cascades below it run.
type buffers struct {
	// matches reads the entries at the other end of the key that hold values.
	matches Reader
	values  Row
	columns []int
	key     []byte
	// child reads the row of such an entry, and writer changes it.
	child         Reader
	before, after Row
	writer        Writer
}

func (r *Relations) level() *buffers {
	if r.depth == len(r.levels) {
		r.levels = append(r.levels, new(buffers))
	}
	return r.levels[r.depth]
}

// positions finds columns by name. The result is valid until the next call.
func (l *buffers) positions(t *catalog.Table, names []string) []int {
	l.columns = l.columns[:0]
	for _, name := range names {
		l.columns = append(l.columns, t.Column(name))
	}
	return l.columns
}

// pick sets values to those of some columns, and reports whether none is NULL.
func (l *buffers) pick(row Row, columns []int) bool {
	l.values = l.values[:0]
	for _, column := range columns {
		l.values = append(l.values, row[column])
	}
	return !slices.ContainsFunc(l.values, types.Value.IsNull)
}

// seek opens a constraint check on the entries whose columns hold the values. It returns
// false if the table has no index for that.
func (l *buffers) seek(tx *txn.Txn, t *catalog.Table, names []string) bool {
	scan, indexed := l.search(t, names)
	if indexed {
		scan.Lock, scan.Constraint = txn.Shared, true
		l.matches.Open(tx, t, scan)
	}
	return indexed
}

// search returns seek's scan, without its locks.
func (l *buffers) search(t *catalog.Table, names []string) (scan txn.Scan, indexed bool) {
	ix := t.IndexLedBy(l.positions(t, names))
	if ix == nil {
		return scan, false
	}
	var keys Range
	keys, l.key = NewRange(l.key[:0], ix, l.values, Edge{}, Edge{})
	for i, v := range l.values {
		if column := ix.Parts[i].Field.Type; column.Base == types.Decimal && !fitsDecimal(column, v) {
			keys = nothing
		}
	}
	scan = keys.Scan(t, ix)
	scan.IndexOnly = true
	return scan, true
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

// BreaksKey reports whether err says that a write would break a unique or a foreign key. Such a write has been undone.
func BreaksKey(err error) bool {
	if err == nil {
		return false
	}
	switch sqlerr.From(err).Code {
	case sqlerr.DupEntry, sqlerr.NoReferencedRow, sqlerr.RowIsReferenced, sqlerr.CascadeDuplicate:
		return true
	default:
		return false
	}
}

// atomically undoes a write that breaks a constraint, which IGNORE may forgive.
func (r *Relations) atomically(write func() error) error {
	savepoint := r.Txn.Savepoint()
	err := write()
	if BreaksKey(err) {
		if err := r.Txn.RollbackTo(savepoint); err != nil {
			return err
		}
	}
	return err
}

func (r *Relations) checkParents(ctx context.Context, t *catalog.Table, before, after Row) error {
	for i := range t.ForeignKeys {
		fk := &t.ForeignKeys[i]
		if before != nil && SameValues(r.level().positions(t, fk.Columns), before, after) && SameValues(t.Indexes[0].Columns, before, after) {
			continue
		}
		if err := r.checkParent(ctx, t, fk, after); err != nil {
			return err
		}
	}
	return nil
}

// checkParent share-locks the row that a child row refers to, or reports that
// there is none.
func (r *Relations) checkParent(ctx context.Context, child *catalog.Table, fk *catalog.ForeignKey, row Row) error {
	l := r.level()
	if !l.pick(row, l.positions(child, fk.Columns)) {
		return nil
	}
	parent, err := r.Open(fk.Parent, false)
	if err != nil {
		return err
	}
	if parent != nil && l.seek(r.Txn, parent, fk.ParentColumns) {
		if found, err := l.matches.Next(ctx); found || err != nil {
			return err
		}
	}
	return errNoParent(child, fk)
}

func errNoParent(child *catalog.Table, fk *catalog.ForeignKey) error {
	return sqlerr.New(sqlerr.NoReferencedRow, "Cannot add or update a child row: a foreign key constraint fails (%s)", describe(child, fk))
}
