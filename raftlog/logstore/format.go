package logstore

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math"

	"github.com/hashicorp/raft"

	"redoubt/engine/format"
)

// A segment file is a header followed by records. Numbers are little-endian.
//
//	Header
//	 0   4  CRC-32C of bytes 4 to 31
//	 4   8  "RDBT-LOG"
//	12   2  format version
//	14   2  flags: 1 discards every earlier segment
//	16   8  index of the first entry; earlier segments end before it
//	24   8  salt, random for each use of the file
//
//	Record
//	 0   4  CRC-32C of the rest of the record
//	 4   8  the segment's salt, which tells records from a recycled file's leftovers
//	12   8  index
//	20   8  term
//	28   8  the last index that was synced when this record was written
//	36   4  length of the data
//	40   1  raft.LogType
//	41   n  data
const (
	segmentMagic      = "RDBT-LOG"
	formatVersion     = 1
	segmentHeaderSize = 32
	recordHeaderSize  = 41
	recordSaltOffset  = 4
	flagRestart       = 1
)

// ErrDamaged means that bytes which had been synced no longer read back.
var ErrDamaged = errors.New("the Raft log is damaged")

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

type segmentHeader struct {
	restart bool
	first   uint64
	salt    uint64
}

func (h segmentHeader) encode() []byte {
	var flags uint16
	if h.restart {
		flags = flagRestart
	}
	b := append(make([]byte, 4, segmentHeaderSize), segmentMagic...)
	b = binary.LittleEndian.AppendUint16(b, formatVersion)
	b = binary.LittleEndian.AppendUint16(b, flags)
	b = binary.LittleEndian.AppendUint64(b, h.first)
	b = binary.LittleEndian.AppendUint64(b, h.salt)
	seal(b)
	return b
}

func decodeSegmentHeader(b []byte) (segmentHeader, error) {
	if len(b) < segmentHeaderSize || string(b[4:12]) != segmentMagic || !sealed(b[:segmentHeaderSize]) {
		return segmentHeader{}, fmt.Errorf("%w: bad segment header", ErrDamaged)
	}
	if version := binary.LittleEndian.Uint16(b[12:]); version != formatVersion {
		return segmentHeader{}, fmt.Errorf("the log has format %d: %w", version, format.ErrTooOld)
	}
	if first := binary.LittleEndian.Uint64(b[16:]); first == 0 || first > math.MaxInt64 {
		return segmentHeader{}, fmt.Errorf("%w: a segment starts at entry %d", ErrDamaged, first)
	}
	return segmentHeader{
		restart: binary.LittleEndian.Uint16(b[14:])&flagRestart != 0,
		first:   binary.LittleEndian.Uint64(b[16:]),
		salt:    binary.LittleEndian.Uint64(b[24:]),
	}, nil
}

type record struct {
	entry  raft.Log
	synced uint64
}

func (r *record) size() int { return recordHeaderSize + len(r.entry.Data) }

func appendRecord(b []byte, salt, synced uint64, entry *raft.Log) []byte {
	start := len(b)
	b = append(b, 0, 0, 0, 0)
	b = binary.LittleEndian.AppendUint64(b, salt)
	b = binary.LittleEndian.AppendUint64(b, entry.Index)
	b = binary.LittleEndian.AppendUint64(b, entry.Term)
	b = binary.LittleEndian.AppendUint64(b, synced)
	b = binary.LittleEndian.AppendUint32(b, uint32(len(entry.Data)))
	b = append(b, byte(entry.Type))
	b = append(b, entry.Data...)
	seal(b[start:])
	return b
}

// decodeRecord reads the record that b starts with. Its data points into b.
func decodeRecord(b []byte, salt uint64) (record, bool) {
	if len(b) < recordHeaderSize || binary.LittleEndian.Uint64(b[recordSaltOffset:]) != salt {
		return record{}, false
	}
	end := recordHeaderSize + int64(binary.LittleEndian.Uint32(b[36:]))
	if end > int64(len(b)) || !sealed(b[:end]) {
		return record{}, false
	}
	return record{
		entry: raft.Log{
			Index: binary.LittleEndian.Uint64(b[12:]),
			Term:  binary.LittleEndian.Uint64(b[20:]),
			Type:  raft.LogType(b[40]),
			Data:  b[recordHeaderSize:end:end],
		},
		synced: binary.LittleEndian.Uint64(b[28:]),
	}, true
}

func seal(b []byte) { binary.LittleEndian.PutUint32(b, crc32.Checksum(b[4:], castagnoli)) }

func sealed(b []byte) bool {
	return binary.LittleEndian.Uint32(b) == crc32.Checksum(b[4:], castagnoli)
}

// EntriesIn returns the entries in the bytes of one append to a segment, and none
// for any other bytes. It lets a simulated disk aim a fault at an entry.
func EntriesIn(written []byte) (entries []raft.Log) {
	for len(written) >= recordHeaderSize {
		r, ok := decodeRecord(written, binary.LittleEndian.Uint64(written[recordSaltOffset:]))
		if !ok {
			break
		}
		entries, written = append(entries, r.entry), written[r.size():]
	}
	return entries
}
