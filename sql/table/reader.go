// Package table reads and writes typed rows through txn: it builds keys and
// index entries, keeps auto-increment counters and enforces foreign keys.
//
// It knows nothing of expressions. A row that comes in has been converted to its
// columns' types, and one that goes out has the stored values, generated ones too.
// A Reader or a Writer belongs to one goroutine.
package table

import (
	"context"

	"redoubt/sql/catalog"
	"redoubt/sql/types"
	"redoubt/txn"
)

// A Row holds Table.Width() values: the columns, then any hidden row id.
type Row = []types.Value

// A Reader scans an index. The zero value is ready, and it can be opened again.
// What it returns is valid until the next call of Next.
type Reader struct {
	cursor txn.Cursor
	Decoder
}

// Open starts a scan of t.
func (r *Reader) Open(tx *txn.Txn, t *catalog.Table, scan txn.Scan) {
	scan.IndexOnly = scan.IndexOnly && scan.Index > 0
	if scan.IndexOnly {
		r.Reset(t, t.Indexes[scan.Index])
	} else {
		r.Reset(t, nil)
	}
	r.cursor.Open(tx, scan)
}

// Fetch reads the row that has the given clustered key.
func (r *Reader) Fetch(ctx context.Context, tx *txn.Txn, t *catalog.Table, key []byte, lock txn.LockMode) (bool, error) {
	at := txn.Bound{Key: key}
	r.Open(tx, t, txn.Scan{Table: t.Store, Low: at, High: at, Match: txn.MatchUnique, Lock: lock})
	return r.Next(ctx)
}

// Next moves to the next row, and reports whether there is one.
func (r *Reader) Next(ctx context.Context) (bool, error) {
	found, err := r.cursor.Next(ctx)
	if !found || err != nil {
		return false, err
	}
	if r.covering != nil {
		err = r.SetEntry(r.cursor.EntryKey(), r.cursor.EntryValue(), r.cursor.Key())
	} else {
		err = r.SetRow(r.cursor.Key(), r.cursor.Value())
	}
	return err == nil, err
}

// Key returns the row's clustered key.
func (r *Reader) Key() []byte { return r.cursor.Key() }

// Reject says that the row failed the WHERE, so READ COMMITTED unlocks it.
func (r *Reader) Reject() error { return r.cursor.Reject() }

// Pass is Next for a caller that will read no column.
func (r *Reader) Pass(ctx context.Context) (bool, error) { return r.cursor.Next(ctx) }
