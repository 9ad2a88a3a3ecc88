// Package raftlog replicates a stream of redo with hashicorp/raft. It does not
// know what redo means: a Machine does.
//
// A commit takes these steps:
//
//  1. propose takes what has gathered in the leader's buffer as one entry.
//  2. Raft writes it and sends it. The leader syncs while the followers do.
//  3. progress learns that a majority has it, and wakes the committers.
//  4. Followers hear of the commit with the next entry or heartbeat, or from a
//     reader who has asked the leader, and replay it.
//
// Raft is surrounded on every side: inbound stands before what it receives,
// outbound after what it sends, and storage and snapshots below it. They only
// carry facts and act. The decisions are in package core, and
// docs/replication.md lists all that goes beyond the library.
//
// Raft's own goroutines never wait for the Machine. Mutexes are taken in the
// order Log.changing, checkpointFile.mu, progress.mu, and then the store's.
package raftlog

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/raft"

	"redoubt/raftlog/core"
	"redoubt/raftlog/iomutex"
	"redoubt/raftlog/logstore"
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
	// origin is the time from which a core.Instant counts.
	origin time.Time

	// changing is held over every message that may change the log or the term.
	changing iomutex.Mutex
	// reconfiguring is held by the leader from its look at a member to its change of it.
	reconfiguring iomutex.Mutex

	voter *core.Voter
	// leadership is the last term in which Raft elected this node, or nil.
	leadership atomic.Pointer[core.Leader]
	// epoch is set while this node's replica makes the redo.
	epoch  atomic.Pointer[leaderEpoch]
	leader atomic.Pointer[KnownLeader]
	// confirmed is the latest core.Instant at which this node is known to have led.
	confirmed watermark
	// offered is the last term in which this node asked another to take the lead.
	offered atomic.Uint64
	// handedTerm is the one term for which this node may ask for votes in spite of
	// the promises, since the leader of the term before has given up its lease.
	handedTerm atomic.Uint64

	progress progress
	election election
	space    diskSpace
	tails    tails
	// epochCount belongs to the replaying goroutine, and repairs to the replicator.
	epochCount uint16
	repairs    repairRun
	counters   counters

	// syncDue asks for a sync now, and syncDeferred for one within syncDelay.
	syncDue, syncDeferred chan struct{}
	// These wake the workers runTasks, finishRejoining and watchLeader.
	taskDue, caughtUp, resigned chan struct{}
	// These wake replaceLostLeaders and promptHeartbeats.
	streamClosed, heartbeatDue chan struct{}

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
		config: config, started: make(chan struct{}), origin: time.Now().Add(-time.Nanosecond),
		syncDue: newSignal(), syncDeferred: newSignal(), taskDue: newSignal(), caughtUp: newSignal(), resigned: newSignal(),
		streamClosed: newSignal(), heartbeatDue: newSignal(),
	}
	l.ctx, l.cancel = context.WithCancel(context.Background())
	l.replicating, l.stopReplicating = context.WithCancel(l.ctx)
	l.storage.log = l
	if err := l.recover(); err != nil {
		return nil, err
	}
	if err := l.startRaft(); err != nil {
		return nil, errors.Join(err, l.store.Close())
	}
	// A crash may have come between storing a membership and counting it. Raft hears from nobody yet.
	members := l.membership()
	if len(members) > 0 {
		_ = l.countVoters(members) // A failure has stopped the node.
	}
	raftpb.RegisterRaftServer(config.Server, &inbound{log: l})
	raftpb.RegisterPagesServer(config.Server, pageSource{log: l})

	for _, work := range []func(){
		l.watchLeader, l.watchProgress, l.watchDiskSpace, l.watchLevel, l.syncLog, l.runTasks, l.finishRejoining,
		l.replaceLostLeaders, l.promptHeartbeats,
	} {
		l.workers.Go(work)
	}
	if !l.voter.Rejoining() && l.isOnlyVoter(members) {
		_ = l.check(l.campaign())
	}
	return l, nil
}

// Start opens the Machine and begins replay.
func (l *Log) Start() { l.replicator.Go(func() { l.replicate(l.replicating) }) }

func (l *Log) startRaft() (err error) {
	c := &l.config
	l.progress.store, l.progress.replayDue = l.store, newSignal()
	l.progress.learnCheckpoint(l.checkpoints.last.Load())
	l.setLeader(KnownLeader{})
	c.Self.Folder = l.voter.Folder()
	l.transport = transport.New(c.Self, c.Dialer, outbound{l}, c.Logger)

	options := c.raftConfig()
	if l.voter.Rejoining() {
		// It may hold an old membership in which it is the only voter, and would then need nobody's consent.
		options.HeartbeatTimeout, options.ElectionTimeout = never, never
	}
	if l.raft, err = raft.NewRaft(options, committer{&l.progress}, &l.storage, c.Votes.ForRaft(), snapshots{l}, l.transport); err != nil {
		return fmt.Errorf("start Raft: %w", err)
	}
	close(l.started)
	return nil
}

// now reads the monotonic clock.
func (l *Log) now() core.Instant { return l.instantOf(time.Now()) }

func (l *Log) instantOf(t time.Time) core.Instant { return core.Instant(t.Sub(l.origin)) }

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
			l.conclude()
		}
	}
}
