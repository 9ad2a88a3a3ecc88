package engine_test

import (
	"bytes"
	"errors"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"sync"
	"syscall"
	"testing"
	"time"

	"redoubt/engine"
	"redoubt/engine/enginetest"
	"redoubt/engine/format"
	"redoubt/engine/page"
	"redoubt/engine/space"
	"redoubt/engine/vfs"
)

func newReleaser(e *engine.Engine) *space.Releaser {
	return &space.Releaser{Store: e.Store(), Admit: func() error { return nil }}
}

// free frees the pages from first to last.
func free(t *testing.T, e *engine.Engine, first, last page.ID) {
	for id := first; id <= last; id++ {
		m := e.Store().Begin()
		f, err := m.Latch(id)
		must(t, err)
		freer, err := space.BeginFree(m)
		must(t, err)
		freer.Page(f)
		m.Commit()
	}
}

// release frees the pages from first to last, and lets them stay free for a round.
func release(t *testing.T, e *engine.Engine, first, last page.ID) {
	free(t, e, first, last)
	releaser := newReleaser(e)
	must(t, errors.Join(releaser.Round(), releaser.Round()))
}

func lists(t *testing.T, e *engine.Engine) space.Lists {
	lists, err := space.ReadLists(e.Store().Pool)
	must(t, err)
	return lists
}

// filePages returns the length of the data file and the room that it takes.
func filePages(t *testing.T, fs vfs.FS) [2]int64 {
	size, sizeErr := pagesFile(t, fs).Size()
	allocated, err := pagesFile(t, fs).Allocated()
	must(t, errors.Join(sizeErr, err))
	return [2]int64{size / page.Size, allocated / page.Size}
}

func awaitFilePages(t *testing.T, fs vfs.FS, want func(length, allocated int64) bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(10 * time.Millisecond) {
		got := filePages(t, fs)
		if want(got[0], got[1]) {
			return
		}
		if time.Now().After(deadline) {
			t.Fatalf("the file keeps a length of %d pages, and takes %d", got[0], got[1])
		}
	}
}

func expectFilePages(t *testing.T, fs vfs.FS, length, allocated int64) {
	t.Helper()
	awaitFilePages(t, fs, func(l, a int64) bool { return l == length && a == allocated })
}

func TestReleasedPagesLeaveEveryNodesFileWithoutACheckpoint(t *testing.T) {
	disks := []vfs.FS{vfs.OS{}, vfs.NewMem()}
	t.Chdir(t.TempDir())
	leader, log := startLeader(t, disks[0])
	checkpoint(t, leader)
	follower := replayed(t, disks[1], 0, log)
	must(t, follower.Checkpoint(t.Context()))
	release(t, leader, 101, 300)
	release(t, leader, 501, testPages)
	enginetest.Settle(t, leader)
	must(t, log.Replay(follower))
	for i, e := range []*engine.Engine{leader, follower} {
		// A real file system may take a little more, for its own records.
		awaitFilePages(t, disks[i], func(length, allocated int64) bool { return length == 501 && (allocated <= 305 || e.CannotPunch()) })
		must(t, e.CheckFiles(t.Context()))
	}
	enginetest.SamePages(t, leader, follower)
}

func TestAFileSystemThatCannotPunchStillGetsTheEndOfTheFileBack(t *testing.T) {
	fs := vfs.NewMem()
	fs.Intercept(func(op vfs.Op) error {
		if op.Kind == vfs.OpPunch {
			return syscall.EOPNOTSUPP
		}
		return nil
	})
	leader, log := startLeader(t, fs)
	checkpoint(t, leader)
	release(t, leader, 101, 300)
	release(t, leader, 501, testPages)
	start := checkpoint(t, leader)
	expectFilePages(t, fs, 501, 501)
	if !leader.CannotPunch() {
		t.Error("the engine does not say that it cannot punch")
	}
	enginetest.SamePages(t, leader, replayed(t, fs.Crash(1), start, log))
}

func TestPagesThatALoadCyclesThroughAreNotReleased(t *testing.T) {
	leader, _ := startLeader(t, vfs.NewMem())
	releaser := newReleaser(leader)
	for range 4 {
		free(t, leader, 101, 400)
		must(t, releaser.Round())
		for range 300 {
			allocate(t, leader)
		}
		if got := lists(t, leader); got.ReleasedCount != 0 || got.Size != testPages+1 {
			t.Fatalf("the lists are %+v", got)
		}
	}
	free(t, leader, 1, 10)
	must(t, releaser.Round())
	end := leader.Store().Log().End()
	if must(t, releaser.Round()); leader.Store().Log().End() != end {
		t.Error("a round with only a few idle pages made redo")
	}
}

func TestAPageThatIsUsedOverAndOverDoesNotPinTheEndOfTheFile(t *testing.T) {
	fs := vfs.NewMem()
	leader, _ := startLeader(t, fs)
	release(t, leader, 11, testPages-1)
	checkpoint(t, leader)
	free(t, leader, testPages, testPages)
	if id := allocate(t, leader); id != 11 {
		t.Fatalf("page %d was allocated", id)
	}
	must(t, newReleaser(leader).Round())
	checkpoint(t, leader)
	expectFilePages(t, fs, 12, 12)
}

