package powercut

import (
	"errors"

	"redoubt/engine/vfs"
)

// syncTargets are the work whose syncs a schedule fails.
var syncTargets = []target{inCommit, inSegment, inDoublewrite, inPages, inCheckpoint}

// failSyncAndRestart fails one sync of a node and starts the node again without
// a reboot, so that it reads bytes which its disk lacks. Once checkpoints have
// built on what it recovered, a remount or a power cut takes the cache away.
func (t *trial) failSyncAndRestart() error {
	n := t.nodes[t.random.IntN(len(t.nodes))]
	victims := []*node{n}
	load := t.startLoad(t.leading, t.system)
	f := newSyncFuse(syncTargets[t.random.IntN(len(syncTargets))], t.random.IntN(3))
	err := t.failOnce(f, n.life.Load())
	n.kill()
	if err = errors.Join(err, load.stop()); err != nil {
		return err
	}
	for t.random.IntN(3) == 0 {
		t.failSyncInRecovery(n)
	}
	if err = t.check(); err != nil {
		return err
	}

	load = t.startLoad(t.leading, t.system)
	t.outrunLog(load)
	if t.random.IntN(2) == 0 {
		cut := newFuse(afterRestart, 0, victims)
		cut.blow(afterRestart)
		t.finishCut(cut, victims)
	} else {
		n.kill()
		n.disk.DropCache()
	}
	if f.failed == vfs.OpSync {
		t.repairs["failed syncs"]++
	}
	return errors.Join(load.stop(), t.check())
}

// failSyncInRecovery starts a node that is down, fails a sync of its recovery,
// and stops it again.
func (t *trial) failSyncInRecovery(n *node) {
	f, tap := newSyncFuse(inRecovery, t.random.IntN(3)), new(tap)
	tap.fuse.Store(f)
	_ = t.start(n, tap) // If it is not the sync that stops it, it fails at the next check too.
	f.burnOut()
	n.kill()
}

// newSyncFuse returns a fuse that fails a file's sync, and never cuts the power.
func newSyncFuse(target target, skip int) *fuse {
	f := newFuse(target, skip, nil)
	f.eio, f.syncsOnly = true, true
	return f
}
