package table

import (
	"errors"
	"fmt"
	"strings"

	"redoubt/sql/catalog"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
	"redoubt/txn"
)

// A DuplicateError reports the row that is in the way of a write.
type DuplicateError struct {
	Index *catalog.Index
	// Key is that row's clustered key.
	Key []byte

	table *catalog.Table
	// entry is the values that clash, as a message shows them.
	entry string
}

func (e *DuplicateError) Error() string {
	return fmt.Sprintf("Duplicate entry '%.192s' for key '%s.%s'", e.entry, e.table.Name, e.Index.Name)
}

// Unwrap gives the error as the client sees it.
func (e *DuplicateError) Unwrap() error { return sqlerr.New(sqlerr.DupEntry, "%s", e.Error()) }

// explain names the index and the values if err reports a duplicate of a row.
func (w *Writer) explain(err error, row Row) error {
	duplicate, ok := errors.AsType[*txn.DuplicateError](err)
	if !ok {
		return err
	}
	ix := w.table.Indexes[duplicate.Index]
	return &DuplicateError{Index: ix, Key: duplicate.Key, table: w.table, entry: w.showKey(ix, row)}
}

// showKey writes a row's values in an index for a message, with unprintable bytes as MySQL escapes them.
func (w *Writer) showKey(ix *catalog.Index, row Row) string {
	var shown strings.Builder
	env := types.Env{Zone: w.zone}
	for i, column := range ix.Columns {
		if i > 0 {
			shown.WriteByte('-')
		}
		t := ix.Parts[i].Field.Type
		raw := t.IsBinary() || t.Base == types.Bit
		for _, b := range types.AppendText(&env, nil, ix.Parts[i].Cut(row[column]), t) {
			if raw && (b < ' ' || b > '~') {
				fmt.Fprintf(&shown, `\x%02X`, b)
			} else {
				shown.WriteByte(b)
			}
		}
	}
	return shown.String()
}
