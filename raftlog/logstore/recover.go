package logstore

import (
	"bytes"
	"errors"
	"fmt"
)

// recover links the segments in the order in which they were begun.
func (s *Store) recover() error {
	numbers, err := s.folder.open()
	if err != nil {
		return fmt.Errorf("open the Raft log: %w", err)
	}
	var buffer bytes.Buffer
	for _, number := range numbers {
		path := s.folder.path(number, segmentSuffix)
		file, err := s.folder.fs.Open(path)
		if err != nil {
			return err
		}
		seg := &segment{number: number, file: file}
		if err := seg.scan(&buffer); err != nil {
			return errors.Join(fmt.Errorf("%s: %w", path, err), file.Close())
		}
		if err := s.folder.recycle(s.link(seg)); err != nil {
			return err
		}
	}
	if len(s.segments) == 0 {
		return nil
	}
	for i, seg := range s.segments[1:] {
		if next := s.segments[i].next(); next != seg.first {
			return fmt.Errorf("%s: %w: entries %d to %d are missing", s.folder.dir, ErrDamaged, next, seg.first-1)
		}
	}
	// A killed process leaves entries that are written but not synced.
	if err := s.active().file.Sync(); err != nil {
		return fmt.Errorf("sync the Raft log: %w", err)
	}
	s.synced.Store(s.active().next() - 1)
	return nil
}
