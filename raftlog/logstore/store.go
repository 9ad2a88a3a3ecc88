// Package logstore keeps Raft entries in checksummed segment files.
//
// Append only writes. Sync makes all that was written durable with one
// fdatasync, which changes no file metadata when the segment was filled ahead
// of time or recycled. A power cut leaves a prefix of the log that includes
// every synced entry.
//
// All methods may be called concurrently. After an error from a method that
// writes, the store must be closed and opened again, unless vfs.IsFull holds for
// it: then the call had no effect.
package logstore

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"sort"
	"sync"
	"sync/atomic"

	"github.com/hashicorp/raft"

	"redoubt/engine/vfs"
	"redoubt/raftlog/iomutex"
)

// keptBufferBytes bounds the encoding buffer that is kept between appends.
const keptBufferBytes = 4 << 20

// A Store is the log of one node. Its mutexes are taken in the order of their
// declaration.
type Store struct {
	folder *folder

	// writing serialises changes to the log's contents.
	writing iomutex.Mutex
	buffer  []byte
	// appendable is set once the last segment is one that this Store began.
	appendable bool

	// syncing keeps the last segment the last while it is being synced.
	syncing iomutex.Mutex
	// syncErr is sticky, since a second fdatasync would report success for
	// the pages that the first one dropped.
	syncErr error
	synced  atomic.Uint64

	// reading keeps segments open. A change to them also needs writing.
	reading  sync.RWMutex
	segments []*segment
	tail     tail
}

// Open recovers the log in dir, which it makes if absent.
func Open(fs vfs.FS, dir string, segmentBytes int64) (*Store, error) {
	s := &Store{folder: &folder{fs: fs, dir: dir, segmentBytes: segmentBytes, used: make(chan struct{}, 1)}}
	if err := s.recover(); err != nil {
		return nil, errors.Join(err, s.closeFiles())
	}
	return s, nil
}

// Bounds returns the first and the last index. An empty log has last == first-1.
func (s *Store) Bounds() (first, last uint64) {
	s.reading.RLock()
	defer s.reading.RUnlock()
	return s.bounds()
}

func (s *Store) bounds() (first, last uint64) {
	if len(s.segments) == 0 {
		return 1, 0
	}
	return s.segments[0].first, s.active().next() - 1
}

func (s *Store) active() *segment { return s.segments[len(s.segments)-1] }

// Synced returns the last index that a power cut cannot take.
func (s *Store) Synced() uint64 { return s.synced.Load() }

// Bytes returns the room that the entries' segments take on disk.
func (s *Store) Bytes() (total int64) {
	s.reading.RLock()
	defer s.reading.RUnlock()
	for _, seg := range s.segments {
		total += seg.size()
	}
	return total
}

// BytesBetween returns the size of the entries after one index and up to another.
func (s *Store) BytesBetween(after, upTo uint64) (total int64) {
	s.reading.RLock()
	defer s.reading.RUnlock()
	for _, seg := range s.segments {
		if from, to := max(after+1, seg.first), min(upTo+1, seg.next()); from < to {
			total += seg.offsets[to-seg.first] - seg.offsets[from-seg.first]
		}
	}
	return total
}

// Get reads an entry, or returns raft.ErrLogNotFound. Its data is shared and
// must not be changed.
func (s *Store) Get(index uint64, entry *raft.Log) error {
	s.reading.RLock()
	defer s.reading.RUnlock()
	if first, last := s.bounds(); index < first || index > last {
		return raft.ErrLogNotFound
	}
	if s.tail.get(index, entry) {
		return nil
	}
	i := sort.Search(len(s.segments), func(i int) bool { return s.segments[i].next() > index })
	return s.segments[i].read(index, entry)
}

// Append writes entries that continue the log, and keeps their data.
func (s *Store) Append(entries []*raft.Log) error {
	s.writing.Lock()
	defer s.writing.Unlock()
	_, last := s.bounds()
	for i, entry := range entries {
		if want := last + 1 + uint64(i); entry.Index != want {
			return fmt.Errorf("log entry %d does not continue the log, which needs %d", entry.Index, want)
		}
		if len(entry.Extensions) > 0 {
			return fmt.Errorf("log entry %d has extensions, which are not stored", entry.Index)
		}
	}
	err := s.write(entries, last+1)
	if vfs.IsFull(err) && s.HasSpare() {
		err = s.write(entries, last+1)
	}
	return err
}

