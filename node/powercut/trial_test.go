package powercut

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"slices"
	"syscall"
	"time"

	"redoubt/raftlog"
	"redoubt/txn"
)

// A trial is one cluster under load, and its model.
type trial struct {
	*cluster
	*model
	random *rand.Rand
	// leading and system are the leader's as of the last check.
	leading *life
	system  *txn.System

	cuts int
	hits map[target]int
	// repairs counts what the nodes mended by themselves.
	repairs map[string]int
}

func newTrial(seed uint64, nodes, flushMode int, log io.Writer) *trial {
	random := rand.New(rand.NewPCG(seed, 0))
	// With the most keys the data outgrows the buffer pool.
	keys := []int{40, 150, 1200}[random.IntN(3)]
	return &trial{cluster: newCluster(nodes, flushMode, log), model: newModel(random, keys), random: random, hits: map[target]int{}, repairs: map[string]int{}}
}

// passing reports whether a change of role or a power cut explains an error.
func passing(err error) bool {
	return slices.ContainsFunc([]error{
		txn.ErrClosed, txn.ErrCommitUnknown, txn.ErrSnapshotTooOld, syscall.EIO, context.Canceled,
	}, func(target error) bool { return errors.Is(err, target) })
}

// begin bootstraps the cluster and makes the shared table.
func (t *trial) begin() error {
	if err := t.bootstrap(); err != nil {
		return err
	}
	for len(t.writers[0].settled) == 0 {
		if err := t.check(); err != nil {
			return err
		}
		if len(t.writers[0].settled) == 0 {
			_ = t.transact(context.Background(), t.writers[0], t.system) // The next check tells.
		}
	}
	return nil
}

// check starts every node, and compares them all with the model.
func (t *trial) check() error {
	if err := t.startAll(); err != nil {
		return err
	}
	var found state
	if err := t.await(func() (err error) { found, err = t.agree(); return err }); err != nil {
		return err
	}
	return t.settle(found, t.flushMode == 1)
}

// agree returns the durable state that every running node shows.
func (t *trial) agree() (found state, err error) {
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	if t.leading, t.system, err = t.leader(); err != nil {
		return nil, err
	}
	point, err := t.leading.awaitDurable(ctx)
	for _, l := range t.lives() {
		if err == nil {
			err = l.log.Reach(ctx, point)
		}
		if err == nil && l.log.Stats().Rejoining {
			err = fmt.Errorf("%s may not vote yet", l.node.Name)
		}
	}
	if err != nil {
		return nil, err
	}
	var differs error
	for _, l := range t.lives() {
		other, err := l.dump()
		switch {
		case err != nil:
			return nil, err
		case found == nil:
			found = other
		case !maps.Equal(found, other):
			differs = violation("%s differs from the nodes before it: %w", l.node.Name, other.difference(found))
		}
	}
	if differs == nil {
		differs = t.checkReceipts(ctx, t.system, found)
	}
	if _, err := t.leading.log.ReadPoint(ctx); err != nil || t.leading.Current() != t.system {
		return nil, raftlog.ErrNotLeader
	}
	return found, differs
}

func (l *life) dump() (state, error) {
	system := l.Current()
	if system == nil {
		return nil, fmt.Errorf("%s is not in service", l.node.Name)
	}
	found, err := dump(context.Background(), system)
	if err != nil && !passing(err) {
		return nil, violation("reading %s: %w", l.node.Name, err)
	}
	return found, err
}

// run makes at least so many power cuts.
func (t *trial) run(cuts int) error {
	defer t.killAll()
	err := t.begin()
	for err == nil && t.cuts < cuts {
		if err = t.cutUnderLoad(); err != nil {
			break
		}
		for t.random.IntN(4) == 0 {
			t.cutStarting(inRecovery, t.random.IntN(10))
		}
		if err = t.check(); err == nil && len(t.nodes) > 1 && t.random.IntN(8) == 0 {
			err = t.spoilOneNode()
		}
		if err == nil && t.random.IntN(8) == 0 {
			err = t.failSyncAndRestart()
		}
	}
	if err != nil {
		return err
	}
	return t.await(t.verify)
}

// cutUnderLoad cuts one node's power, or that of all at once.
func (t *trial) cutUnderLoad() error {
	load := t.startLoad(t.leading, t.system)
	victims := t.nodes
	if t.random.IntN(2) == 0 {
		victims = []*node{t.nodes[t.random.IntN(len(t.nodes))]}
	}
	time.Sleep(time.Duration(t.random.IntN(40)) * time.Millisecond)
	target, skip := workTargets[t.random.IntN(len(workTargets))], t.random.IntN(6)
	if target == inPurge || target == inRestate {
		skip = 0 // It runs ten times a second.
	}
	f := newFuse(target, skip, victims)
	wired := victims[t.random.IntN(len(victims))].life.Load()
	var err error
	switch t.random.IntN(10) {
	case 0:
		f.eio = true
		err = t.failOnce(f, wired)
		if f.failed != "" {
			f = newFuse(afterEIO, 0, victims)
			f.blow(afterEIO)
		}
	case 1:
		t.fillDisks(load, victims)
		f.blow(whileFull)
	default:
		wired.tap.fuse.Store(f)
	}
	t.finishCut(f, victims)

	if err == nil && len(t.lives()) > 0 && victims[0] != t.leading.node && t.random.IntN(2) == 0 && t.outrunLog(load) {
		t.cutStarting(inCopy, t.random.IntN(16))
	}
	return errors.Join(err, load.stop())
}

// outrunLog waits until the leader has dropped the entries that a node which is
// down needs, and reports whether the load lasted so long.
func (t *trial) outrunLog(load *load) bool {
	for end := t.leading.log.Stats().AppliedLSN + 2*redoCapacity; t.leading.log.Stats().CheckpointLSN < end; {
		select {
		case <-load.ended:
			return false
		case <-time.After(2 * time.Millisecond):
		}
	}
	return true
}

// cutStarting starts the nodes that are down, and cuts their power again.
func (t *trial) cutStarting(target target, skip int) {
	victims := t.down()
	f := newFuse(target, skip*len(victims), victims)
	for _, n := range victims {
		tap := &tap{outrun: target == inCopy}
		tap.fuse.Store(f)
		_ = t.start(n, tap) // If it is not the cut that stops it, it fails at the next check too.
	}
	t.finishCut(f, victims)
}

func (t *trial) finishCut(f *fuse, victims []*node) {
	f.burnOut()
	for _, n := range victims {
		n.kill()
		n.disk = n.disk.Crash(t.random.Uint64())
	}
	t.cuts++
	for _, hit := range f.hit {
		t.hits[hit]++
	}
	t.logger.Info("cut the power", "nodes", len(victims), "first", victims[0].Name, "hit", f.hit)
}
