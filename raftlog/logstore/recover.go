package logstore

import (
	"bytes"
	"errors"
	"fmt"

	"redoubt/engine/fault"
)

// recover links the segments in the order in which they were begun.
func (s *Store) recover() error {
	numbers, err := s.folder.open()
	if err != nil {
		return fmt.Errorf("open the Raft log: %w", err)
	}
	var (
		buffer   bytes.Buffer
		unsynced []byte
	)
	for _, number := range numbers {
		path := s.folder.path(number, segmentSuffix)
		file, err := s.folder.fs.Open(path)
		if err != nil {
			return err
		}
		seg := &segment{number: number, file: file}
		if unsynced, err = seg.scan(&buffer); err != nil {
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
	return s.syncRecovered(unsynced)
}

// syncRecovered makes the last segment's final records durable. Every earlier
// segment was synced before the next began.
//
// A sync alone would do after a kill, but not after a failed sync. Linux then
// keeps the unwritten bytes in its cache and marks them clean, so they are read
// back, and stored only if they are written again. The bytes are those that the
// scan checked, since the cache may drop them at any moment.
func (s *Store) syncRecovered(records []byte) error {
	seg := s.active()
	if len(records) > 0 && !fault.On(fault.TrustCachedWrites) {
		if _, err := seg.file.WriteAt(records, seg.end()-int64(len(records))); err != nil {
			return fmt.Errorf("write the end of the Raft log again: %w", err)
		}
	}
	if err := seg.file.Sync(); err != nil {
		return fmt.Errorf("sync the Raft log: %w", err)
	}
	s.synced.Store(seg.next() - 1)
	return nil
}
