package raftlog

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/hashicorp/raft"

	"redoubt/raftlog/quorum"
)

const (
	// successorPatience is how long a hand-over waits for a follower to catch up.
	successorPatience = 3 * time.Second
	// CommitPatience is how long a leader waits for a majority that answers but
	// stores nothing, before it ends its reign and with it every waiting commit.
	CommitPatience = 10 * time.Second
)

// ErrNoSuccessor means that no follower could take the lead.
var ErrNoSuccessor = errors.New("no other voter is up, has room on its disk and has caught up")

// TransferLead passes the lead to the named voter, or with no name to the best
// one. Writes go on until that node has caught up. Only the leader can do it.
func (l *Log) TransferLead(ctx context.Context, to string) error {
	s, at := l.progress.current()
	if s == nil || l.reign.Load() == nil {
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
		_ = s.lastCheckpoint(at)
	}
	if err := l.awaitSuccessor(ctx, to); err != nil {
		return err
	}
	// If the hand-over fails, a new session reigns again.
	defer s.cancel()
	if err := s.drain(); err != nil {
		return err
	}
	return l.handOver(to)
}

// successors lists the followers that could lead and have replayed up to index,
// the best first. A name restricts the list to that node.
func (l *Log) successors(name string, index uint64) []quorum.Follower {
	return slices.DeleteFunc(l.quorum.Successors(l.config.ElectionTimeout), func(f quorum.Follower) bool {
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

// handOver passes the lead to the best follower that takes it. No reign may go
// on afterwards, since Raft drops proposals meanwhile.
func (l *Log) handOver(name string) error {
	err := ErrNoSuccessor
	for _, follower := range l.successors(name, 0) {
		member, ok := l.member(follower.Name)
		if !ok || l.raft.State() != raft.Leader {
			continue
		}
		l.offered.Store(l.raft.CurrentTerm())
		if err = l.raft.LeadershipTransferToServer(raft.ServerID(member.Name), raft.ServerAddress(member.Address)).Error(); err == nil {
			break
		}
		err = fmt.Errorf("%s did not take the lead: %w", member.Name, err)
		l.config.Logger.Debug("could not hand over the lead", "error", err)
	}
	return err
}

// watchReign ends a reign that commits nothing, and passes on one whose disk is
// full while a majority of others has room.
func (s *session) watchReign(r *reign) error {
	l := s.log
	committed, moved, roomy := r.buffer.Committed(), time.Now(), time.Now()
	for pause(s.ctx, roomPause) {
		if now := r.buffer.Committed(); now != committed || now == r.buffer.End() {
			committed, moved = now, time.Now()
		}
		if time.Since(moved) > max(CommitPatience, 2*l.config.ElectionTimeout) {
			l.config.Logger.Warn("closing the writers: no majority of the cluster stores the log", "waited", time.Since(moved).Round(time.Second))
			break
		}
		// The wait lets nodes that share a disk find it full too.
		if !l.diskFull() || 2*len(l.successors("", 0)) <= len(voters(l.raft.GetConfiguration().Configuration())) {
			roomy = time.Now()
		} else if time.Since(roomy) > majorityPatience {
			l.config.Logger.Warn("handing over the lead, since the disk is full")
			_ = l.TransferLead(s.ctx, "") // It is tried again.
			roomy = time.Now()
		}
	}
	return nil
}