func TestAHoleIsToldFromALostPage(t *testing.T) {
	disk := vfs.NewMem()
	leader, log := startLeader(t, disk)
	release(t, leader, 101, 300)
	checkpoint(t, leader)
	reused := allocate(t, leader)
	start := checkpoint(t, leader)
	touch(t, leader, 1)
	spoilStub := func(id page.ID, data []byte) func(vfs.FS) {
		return func(fs vfs.FS) {
			stubs, err := fs.Open(filepath.Join(enginetest.Dir, "stubs"))
			must(t, err)
			_, err = stubs.WriteAt(data, int64(id)*16)
			must(t, err)
		}
	}
	for id, lose := range map[page.ID]func(vfs.FS){
		reused: func(fs vfs.FS) { zeroPage(t, fs, reused) },
		150:    spoilStub(150, make([]byte, 16)),
		160:    spoilStub(160, []byte("spoilt")),
	} {
		fs := disk.Crash(1)
		lose(fs)
		damaged := openToFail(t, fs, start, log)
		expectLost(t, damaged.CheckFiles(t.Context()), id)
		must(t, damaged.Close())

		data, err := leader.CopyPage(t.Context(), id)
		must(t, err)
		must(t, engine.InstallPage(fs, enginetest.Dir, data))
		must(t, replayed(t, fs, start, log).CheckFiles(t.Context()))
	}
}

func TestACopySkipsPagesThatAreNotInUse(t *testing.T) {
	leader, log := startLeader(t, vfs.NewMem())
	release(t, leader, 11, 400)
	free(t, leader, 411, testPages)
	start := checkpoint(t, leader)
	var stream bytes.Buffer
	must(t, leader.CopyPages(t.Context(), &stream))
	if stream.Len() > 22*page.Size {
		t.Errorf("a copy of 21 pages has %d bytes", stream.Len())
	}
	fs, progress := vfs.NewMem(), []int64(nil)
	must(t, engine.InstallPages(fs, enginetest.Dir, &stream, engine.InstallOptions{
		Progress: func(done, total int64) { progress = append(progress, total-done) },
	}))
	if len(progress) < 2 || progress[0] == 0 || progress[len(progress)-1] != 0 {
		t.Errorf("the pages left were reported as %v", progress)
	}
	expectFilePages(t, fs, 411, 21)
	follower := replayed(t, fs.Crash(1), start, log)
	must(t, follower.CheckFiles(t.Context()))
	enginetest.SamePages(t, leader, follower)
}

func TestFreePagesOfTheFirstReleaseBecomeStubsOnlyAtLevel2(t *testing.T) {
	disk := vfs.NewMem()
	leader, log := startLeader(t, disk)
	free(t, leader, 11, testPages)
	start := checkpoint(t, leader)
	var stream bytes.Buffer
	must(t, openToFail(t, disk.Crash(1), start, log).CopyPages(t.Context(), &stream))
	for level, pages := range map[format.Level]int64{format.Level1: testPages + 1, format.Level2: 11} {
		fs := vfs.NewMem()
		must(t, engine.InstallPages(fs, enginetest.Dir, bytes.NewReader(stream.Bytes()), engine.InstallOptions{Level: level}))
		expectFilePages(t, fs, pages, pages)
		enginetest.SamePages(t, leader, replayed(t, fs, start, log))
	}
}

// Each cut is replayed from the checkpoint before it, over holes that came later.
func TestPowerCutsWhilePagesAreReleasedAndUsedAgain(t *testing.T) {
	seed := enginetest.Seed(t)
	fs, rng := vfs.NewMem(), rand.New(rand.NewPCG(seed, 0))
	leader, log := startLeader(t, fs)
	var (
		mu    sync.Mutex
		start engine.LSN
		syncs int
		cuts  = map[*vfs.Mem]engine.LSN{}
	)
	canPunch := rng.IntN(3) > 0
	fs.Intercept(func(op vfs.Op) error {
		mu.Lock()
		defer mu.Unlock()
		if op.Kind == vfs.OpPunch && !canPunch {
			return errors.ErrUnsupported
		}
		if op.Kind == vfs.OpSync && filepath.Base(op.Path) != "doublewrite" {
			if syncs++; syncs%5 == int(seed%5) && syncs > 5 && len(cuts) < 6 {
				cuts[fs.Crash(seed+uint64(syncs))] = start
			}
		}
		return nil
	})
	inUse, releaser := map[page.ID]bool{}, newReleaser(leader)
	for id := range page.ID(testPages) {
		inUse[id+1] = true
	}
	for round := range 8 {
		ids := slices.Sorted(maps.Keys(inUse))
		for _, id := range ids[rng.IntN(len(ids)):] {
			if rng.IntN(20) > 0 || round%2 == 0 {
				free(t, leader, id, id)
				delete(inUse, id)
			}
		}
		if rng.IntN(3) == 0 {
			releaser = newReleaser(leader) // as on a new leader
		}
		released, fresh := make(chan error), 1+rng.IntN(250)
		must(t, releaser.Round())
		go func() { released <- releaser.Round() }()
		for range fresh {
			id := allocate(t, leader)
			if inUse[id] {
				t.Fatalf("page %d was allocated twice", id)
			}
			inUse[id] = true
		}
		must(t, <-released)
		at := checkpoint(t, leader)
		mu.Lock()
		start = []engine.LSN{start, at}[rng.IntN(2)]
		mu.Unlock()
	}
	fs.Intercept(nil)
	if got := enginetest.PagesInUse(t, leader); got != len(inUse)+1 || len(cuts) < 3 {
		t.Fatalf("%d pages are in use, want %d; %d cuts were made", got, len(inUse)+1, len(cuts))
	}
	for left, start := range cuts {
		recovered := replayed(t, left, start, log)
		must(t, recovered.CheckFiles(t.Context()))
		enginetest.SamePages(t, leader, recovered)
		must(t, recovered.Close())
	}
}
