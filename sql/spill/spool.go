// Package spill has the containers that move to temporary files when they outgrow their share of a statement's memory.
//
//	Spool   records, read in the order in which they came
//	Sorter  pairs, read in the order of their keys
//	Map     keys, each with a number, which are added and looked for in any order
//	Index   pairs, all added first, and then looked for by key
//
// All hold bytes, and all write their files through a Spool. Each gives the same answers in the same order
// from a file as from memory. The zero value of each is empty, and Reset makes it so again and frees its files.
//
// What grows with the input is charged to the budget, up to Budget.WithinShare. The few buffers
// of each container are sized from the budget's limit and are not charged, so none fails for want of memory.
package spill

import (
	"cmp"
	"encoding/binary"
	"slices"

	"redoubt/sql/budget"
)

// KeptBytes is the most that a container keeps of each kind of memory after Reset.
const KeptBytes = 32 << 10

// Emptied returns a slice with no element, which keeps its memory unless that is much.
func Emptied[T any](s []T) []T {
	if cap(s) > KeptBytes {
		return nil
	}
	return s[:0]
}

// writeSize is how much a Spool gathers before it writes.
func writeSize(b *budget.Budget) int { return int(min(max(b.Limit()/64, 1<<10), 1<<20)) }

// readSize is how much a Reader takes at once when it reads in order.
func readSize(b *budget.Budget) int { return int(min(max(b.Limit()/256, 1<<10), 64<<10)) }

// A Spool is a sequence of bytes, whose end is in memory and whose beginning goes to a file once there is enough.
// Usually the bytes are records:
//
//	| bytes   | content    |
//	|---------|------------|
//	| uvarint | the length |
//	| length  | the record |
//
// What one call has appended is either all in the file or all in memory.
type Spool struct {
	// Auxiliary is set unless the spool counts as a temporary table when it gets a file.
	Auxiliary bool

	file *budget.File
	// flushed is how many bytes are in the file, and pending has the rest.
	flushed int64
	pending []byte
}

// Size returns the offset at which the next record will lie.
func (s *Spool) Size() int64 { return s.flushed + int64(len(s.pending)) }

// Add appends a copy of a record. It also notices KILL.
func (s *Spool) Add(b *budget.Budget, record []byte) error {
	s.pending = append(binary.AppendUvarint(s.pending, uint64(len(record))), record...)
	return s.flushIfFull(b)
}

// WordSize is the length of a word.
const WordSize = 8

// AddWords appends numbers of a fixed length, in place of a record, so that each can be found by its position.
func (s *Spool) AddWords(b *budget.Budget, words ...uint64) error {
	for _, word := range words {
		s.pending = binary.LittleEndian.AppendUint64(s.pending, word)
	}
	return s.flushIfFull(b)
}

func (s *Spool) flushIfFull(b *budget.Budget) (err error) {
	if len(s.pending) < writeSize(b) {
		return b.Check()
	}
	if s.file == nil {
		if s.file, err = b.NewFile(); err != nil {
			return err
		}
		if !s.Auxiliary {
			s.file.CountTable()
		}
	}
	if err := s.file.Write(s.pending, s.flushed); err != nil {
		return err
	}
	s.flushed, s.pending = s.Size(), s.pending[:0]
	return b.Err()
}

// overwrite replaces bytes that one call has appended. A Reader that has buffered them does not see the change.
func (s *Spool) overwrite(data []byte, offset int64) error {
	if offset < s.flushed {
		return s.file.Write(data, offset)
	}
	copy(s.pending[offset-s.flushed:], data)
	return nil
}

// Pop removes the last record, which lies at an offset, and returns it. It is valid until the next Add, which uses its room again.
func (s *Spool) Pop(offset int64) ([]byte, error) {
	r := Reader{spool: s, at: offset}
	record, _, err := r.Next()
	s.flushed = min(s.flushed, offset)
	s.pending = s.pending[:offset-s.flushed]
	return record, err
}

// Each visits the records in order.
func (s *Spool) Each(b *budget.Budget, visit func(record []byte) error) error {
	var r Reader
	r.Open(b, s)
	for {
		record, found, err := r.Next()
		if !found {
			return err
		}
		if err := cmp.Or(visit(record), b.Check()); err != nil {
			return err
		}
	}
}

// Reset empties the spool. Its readers must be opened again.
func (s *Spool) Reset() {
	s.file.Close()
	s.file, s.flushed, s.pending = nil, 0, Emptied(s.pending)
}

// A Reader reads a Spool from any offset. What it returns is valid until it is next used, or the spool is changed.
type Reader struct {
	spool *Spool
	// at is the offset of what is read next.
	at int64
	// buffer has the bytes of the file from start on. It is filled with at least ahead bytes.
	buffer []byte
	start  int64
	ahead  int
}

// Open puts the reader at the beginning of a spool.
func (r *Reader) Open(b *budget.Budget, s *Spool) { r.open(s, readSize(b)) }

func (r *Reader) open(s *Spool, ahead int) {
	*r = Reader{spool: s, buffer: r.buffer[:0], ahead: ahead}
}

// MoveTo puts the reader at an offset.
func (r *Reader) MoveTo(offset int64) { r.at = offset }

// peek returns the next bytes. They are at least length, unless the file or the spool ends first.
func (r *Reader) peek(length int) ([]byte, error) {
	s := r.spool
	if r.at >= s.flushed {
		return s.pending[r.at-s.flushed:], nil
	}
	left := s.flushed - r.at
	if r.at < r.start || r.at+min(int64(length), left) > r.start+int64(len(r.buffer)) {
		size := int(min(int64(max(length, r.ahead)), left))
		r.start, r.buffer = r.at, slices.Grow(r.buffer[:0], size)[:size]
		if err := s.file.Read(r.buffer, r.start); err != nil {
			r.buffer = r.buffer[:0]
			return nil, err
		}
	}
	return r.buffer[r.at-r.start:], nil
}

// take returns the next bytes, which one call has appended, and moves past them.
func (r *Reader) take(length int) ([]byte, error) {
	data, err := r.peek(length)
	if err != nil {
		return nil, err
	}
	r.at += int64(length)
	return data[:length:length], nil
}

// Next returns the next record, if there is one.
func (r *Reader) Next() (record []byte, found bool, err error) {
	if r.at == r.spool.Size() {
		return nil, false, nil
	}
	head, err := r.peek(binary.MaxVarintLen64)
	if err != nil {
		return nil, false, err
	}
	length, size := binary.Uvarint(head)
	r.at += int64(size)
	record, err = r.take(int(length))
	return record, err == nil, err
}

// Word returns the next word, which must be there.
func (r *Reader) Word() (uint64, error) {
	data, err := r.take(WordSize)
	if err != nil {
		return 0, err
	}
	return binary.LittleEndian.Uint64(data), nil
}
