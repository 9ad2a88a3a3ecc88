package redo

import (
	"encoding/binary"
	"reflect"
	"testing"

	"redoubt/engine/page"
)

func groupOf(records ...Record) []byte {
	var group []byte
	var previous page.ID
	for _, r := range records {
		group, previous = r.Encode(group, previous), r.Page
	}
	return append(binary.AppendUvarint(nil, uint64(len(group))), group...)
}

// Whatever decodes must survive another encoding, and keep a tree page's cells in bounds.
func FuzzDecodeGroup(f *testing.F) {
	f.Add(groupOf(Record{Op: Insert, Page: 7, Key: []byte("key"), Data: []byte("value")},
		Record{Op: Splice, Page: 7, Offset: 1, N: 2, Data: []byte("longer")}, Record{Op: Delete, Page: 7, N: 1}))
	f.Add(groupOf(Record{Op: Extend, Page: 300, Data: []byte{1, 0, 1, 0, 'k', 'v'}}, Record{Op: Note, Page: 300, Data: []byte{1}}))
	f.Fuzz(func(t *testing.T, stream []byte) {
		records, _, err := DecodeGroup(nil, stream)
		if err != nil {
			return
		}
		if again, _, err := DecodeGroup(nil, groupOf(records...)); err != nil || !reflect.DeepEqual(again, records) {
			t.Fatalf("%+v came back as %+v, %v", records, again, err)
		}
		var p page.Page
		p.Format(7, page.Tree, 0, 1)
		for _, r := range records {
			// Write and Append set raw bytes, which only their maker can vouch for.
			if r.Op != Write && r.Op != Append && r.Apply(&p) == nil && !p.CellsInBounds() {
				t.Fatalf("%+v broke the page", r)
			}
		}
	})
}
