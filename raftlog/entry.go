package raftlog

import (
	"encoding/binary"
	"fmt"
	"time"

	"github.com/hashicorp/raft"
)

// The data of a raft.LogCommand entry. Numbers are little-endian.
//
//	 0  1  format version
//	 1  1  kind
//	 2  8  epoch
//	10  8  LSN of the first byte of redo; zero in other kinds
//	18  8  the leader's clock when it proposed the entry, in Unix nanoseconds
//	26  n  redo, in whole groups
const (
	entryVersion    = 1
	entryHeaderSize = 26
)

type entryKind uint8

const (
	// kindBegin starts a reign. Redo of any other epoch is void from here on.
	kindBegin entryKind = 1
	kindRedo  entryKind = 2
	// kindEmpty only takes an index.
	kindEmpty entryKind = 3
)

// An epoch names one reign: a Raft term, and in the low bits a count, since a
// node may reign again within a term.
type epoch uint64

func newEpoch(term uint64, count uint16) epoch { return epoch(term<<16 | uint64(count)) }

func encodeEntry(kind entryKind, e epoch, start LSN, groups []byte) []byte {
	b := append(make([]byte, 0, entryHeaderSize+len(groups)), entryVersion, byte(kind))
	b = binary.LittleEndian.AppendUint64(b, uint64(e))
	b = binary.LittleEndian.AppendUint64(b, uint64(start))
	b = binary.LittleEndian.AppendUint64(b, uint64(time.Now().UnixNano()))
	return append(b, groups...)
}

// proposedAt returns the time in an entry that step has accepted.
func proposedAt(entry *raft.Log) time.Time {
	return time.Unix(0, int64(binary.LittleEndian.Uint64(entry.Data[18:])))
}

// A Point names one entry of the log.
type Point struct {
	Index, Term uint64
}

// A position is the state of the stream after an entry. It depends on the log
// alone, so it is the same on every node.
type position struct {
	Point
	epoch epoch
	lsn   LSN
	// configuration is the last membership entry, as Raft encodes it.
	configuration      []byte
	configurationIndex uint64
}

// step returns the position after the next entry and the redo that it adds.
// Redo that does not continue the stream is skipped: Raft may accept an entry of
// a reign that has ended, or one whose predecessor it refused.
func (p position) step(entry *raft.Log) (next position, groups []byte, skipped bool, err error) {
	p.Point = Point{Index: entry.Index, Term: entry.Term}
	if entry.Type == raft.LogConfiguration {
		p.configuration, p.configurationIndex = entry.Data, entry.Index
	}
	if entry.Type != raft.LogCommand {
		return p, nil, false, nil
	}

	b := entry.Data
	if len(b) < entryHeaderSize || b[0] != entryVersion {
		return p, nil, false, unknownEntry(entry)
	}
	e, start := epoch(binary.LittleEndian.Uint64(b[2:])), LSN(binary.LittleEndian.Uint64(b[10:]))
	switch entryKind(b[1]) {
	case kindBegin:
		p.epoch = e
		return p, nil, false, nil
	case kindEmpty:
		return p, nil, false, nil
	case kindRedo:
		if e != p.epoch || start != p.lsn {
			return p, nil, true, nil
		}
		groups = b[entryHeaderSize:]
		p.lsn += LSN(len(groups))
		return p, groups, false, nil
	}
	return p, nil, false, unknownEntry(entry)
}

func unknownEntry(entry *raft.Log) error {
	return fmt.Errorf("log entry %d has a format that this release does not know: upgrade this node", entry.Index)
}
