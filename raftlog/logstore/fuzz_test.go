package logstore

import (
	"bytes"
	"testing"

	"github.com/hashicorp/raft"

	"redoubt/engine/vfs"
)

// FuzzSegment opens a log of two files, whose every entry must then be readable.
func FuzzSegment(f *testing.F) {
	file := func(first uint64) []byte {
		b := segmentHeader{first: first, salt: first}.encode()
		b = appendRecord(b, first, 0, &raft.Log{Index: first, Term: 1, Data: []byte("one")})
		return appendRecord(b, first, first, &raft.Log{Index: first + 1, Term: 1, Data: []byte("two")})
	}
	f.Add(file(1), file(3))
	f.Add(file(1), file(2)[:80])
	f.Add(file(5), file(1))
	f.Fuzz(func(t *testing.T, older, newer []byte) {
		disk := vfs.NewMem()
		names := folder{dir: "/"}
		if err := disk.MkdirAll("/"); err != nil {
			t.Fatal(err)
		}
		for i, contents := range [][]byte{bytes.Clone(older), bytes.Clone(newer)} {
			if len(contents) >= segmentHeaderSize {
				seal(contents[:segmentHeaderSize])
			}
			if err := vfs.WriteFileAtomic(disk, names.path(uint64(i), segmentSuffix), contents); err != nil {
				t.Fatal(err)
			}
		}
		store, err := Open(disk, "/", 1<<10)
		if err != nil {
			return
		}
		for index, last := store.Bounds(); index <= last; index++ {
			var entry raft.Log
			if err := store.Get(index, &entry); err != nil || entry.Index != index {
				t.Fatalf("entry %d reads as %d: %v", index, entry.Index, err)
			}
		}
	})
}
