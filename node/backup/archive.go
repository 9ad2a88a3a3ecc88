package backup

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"redoubt/engine/vfs"
	"redoubt/raftlog"
)

// An archive has a folder for each cluster, and in it files named
// LSN-NODE.redo, where LSN is that of the first redo in 16 hexadecimal digits.
// Nodes that share a folder each write their own, and fill each other's gaps.
//
// A name says only where a file was to start. A full disk or a crash may have left
// it empty or torn, and files may overlap, so only reading one tells where it ends.
const archiveSuffix = ".redo"

// A segment is one file of an archive.
type segment struct {
	path, node string
	start      raftlog.LSN
}

func segmentName(start raftlog.LSN, node string) string {
	return fmt.Sprintf("%016x-%s%s", uint64(start), node, archiveSuffix)
}

// listSegments returns the files of one cluster, in the order of their starts.
func listSegments(files vfs.FS, dir string) (segments []segment, err error) {
	names, err := files.List(dir)
	for _, name := range names {
		stem, archived := strings.CutSuffix(name, archiveSuffix)
		digits, node, _ := strings.Cut(stem, "-")
		if start, err := strconv.ParseUint(digits, 16, 64); archived && err == nil {
			segments = append(segments, segment{path: filepath.Join(dir, name), node: node, start: raftlog.LSN(start)})
		}
	}
	return segments, err
}

// read visits the redo up to the first error, and returns where the visited redo
// ends. A file that is merely cut off has no error, since it may still be growing.
func (s segment) read(files vfs.FS, visit func(raftlog.Redo) error) (end raftlog.LSN, _ error) {
	end = s.start
	file, err := files.Open(s.path)
	if err != nil {
		return end, err
	}
	defer file.Close() //nolint:errcheck // Nothing was written.
	frames, err := newFrameReader(bufio.NewReader(io.NewSectionReader(file, 0, math.MaxInt64)), archiveMagic)
	for err == nil {
		if err = frames.next(); err != nil {
			break
		}
		err = frames.eachRedo(func(r raftlog.Redo) error {
			if r.Start != end {
				return ErrDamaged
			}
			end = r.End()
			return visit(r)
		})
	}
	if errors.Is(err, ErrCutOff) {
		return end, nil
	}
	return end, fmt.Errorf("%s: %w", s.path, err)
}

// lookBack is how many of a node's files must hold only old redo before its still
// older files are left unread. It spares a restore from reading weeks of them to
// learn that the archive has ended. It never applies while redo is known to be missing.
const lookBack = 16

// An archiveReader makes one stream of the redo in all of an archive's files.
type archiveReader struct {
	files vfs.FS
	// unread is in the order of starts.
	unread []segment
	// lsn is where the next redo must start.
	lsn raftlog.LSN
	// reached is set once some file has led up to lsn or beyond.
	reached bool
	// unreadable is the error of a file that can be read up to lsn and no further.
	unreadable error
	// stale counts, by node, the files that have held only old redo since lsn last rose.
	stale map[string]int
}

func newArchiveReader(files vfs.FS, segments []segment, from raftlog.LSN) *archiveReader {
	return &archiveReader{files: files, unread: slices.Clone(segments), lsn: from, stale: map[string]int{}}
}

// read visits redo in order until no file continues it. It fails only if visit
// does or ctx ends; whyShort then tells whether the archive really ends there.
func (a *archiveReader) read(ctx context.Context, visit func(raftlog.Redo) error) error {
	for s, found := a.takeNext(); found; s, found = a.takeNext() {
		before := a.lsn
		var failure error
		end, err := s.read(a.files, func(r raftlog.Redo) error {
			failure = context.Cause(ctx)
			if failure == nil && r.Start == a.lsn {
				failure = visit(r)
				a.lsn = r.End()
			}
			return failure
		})
		switch {
		case failure != nil:
			return err
		case a.lsn > before:
			a.reached, a.unreadable = true, err
			clear(a.stale)
		case end == a.lsn:
			a.reached, a.unreadable = true, cmp.Or(a.unreadable, err)
		case !a.reached:
			a.unreadable = cmp.Or(a.unreadable, err)
		case end > s.start:
			a.stale[s.node]++
		}
	}
	return nil
}

// takeNext returns the file that is most likely to hold the next redo, which is
// the one that starts closest before it.
func (a *archiveReader) takeNext() (_ segment, found bool) {
	missing := len(a.unread) > 0 && a.unread[len(a.unread)-1].start > a.lsn
	for i, s := range slices.Backward(a.unread) {
		if s.start <= a.lsn && (missing || a.stale[s.node] < lookBack) {
			a.unread = slices.Delete(a.unread, i, i+1)
			return s, true
		}
	}
	return segment{}, false
}

// whyShort returns nil if read came to the end of the archive, and otherwise what stopped it.
func (a *archiveReader) whyShort() error {
	var gap error
	for _, s := range a.unread {
		if s.start <= a.lsn {
			continue
		}
		var resumed time.Time
		end, _ := s.read(a.files, func(r raftlog.Redo) error { // Only the first redo matters.
			resumed = r.Time
			return errTargetReached
		})
		// A file without redo still shows that there was redo up to its start.
		gap = fmt.Errorf("redo from LSN %d to %d is missing", a.lsn, s.start)
		if end > s.start {
			gap = fmt.Errorf("%w, and the archive goes on at %s", gap, resumed.Format(time.RFC3339Nano))
			break
		}
	}
	switch {
	case gap != nil && a.unreadable != nil:
		return fmt.Errorf("%w: %w", gap, a.unreadable)
	case gap == nil && a.unreadable == nil && !a.reached:
		return fmt.Errorf("it ends before LSN %d, so it does not reach the backup", a.lsn)
	}
	return cmp.Or(gap, a.unreadable)
}
