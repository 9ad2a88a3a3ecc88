package table

import (
	"bytes"
	"slices"

	"redoubt/sql/catalog"
	"redoubt/sql/codec"
	"redoubt/sql/types/json"
	"redoubt/txn"
)

// elementEntries is entries for a multi-valued index, which has one for each distinct element of the row's array.
func (w *Writer) elementEntries(ix *catalog.Index, row Row) []txn.Entry {
	w.list = w.list[:0]
	array := row[ix.ArrayColumn]
	if array.IsNull() {
		return w.list
	}
	w.carried = append(w.carried[:0], row...)
	for element := range json.Elements(array.Bytes()) {
		w.carried[ix.ArrayColumn] = codec.Element(element)
		w.list = append(w.list, txn.Entry{Key: w.keep(AppendKey(w.buf, ix, w.carried))})
	}
	clear(w.carried)
	slices.SortFunc(w.list, func(a, b txn.Entry) int { return bytes.Compare(a.Key, b.Key) })
	w.list = slices.CompactFunc(w.list, func(a, b txn.Entry) bool { return bytes.Equal(a.Key, b.Key) })
	return w.list
}
