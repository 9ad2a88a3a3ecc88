package table

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
)

// spoolMemory is how much a Spool holds before it turns to a file.
const spoolMemory = 1 << 20

// A Spool holds records for a statement that must finish reading before it
// writes, lest it meet its own changes. Past spoolMemory it uses a temporary
// file that has no name. The zero value is ready.
type Spool struct {
	// pending holds the records that are not in the file, each after its length.
	pending []byte
	file    *os.File
	size    int64
	source  *bufio.Reader
	record  []byte
}

// Add appends a copy of a record. It must not be called after Next.
func (s *Spool) Add(record []byte) error {
	s.pending = append(binary.AppendUvarint(s.pending, uint64(len(record))), record...)
	if len(s.pending) < spoolMemory {
		return nil
	}
	if err := s.spill(); err != nil {
		return fmt.Errorf("writing a temporary file: %w", err)
	}
	return nil
}

func (s *Spool) spill() (err error) {
	if s.file == nil {
		if s.file, err = os.CreateTemp("", "redoubt-spool-"); err != nil {
			return err
		}
		if err := os.Remove(s.file.Name()); err != nil {
			return err
		}
	}
	written, err := s.file.Write(s.pending)
	s.size, s.pending = s.size+int64(written), s.pending[:0]
	return err
}

// Next returns the records in order. Each is valid until the next call.
func (s *Spool) Next() (record []byte, ok bool, err error) {
	if s.source == nil {
		var all io.Reader = bytes.NewReader(s.pending)
		if s.file != nil {
			all = io.MultiReader(io.NewSectionReader(s.file, 0, s.size), all)
		}
		s.source = bufio.NewReader(all)
	}
	length, err := binary.ReadUvarint(s.source)
	if errors.Is(err, io.EOF) {
		return nil, false, nil
	}
	if err == nil {
		s.record = slices.Grow(s.record[:0], int(length))[:length]
		_, err = io.ReadFull(s.source, s.record)
	}
	if err != nil {
		return nil, false, fmt.Errorf("reading a temporary file: %w", err)
	}
	return s.record, true, nil
}

// Close empties the spool, which can then be used again.
func (s *Spool) Close() error {
	file := s.file
	if file == nil {
		*s = Spool{pending: s.pending[:0], record: s.record}
		return nil
	}
	*s = Spool{}
	return file.Close()
}
