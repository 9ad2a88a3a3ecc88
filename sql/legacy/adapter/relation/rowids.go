package relation

import (
	"crypto/sha256"
	"slices"

	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/table"
)

// RowIDs remembers the hidden ids of the rows that an UPDATE or DELETE has read
// and not yet written, because the library's rows have no room for them. Rows
// are known by their content: equal rows cannot be told apart, and need not be.
type RowIDs struct {
	table *catalog.Table
	// byContent holds ids in ascending order.
	byContent map[digest][]uint64
}

type digest [sha256.Size]byte

func (r *RowIDs) digest(row table.Row) digest { return sha256.Sum256(r.table.Layout.Append(nil, row)) }

// note does nothing if r is nil.
func (r *RowIDs) note(reader *table.Reader) {
	if r == nil {
		return
	}
	row := reader.Row(nil)
	content, id := r.digest(row), row[len(row)-1].Num
	if i, known := slices.BinarySearch(r.byContent[content], id); !known {
		r.byContent[content] = slices.Insert(r.byContent[content], i, id)
	}
}

// Take returns and forgets the id of one row with this content, or of all of them.
func (r *RowIDs) Take(row table.Row, all bool) []uint64 {
	content := r.digest(row)
	ids := r.byContent[content]
	if all || len(ids) <= 1 {
		delete(r.byContent, content)
		return ids
	}
	r.byContent[content] = ids[1:]
	return ids[:1]
}
