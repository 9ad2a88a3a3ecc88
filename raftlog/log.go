// Package raftlog replicates a stream of redo with hashicorp/raft. It does not
// know what redo means: a Machine does.
//
// A commit takes these steps:
//
//  1. propose takes what has gathered in the leader's buffer as one entry.
//  2. Raft writes it and sends it. The leader syncs while the followers do.
//  3. progress learns that a majority has it, and wakes the committers.
//  4. Followers hear of the commit with the next entry or heartbeat, or from a
//     reader who has asked the leader, and their sessions replay it.
//
// Raft's own goroutines never wait for the Machine. Mutexes are taken in the
// order inbound.changing, checkpointFile.mu, progress.mu, and then the store's.
package raftlog

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/raft"

	"redoubt/engine/format"
	"redoubt/raftlog/logstore"
	"redoubt/raftlog/quorum"
	"redoubt/raftlog/raftpb"
	"redoubt/raftlog/transport"
)

// A Log is one node's part in the replicated stream.
type Log struct {
	config      Config
	store       *logstore.Store
	storage     storage
	checkpoints *checkpointFile
	transport   *transport.Transport
	// raft may be used once started is closed. Raft calls back before NewRaft returns.
	raft    *raft.Raft
	started chan struct{}

	progress progress
	quorum   *quorum.Tracker
	// confirmed is the latest quorum.Instant at which this node is known to have led.
	confirmed watermark
	pledge    pledge
	amnesia   amnesia
	room      room
	tails     tails
	tenure    atomic.Pointer[Tenure]
	reign     atomic.Pointer[reign]
	// offered is the last term in which this node asked another to take the lead.
	offered atomic.Uint64
	// claims belongs to the session's replaying goroutine, and repairs to the replicator.
	claims  uint16
	repairs repairRun
	// syncDue asks for a sync now, and syncDeferred for one within syncDelay.
	syncDue, syncDeferred chan struct{}
	// entryDue asks a leader for an entry, though there is no redo.
	entryDue chan struct{}

	proposals, pageCopies, pageRepairs, logRepairs, votesWithheld, leaderChanges atomic.Uint64

	// ctx ends on Close or on a failure.
	ctx             context.Context
	cancel          context.CancelFunc
	workers         sync.WaitGroup
	replicating     context.Context
	stopReplicating context.CancelFunc
	replicator      sync.WaitGroup
	closing         atomic.Bool
	failure         sync.Once
}

// Open recovers the log, starts Raft and registers the gRPC services.
func Open(config Config) (*Log, error) {
	l := &Log{
		config: config, started: make(chan struct{}),
		syncDue: make(chan struct{}, 1), syncDeferred: make(chan struct{}, 1), entryDue: make(chan struct{}, 1),
	}
	l.ctx, l.cancel = context.WithCancel(context.Background())
	l.replicating, l.stopReplicating = context.WithCancel(l.ctx)
	l.storage.log = l
	if err := l.openFiles(); err != nil {
		return nil, err
	}
	if err := l.startRaft(); err != nil {
		return nil, errors.Join(err, l.store.Close())
	}
	// A crash may have come between storing a membership and counting it. Raft hears from nobody yet.
	members := voters(l.raft.GetConfiguration().Configuration())
	if len(members) > 0 {
		_ = l.countVoters(members) // A failure has stopped the node.
	}
	raftpb.RegisterRaftServer(config.Server, &inbound{log: l})
	raftpb.RegisterPagesServer(config.Server, pageSource{log: l})

	l.workers.Go(l.watchLeader)
	l.workers.Go(l.syncLog)
	l.workers.Go(l.tendRoom)
	l.workers.Go(l.proposeOnDemand)
	if !l.amnesia.afflicts() && slices.Equal(members, []string{config.Self.Name}) {
		_ = l.check(l.campaign())
	}
	return l, nil
}

// Start opens the Machine and begins replay.
func (l *Log) Start() { l.replicator.Go(func() { l.replicate(l.replicating) }) }

