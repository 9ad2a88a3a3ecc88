package table

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"slices"

	"redoubt/sql/catalog"
	"redoubt/txn"
)

// A Build fills new secondary indexes of a table while others write to it.
//
// It works in rounds. Each begins with Mark, at a moment when no transaction has
// written to the table and not ended, and ends with Advance, which brings the
// indexes up to that moment and lets writes go on. The first round sorts every
// row's entries. A later one compares two read views at the keys in the journal.
type Build struct {
	// rows writes in the transaction that made the indexes.
	rows    Writer
	indexes []*catalog.Index
	journal *journal
	// The indexes hold the rows of from, which is nil at first, and are to hold those of to.
	from, to *txn.Txn
	changed  *Spool
}

// NewBuild starts to build some empty indexes of t. It must be closed.
func NewBuild(sys *txn.System, tx *txn.Txn, t *catalog.Table, indexes []*catalog.Index) *Build {
	b := &Build{indexes: indexes, journal: openJournal(sys, t.Store.ID), changed: new(Spool)}
	b.rows.Open(sys, tx, t)
	return b
}

// Mark begins a round, and returns how many writes there have been since the last began.
func (b *Build) Mark() (writes int, err error) {
	if err := b.changed.Close(); err != nil {
		return 0, err
	}
	if b.changed, writes, err = b.journal.take(); err != nil {
		return 0, err
	}
	b.to = b.rows.sys.Begin(b.rows.sys.NewOwner(0), txn.RepeatableRead)
	_, err = b.to.Snapshot()
	return writes, err
}

// Advance ends a round.
func (b *Build) Advance(ctx context.Context) (err error) {
	if b.from == nil {
		for i := 0; i < len(b.indexes) && err == nil; i++ {
			err = b.fill(ctx, b.indexes[i])
		}
	} else {
		err = errors.Join(b.catchUp(ctx), b.from.Rollback())
	}
	b.from, b.to = b.to, nil
	return err
}

// Close ends the read views and the journal.
func (b *Build) Close() error {
	err := errors.Join(b.journal.close(), b.changed.Close())
	for _, view := range []*txn.Txn{b.from, b.to} {
		if view != nil {
			err = errors.Join(err, view.Rollback())
		}
	}
	return err
}

// fill inserts in key order, which packs the pages and visits each once.
func (b *Build) fill(ctx context.Context, ix *catalog.Index) (err error) {
	w := &b.rows
	var entries sorter
	defer func() { err = errors.Join(err, entries.close()) }()
	var rows Reader
	var row Row
	rows.Open(b.to, w.table, txn.Scan{Table: w.table.Store})
	for {
		found, err := rows.Next(ctx)
		if err = cmp.Or(err, context.Cause(ctx)); err != nil {
			return err
		}
		if !found {
			break
		}
		row, w.buf = rows.Row(row), w.buf[:0]
		for _, entry := range w.entries(ix, row) {
			// The key is both keys. The value is whether there is a NULL, the first key's length, and the entry's value.
			key := w.keep(append(append(w.buf, entry.Key...), rows.Key()...))
			head := 2 * uint32(len(entry.Key))
			if entry.HasNull {
				head++
			}
			if err := entries.add(key, w.keep(append(binary.LittleEndian.AppendUint32(w.buf, head), entry.Value...))); err != nil {
				return err
			}
		}
	}
	return entries.drain(func(key, value []byte) error {
		head := binary.LittleEndian.Uint32(value)
		entry, primary := txn.Entry{Key: key[:head/2], Value: value[4:], HasNull: head%2 == 1}, key[head/2:]
		err := w.tx.BuildEntry(ix.Store, primary, entry)
		if duplicate, ok := errors.AsType[*txn.DuplicateError](err); ok {
			if _, err := rows.Fetch(ctx, b.to, w.table, primary, txn.NoLock); err != nil {
				return err
			}
			duplicate.Index = ix.Position
			return w.explain(err, rows.Row(row))
		}
		return cmp.Or(err, context.Cause(ctx))
	})
}

// catchUp takes out every stale entry before it puts in a new one, since rows
// may have swapped their unique keys.
func (b *Build) catchUp(ctx context.Context) (err error) {
	var keys, arrivals sorter
	defer func() { err = errors.Join(err, keys.close(), arrivals.close()) }()
	for {
		key, ok, err := b.changed.Next()
		if ok {
			err = keys.add(key, nil)
		}
		if err != nil {
			return err
		}
		if !ok {
			break
		}
	}
	var previous []byte
	err = keys.drain(func(key, _ []byte) error {
		if previous != nil && bytes.Equal(previous, key) {
			return nil
		}
		previous = append(previous[:0], key...)
		return cmp.Or(b.mend(ctx, key, false), arrivals.add(key, nil))
	})
	if err != nil {
		return err
	}
	return arrivals.drain(func(key, _ []byte) error { return b.mend(ctx, key, true) })
}

// mend takes out the entries that a row no longer has, or puts in those that it has gained.
func (b *Build) mend(ctx context.Context, key []byte, arriving bool) error {
	w := &b.rows
	w.buf = w.buf[:0]
	_, was, err := b.read(ctx, b.from, key, &w.before)
	if err != nil {
		return err
	}
	row, is, err := b.read(ctx, b.to, key, &w.after)
	for i := 0; i < len(b.indexes) && err == nil; i++ {
		at := b.indexes[i].Position
		switch {
		case was != nil && is != nil && slices.EqualFunc(was.In(at), is.In(at), sameEntry):
		case arriving && is != nil:
			err = w.explain(w.tx.MendEntry(ctx, w.table.Store, at, nil, is), row)
		case !arriving && was != nil:
			err = w.tx.MendEntry(ctx, w.table.Store, at, was, nil)
		}
	}
	return cmp.Or(err, context.Cause(ctx))
}

// read encodes into keys what a view has of a row. It returns nils if that is nothing.
func (b *Build) read(ctx context.Context, view *txn.Txn, key []byte, keys *txn.Row) (Row, *txn.Row, error) {
	var rows Reader
	if found, err := rows.Fetch(ctx, view, b.rows.table, key, txn.NoLock); !found {
		return nil, nil, err
	}
	row := rows.Row(nil)
	b.rows.encodeKeys(keys, row, nil)
	return row, keys, nil
}

func sameEntry(a, b txn.Entry) bool {
	return bytes.Equal(a.Key, b.Key) && bytes.Equal(a.Value, b.Value)
}
