package engine_test

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"

	"redoubt/engine"
	"redoubt/engine/buffer"
	"redoubt/engine/enginetest"
	"redoubt/engine/page"
	"redoubt/engine/space"
	"redoubt/engine/vfs"
)

var must = enginetest.Must

// testPages is about twice the pool.
const testPages = 700

func startLeader(t *testing.T, fs vfs.FS) (*engine.Engine, *enginetest.Log) {
	e, log := enginetest.Open(t, fs, 0), new(enginetest.Log)
	log.Lead(e)
	m := e.Store().Begin()
	must(t, space.Format(m))
	m.Commit()
	for range testPages {
		m := e.Store().Begin()
		_, err := space.Allocate(m, page.Overflow, 0, 0)
		must(t, err)
		m.Commit()
	}
	return e, log
}

// scribble changes two pages far apart in their bytes, in one group.
func scribble(t *testing.T, e *engine.Engine, rng *rand.Rand) {
	m := e.Store().Begin()
	defer m.Commit()
	first := page.ID(1 + rng.IntN(testPages/2))
	for _, id := range []page.ID{first, first + testPages/2} {
		f, err := m.Latch(id)
		must(t, err)
		m.WriteUint64(f, page.HeaderSize+rng.IntN(page.BodySize-8), rng.Uint64())
	}
}

func replayed(t *testing.T, fs vfs.FS, start engine.LSN, log *enginetest.Log) *engine.Engine {
	e := enginetest.Open(t, fs, start)
	must(t, log.Replay(e))
	if !e.Consistent() {
		t.Fatal("the files hold a page that is ahead of the committed log")
	}
	return e
}

func TestPowerCutsLeaveFilesThatReplayToTheSamePages(t *testing.T) {
	seed := enginetest.Seed(t)
	type cut struct {
		fs         *vfs.Mem
		checkpoint engine.LSN
		committed  int
	}
	var (
		mu         sync.Mutex
		cuts       []cut
		syncs      int
		checkpoint atomic.Uint64
	)
	fs, rng := vfs.NewMem(), rand.New(rand.NewPCG(seed, 0))
	leader, log := startLeader(t, fs)
	fs.BeforeSync(func() {
		mu.Lock()
		defer mu.Unlock()
		if syncs++; syncs%7 == 0 && len(cuts) < 12 {
			start := engine.LSN(checkpoint.Load())
			cuts = append(cuts, cut{fs.Crash(seed + uint64(syncs)), start, len(log.Bytes())})
		}
	})
	for range 8 {
		for range 300 {
			scribble(t, leader, rng)
		}
		start := leader.Store().Log().End()
		must(t, leader.Checkpoint(t.Context()))
		checkpoint.Store(uint64(start))
	}
	fs.BeforeSync(nil)
	enginetest.Settle(t, leader)
	mu.Lock()
	defer mu.Unlock()
	if len(cuts) < 6 {
		t.Fatalf("only %d cuts were made", len(cuts))
	}
	for _, c := range cuts {
		recovered := replayed(t, c.fs, c.checkpoint, log.Fork(engine.LSN(c.committed)))
		must(t, log.Replay(recovered))
		enginetest.SamePages(t, leader, recovered)
		must(t, recovered.Close())
	}
}

func TestUncommittedChangesStayOffTheDisk(t *testing.T) {
	fs, rng := vfs.NewMem(), rand.New(rand.NewPCG(enginetest.Seed(t), 0))
	leader, log := startLeader(t, fs)
	must(t, leader.Checkpoint(t.Context()))
	resume := log.Pause()
	defer resume()
	for range 40 {
		scribble(t, leader, rng)
	}
	before := leader.Stats()
	for id := range page.ID(3 * testPages) {
		enginetest.ReadPage(t, leader, id%testPages)
	}
	if after := leader.Stats(); after.Evictions == before.Evictions || after.PageWrites != before.PageWrites {
		t.Fatalf("want evictions and no writes; before %+v, after %+v", before, after)
	}
	replayed(t, fs.Crash(1), 0, log)
}

func TestACopyTakenUnderWritesReplaysToTheSamePages(t *testing.T) {
	rng := rand.New(rand.NewPCG(enginetest.Seed(t), 0))
	leader, log := startLeader(t, vfs.NewMem())
	start := leader.Store().Log().End()
	must(t, leader.Checkpoint(t.Context()))
	var stream bytes.Buffer
	must(t, leader.CopyPages(t.Context(), writerFunc(func(p []byte) (int, error) {
		for range 100 {
			scribble(t, leader, rng)
		}
		return stream.Write(p)
	})))
	enginetest.Settle(t, leader)

	fs := vfs.NewMem()
	must(t, engine.InstallPages(fs, enginetest.Dir, bytes.NewReader(stream.Bytes()), engine.InstallOptions{}))
	follower := enginetest.Open(t, fs.Crash(1), start)
	if follower.Consistent() {
		t.Fatal("a fuzzy copy counts as consistent before replay")
	}
	must(t, log.Replay(follower))
	enginetest.SamePages(t, leader, follower)

	whole := stream.Bytes()
	if engine.InstallPages(fs, enginetest.Dir, bytes.NewReader(whole[:len(whole)-1]), engine.InstallOptions{}) == nil {
		t.Error("a cut-off copy was installed")
	}
	whole[rng.IntN(len(whole)-16)+16] ^= 1
	if err := engine.InstallPages(fs, enginetest.Dir, bytes.NewReader(whole), engine.InstallOptions{}); !errors.Is(err, page.ErrCorrupt) {
		t.Errorf("a damaged copy gave %v", err)
	}
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

func TestADamagedPageStopsTheEngine(t *testing.T) {
	fs := vfs.NewMem()
	leader, _ := startLeader(t, fs)
	must(t, leader.Checkpoint(t.Context()))
	must(t, leader.Close())
	file, err := fs.Open(filepath.Join(enginetest.Dir, "pages"))
	must(t, err)
	_, err = file.WriteAt([]byte{1}, 5*page.Size+999)
	must(t, err)

	var failure error
	e, err := engine.Open(fs, enginetest.Dir, engine.Options{PoolBytes: engine.MinPoolBytes, OnFailure: func(err error) { failure = err }})
	must(t, err)
	defer e.Close()
	if _, err = e.Store().Pool.Latch(5, buffer.Read); !errors.Is(err, page.ErrCorrupt) || !errors.Is(failure, page.ErrCorrupt) {
		t.Fatalf("the read gave %v, and the node was told %v", err, failure)
	}
}

func TestAScanLeavesHotPagesInThePool(t *testing.T) {
	e, _ := startLeader(t, vfs.NewMem())
	must(t, e.Checkpoint(t.Context()))
	const hot = 100
	read := func(from, to page.ID) uint64 {
		before := e.Stats().PageReads
		for id := from; id < to; id++ {
			enginetest.ReadPage(t, e, id)
			enginetest.ReadPage(t, e, id)
		}
		return e.Stats().PageReads - before
	}
	for range 4 {
		read(0, hot)
		read(hot, hot+20)
	}
	read(hot, testPages)
	if misses := read(0, hot); misses > hot/10 {
		t.Fatalf("a scan evicted %d of %d hot pages", misses, hot)
	}
}
