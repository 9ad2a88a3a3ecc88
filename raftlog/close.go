package raftlog

import (
	"context"
	"errors"
	"time"
)

const (
	// majorityPatience is how long Retire waits for other nodes, which may be stopping too.
	majorityPatience = time.Second
	// checkpointPatience bounds Retire's checkpoint, which only saves time at the next start.
	checkpointPatience = 20 * time.Second
)

// Retire prepares for a clean Close: it takes a checkpoint, closes the replica
// and hands over the lead. It does what it can; none of it is needed for safety.
func (l *Log) Retire() {
	l.closing.Store(true)
	if run, at := l.progress.current(); run != nil {
		var err error
		if !l.diskFull() {
			err = run.lastCheckpoint(at)
		}
		if l.epoch.Load() != nil {
			_ = l.awaitSuccessor(run.ctx, "") // One that lags is better than none.
		}
		if err := errors.Join(err, run.drain()); err != nil {
			l.config.Logger.Debug("stopping without a checkpoint, or with redo in flight", "error", err)
		}
	}
	l.stopReplicating()
	if l.Leader().IsSelf && l.ctx.Err() == nil {
		_ = l.handOver("") // Failing that, the others hold an election.
	}
	l.replicator.Wait()
}

func (run *replicaRun) lastCheckpoint(at position) error {
	signal(run.log.syncDue)
	ctx, cancel := context.WithTimeout(run.ctx, majorityPatience)
	defer cancel()
	if err := run.log.progress.durable.wait(ctx, at.Index); err != nil {
		return err
	}
	ctx, cancel = context.WithTimeout(run.ctx, checkpointPatience)
	defer cancel()
	return run.checkpoint(ctx)
}

// drain commits a leader's remaining redo, which in flush mode 0 holds
// transactions that were acknowledged.
func (run *replicaRun) drain() error {
	e := run.log.epoch.Load()
	if e == nil {
		return nil
	}
	run.replica.StopWrites()
	ctx, cancel := context.WithTimeout(run.ctx, majorityPatience)
	defer cancel()
	return e.buffer.Wait(ctx, e.buffer.End())
}

// Close stops the log and closes the replica. The gRPC server must have stopped,
// or be about to: calls to it fail from now on.
func (l *Log) Close() error {
	l.closing.Store(true)
	err := l.transport.Close()
	l.cancel()
	// Raft goes last, since it answers nothing that is pending at its shutdown.
	l.replicator.Wait()
	l.workers.Wait()
	return errors.Join(err, l.raft.Shutdown().Error(), l.store.Close())
}
