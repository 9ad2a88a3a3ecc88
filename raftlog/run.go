package raftlog

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/raft"

	"redoubt/engine/page"
	"redoubt/engine/vfs"
)

// checkpointInterval bounds recovery when redo comes too slowly to fill RedoCapacity.
const checkpointInterval = time.Minute

// A replicaRun is one replica from its Open to its Close. It ends with the
// replica's leader epoch, when the leader replaces the checkpoint that it started
// from, at a damaged page, or when the log closes.
type replicaRun struct {
	log     *Log
	replica Replica
	ctx     context.Context
	cancel  context.CancelFunc
	workers sync.WaitGroup

	serving       atomic.Bool
	checkpointDue chan struct{}
	damage        atomic.Pointer[page.DamageError]
	// epoch is set once the replica leads. It is guarded by progress.mu.
	epoch *leaderEpoch
}

// replicate keeps a replica open, fetching pages for it when there are none.
func (l *Log) replicate(parent context.Context) {
	for parent.Err() == nil {
		ctx, cancel := context.WithCancel(parent)
		var err error
		if from := l.checkpoints.buildOn(cancel); from.pages == pagesMissing {
			err = l.fetchPages(ctx, from)
		} else {
			err = l.runReplica(ctx, from)
		}
		cancel()
		_ = l.check(err) // A failure cancels parent.
	}
}

func (l *Log) runReplica(ctx context.Context, from *checkpoint) error {
	run := &replicaRun{log: l, checkpointDue: newSignal()}
	run.ctx, run.cancel = context.WithCancel(ctx)
	defer run.cancel()
	err := l.retryWhileFull(ctx, func() (err error) {
		run.replica, err = l.config.Machine.Open(from.lsn, run.end)
		return err
	})
	if errors.Is(err, page.ErrCorrupt) {
		return l.discardPages(ctx, err)
	}
	if err != nil {
		return unlessEnded(ctx, err)
	}
	// The pages for a leader's checkpoint may arrive before Raft's main loop has announced it.
	l.progress.learnCheckpoint(from)
	l.progress.attach(run, from.position)
	run.start(func() error { return run.follow(from) })
	run.start(run.takeCheckpoints)

	<-run.ctx.Done()
	l.progress.detach()
	err = run.replica.Close()
	run.workers.Wait()
	if damage := run.damage.Load(); damage != nil && err == nil {
		return l.repair(ctx, damage)
	}
	return err
}

// unlessEnded drops an error that the end of ctx may have caused.
func unlessEnded(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return nil
	}
	return err
}

// start runs a worker, whose return ends the run.
func (run *replicaRun) start(work func() error) { run.workers.Go(func() { run.end(work()) }) }

// end ends the run. A damaged page is then repaired. Any other error stops
// the node, unless the run's end caused it.
func (run *replicaRun) end(err error) {
	if damage, ok := errors.AsType[*page.DamageError](err); ok {
		run.damage.CompareAndSwap(nil, damage)
	} else if run.ctx.Err() == nil || errors.Is(err, vfs.ErrSyncFailed) {
		_ = run.log.check(err)
	}
	run.cancel()
}

// follow replays committed entries, until this node's own epoch begins.
func (run *replicaRun) follow(from *checkpoint) error {
	l, at := run.log, from.position
	// Readers must not go back in time when a replica is rebuilt.
	floor := l.progress.served.load()
	var pending pendingEpoch
	for run.ctx.Err() == nil {
		if !run.serving.Load() && at.Index >= floor && run.replica.Consistent() {
			if err := run.replica.Serve(); err != nil {
				return err
			}
			run.serving.Store(true)
			l.progress.afterReplay(run, at)
		}

		var err error
		switch _, last := l.store.Bounds(); {
		case pending.reached(at):
			return run.lead(pending)
		case at.Index < l.progress.committed():
			at, err = run.replayNext(at)
		case at.Index < last && from.pages == pagesOwn && !run.replica.Consistent():
			// The files hold only durable redo, and they hold more than has
			// been replayed. So recovery needs no leader.
			l.progress.learn(at.Index+1, at.Index+1)
		default:
			run.awaitCommit(&pending)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (run *replicaRun) replayNext(at position) (position, error) {
	var entry raft.Log
	if err := run.log.store.Get(at.Index+1, &entry); err != nil {
		return at, fmt.Errorf("replay log entry %d: %w", at.Index+1, err)
	}
	next, groups, _, err := at.step(&entry)
	if err != nil {
		return at, err
	}
	if len(groups) > 0 {
		run.log.progress.beforeReplay(run, next)
		if err := run.replica.Replay(at.lsn, groups); err != nil {
			return at, err
		}
	}
	run.log.progress.afterReplay(run, next)
	return next, nil
}

// awaitCommit waits for more to replay. A node that Raft has elected proposes its
// epoch meanwhile.
func (run *replicaRun) awaitCommit(pending *pendingEpoch) {
	leader := run.log.Leader()
	var retry <-chan time.Time
	if leader.IsSelf {
		retry = pending.propose(run.log, leader)
	}
	select {
	case <-run.log.progress.replayDue:
	case <-leader.Context.Done():
	case <-retry:
	case <-run.ctx.Done():
	}
}

func (run *replicaRun) nextCheckpoint() LSN {
	return run.log.checkpoints.last.Load().lsn + LSN(run.log.config.RedoCapacity)
}

func (run *replicaRun) takeCheckpoints() error {
	ticker := time.NewTicker(checkpointInterval)
	defer ticker.Stop()
	for {
		select {
		case <-run.checkpointDue:
			// The signal may date from before the last checkpoint had finished.
			if _, at := run.log.progress.current(); at.lsn < run.nextCheckpoint() && !run.log.space.lagging.Load() {
				continue
			}
		case <-ticker.C:
		case <-run.ctx.Done():
			return nil
		}
		if err := run.checkpoint(run.ctx); err != nil {
			return err
		}
	}
}

// errNoReplica means that this node is recovering, rebuilding or fetching pages.
var errNoReplica = errors.New("this node has no pages in service")

// checkpoint flushes the replica, records where it stood, and compacts the log.
// ctx must end with the run.
func (run *replicaRun) checkpoint(ctx context.Context) error {
	l := run.log
	serving := run.serving.Load()
	current, at := l.progress.current()
	if current != run || !serving || at.Index <= l.checkpoints.last.Load().Index {
		return nil
	}
	if err := l.progress.durable.wait(ctx, at.Index); err != nil {
		return err
	}
	if err := run.replica.Checkpoint(ctx); err != nil {
		return err
	}
	l.awaitTails(ctx, at.Index)
	if err := l.retryWhileFull(ctx, func() error { return l.checkpoints.advance(at) }); vfs.IsFull(err) {
		return err
	} else if err != nil {
		return l.check(err)
	}
	l.measureLag()
	// Raft reads every entry once as it commits it, which may be after replay has.
	return l.check(l.store.Compact(min(l.keepForTails(at.Index), l.raft.AppliedIndex()), l.config.RedoCapacity/2))
}

// within returns a context that also ends with the run.
func (run *replicaRun) within(ctx context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(ctx)
	stop := context.AfterFunc(run.ctx, cancel)
	return ctx, func() {
		stop()
		cancel()
	}
}
