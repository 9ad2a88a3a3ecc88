package powercut

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"redoubt/engine/page"
	"redoubt/engine/vfs"
	"redoubt/raftlog/logtest"
)

var pagesPath = filepath.Join(dataDir, "pages")

// failOnce has a fuse give one operation EIO, and waits for the node to stop.
func (t *trial) failOnce(f *fuse, wired *life) error {
	wired.tap.fuse.Store(f)
	if f.burnOut(); f.failed == "" {
		return nil
	}
	// A failed write may be part of a replica that was being thrown away.
	mustStop, wait := f.failed == vfs.OpSync, targetPatience
	if mustStop {
		wait = patience
	}
	if !within(wait, func() bool { return len(wired.failed) > 0 }) && mustStop {
		return violation("%s went on after a failed sync in %s", wired.node.Name, f.target)
	}
	return nil
}

// fillDisks leaves the nodes little room, until that has had an effect.
func (t *trial) fillDisks(load *load, victims []*node) {
	for _, n := range victims {
		n.disk.SetRoom(t.random.IntN(200 << 10))
	}
	within(targetPatience, func() bool { return load.refusals.Load() >= 20 })
}

// flip changes one bit of a file.
func flip(disk *vfs.Mem, path string, offset int64) error {
	file, err := disk.Open(path)
	if err != nil {
		return err
	}
	b := make([]byte, 1)
	if _, err := file.ReadAt(b, offset); err != nil {
		return err
	}
	b[0] ^= 1
	return overwrite(disk, path, offset, b)
}

func overwrite(disk *vfs.Mem, path string, offset int64, data []byte) error {
	file, err := disk.Open(path)
	if err != nil {
		return err
	}
	_, err = file.WriteAt(data, offset)
	return errors.Join(err, file.Sync())
}

// spoilPage flips a bit in a page of a node's file or zeroes the page, if the file has any yet.
func (t *trial) spoilPage(n *node) error {
	pages, err := vfs.ReadFile(n.disk, pagesPath)
	if err != nil || len(pages) < page.Size {
		return err
	}
	id := t.random.IntN(len(pages) / page.Size)
	if page.Page(pages[id*page.Size:]) == (page.Page{}) {
		return nil
	}
	if t.random.IntN(3) == 0 {
		return overwrite(n.disk, pagesPath, int64(id*page.Size), make([]byte, page.Size))
	}
	return flip(n.disk, pagesPath, int64(id*page.Size+t.random.IntN(page.Size)))
}

func spoilLog(n *node) error {
	dir := filepath.Join(raftDir, "log")
	names, err := n.disk.List(dir)
	if err != nil {
		return err
	}
	names = slices.DeleteFunc(names, func(name string) bool { return !strings.HasSuffix(name, ".log") })
	return flip(n.disk, filepath.Join(dir, names[len(names)-1]), 20)
}

// spoilOneNode damages or wipes a node of a healthy cluster, which has to mend it.
func (t *trial) spoilOneNode() (err error) {
	n := t.nodes[t.random.IntN(len(t.nodes))]
	n.kill()
	n.disk.Intercept(nil)
	switch t.random.IntN(5) {
	case 0:
		n.disk = vfs.NewMem()
		t.repairs["wiped nodes"]++
	case 1:
		err = spoilLog(n)
	default:
		err = t.spoilPage(n)
	}
	if err == nil && t.random.IntN(3) == 0 {
		t.cutStarting(inRecovery, t.random.IntN(30))
	}
	if err != nil {
		return err
	}
	if err := errors.Join(t.check(), t.await(t.checkFiles)); err != nil {
		return err
	}
	stats := n.life.Load().log.Stats()
	t.repairs["pages"] += int(stats.PageRepairs)
	t.repairs["logs"] += int(stats.LogRepairs)
	return t.check()
}

// checkFiles reads every page on every disk, which sets off repairs.
func (t *trial) checkFiles() error {
	for _, l := range t.lives() {
		e := l.Engine()
		if e == nil {
			return fmt.Errorf("%s is not in service", l.node.Name)
		}
		if err := e.CheckFiles(context.Background()); err != nil {
			return err
		}
	}
	return nil
}

// startTrial returns a cluster that has taken a few checkpoints.
func startTrial(t *testing.T, nodes int) *trial {
	trial := newTrial(logtest.Random(t).Uint64(), nodes, 1, io.Discard)
	t.Cleanup(trial.killAll)
	logtest.Check(t, trial.begin())
	for outrun := false; !outrun; {
		load := trial.startLoad(trial.leading, trial.system)
		outrun = trial.outrunLog(load)
		logtest.Check(t, errors.Join(load.stop(), trial.check()))
	}
	return trial
}

func TestDamagedPageIsFetchedFromAnotherNode(t *testing.T) {
	trial := startTrial(t, 3)
	for _, role := range []string{"leader", "follower"} {
		victim := trial.leading
		if role == "follower" {
			victim = trial.lives()[(slices.Index(trial.lives(), victim)+1)%3]
		}
		// A flush may mend the page first.
		for before := victim.log.Stats().PageRepairs; victim.log.Stats().PageRepairs == before; {
			load := trial.startLoad(trial.leading, trial.system)
			logtest.Check(t, trial.spoilPage(victim.node))
			logtest.Check(t, errors.Join(trial.await(trial.checkFiles), load.stop(), trial.check()))
		}
	}
	logtest.Check(t, trial.await(trial.verify))
}

func TestLostDataFilesAreCopiedAgain(t *testing.T) {
	trial := startTrial(t, 3)
	victim := trial.nodes[0]
	victim.life.Load().log.Retire()
	victim.kill()
	logtest.Check(t, victim.disk.Remove(filepath.Join(dataDir, "doublewrite")))
	logtest.Check(t, trial.check())
	if victim.life.Load().log.Stats().PageCopies == 0 {
		t.Error("the node trusts pages whose newest LSN it cannot know")
	}
}

func TestLoneNodeStopsAtADamagedPage(t *testing.T) {
	trial := startTrial(t, 1)
	lone := trial.leading
	for len(lone.failed) == 0 {
		logtest.Check(t, trial.spoilPage(lone.node))
		if trial.checkFiles() != nil {
			logtest.Await(t, "the node to stop", func() bool { return len(lone.failed) > 0 })
		}
	}
	if err := <-lone.failed; !errors.Is(err, page.ErrCorrupt) || !strings.Contains(err.Error(), "restore a backup") {
		t.Errorf("the node stopped with %v", err)
	}
}

func TestFullDisksRefuseWritesAndResume(t *testing.T) {
	for _, nodes := range []int{1, 3} {
		trial := startTrial(t, nodes)
		for _, n := range trial.nodes {
			n.disk.SetRoom(0)
		}
		// The lead may move on a busy machine, and only room may bring it back.
		load := trial.startLoad(trial.leading, trial.system)
		logtest.Check(t, trial.await(func() error {
			if load.refusals.Load() == 0 && trial.leading.Current() == trial.system {
				return errors.New("no write was refused")
			}
			return nil
		}))
		for _, n := range trial.nodes {
			n.disk.SetRoom(-1)
		}
		for resumed := false; !resumed; {
			logtest.Check(t, errors.Join(load.stop(), trial.check()))
			load = trial.startLoad(trial.leading, trial.system)
			resumed = trial.outrunLog(load)
		}
		logtest.Check(t, errors.Join(load.stop(), trial.check(), trial.await(trial.verify)))
	}
}
