package logstore_test

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hashicorp/raft"

	"redoubt/engine/vfs"
	"redoubt/raftlog/logstore"
	"redoubt/raftlog/logtest"
)

const (
	dir          = "/log"
	segmentBytes = 8 << 10
)

func open(t *testing.T, fs vfs.FS) *logstore.Store {
	t.Helper()
	s, err := logstore.Open(fs, dir, segmentBytes)
	logtest.Check(t, err)
	return s
}

// A model is every entry since the last restart, of which some are synced.
type model struct {
	first   uint64
	entries []*raft.Log
	// Entries up to synced must survive, but for those up to compacted.
	synced, compacted uint64
}

func (m model) next() uint64 { return m.first + uint64(len(m.entries)) }

// allows reports whether a store holds a run of the model's entries, with all that it must.
func (m model) allows(s *logstore.Store) bool {
	first, last := s.Bounds()
	if first < m.first || first > max(m.first, m.compacted+1) || last < m.synced || last >= m.next() {
		return false
	}
	for index := first; index <= last; index++ {
		var got raft.Log
		want := m.entries[index-m.first]
		if s.Get(index, &got) != nil || got.Index != index || got.Term != want.Term || got.Type != want.Type || !bytes.Equal(got.Data, want.Data) {
			return false
		}
	}
	return errors.Is(s.Get(last+1, new(raft.Log)), raft.ErrLogNotFound) && errors.Is(s.Get(first-1, new(raft.Log)), raft.ErrLogNotFound)
}

func randomEntries(random *rand.Rand, first uint64) []*raft.Log {
	entries := make([]*raft.Log, 1+random.IntN(4))
	for i := range entries {
		data := bytes.Repeat([]byte{byte(random.Uint32())}, random.IntN(1500))
		entries[i] = &raft.Log{Index: first + uint64(i), Term: random.Uint64(), Type: raft.LogType(random.IntN(2)), Data: data}
	}
	return entries
}

// step makes one random change to both, and returns the model after it.
func step(t *testing.T, random *rand.Rand, s *logstore.Store, m model) model {
	first, last := s.Bounds()
	switch n := random.IntN(40); {
	case n < 24:
		entries := randomEntries(random, m.next())
		m.entries = append(slices.Clip(m.entries), entries...)
		logtest.Check(t, s.Append(entries))
	case n < 30:
		logtest.Check(t, s.Sync())
		m.synced = last
	case n < 33:
		logtest.Check(t, s.Provision())
	case n < 36 && m.synced > m.compacted:
		m.compacted += 1 + random.Uint64N(m.synced-m.compacted)
		logtest.Check(t, s.Compact(m.compacted, random.Int64N(2*segmentBytes)))
	case n < 39 && last > max(first, m.compacted):
		index := last - random.Uint64N(last-max(first-1, m.compacted))
		m.entries, m.synced = m.entries[:index-m.first], index-1
		logtest.Check(t, s.Truncate(index))
	case n == 39:
		index := 1 + random.Uint64N(2*m.next())
		m = model{first: index, synced: index - 1, compacted: index - 1}
		logtest.Check(t, s.Restart(index))
	}
	return m
}

func TestPowerCutsLeaveEverySyncedEntryAndNothingElse(t *testing.T) {
	random := logtest.Random(t)
	for range 8 {
		disk, m := vfs.NewMem(), model{first: 1}
		for range 8 {
			s := open(t, disk)
			if !m.allows(s) {
				t.Fatal("the recovered log is not the model's")
			}
			_, last := s.Bounds()
			m.entries, m.synced = m.entries[:last+1-m.first], last

			var cuts []*vfs.Mem
			disk.BeforeSync(func() { cuts = append(cuts, disk.Crash(random.Uint64())) })
			for range 25 {
				before := m
				m = step(t, random, s, m)
				if _, last := s.Bounds(); !m.allows(s) || last+1 != m.next() || s.Synced() < m.synced || s.Synced() > last {
					t.Fatal("the log is not the model's")
				}
				for _, cut := range cuts {
					if recovered := open(t, cut); !before.allows(recovered) && !m.allows(recovered) {
						t.Fatal("a power cut within an operation left neither the log before it nor the one after")
					}
				}
				cuts = nil
			}
			m.synced = s.Synced()
			disk = disk.Crash(random.Uint64())
		}
	}
}

func fill(t *testing.T, s *logstore.Store, entries int) {
	for range entries {
		_, last := s.Bounds()
		logtest.Check(t, s.Provision())
		logtest.Check(t, s.Append([]*raft.Log{{Index: last + 1, Term: 1, Data: make([]byte, 1000)}}))
		logtest.Check(t, s.Sync())
	}
}

func segments(t *testing.T, fs vfs.FS) (paths []string) {
	names, err := fs.List(dir)
	logtest.Check(t, err)
	for _, name := range names {
		if strings.HasSuffix(name, ".log") {
			paths = append(paths, filepath.Join(dir, name))
		}
	}
	return paths
}

func TestDamageIsReportedAndNotTakenForATornWrite(t *testing.T) {
	overwrite := func(fs vfs.FS, path string, offset int64) error {
		file, err := fs.Open(path)
		if err == nil {
			_, err = file.WriteAt([]byte("damage"), offset)
		}
		return err
	}
	for name, damage := range map[string]func(vfs.FS, []string) error{
		"an entry of the last segment":     func(fs vfs.FS, paths []string) error { return overwrite(fs, paths[2], 100) },
		"the last entry of an earlier one": func(fs vfs.FS, paths []string) error { return overwrite(fs, paths[1], segmentBytes) },
		"a header":                         func(fs vfs.FS, paths []string) error { return overwrite(fs, paths[0], 16) },
		"a whole segment":                  func(fs vfs.FS, paths []string) error { return fs.Remove(paths[1]) },
	} {
		disk := vfs.NewMem()
		fill(t, open(t, disk), 20)
		logtest.Check(t, damage(disk, segments(t, disk)))
		if _, err := logstore.Open(disk, dir, segmentBytes); !errors.Is(err, logstore.ErrDamaged) {
			t.Errorf("after damage to %s, Open returned %v", name, err)
		}
	}
}

func TestSteadyWritesRecycleFilesAndSyncOncePerBatch(t *testing.T) {
	disk := vfs.NewMem()
	s := open(t, disk)
	fill(t, s, 40)
	logtest.Check(t, s.Compact(39, 0))
	before, err := disk.List(dir)
	logtest.Check(t, err)

	syncs := 0
	disk.BeforeSync(func() { syncs++ })
	fill(t, s, 24)
	after, err := disk.List(dir)
	logtest.Check(t, err)
	if newSegments := 3; syncs != 24+newSegments || len(after) != len(before) {
		t.Errorf("24 batches took %d syncs, and the files went from %v to %v", syncs, before, after)
	}
}

func TestAppendRefusesAGap(t *testing.T) {
	s := open(t, vfs.NewMem())
	fill(t, s, 1)
	if err := s.Append([]*raft.Log{{Index: 3}}); err == nil {
		t.Error("entry 3 was accepted after entry 1")
	}
}