func (l *Log) startRaft() (err error) {
	c := &l.config
	if err := errors.Join(l.sprout(), l.checkVotes(), l.undoFounding()); err != nil {
		return fmt.Errorf("%s: %w", c.Dir, err)
	}
	l.progress.store, l.progress.replayDue = l.store, make(chan struct{}, 1)
	start := l.checkpoints.last.Load().Index
	l.progress.learn(start, start)
	l.quorum = quorum.New(c.Self.Name, l.synced)
	// Shorter than the timeout by more than heartbeats to two followers lie apart.
	l.pledge.length = c.ElectionTimeout * 3 / 4
	l.pledge.renew()
	l.beginTenure(Tenure{})

	l.transport = transport.New(c.Self, c.Dialer, outbound{l}, c.Logger)
	if l.raft, err = raft.NewRaft(l.amnesia.silenceTimers(c.raftConfig()), committer{&l.progress}, &l.storage, votes{c.Votes, l}, snapshots{l}, l.transport); err != nil {
		return fmt.Errorf("start Raft: %w", err)
	}
	close(l.started)
	return nil
}

// undoFounding mends a crash in Found, between Raft's two writes. Nobody votes
// in term 1, so it can be forgotten.
func (l *Log) undoFounding() error {
	if term, _ := l.config.Votes.GetUint64(termKey); term != 1 || l.Founded() {
		return nil // Raft reports a store that cannot be read.
	}
	return l.config.Votes.SetUint64(termKey, 0)
}

// check stops the node on an error, which it returns.
func (l *Log) check(err error) error {
	if err != nil {
		l.failure.Do(func() {
			if l.transport != nil {
				_ = l.transport.Close()
			}
			l.cancel()
			l.config.OnFailure(err)
		})
	}
	return err
}

// SetDeferSync chooses whether a commit waits for a majority to have synced it,
// or only to have written it. The leader's choice is the one that counts.
func (l *Log) SetDeferSync(deferred bool) {
	l.progress.deferSync.Store(deferred)
	signal(l.syncDue)
}

func (l *Log) syncLog() {
	for {
		select {
		case <-l.syncDue:
		case <-l.syncDeferred:
			select {
			case <-l.syncDue:
			case <-time.After(syncDelay):
			}
		case <-l.ctx.Done():
			return
		}
		if l.check(l.store.Sync()) == nil {
			l.conclude(l.quorum.Conclude())
		}
	}
}

// Level returns the cluster's format level, as far as this node knows. It never falls.
func (l *Log) Level() format.Level { return format.Level1 }

// Stats describes a Log.
type Stats struct {
	Term, CommitIndex, DurableIndex, AppliedIndex uint64
	AppliedLSN, CheckpointLSN                     LSN
	LogBytes                                      int64
	// FetchingPages is set while this node waits for another's pages.
	FetchingPages bool
	// Amnesia is set while this node is new, wiped or mending its log, and may not vote.
	Amnesia bool
	// DiskFull is about this node's own disk.
	DiskFull bool
	// CheckpointLagging is set while this node holds back writes for a checkpoint.
	CheckpointLagging bool
	// These count from Open. PageRepairs are damaged pages that were fetched from
	// another node, and LogRepairs damaged logs that were set aside.
	Proposals, PageCopies, PageRepairs, LogRepairs, LeaderChanges uint64
	// VotesWithheld counts the candidates that were refused because of Amnesia.
	VotesWithheld uint64
}

// Stats describes the log as it is now.
func (l *Log) Stats() Stats {
	c := l.checkpoints.last.Load()
	_, at := l.progress.current()
	return Stats{
		Term:              l.raft.CurrentTerm(),
		CommitIndex:       l.progress.committed(),
		DurableIndex:      l.progress.durable.load(),
		AppliedIndex:      at.Index,
		AppliedLSN:        at.lsn,
		CheckpointLSN:     c.lsn,
		LogBytes:          l.store.Bytes(),
		FetchingPages:     c.pages == pagesMissing,
		Amnesia:           l.amnesia.afflicts(),
		DiskFull:          l.diskFull(),
		CheckpointLagging: l.room.lagging.Load(),
		PageRepairs:       l.pageRepairs.Load(),
		LogRepairs:        l.logRepairs.Load(),
		VotesWithheld:     l.votesWithheld.Load(),
		Proposals:         l.proposals.Load(),
		PageCopies:        l.pageCopies.Load(),
		LeaderChanges:     l.leaderChanges.Load(),
	}
}
