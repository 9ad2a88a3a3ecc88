package logstore

import "github.com/hashicorp/raft"

const (
	tailEntries = 4096
	tailBytes   = 8 << 20
)

// A tail caches the newest entries, which replication and replay read next.
type tail struct {
	ring [tailEntries]raft.Log
	// The ring holds the entries in [first, next).
	first, next uint64
	bytes       int
}

func (t *tail) add(entry *raft.Log) {
	if entry.Index != t.next {
		t.clear()
		t.first, t.next = entry.Index, entry.Index
	}
	for t.first < t.next && (t.next-t.first == tailEntries || t.bytes+len(entry.Data) > tailBytes) {
		t.dropOldest()
	}
	t.ring[t.next%tailEntries] = *entry
	t.bytes += len(entry.Data)
	t.next++
}

func (t *tail) get(index uint64, entry *raft.Log) bool {
	if index < t.first || index >= t.next {
		return false
	}
	*entry = t.ring[index%tailEntries]
	return true
}

func (t *tail) dropOldest() {
	oldest := &t.ring[t.first%tailEntries]
	t.bytes -= len(oldest.Data)
	*oldest = raft.Log{}
	t.first++
}

func (t *tail) clear() {
	for t.first < t.next {
		t.dropOldest()
	}
}
