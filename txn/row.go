package txn

import (
	"bytes"
	"context"
	"slices"

	"redoubt/lockmgr"
	"redoubt/txn/undo"
)

// Insert adds a row. dupLock is the mode in which a row in the way is locked.
// Like Update and Delete, it undoes its own part if it fails.
func (t *Txn) Insert(ctx context.Context, table *Table, row Row, dupLock LockMode) error {
	return t.changeRow(ctx, table, nil, &row, dupLock)
}

// Update replaces a row that an Exclusive scan has read. If the primary key
// stays, an Entry whose Key is nil in both rows is left alone, as is an index whose list is empty in both.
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
	for _, list := range r.Lists {
		for _, e := range list {
			longest = max(longest, len(e.Key))
		}
	}
	return len(r.Key)+longest <= MaxKeySize
}

// In returns the row's entries in a secondary index. A nil row has none.
func (r *Row) In(index int) []Entry {
	switch {
	case r == nil:
		return nil
	case index <= len(r.Entries):
		return r.Entries[index-1 : index]
	default:
		return r.Lists[index-1-len(r.Entries)]
	}
}

func (t *Txn) changeIndex(ctx context.Context, table *Table, index int, before, after *Row, dupLock LockMode) error {
	w := write{table: table, index: index, dupLock: dupLock}
	stays := before != nil && after != nil && bytes.Equal(before.Key, after.Key)
	switch {
	case index > 0 && stays:
		return t.changeEntries(ctx, &w, after.Key, before.In(index), after.In(index))
	case stays:
		return t.write(ctx, &w, replace, after.Key, Entry{Value: after.Value})
	}
	if before != nil {
		if err := t.writeAll(ctx, &w, mark, before); err != nil || after == nil {
			return err
		}
	}
	return t.writeAll(ctx, &w, add, after)
}

// writeAll does the same to all that an index holds of a row.
func (t *Txn) writeAll(ctx context.Context, w *write, a action, row *Row) error {
	if w.index == 0 {
		return t.write(ctx, w, a, row.Key, Entry{Value: row.Value})
	}
	for _, entry := range row.In(w.index) {
		if err := t.write(ctx, w, a, row.Key, entry); err != nil {
			return err
		}
	}
	return nil
}

// changeEntries takes a row that keeps its primary key from one list of entries to another. Those that go do so first.
func (t *Txn) changeEntries(ctx context.Context, w *write, key []byte, was, is []Entry) error {
	// A unique key that is only spelled anew is checked for uniqueness again, as in InnoDB.
	unique := w.table.Indexes[w.index].Unique
	for _, old := range was {
		if entry, kept := findEntry(is, old.Key); !kept || unique && !bytes.Equal(old.Value, entry.Value) {
			if err := t.write(ctx, w, mark, key, old); err != nil {
				return err
			}
		}
	}
	for _, entry := range is {
		old, kept := findEntry(was, entry.Key)
		if kept && bytes.Equal(old.Value, entry.Value) {
			continue
		}
		a := add
		if kept && !unique {
			a = replace
		}
		if err := t.write(ctx, w, a, key, entry); err != nil {
			return err
		}
	}
	return nil
}

func findEntry(entries []Entry, key []byte) (Entry, bool) {
	i, found := slices.BinarySearchFunc(entries, key, func(e Entry, key []byte) int { return bytes.Compare(e.Key, key) })
	if !found {
		return Entry{}, false
	}
	return entries[i], true
}
