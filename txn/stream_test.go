package txn

import (
	"testing"

	"redoubt/engine"
	"redoubt/engine/enginetest"
	"redoubt/engine/page"
	"redoubt/engine/redo"
	"redoubt/txn/undo"
)

func eachGroup(t *testing.T, log *enginetest.Log, visit func(end engine.LSN, records []redo.Record)) {
	var records []redo.Record
	for stream, at := log.Bytes(), 0; at < len(stream); {
		var size int
		var err error
		records, size, err = redo.DecodeGroup(records[:0], stream[at:])
		must(t, err)
		at += size
		visit(engine.LSN(at), records)
	}
}

func groupEnds(t *testing.T, log *enginetest.Log) (ends []engine.LSN) {
	eachGroup(t, log, func(end engine.LSN, _ []redo.Record) { ends = append(ends, end) })
	return ends
}

// endRecordOf returns the end of the group that ends a transaction.
func endRecordOf(t *testing.T, log *enginetest.Log, id ID) (found engine.LSN) {
	kinds := map[page.ID]page.Kind{}
	eachGroup(t, log, func(end engine.LSN, records []redo.Record) {
		for _, r := range records {
			if r.Op == redo.Format {
				kinds[r.Page] = page.Kind(r.N)
			}
			if r.Op == redo.Append && kinds[r.Page] == page.Undo {
				var u undo.Record
				_, err := u.Decode(r.Data)
				if must(t, err); u.Kind == undo.End && u.Txn == id {
					found = end
				}
			}
		}
	})
	if found == 0 {
		t.Fatalf("transaction %d has no End record", id)
	}
	return found
}
