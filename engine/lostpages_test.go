package engine_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math/rand/v2"
	"path/filepath"
	"testing"

	"redoubt/engine"
	"redoubt/engine/enginetest"
	"redoubt/engine/page"
	"redoubt/engine/space"
	"redoubt/engine/vfs"
)

func pagesFile(t *testing.T, fs vfs.FS) vfs.File {
	file, err := fs.Open(filepath.Join(enginetest.Dir, "pages"))
	must(t, err)
	return file
}

func zeroPage(t *testing.T, fs vfs.FS, id page.ID) {
	_, err := pagesFile(t, fs).WriteAt(make([]byte, page.Size), int64(id)*page.Size)
	must(t, err)
}

func expectLost(t *testing.T, err error, id page.ID) {
	t.Helper()
	if damage, ok := errors.AsType[*page.DamageError](err); !ok || damage.ID != id {
		t.Fatalf("got %v, want damage to page %d", err, id)
	}
}

func allocate(t *testing.T, e *engine.Engine) page.ID {
	m := e.Store().Begin()
	defer m.Commit()
	f, err := space.Allocate(m, page.Overflow, 0, 0)
	must(t, err)
	return f.ID()
}

// checkpoint returns where replay would start.
func checkpoint(t *testing.T, e *engine.Engine) engine.LSN {
	start := e.Store().Log().End()
	must(t, e.Checkpoint(t.Context()))
	return start
}

// touch changes a page and writes it, so that the doublewrite file's last batch
// is that page alone.
func touch(t *testing.T, e *engine.Engine, id page.ID) {
	m := e.Store().Begin()
	f, err := m.Latch(id)
	must(t, err)
	m.WriteUint64(f, page.Size-8, 1)
	m.Commit()
	checkpoint(t, e)
}

// openToFail opens an engine that is allowed to fail, and replays the log.
func openToFail(t *testing.T, fs vfs.FS, start engine.LSN, log *enginetest.Log) *engine.Engine {
	e, err := engine.Open(fs, enginetest.Dir, engine.Options{PoolBytes: engine.MinPoolBytes, Start: start})
	must(t, err)
	t.Cleanup(func() { must(t, e.Close()) })
	must(t, log.Replay(e))
	return e
}

func TestALostPageFailsACopyAndACheck(t *testing.T) {
	// The page 0 on disk is from the checkpoint, or newer with or without a new size.
	for history, afterCheckpoint := range map[string]func(*testing.T, *engine.Engine){
		"idle":           func(*testing.T, *engine.Engine) {},
		"page 0 changed": func(t *testing.T, e *engine.Engine) { touch(t, e, 0) },
		"grown":          func(t *testing.T, e *engine.Engine) { allocate(t, e); checkpoint(t, e) },
	} {
		t.Run(history, func(t *testing.T) {
			disk := vfs.NewMem()
			leader, log := startLeader(t, disk)
			start := checkpoint(t, leader)
			afterCheckpoint(t, leader)
			touch(t, leader, 1)
			for id, lose := range map[page.ID]func(vfs.FS){
				5:         func(fs vfs.FS) { zeroPage(t, fs, 5) },
				testPages: func(fs vfs.FS) { zeroPage(t, fs, testPages) },
				600:       func(fs vfs.FS) { must(t, pagesFile(t, fs).Truncate(600*page.Size)) },
				650:       func(fs vfs.FS) { must(t, pagesFile(t, fs).Truncate(650*page.Size+10)) },
			} {
				fs := disk.Crash(1)
				lose(fs)
				e := openToFail(t, fs, start, log)
				expectLost(t, e.CopyPages(t.Context(), io.Discard), id)
				expectLost(t, e.CheckFiles(t.Context()), id)
				expectLost(t, e.Store().Pool.Err(), id)
			}
		})
	}
}

func TestALostFirstPageFailsACopy(t *testing.T) {
	fs := vfs.NewMem()
	leader, log := startLeader(t, fs)
	start := checkpoint(t, leader)
	touch(t, leader, 1)
	fs = fs.Crash(1)
	must(t, pagesFile(t, fs).Truncate(0))
	expectLost(t, openToFail(t, fs, start, log).CopyPages(t.Context(), io.Discard), 0)
}

func TestAPageThatIsLostWhileTheEngineRunsFailsACopy(t *testing.T) {
	fs := vfs.NewMem()
	leader, _ := startLeader(t, fs)
	checkpoint(t, leader)
	must(t, pagesFile(t, fs).Truncate(testPages*page.Size))
	expectLost(t, leader.CopyPages(t.Context(), io.Discard), testPages)
	zeroPage(t, fs, 9)
	expectLost(t, leader.CopyPages(t.Context(), io.Discard), 9)
}

func TestPagesThatWereNeverWrittenAreNotLost(t *testing.T) {
	seed := enginetest.Seed(t)
	fs, rng := vfs.NewMem(), rand.New(rand.NewPCG(seed, 0))
	leader, log := startLeader(t, fs)
	start := checkpoint(t, leader)
	for range 20 {
		allocate(t, leader)
	}
	enginetest.Settle(t, leader)
	// Only the last new page and page 0 reach the disk, as if they had been evicted.
	fs = fs.Crash(seed)
	for _, id := range []page.ID{testPages + 20, 0} {
		p := enginetest.ReadPage(t, leader, id)
		p.Seal()
		must(t, engine.InstallPage(fs, enginetest.Dir, p[:]))
	}

	source := enginetest.Open(t, fs, start)
	must(t, source.CopyPages(t.Context(), io.Discard))
	must(t, log.Replay(source))
	must(t, source.CheckFiles(t.Context()))
	log = log.Fork(source.Replayed())
	log.Lead(source)
	var stream bytes.Buffer
	must(t, source.CopyPages(t.Context(), writerFunc(func(p []byte) (int, error) {
		for range 20 {
			allocate(t, source)
			scribble(t, source, rng)
		}
		return stream.Write(p)
	})))
	enginetest.Settle(t, source)

	copied := vfs.NewMem()
	must(t, engine.InstallPages(copied, enginetest.Dir, &stream, engine.InstallOptions{}))
	follower := replayed(t, copied, start, log)
	must(t, follower.CheckFiles(t.Context()))
	enginetest.SamePages(t, source, follower)
}

func TestTheReceiverFindsAPageThatTheFirstReleaseSentAsZeros(t *testing.T) {
	leader, log := startLeader(t, vfs.NewMem())
	start := checkpoint(t, leader)
	var copied bytes.Buffer
	must(t, leader.CopyPages(t.Context(), &copied))
	// The first chunk has 8 bytes before its pages, which are all whole.
	const headSize, sumSize = 16 + 8, 4
	stream := copied.Bytes()[:copied.Len()-sumSize]
	clear(stream[headSize+7*page.Size:][:page.Size])
	stream = binary.LittleEndian.AppendUint32(stream, page.Checksum(stream))

	fs := vfs.NewMem()
	must(t, engine.InstallPages(fs, enginetest.Dir, bytes.NewReader(stream), engine.InstallOptions{}))
	expectLost(t, openToFail(t, fs, start, log).CheckFiles(t.Context()), 7)
}
