// Package table reads and writes typed rows through txn: it builds keys and
// index entries, keeps auto-increment counters and enforces foreign keys. Both
// planners use it. A Reader or a Writer belongs to one goroutine.
package table

import (
	"context"
	"slices"

	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/codec"
	"redoubt/txn"
)

// A Row holds Table.Width() values: the columns, then any hidden row id.
type Row = []codec.Value

// A Reader scans an index. The zero value is ready, and it can be opened again.
// What it returns is valid until the next call of Next.
type Reader struct {
	cursor txn.Cursor
	table  *catalog.Table
	// covering is the index that is read alone, or nil.
	covering *catalog.Index
	record   codec.Record
	rowID    codec.Value
	// entry holds the covered columns of an index-only read.
	entry Row
}

// Open starts a scan of t.
func (r *Reader) Open(tx *txn.Txn, t *catalog.Table, scan txn.Scan) {
	r.table, r.covering = t, nil
	if scan.IndexOnly = scan.IndexOnly && scan.Index > 0; scan.IndexOnly {
		r.covering = t.Indexes[scan.Index]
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
	clustered := r.table.Indexes[0]
	switch {
	case r.covering != nil:
		if r.entry, err = DecodeEntry(r.table, r.covering, r.entry, r.cursor.EntryKey(), r.cursor.EntryValue()); err == nil {
			err = decodeKey(clustered, r.entry, r.cursor.Key())
		}
	case r.table.HasRowID:
		if r.rowID, _, err = clustered.Parts[0].Decode(r.cursor.Key()); err != nil {
			break
		}
		fallthrough
	default:
		r.record, err = r.table.Layout.Parse(r.cursor.Value())
	}
	return err == nil, err
}

// Column returns one value. An index-only read has only those that it covers.
func (r *Reader) Column(i int) codec.Value {
	switch {
	case r.covering != nil:
		return r.entry[i]
	case i == len(r.table.Columns):
		return r.rowID
	default:
		return r.record.Column(i)
	}
}

// Row returns all the values, in dst's memory.
func (r *Reader) Row(dst Row) Row {
	dst = dst[:0]
	for i := range r.table.Width() {
		dst = append(dst, r.Column(i))
	}
	return dst
}

// Key returns the row's clustered key.
func (r *Reader) Key() []byte { return r.cursor.Key() }

// AppendStored appends the row in a form that DecodeRow reads whole, with any
// hidden row id. The read must not be index-only.
func (r *Reader) AppendStored(dst []byte) []byte {
	if r.table.HasRowID {
		dst = append(append(dst, rowIDMark), r.cursor.Key()...)
	}
	return append(dst, r.cursor.Value()...)
}

// Stored is AppendStored for a caller that has no buffer.
func (r *Reader) Stored() []byte {
	if r.table.HasRowID {
		return r.AppendStored(nil)
	}
	return r.cursor.Value()
}

// rowIDMark is a byte that no encoded row begins with.
const rowIDMark = 0

// Reject says that the row failed the WHERE, so READ COMMITTED unlocks it.
func (r *Reader) Reject() error { return r.cursor.Reject() }

// DecodeRow decodes, into dst's memory, what Reader.Stored returned or a value
// that txn holds. The latter has no hidden row id, which is then NULL.
func DecodeRow(t *catalog.Table, dst Row, stored []byte) (_ Row, err error) {
	rowID := codec.Null
	if t.HasRowID && len(stored) > 0 && stored[0] == rowIDMark {
		if rowID, stored, err = t.Indexes[0].Parts[0].Decode(stored[1:]); err != nil {
			return nil, err
		}
	}
	record, err := t.Layout.Parse(stored)
	if err != nil {
		return nil, err
	}
	dst = dst[:0]
	for i := range t.Columns {
		dst = append(dst, record.Column(i))
	}
	if t.HasRowID {
		dst = append(dst, rowID)
	}
	return dst, nil
}

// DecodeEntry returns, in dst's memory, a row that has the covered columns of a
// secondary index's own key. Most others are NULL.
func DecodeEntry(t *catalog.Table, ix *catalog.Index, dst Row, key, value []byte) (Row, error) {
	dst = slices.Grow(dst[:0], t.Width())[:t.Width()]
	for i := range dst {
		dst[i] = codec.Null
	}
	if len(ix.Carried) > 0 {
		record, err := ix.CarriedLayout.Parse(value)
		if err != nil {
			return nil, err
		}
		for i, column := range ix.Carried {
			dst[column] = record.Column(i)
		}
	}
	return dst, decodeKey(ix, dst, key)
}

func decodeKey(ix *catalog.Index, row Row, key []byte) error {
	for i := range ix.Parts {
		v, rest, err := ix.Parts[i].Decode(key)
		if err != nil {
			return err
		}
		if key = rest; ix.Parts[i].Decodable() {
			row[ix.Columns[i]] = v
		}
	}
	return nil
}
