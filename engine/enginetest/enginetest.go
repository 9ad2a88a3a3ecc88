// Package enginetest runs engines in tests, on a file system in memory and with
// a slice in the place of Raft.
package enginetest

import (
	"context"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"sync"
	"testing"

	"redoubt/engine"
	"redoubt/engine/format"
	"redoubt/engine/page"
	"redoubt/engine/redo"
	"redoubt/engine/space"
	"redoubt/engine/vfs"
)

// Dir is the folder of every test engine.
const Dir = "db"

// Seed returns REDOUBT_SEED or a new seed, and logs how to use it again.
func Seed(t testing.TB) uint64 {
	t.Helper()
	seed, err := strconv.ParseUint(os.Getenv("REDOUBT_SEED"), 10, 64)
	if err != nil {
		seed = rand.Uint64()
	}
	t.Logf("REDOUBT_SEED=%d", seed)
	return seed
}

// Must ends the test at an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// ExpectBroken fails the test unless do breaks an invariant, whose report has
// the given words.
func ExpectBroken(t testing.TB, words string, do func()) {
	t.Helper()
	defer func() {
		if report, _ := recover().(string); !strings.Contains(report, words) {
			t.Errorf("want a broken invariant that says %q, got %q", words, report)
		}
	}()
	do()
}

// Open opens an engine with the smallest pool and the newest format level until the
// test ends. A failure of the engine fails the test.
func Open(t testing.TB, fs vfs.FS, start engine.LSN) *engine.Engine {
	t.Helper()
	e, err := engine.Open(fs, Dir, engine.Options{
		PoolBytes: engine.MinPoolBytes, Start: start, Level: func() format.Level { return format.Newest },
		OnFailure: func(err error) { t.Errorf("the engine failed: %v", err) },
	})
	Must(t, err)
	t.Cleanup(func() { Must(t, e.Close()) })
	return e
}

// A Log is the committed redo from LSN 0.
type Log struct {
	mu     sync.Mutex
	stream []byte
	// gate holds up commits while it is locked.
	gate sync.Mutex
}

// Lead makes an engine the leader, and commits its redo until it closes. The
// engine must have replayed the whole log.
func (l *Log) Lead(e *engine.Engine) *redo.Buffer {
	log := e.Lead()
	e.Go(func() {
		for {
			start, groups, err := log.Take(context.Background())
			if err != nil {
				return
			}
			end := start + engine.LSN(len(groups))
			l.gate.Lock()
			l.mu.Lock()
			l.stream = append(l.stream, groups...)
			l.mu.Unlock()
			e.SetDurable(end)
			log.Commit(end)
			l.gate.Unlock()
		}
	})
	return log
}

// Pause holds up commits, as a lost majority does, until resume is called.
func (l *Log) Pause() (resume func()) {
	l.gate.Lock()
	return sync.OnceFunc(l.gate.Unlock)
}

// Bytes returns the log so far.
func (l *Log) Bytes() []byte {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.stream[:len(l.stream):len(l.stream)]
}

// Fork returns a log of its own that starts with the first end bytes.
func (l *Log) Fork(end engine.LSN) *Log { return &Log{stream: l.Bytes()[:end:end]} }

// Replay brings a follower up to the end of the log.
func (l *Log) Replay(e *engine.Engine) error {
	stream := l.Bytes()
	e.SetDurable(engine.LSN(len(stream)))
	return e.Replay(e.Replayed(), stream[e.Replayed():])
}

// Settle waits until all of a leader's redo is committed.
func Settle(t testing.TB, e *engine.Engine) {
	t.Helper()
	log := e.Store().Log()
	Must(t, log.Wait(t.Context(), log.End()))
}

// ReadPage returns a copy of a page, with no checksum.
func ReadPage(t testing.TB, e *engine.Engine, id page.ID) *page.Page {
	t.Helper()
	p := new(page.Page)
	Must(t, e.Store().Pool.Copy(id, p))
	clear(p[:4])
	return p
}

// PagesInUse counts the pages of an engine at rest that are not free.
func PagesInUse(t testing.TB, e *engine.Engine) int {
	t.Helper()
	lists := space.ListsIn(ReadPage(t, e, 0))
	size := lists.Size
	for _, id := range []page.ID{lists.Free, lists.Idle, lists.Released} {
		for ; id != page.None && size > 0; size-- {
			id = ReadPage(t, e, id).Next()
		}
	}
	return int(size)
}

// SamePages checks that two engines at rest agree in every byte.
func SamePages(t testing.TB, a, b *engine.Engine) {
	t.Helper()
	for id := range space.SizeIn(ReadPage(t, a, 0)) {
		if *ReadPage(t, a, id) != *ReadPage(t, b, id) {
			t.Fatalf("page %d differs between the engines", id)
		}
	}
}
