package logstore

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/hashicorp/raft"

	"redoubt/engine/vfs"
)

// A segment is one file of the log. No record in it is ever replaced: after a
// restart or a truncation the log goes on in a new segment.
type segment struct {
	segmentHeader
	number uint64
	file   vfs.File
	// offsets holds where each entry starts, and then where the last ends.
	offsets []int64
	// limit is the size at which the segment is full.
	limit int64
}

// next is the index that follows the segment's last entry.
func (s *segment) next() uint64 { return s.first + uint64(len(s.offsets)) - 1 }

func (s *segment) end() int64 { return s.offsets[len(s.offsets)-1] }

// size is the room that the segment takes on disk.
func (s *segment) size() int64 { return max(s.limit, s.end()) }

// cut forgets the entries from index on.
func (s *segment) cut(index uint64) {
	if index < s.next() {
		s.offsets = s.offsets[:index-s.first+1]
	}
}

func (s *segment) read(index uint64, entry *raft.Log) error {
	start, end := s.offsets[index-s.first], s.offsets[index-s.first+1]
	b := make([]byte, end-start)
	if n, err := s.file.ReadAt(b, start); n < len(b) {
		return fmt.Errorf("read log entry %d: %w", index, err)
	}
	r, ok := decodeRecord(b, s.salt)
	if !ok || r.entry.Index != index {
		return fmt.Errorf("%w: entry %d fails its checksum", ErrDamaged, index)
	}
	*entry = r.entry
	return nil
}

// scan finds the segment's entries, using buffer for the file's contents. It
// returns the last records, which no later one says were synced. They point
// into buffer.
func (s *segment) scan(buffer *bytes.Buffer) (unsynced []byte, err error) {
	size, err := s.file.Size()
	if err != nil {
		return nil, err
	}
	buffer.Reset()
	buffer.Grow(int(size))
	contents := buffer.AvailableBuffer()[:size]
	if _, err := s.file.ReadAt(contents, 0); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if s.segmentHeader, err = decodeSegmentHeader(contents); err != nil {
		return nil, err
	}
	s.limit, s.offsets = size, []int64{segmentHeaderSize}
	var synced uint64
	for {
		r, ok := decodeRecord(contents[s.end():], s.salt)
		if !ok || r.entry.Index != s.next() {
			break
		}
		s.offsets = append(s.offsets, s.end()+int64(r.size()))
		synced = min(r.synced, r.entry.Index)
	}
	start := s.offsets[max(synced+1, s.first)-s.first]
	return contents[start:s.end()], s.checkTail(contents[s.end():])
}

// checkTail tells a torn write from damage. A power cut can leave whole
// records behind a broken one, but none that was written after the broken one
// had been synced.
func (s *segment) checkTail(tail []byte) error {
	salt := binary.LittleEndian.AppendUint64(nil, s.salt)
	for len(tail) >= recordHeaderSize {
		start := bytes.Index(tail[recordSaltOffset:], salt)
		if start < 0 {
			break
		}
		if r, ok := decodeRecord(tail[start:], s.salt); ok && r.synced >= s.next() {
			return fmt.Errorf("%w: entry %d fails its checksum", ErrDamaged, s.next())
		}
		tail = tail[start+1:]
	}
	return nil
}
