package table

import (
	"context"
	"slices"
	"time"

	"redoubt/sql/catalog"
	"redoubt/sql/codec"
	"redoubt/sql/fulltext"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
	"redoubt/txn"
)

// A Writer changes the rows of one table, without regard to foreign keys. The
// zero value is ready, and it keeps its buffers when it is opened again.
type Writer struct {
	sys   *txn.System
	tx    *txn.Txn
	table *catalog.Table
	zone  *time.Location
	// buf holds the bytes of before and after.
	buf           []byte
	before, after txn.Row
	// carried is room for the values of one index entry.
	carried Row
	// postings is room for the words of one row, and list for what entries returns.
	postings fulltext.Postings
	list     []txn.Entry
}

// keptBuffer is the most memory that a Writer holds between statements.
const keptBuffer = 1 << 20

// Open directs the writer at a table.
func (w *Writer) Open(sys *txn.System, tx *txn.Txn, t *catalog.Table) {
	w.sys, w.tx, w.table = sys, tx, t
}

// Release lets go of the buffers, if a large row has made them large.
func (w *Writer) Release() {
	if cap(w.buf)+w.postings.Size() > keptBuffer {
		*w = Writer{}
	}
}

// SetZone chooses the time zone in which an error shows a TIMESTAMP. It is UTC at first.
func (w *Writer) SetZone(zone *time.Location) { w.zone = zone }

// Insert adds a row, and gives it a hidden row id if the table has them. A row
// in its way is locked with dupLock and reported by a *DuplicateError.
func (w *Writer) Insert(ctx context.Context, row Row, dupLock txn.LockMode) error {
	if err := checkRow(w.table, row); err != nil {
		return err
	}
	if w.table.HasRowID {
		id, err := nextRowID(w.sys, w.table)
		if err != nil {
			return err
		}
		row[len(w.table.Columns)] = types.NewUint(id)
	}
	w.buf = w.buf[:0]
	w.encodeKeys(&w.after, row, nil)
	w.encodeValue(row)
	if err := w.tx.Insert(ctx, w.table.Store, w.after, dupLock); err != nil {
		return w.explain(err, row)
	}
	w.note(w.after.Key)
	return w.raiseAutoIncrement(row)
}

// Update replaces before, which came from an exclusive read of the whole row. The entries
// that go are built from its stored values, so a generated column must not have been computed afresh.
func (w *Writer) Update(ctx context.Context, before, after Row, dupLock txn.LockMode) error {
	if err := checkRow(w.table, after); err != nil {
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
	if err := w.tx.Update(ctx, w.table.Store, w.before, w.after, dupLock); err != nil {
		return w.explain(err, after)
	}
	w.note(w.before.Key)
	if untouched == nil {
		w.note(w.after.Key)
	}
	if i := w.table.AutoIncrement; i >= 0 && !before[i].Identical(after[i]) {
		return w.raiseAutoIncrement(after)
	}
	return nil
}

// Delete removes a row that came from an exclusive read of the whole row.
func (w *Writer) Delete(ctx context.Context, row Row) error {
	w.buf = w.buf[:0]
	w.encodeKeys(&w.before, row, nil)
	if err := w.tx.Delete(ctx, w.table.Store, w.before); err != nil {
		return err
	}
	w.note(w.before.Key)
	return nil
}

// SameValues reports whether two rows store the same bytes in these columns.
func SameValues(columns []int, a, b Row) bool {
	for _, column := range columns {
		if !a[column].Identical(b[column]) {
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

// checkRow refuses a row that cannot be stored.
func checkRow(t *catalog.Table, row Row) error {
	for i := range t.Layout.Fields {
		if field := &t.Layout.Fields[i]; !field.HoldsAll() && !field.Holds(row[i]) {
			return codec.UnfitDate(t.Columns[i].Name, row[i])
		}
	}
	return checkNulls(t, row)
}

func checkNulls(t *catalog.Table, row Row) error {
	for i := range t.Columns {
		if c := &t.Columns[i]; row[i].IsNull() && !c.Nullable {
			return NullError(c)
		}
	}
	return nil
}

// NullError reports a NULL for a column that cannot hold one.
func NullError(c *catalog.Column) error {
	return sqlerr.New(sqlerr.BadNull, "Column '%s' cannot be null", c.Name)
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
	dst.Lists = dst.Lists[:0]
	for _, ix := range w.table.Indexes[1:] {
		switch skipped := skip != nil && skip(ix); {
		case !ix.OnePerRow() && skipped:
			dst.Lists = append(dst.Lists, nil)
		case !ix.OnePerRow():
			dst.Lists = append(dst.Lists, slices.Clone(w.entries(ix, row)))
		case skipped:
			dst.Entries = append(dst.Entries, txn.Entry{})
		default:
			dst.Entries = append(dst.Entries, w.entry(ix, row))
		}
	}
}

// entries returns all that a secondary index holds of a row, in the order of the keys.
// The list is valid until the next call, and its bytes are added to w.buf.
func (w *Writer) entries(ix *catalog.Index, row Row) []txn.Entry {
	if ix.MultiValued {
		return w.elementEntries(ix, row)
	}
	if ix.FullText == nil {
		w.list = append(w.list[:0], w.entry(ix, row))
		return w.list
	}
	w.postings.Reset(ix.Parser)
	for _, column := range ix.Columns {
		w.postings.Add(row[column].Bytes())
	}
	w.list = w.list[:0]
	for word, count := range w.postings.All() {
		key := w.keep(append(w.buf, word...))
		w.list = append(w.list, txn.Entry{Key: key, Value: w.keep(fulltext.AppendCount(w.buf, count))})
	}
	return w.list
}

func (w *Writer) encodeValue(row Row) { w.after.Value = w.keep(w.table.Layout.Append(w.buf, row)) }

// entry is entries for an index that has one for each row.
func (w *Writer) entry(ix *catalog.Index, row Row) txn.Entry {
	entry := txn.Entry{Key: w.keep(AppendKey(w.buf, ix, row))}
	for _, column := range ix.Columns {
		entry.HasNull = entry.HasNull || row[column].IsNull()
	}
	if len(ix.Carried) > 0 {
		w.carried = w.carried[:0]
		for _, column := range ix.Carried {
			w.carried = append(w.carried, row[column])
		}
		entry.Value = w.keep(ix.CarriedLayout.Append(w.buf, w.carried))
		clear(w.carried)
	}
	return entry
}
