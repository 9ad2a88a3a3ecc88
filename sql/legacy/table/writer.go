package table

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"

	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/sqlerr"
	"redoubt/txn"
)

// A Writer changes the rows of one table, without regard to foreign keys. The
// zero value is ready, and it keeps its buffers when it is opened again.
type Writer struct {
	sys   *txn.System
	tx    *txn.Txn
	table *catalog.Table
	// buf holds the bytes of before and after.
	buf           []byte
	before, after txn.Row
}

// keptBuffer is the most memory that a Writer holds between statements.
const keptBuffer = 1 << 20

// Open directs the writer at a table.
func (w *Writer) Open(sys *txn.System, tx *txn.Txn, t *catalog.Table) {
	if cap(w.buf) > keptBuffer {
		*w = Writer{}
	}
	w.sys, w.tx, w.table = sys, tx, t
}

// Insert adds a row, and gives it a hidden row id if the table has them. A row
// in its way is locked with dupLock and reported by a *DuplicateError.
func (w *Writer) Insert(ctx context.Context, row Row, dupLock txn.LockMode) error {
	if err := w.checkNulls(row); err != nil {
		return err
	}
	if w.table.HasRowID {
		id, err := nextRowID(w.sys, w.table)
		if err != nil {
			return err
		}
		row[len(w.table.Columns)] = codec.Uint(id)
	}
	w.buf = w.buf[:0]
	w.encodeKeys(&w.after, row, nil)
	w.encodeValue(row)
	w.note(w.after.Key)
	if err := w.tx.Insert(ctx, w.table.Store, w.after, dupLock); err != nil {
		return w.explain(err, row)
	}
	return w.raiseAutoIncrement(row)
}

// Update replaces before, which came from an exclusive read of the whole row.
func (w *Writer) Update(ctx context.Context, before, after Row, dupLock txn.LockMode) error {
	if err := w.checkNulls(after); err != nil {
		return err
	}
	untouched := func(ix *catalog.Index) bool { return SameValues(ix.Columns, before, after) }
	if !untouched(w.table.Indexes[0]) {
		untouched = nil
	}
	w.buf = w.buf[:0]
	w.encodeKeys(&w.before, before, untouched)
	w.encodeKeys(&w.after, after, untouched)
	w.encodeValue(after)
	if w.note(w.before.Key); untouched == nil {
		w.note(w.after.Key)
	}
	if err := w.tx.Update(ctx, w.table.Store, w.before, w.after, dupLock); err != nil {
		return w.explain(err, after)
	}
	if i := w.table.AutoIncrement; i >= 0 && before[i].Num != after[i].Num {
		return w.raiseAutoIncrement(after)
	}
	return nil
}

// Delete removes a row that came from an exclusive read of the whole row.
func (w *Writer) Delete(ctx context.Context, row Row) error {
	w.buf = w.buf[:0]
	w.encodeKeys(&w.before, row, nil)
	w.note(w.before.Key)
	return w.tx.Delete(ctx, w.table.Store, w.before)
}

// SameValues reports whether two rows store the same bytes in these columns.
func SameValues(columns []int, a, b Row) bool {
	for _, column := range columns {
		if !a[column].Equal(b[column]) {
			return false
		}
	}
	return true
}

// AppendKey appends a row's key in an index.
func AppendKey(dst []byte, ix *catalog.Index, row Row) []byte {
	for i, column := range ix.Columns {
		dst = ix.Parts[i].Append(dst, row[column])
	}
	return dst
}

func (w *Writer) checkNulls(row Row) error {
	for i := range w.table.Columns {
		if c := &w.table.Columns[i]; row[i].Null && !c.Nullable {
			return sqlerr.New(sqlerr.BadNull, "Column '%s' cannot be null", c.Name)
		}
	}
	return nil
}

// keep takes a longer w.buf, and returns what was added to it.
func (w *Writer) keep(longer []byte) []byte {
	added := longer[len(w.buf):len(longer):len(longer)]
	w.buf = longer
	return added
}

// encodeKeys leaves the entry of an index empty if skip says so.
func (w *Writer) encodeKeys(dst *txn.Row, row Row, skip func(*catalog.Index) bool) {
	dst.Key, dst.Entries = w.keep(AppendKey(w.buf, w.table.Indexes[0], row)), dst.Entries[:0]
	for _, ix := range w.table.Indexes[1:] {
		var entry txn.Entry
		if skip == nil || !skip(ix) {
			entry = w.entry(ix, row)
		}
		dst.Entries = append(dst.Entries, entry)
	}
}

func (w *Writer) encodeValue(row Row) { w.after.Value = w.keep(w.table.Layout.Append(w.buf, row)) }

func (w *Writer) entry(ix *catalog.Index, row Row) txn.Entry {
	entry := txn.Entry{Key: w.keep(AppendKey(w.buf, ix, row))}
	for _, column := range ix.Columns {
		entry.HasNull = entry.HasNull || row[column].Null
	}
	if len(ix.Carried) > 0 {
		carried := make(Row, 0, 8)
		for _, column := range ix.Carried {
			carried = append(carried, row[column])
		}
		entry.Value = w.keep(ix.CarriedLayout.Append(w.buf, carried))
	}
	return entry
}

// A DuplicateError reports the row that is in the way of a write.
type DuplicateError struct {
	Index *catalog.Index
	// Key is that row's clustered key.
	Key []byte

	message string
}

func (e *DuplicateError) Error() string { return e.message }

// Unwrap gives the error as the client sees it.
func (e *DuplicateError) Unwrap() error { return sqlerr.New(sqlerr.DupEntry, "%s", e.message) }

func (w *Writer) explain(err error, row Row) error {
	duplicate, ok := errors.AsType[*txn.DuplicateError](err)
	if !ok {
		return err
	}
	ix := w.table.Indexes[duplicate.Index]
	values := make([]string, len(ix.Columns))
	for i, column := range ix.Columns {
		values[i] = show(&ix.Parts[i].Field, ix.Parts[i].Cut(row[column]))
	}
	message := fmt.Sprintf("Duplicate entry '%.192s' for key '%s.%s'", strings.Join(values, "-"), w.table.Name, ix.Name)
	return &DuplicateError{Index: ix, Key: duplicate.Key, message: message}
}

// show writes a value for a message, with unprintable bytes as MySQL escapes them.
func show(f *codec.Field, v codec.Value) string {
	var ctx *sql.Context
	if f.Kind == codec.KindEnum || f.Kind == codec.KindSet {
		ctx = sql.NewEmptyContext() // only their texts depend on a session
	}
	text, err := f.AppendText(ctx, nil, v)
	if err != nil {
		return "?"
	}
	if f.Kind != codec.KindBinary && f.Kind != codec.KindBit {
		return string(text)
	}
	var escaped []byte
	for _, b := range text {
		if b < ' ' || b > '~' {
			escaped = fmt.Appendf(escaped, `\x%02X`, b)
		} else {
			escaped = append(escaped, b)
		}
	}
	return string(escaped)
}
