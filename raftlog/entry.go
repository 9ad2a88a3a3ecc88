package raftlog

import (
	"encoding/binary"
	"fmt"
	"time"

	"github.com/hashicorp/raft"

	"redoubt/engine/format"
	"redoubt/raftlog/core"
)

// The data of a raft.LogCommand entry. Numbers are little-endian.
//
//	 0  1  format version
//	 1  1  kind
//	 2  8  epoch
//	10  8  LSN of the first byte of redo; zero in other kinds
//	18  8  the leader's clock when it proposed the entry, in Unix nanoseconds
//	26  n  redo, in whole groups; or 2 bytes of a format level
const (
	entryVersion    = 1
	entryHeaderSize = 26
)

type entryKind uint8

const (
	// kindBegin starts a leader epoch. Redo of any other epoch is void from here on.
	kindBegin entryKind = 1
	kindRedo  entryKind = 2
	// kindEmpty only takes an index.
	kindEmpty entryKind = 3
	// kindLevel raises the format level.
	kindLevel entryKind = 4
)

// An epochID names one leader epoch: a Raft term, and in the low bits a count,
// since a node may rebuild its replica and lead again within a term.
type epochID uint64

func newEpochID(term uint64, count uint16) epochID { return epochID(term<<16 | uint64(count)) }

func encodeEntry(kind entryKind, e epochID, start LSN, groups []byte) []byte {
	b := append(make([]byte, 0, entryHeaderSize+len(groups)), entryVersion, byte(kind))
	b = binary.LittleEndian.AppendUint64(b, uint64(e))
	b = binary.LittleEndian.AppendUint64(b, uint64(start))
	b = binary.LittleEndian.AppendUint64(b, uint64(time.Now().UnixNano()))
	return append(b, groups...)
}

func encodeLevel(level format.Level) []byte {
	return encodeEntry(kindLevel, 0, 0, binary.LittleEndian.AppendUint16(nil, uint16(level)))
}

func isLevel(entry *raft.Log) bool {
	return entry.Type == raft.LogCommand && len(entry.Data) == entryHeaderSize+2 && entryKind(entry.Data[1]) == kindLevel
}

// proposedAt returns the time in an entry that step has accepted.
func proposedAt(entry *raft.Log) time.Time {
	return time.Unix(0, int64(binary.LittleEndian.Uint64(entry.Data[18:])))
}

// A Point names one entry of the log.
type Point = core.Point

// A position is the state of the stream after an entry. It depends on the log
// alone, so it is the same on every node.
type position struct {
	Point
	level format.Level
	epoch epochID
	lsn   LSN
	// configuration is the last membership entry, as Raft encodes it.
	configuration      []byte
	configurationIndex uint64
}

// logStart is the position before the first entry.
var logStart = position{level: format.Level1}

// step returns the position after the next entry and the redo that it adds.
// Redo that does not continue the stream is skipped: Raft may accept an entry of
// an epoch that has ended, or one whose predecessor it refused.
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
	e, start := epochID(binary.LittleEndian.Uint64(b[2:])), LSN(binary.LittleEndian.Uint64(b[10:]))
	switch entryKind(b[1]) {
	case kindBegin:
		p.epoch = e
		return p, nil, false, nil
	case kindEmpty:
		return p, nil, false, nil
	case kindLevel:
		if !isLevel(entry) {
			break
		}
		level := format.Level(binary.LittleEndian.Uint16(b[entryHeaderSize:]))
		if level > format.Newest {
			return p, nil, false, fmt.Errorf("the cluster has reached format level %d: %w", level, format.ErrTooOld)
		}
		p.level = max(p.level, level)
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
	return fmt.Errorf("log entry %d has an unknown format: %w", entry.Index, format.ErrTooOld)
}
