package txn

import (
	"bytes"
	"context"

	"redoubt/lockmgr"
	"redoubt/txn/undo"
)

// Insert adds a row. dupLock is the mode in which a row in the way is locked.
// Like Update and Delete, it undoes its own part if it fails.
func (t *Txn) Insert(ctx context.Context, table *Table, row Row, dupLock LockMode) error {
	return t.changeRow(ctx, table, nil, &row, dupLock)
}

// Update replaces a row that an Exclusive scan has read. If the primary key
// stays, an Entry whose Key is nil in both rows is left alone.
func (t *Txn) Update(ctx context.Context, table *Table, before, after Row, dupLock LockMode) error {
	return t.changeRow(ctx, table, &before, &after, dupLock)
}

// Delete marks a row that an Exclusive scan has read.
func (t *Txn) Delete(ctx context.Context, table *Table, row Row) error {
	return t.changeRow(ctx, table, &row, nil, NoLock)
}

func (t *Txn) changeRow(ctx context.Context, table *Table, before, after *Row, dupLock LockMode) error {
	if after != nil && !after.keysFit() {
		return ErrKeyTooLong
	}
	if err := t.LockTable(ctx, table, lockmgr.IX); err != nil {
		return err
	}
	if err := t.system.admitChange(); err != nil {
		return err
	}
	if table.ID == catalog.ID {
		t.endFlags |= undo.Catalog
	}
	start := t.Savepoint()
	t.owner.Changes.Add(1)
	for i := range table.Indexes {
		if err := t.changeIndex(ctx, table, i, before, after, dupLock); err != nil {
			if undoErr := t.RollbackTo(start); undoErr != nil {
				return undoErr
			}
			return translate(err)
		}
	}
	return nil
}

func (r *Row) keysFit() bool {
	longest := 0
	for _, e := range r.Entries {
		longest = max(longest, len(e.Key))
	}
	return len(r.Key)+longest <= MaxKeySize
}

// in returns the row's part of an index. The clustered one has no entry key.
func (r *Row) in(index int) Entry {
	if index == 0 {
		return Entry{Value: r.Value}
	}
	return r.Entries[index-1]
}

func (t *Txn) changeIndex(ctx context.Context, table *Table, index int, before, after *Row, dupLock LockMode) error {
	w := write{table: table, index: index, dupLock: dupLock}
	if before != nil && after != nil && bytes.Equal(before.Key, after.Key) {
		if was, is := before.in(index), after.in(index); bytes.Equal(was.Key, is.Key) {
			if index > 0 && bytes.Equal(was.Value, is.Value) {
				return nil
			}
			// A key that is only spelled anew is checked for uniqueness again, as in InnoDB.
			if index == 0 || !table.Indexes[index].Unique {
				return t.write(ctx, &w, replace, after)
			}
		}
	}
	if before != nil {
		if err := t.write(ctx, &w, mark, before); err != nil || after == nil {
			return err
		}
	}
	return t.write(ctx, &w, add, after)
}
