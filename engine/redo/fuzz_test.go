package redo

import (
	"reflect"
	"testing"

	"redoubt/engine/page"
)

// Whatever decodes must survive another encoding, and keep a tree page's cells in bounds.
func FuzzDecodeGroup(f *testing.F) {
	f.Add([]byte(storedGroup))
	f.Add(encodeGroup([]Record{
		{Op: Insert, Page: 7, Key: []byte("key"), Data: []byte("value")},
		{Op: Splice, Page: 7, Offset: 1, N: 2, Data: []byte("longer")},
		{Op: Delete, Page: 7, N: 1},
	}))
	f.Add(encodeGroup([]Record{{Op: Extend, Page: 300, Data: []byte{1, 0, 1, 0, 'k', 'v'}}, {Op: Note, Page: 300, Data: []byte{1}}}))
	f.Fuzz(func(t *testing.T, stream []byte) {
		records, _, err := DecodeGroup(nil, stream)
		if err != nil {
			return
		}
		if again, _, err := DecodeGroup(nil, encodeGroup(records)); err != nil || !reflect.DeepEqual(again, records) {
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