func (s *Store) write(entries []*raft.Log, first uint64) error {
	if !s.appendable || s.active().end() >= s.active().limit {
		if err := s.begin(first, false); err != nil {
			return err
		}
	}

	seg, synced := s.active(), s.Synced()
	b := s.buffer[:0]
	for _, entry := range entries {
		b = appendRecord(b, seg.salt, synced, entry)
	}
	if cap(b) <= keptBufferBytes {
		s.buffer = b
	}
	if _, err := seg.file.WriteAt(b, seg.end()); err != nil {
		// Some records may be whole. The next segment's header disowns them.
		s.appendable = false
		return fmt.Errorf("write the Raft log: %w", err)
	}

	s.reading.Lock()
	defer s.reading.Unlock()
	for _, entry := range entries {
		seg.offsets = append(seg.offsets, seg.end()+int64(recordHeaderSize+len(entry.Data)))
		s.tail.add(entry)
	}
	return nil
}

// Sync makes durable every entry appended before the call.
func (s *Store) Sync() error {
	if _, last := s.Bounds(); last == s.Synced() {
		return nil
	}
	s.syncing.Lock()
	defer s.syncing.Unlock()
	return s.sync()
}

func (s *Store) sync() error {
	s.reading.RLock()
	_, last := s.bounds()
	if s.syncErr != nil || last == s.Synced() {
		s.reading.RUnlock()
		return s.syncErr
	}
	file := s.active().file
	s.reading.RUnlock()

	if err := file.Sync(); err != nil {
		s.syncErr = fmt.Errorf("sync the Raft log: %w", err)
		return s.syncErr
	}
	s.synced.Store(last)
	return nil
}

// Truncate durably removes the entries from index on.
func (s *Store) Truncate(index uint64) error {
	s.writing.Lock()
	defer s.writing.Unlock()
	if _, last := s.bounds(); index > last {
		return nil
	}
	return s.begin(index, false)
}

// Restart durably empties the log. Its next entry is to have the given index.
func (s *Store) Restart(index uint64) error {
	s.writing.Lock()
	defer s.writing.Unlock()
	return s.begin(index, true)
}

// begin starts a segment at index first, which replaces all entries from there on.
func (s *Store) begin(first uint64, restart bool) error {
	s.syncing.Lock()
	defer s.syncing.Unlock()
	if err := s.sync(); err != nil {
		return err
	}
	// Recycling what the segment replaces is not atomic, so one that replaces
	// everything says so.
	if oldest, _ := s.bounds(); first <= oldest {
		restart = true
	}
	seg, err := s.folder.create(segmentHeader{restart: restart, first: first, salt: rand.Uint64()})
	if err != nil {
		return fmt.Errorf("start a segment of the Raft log: %w", err)
	}

	s.reading.Lock()
	if first != s.tail.next {
		s.tail.clear()
	}
	replaced := s.link(seg)
	s.reading.Unlock()
	s.synced.Store(first - 1)
	s.appendable = true
	return s.folder.recycle(replaced)
}

// link makes seg the last segment, and returns those that it replaces whole.
func (s *Store) link(seg *segment) (replaced []*segment) {
	keep := 0
	if !seg.restart {
		keep = sort.Search(len(s.segments), func(i int) bool { return s.segments[i].first >= seg.first })
	}
	replaced = append(replaced, s.segments[keep:]...)
	if s.segments = s.segments[:keep]; keep > 0 {
		s.active().cut(seg.first)
	}
	s.segments = append(s.segments, seg)
	return replaced
}

// Compact drops whole segments that end at or before index, but for the newest
// keepBytes of them.
func (s *Store) Compact(index uint64, keepBytes int64) error {
	s.writing.Lock()
	s.reading.Lock()
	n := sort.Search(max(len(s.segments)-1, 0), func(i int) bool { return s.segments[i].next()-1 > index })
	for ; n > 0 && keepBytes > 0; n-- {
		keepBytes -= s.segments[n-1].size()
	}
	dropped := s.segments[:n:n]
	s.segments = s.segments[n:]
	s.reading.Unlock()
	s.writing.Unlock()
	return s.folder.recycle(dropped)
}

// HasSpare reports whether a filled file awaits the next segment.
func (s *Store) HasSpare() bool { return s.folder.spareCount() > 0 }

// Provision fills files for the next segments, unless they are waiting. Without
// such a file the log still works, but each sync also has a size to record.
func (s *Store) Provision() error { return s.folder.provision() }

// ProvisionDue is signalled when Provision may have work to do.
func (s *Store) ProvisionDue() <-chan struct{} { return s.folder.used }

// Close syncs the log and closes its files.
func (s *Store) Close() error { return errors.Join(s.Sync(), s.closeFiles()) }

func (s *Store) closeFiles() (err error) {
	s.reading.Lock()
	defer s.reading.Unlock()
	for _, seg := range s.segments {
		err = errors.Join(err, seg.file.Close())
	}
	return err
}
