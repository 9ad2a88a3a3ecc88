package raftlog

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"testing"

	"github.com/hashicorp/raft"

	"redoubt/engine/format"
)

func FuzzEntry(f *testing.F) {
	f.Add(encodeEntry(kindRedo, 1, 5, []byte("redo")))
	f.Add(encodeEntry(kindBegin, 2, 0, nil))
	f.Add(encodeLevel(format.Level2))
	f.Add(encodeEntry(kindEmpty, 0, 0, nil))
	f.Fuzz(func(t *testing.T, data []byte) {
		entry := &raft.Log{Index: 1, Type: raft.LogCommand, Data: data}
		next, groups, _, err := position{epoch: 1, lsn: 5}.step(entry)
		if err == nil && (next.lsn != 5+LSN(len(groups)) || !bytes.HasSuffix(data, groups) || proposedAt(entry).IsZero()) {
			t.Errorf("%x gave %x, ending at %d", data, groups, next.lsn)
		}
	})
}

func FuzzCheckpoint(f *testing.F) {
	f.Add((&checkpoint{position: position{Point: Point{Index: 3, Term: 2}, level: format.Level1, configuration: alone("n1", "host:1")}, pages: pagesCopied}).encode())
	f.Add((&checkpoint{position: position{Point: seedPoint, level: format.Newest}}).encode())
	f.Fuzz(func(t *testing.T, record []byte) {
		if record = bytes.Clone(record); len(record) >= crc32.Size {
			binary.LittleEndian.PutUint32(record, crc32.Checksum(record[crc32.Size:], castagnoli))
		}
		c, err := decodeCheckpoint(record)
		if err == nil && (!bytes.Equal(c.encode(), record) || describe(c).Size != int64(len(record))) {
			t.Errorf("%x does not read back", record)
		}
	})
}
