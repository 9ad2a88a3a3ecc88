package undo

import (
	"reflect"
	"testing"
)

// storedUpdate is update in the stored format, which must never change.
const storedUpdate = "\x12\x05\x07\x00\x00\x00\x40\x00\x03\x02\x01k\x01h\x04\x06\x02ab"

var update = Record{
	Kind: Update, Flags: NeedsPurge, Txn: 5, Prev: Pointer{7, 64}, Page: 3, Tree: 2,
	Key: []byte("k"), Header: []byte("h"), Offset: 4, N: 6, Body: []byte("ab"),
}

func TestARecordKeepsItsStoredForm(t *testing.T) {
	if got := update.encode(nil); string(got) != storedUpdate {
		t.Errorf("encoded as %q", got)
	}
	var got Record
	if size, err := got.Decode([]byte(storedUpdate + "next")); err != nil || size != len(storedUpdate) || !reflect.DeepEqual(got, update) {
		t.Errorf("decoded %d bytes as %+v, %v", size, got, err)
	}
}

// A follower's void view can point into anything.
func FuzzAnyBytesDecodeToARecordOrAnError(f *testing.F) {
	f.Add([]byte(storedUpdate))
	f.Add([]byte(storedUpdate[:9]))
	f.Fuzz(func(t *testing.T, data []byte) {
		var r, again Record
		if _, err := r.Decode(data); err != nil {
			return
		}
		stored := r.encode(nil)
		if _, err := again.Decode(stored); err != nil || !reflect.DeepEqual(r, again) || len(stored) > r.maxSize() {
			t.Fatalf("%+v became %+v in %d bytes, %v", r, again, len(stored), err)
		}
	})
}
