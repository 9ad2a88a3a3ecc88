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

// A session is the life of one replica. It ends with the replica's reign, when
// the leader replaces the checkpoint that it started from, at a damaged page,
// or on Close.
type session struct {
	log     *Log
	replica Replica
	ctx     context.Context
	cancel  context.CancelFunc
	workers sync.WaitGroup

	serving       atomic.Bool
	checkpointDue chan struct{}
	damage        atomic.Pointer[page.DamageError]
	// reign is guarded by progress.mu.
	reign *reign
}

// replicate keeps a replica open, fetching pages for it when there are none.
func (l *Log) replicate(parent context.Context) {
	for parent.Err() == nil {
		ctx, cancel := context.WithCancel(parent)
		var err error
		if from := l.checkpoints.buildOn(cancel); from.pages == pagesMissing {
			err = l.fetchPages(ctx, from)
		} else {
			err = l.runSession(ctx, from)
		}
		cancel()
		_ = l.check(err) // A failure cancels parent.
	}
}

func (l *Log) runSession(ctx context.Context, from *checkpoint) error {
	s := &session{log: l, checkpointDue: make(chan struct{}, 1)}
	s.ctx, s.cancel = context.WithCancel(ctx)
	defer s.cancel()
	err := l.withRoom(ctx, func() (err error) {
		s.replica, err = l.config.Machine.Open(from.lsn, s.end)
		return err
	})
	if errors.Is(err, page.ErrCorrupt) {
		return l.discardPages(ctx, err)
	}
	if err != nil {
		return unlessEnded(ctx, err)
	}
	l.progress.attach(s, from.position)
	s.start(func() error { return s.follow(from) })
	s.start(s.takeCheckpoints)

	<-s.ctx.Done()
	l.progress.detach()
	err = s.replica.Close()
	s.workers.Wait()
	if damage := s.damage.Load(); damage != nil && err == nil {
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

// start runs a worker, whose return ends the session.
func (s *session) start(work func() error) { s.workers.Go(func() { s.end(work()) }) }

// end ends the session. A damaged page is then repaired. Any other error stops
// the node, unless the session's end caused it.
func (s *session) end(err error) {
	if damage, ok := errors.AsType[*page.DamageError](err); ok {
		s.damage.CompareAndSwap(nil, damage)
	} else if s.ctx.Err() == nil || errors.Is(err, vfs.ErrSyncFailed) {
		_ = s.log.check(err)
	}
	s.cancel()
}

// follow replays committed entries, until this node's own reign begins.
func (s *session) follow(from *checkpoint) error {
	l, at := s.log, from.position
	// Readers must not go back in time when a replica is rebuilt.
	floor := l.progress.served.load()
	var claim claim
	for s.ctx.Err() == nil {
		if !s.serving.Load() && at.Index >= floor && s.replica.Consistent() {
			if err := s.replica.Serve(); err != nil {
				return err
			}
			s.serving.Store(true)
			l.progress.afterReplay(s, at)
		}

		var err error
		switch _, last := l.store.Bounds(); {
		case claim.granted(at):
			return s.lead(claim)
		case at.Index < l.progress.committed():
			at, err = s.replayNext(at)
		case at.Index < last && from.pages == pagesOwn && !s.replica.Consistent():
			// The files hold only durable redo, and they hold more than has
			// been replayed. So recovery needs no leader.
			l.progress.learn(at.Index+1, at.Index+1)
		default:
			s.awaitCommit(&claim)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *session) replayNext(at position) (position, error) {
	var entry raft.Log
	if err := s.log.store.Get(at.Index+1, &entry); err != nil {
		return at, fmt.Errorf("replay log entry %d: %w", at.Index+1, err)
	}
	next, groups, _, err := at.step(&entry)
	if err != nil {
		return at, err
	}
	if len(groups) > 0 {
		s.log.progress.beforeReplay(s, next)
		if err := s.replica.Replay(at.lsn, groups); err != nil {
			return at, err
		}
	}
	s.log.progress.afterReplay(s, next)
	return next, nil
}

// awaitCommit waits for more to replay. A node that Raft has elected claims the
// reign meanwhile.
func (s *session) awaitCommit(c *claim) {
	tenure := s.log.Tenure()
	var retry <-chan time.Time
	if tenure.Own {
		retry = c.press(s.log, tenure)
	}
	select {
	case <-s.log.progress.replayDue:
	case <-tenure.Context.Done():
	case <-retry:
	case <-s.ctx.Done():
	}
}

func (s *session) nextCheckpoint() LSN {
	return s.log.checkpoints.last.Load().lsn + LSN(s.log.config.RedoCapacity)
}

func (s *session) takeCheckpoints() error {
	ticker := time.NewTicker(checkpointInterval)
	defer ticker.Stop()
	for {
		select {
		case <-s.checkpointDue:
			// The signal may date from before the last checkpoint had finished.
			if _, at := s.log.progress.current(); at.lsn < s.nextCheckpoint() && !s.log.room.lagging.Load() {
				continue
			}
		case <-ticker.C:
		case <-s.ctx.Done():
			return nil
		}
		if err := s.checkpoint(s.ctx); err != nil {
			return err
		}
	}
}

// errNoReplica means that this node is recovering, rebuilding or fetching pages.
var errNoReplica = errors.New("this node has no pages in service")

// checkpoint flushes the replica, records where it stood, and compacts the log.
// ctx must end with the session.
func (s *session) checkpoint(ctx context.Context) error {
	l := s.log
	serving := s.serving.Load()
	current, at := l.progress.current()
	if current != s || !serving || at.Index <= l.checkpoints.last.Load().Index {
		return nil
	}
	if err := l.progress.durable.wait(ctx, at.Index); err != nil {
		return err
	}
	if err := s.replica.Checkpoint(ctx); err != nil {
		return err
	}
	l.awaitTails(ctx, at.Index)
	if err := l.withRoom(ctx, func() error { return l.checkpoints.advance(at) }); vfs.IsFull(err) {
		return err
	} else if err != nil {
		return l.check(err)
	}
	l.measureLag()
	// Raft reads every entry once as it commits it, which may be after replay has.
	return l.check(l.store.Compact(min(l.spareTails(at.Index), l.raft.AppliedIndex()), l.config.RedoCapacity/2))
}

// within returns a context that also ends with the session.
func (s *session) within(ctx context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(ctx)
	stop := context.AfterFunc(s.ctx, cancel)
	return ctx, func() {
		stop()
		cancel()
	}
}
