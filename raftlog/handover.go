package raftlog

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/hashicorp/raft"

	"redoubt/raftlog/core"
	"redoubt/raftlog/transport"
)

// successorPatience is how long a hand-over waits for a follower to catch up.
const successorPatience = 3 * time.Second

// ErrNoSuccessor means that no follower could take the lead.
var ErrNoSuccessor = errors.New("no other voter is up, has room on its disk and has caught up")

// TransferLead passes the lead to the named voter, or with no name to the best
// one. Writes go on until that node has caught up. Only the leader can do it.
func (l *Log) TransferLead(ctx context.Context, to string) error {
	run, at := l.progress.current()
	if run == nil || l.epoch.Load() == nil {
		return ErrNotLeader
	}
	if to == l.config.Self.Name {
		return nil
	}
	if member, ok := l.member(to); to != "" && (!ok || !member.Voter) {
		return fmt.Errorf("%s is not a voting member of the cluster", to)
	}
	if len(l.successors(to, 0)) == 0 {
		return ErrNoSuccessor
	}
	// The checkpoint shortens this node's rebuild as a follower.
	if !l.diskFull() {
		_ = run.lastCheckpoint(at)
	}
	if err := l.awaitSuccessor(ctx, to); err != nil {
		return err
	}
	// If the hand-over fails, a new replica leads again.
	defer run.cancel()
	if err := run.drain(); err != nil {
		return err
	}
	return l.handOver(to)
}

// successors lists the followers that could lead and have replayed up to index,
// the best first. A name restricts the list to that node.
func (l *Log) successors(name string, index uint64) []core.Follower {
	leadership := l.leading()
	if leadership == nil {
		return nil
	}
	return slices.DeleteFunc(leadership.Successors(l.now(), l.config.ElectionTimeout), func(f core.Follower) bool {
		return name != "" && f.Name != name || f.Applied < index
	})
}

// awaitSuccessor waits for a follower to replay what is committed now, so that
// little is left for it to do while writes pause.
func (l *Log) awaitSuccessor(ctx context.Context, name string) error {
	ctx, cancel := context.WithTimeout(ctx, successorPatience)
	defer cancel()
	for index := l.progress.committed(); len(l.successors(name, index)) == 0; {
		if len(l.successors(name, 0)) == 0 || !pause(ctx, time.Millisecond) {
			return ErrNoSuccessor
		}
	}
	return nil
}

// handOver passes the lead to the best follower that takes it. No epoch may go
// on afterwards, since Raft drops proposals meanwhile.
func (l *Log) handOver(name string) error {
	err := ErrNoSuccessor
	for _, follower := range l.successors(name, 0) {
		member, ok := l.member(follower.Name)
		if !ok || l.raft.State() != raft.Leader {
			continue
		}
		l.offered.Store(l.raft.CurrentTerm())
		if err = l.raft.LeadershipTransferToServer(raft.ServerID(member.Name), transport.AddressOf(member.Peer)).Error(); err == nil {
			break
		}
		err = fmt.Errorf("%s did not take the lead: %w", member.Name, err)
		l.config.Logger.Debug("could not hand over the lead", "error", err)
	}
	return err
}

// watchEpoch ends an epoch that commits nothing, and passes on one whose disk is
// full while a majority of others has room.
func (run *replicaRun) watchEpoch(e *leaderEpoch) error {
	l := run.log
	committed, moved, hadSpace := e.buffer.Committed(), time.Now(), time.Now()
	for pause(run.ctx, diskCheckInterval) {
		if now := e.buffer.Committed(); now != committed || now == e.buffer.End() {
			committed, moved = now, time.Now()
		}
		if time.Since(moved) > l.patience().Commit {
			l.config.Logger.Warn("closing the writers: no majority of the cluster stores the log", "waited", time.Since(moved).Round(time.Second))
			break
		}
		// The wait lets nodes that share a disk find it full too.
		if !l.diskFull() || 2*len(l.successors("", 0)) <= l.membership().Voters() {
			hadSpace = time.Now()
		} else if time.Since(hadSpace) > majorityPatience {
			l.config.Logger.Warn("handing over the lead, since the disk is full")
			_ = l.TransferLead(run.ctx, "") // It is tried again.
			hadSpace = time.Now()
		}
	}
	return nil
}
