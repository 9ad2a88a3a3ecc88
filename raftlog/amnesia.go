package raftlog

import (
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"path/filepath"
	"sync/atomic"

	"github.com/hashicorp/raft"

	"redoubt/engine/vfs"
	"redoubt/raftlog/logstore"
	"redoubt/raftlog/raftpb"
)

// intactFile is empty. It exists while the folder holds every entry and vote
// that this node has ever answered for.
const intactFile = "intact"

// amnesia is the state of a node that may have promised what it no longer knows:
// one that is new, was wiped, or found its log damaged. It recovers in steps.
//
//  1. It refuses every message, and shows a token that is new in each life.
//  2. The leader commits a fresh entry without it. That proves the leader current,
//     and outdates any candidate that holds a forgotten vote. It then vouches
//     for the token, and names the entry.
//  3. The node follows, and counts in majorities. It neither votes nor campaigns.
//  4. Once it has synced that entry, it holds all that it can have answered for.
type amnesia struct {
	// token is zero on a node that remembers.
	token atomic.Uint64
	// until is the entry that the leader has named, or zero.
	until atomic.Uint64
}

func (a *amnesia) afflicts() bool { return a.token.Load() != 0 }

// admits reports whether the node may act on a leader's request.
func (a *amnesia) admits(request *raftpb.AppendRequest) bool {
	token := a.token.Load()
	if token != 0 && request.GetVouchedToken() == token {
		a.until.CompareAndSwap(0, request.GetVouchedIndex())
	}
	return token == 0 || a.until.Load() != 0
}

func (c *Config) path(name string) string { return filepath.Join(c.Dir, name) }

// openFiles recovers the checkpoint and the log. What is damaged is set aside,
// if other voters can replace it.
func (l *Log) openFiles() error {
	c := &l.config
	if _, err := vfs.ReadFile(c.FS, c.path(intactFile)); errors.Is(err, fs.ErrNotExist) {
		l.amnesia.token.Store(rand.Uint64() | 1)
	} else if err != nil {
		return err
	}
	damage := l.openIntactFiles()
	if !errors.Is(damage, logstore.ErrDamaged) {
		return damage
	}
	if voters, _ := c.Votes.GetUint64(votersKey); voters < 2 && !l.amnesia.afflicts() {
		return fmt.Errorf("%w, and no other node votes: restore a backup", damage)
	}
	c.Logger.Warn("setting the log aside, to rejoin from the other nodes", "error", damage)
	l.logRepairs.Add(1)
	if err := errors.Join(l.forget(), l.checkpoints.outliveLog()); err != nil {
		return err
	}
	if err := logstore.SetAside(c.FS, c.path(logFolder)); err != nil {
		return err
	}
	return l.openIntactFiles()
}

func (l *Log) openIntactFiles() (err error) {
	c := &l.config
	if l.checkpoints, err = openCheckpointFile(c.FS, c.path(checkpointName)); err != nil {
		return err
	}
	if l.store, err = logstore.Open(c.FS, c.path(logFolder), c.segmentBytes()); err != nil {
		return err
	}
	if err := l.storage.continueCheckpoint(); err != nil {
		return errors.Join(fmt.Errorf("%s: %w", c.Dir, err), l.store.Close())
	}
	// The reserve must be there before the disk can fill. If it is full already, tendRoom says so.
	if err := l.store.Provision(); err != nil && !vfs.IsFull(err) {
		return errors.Join(err, l.store.Close())
	}
	return nil
}

// checkVotes notices a log that has outlived its term and vote.
func (l *Log) checkVotes() error {
	last, err := l.storage.lastPoint()
	if term, _ := l.config.Votes.GetUint64(termKey); err != nil || term >= last.Term {
		return err
	}
	l.config.Logger.Warn("the record of this node's votes is lost: it will not vote until a leader has vouched for it")
	if err := l.forget(); err != nil {
		return err
	}
	return l.config.Votes.SetUint64(termKey, last.Term)
}

func (l *Log) forget() error {
	c := &l.config
	l.amnesia.token.Store(rand.Uint64() | 1)
	if err := c.FS.Remove(c.path(intactFile)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return c.FS.SyncDir(c.Dir)
}

// rememberIfDue takes the last step out of amnesia. The caller holds inbound.changing.
func (l *Log) rememberIfDue() error {
	if until := l.amnesia.until.Load(); !l.amnesia.afflicts() || until == 0 || l.progress.committed() < until {
		return nil
	}
	if err := l.store.Sync(); err != nil {
		return l.check(err)
	}
	return l.remember()
}

// remember lets the node vote and campaign from now on.
func (l *Log) remember() error {
	if !l.amnesia.afflicts() {
		return nil
	}
	if err := l.recordIntact(); err != nil {
		return err
	}
	return l.startTimers()
}

func (l *Log) recordIntact() error {
	c := &l.config
	if err := logstore.DropSetAside(c.FS, c.path(logFolder)); err != nil {
		return l.check(err)
	}
	if err := l.withRoom(l.replicating, func() error { return markIntact(c.FS, c.Dir) }); err != nil {
		return l.check(err)
	}
	l.amnesia.token.Store(0)
	return nil
}

func (l *Log) startTimers() error {
	timers := l.raft.ReloadableConfig()
	timers.HeartbeatTimeout, timers.ElectionTimeout = l.config.ElectionTimeout, l.config.ElectionTimeout
	return l.raft.ReloadConfig(timers)
}

func markIntact(files vfs.FS, dir string) error {
	return vfs.WriteFileAtomic(files, filepath.Join(dir, intactFile), nil)
}

// silenceTimers keeps a node with amnesia from campaigning. It may hold an old
// membership in which it is the only voter, and would need nobody's consent.
func (a *amnesia) silenceTimers(config *raft.Config) *raft.Config {
	if a.afflicts() {
		config.HeartbeatTimeout, config.ElectionTimeout = never, never
	}
	return config
}

// standing says why a node with amnesia may vote for this one, if it may.
func (l *Log) standing() raftpb.Standing {
	members := l.Members()
	switch _, last := l.store.Bounds(); {
	case last == 1 && len(members) > 0 && members[0].Name == l.config.Self.Name:
		// A founder syncs its second entry before it sends any.
		return raftpb.Standing_STANDING_FOUNDER
	case len(members) == 2 && members[0].Voter && members[1].Voter:
		return raftpb.Standing_STANDING_PARTNER
	}
	return raftpb.Standing_STANDING_UNSPECIFIED
}

// vouch tells a follower with amnesia when it may take part again.
func (l *Log) vouch(peer string, request *raftpb.AppendRequest) {
	token, index := l.quorum.Amnesia(peer, request.GetTerm())
	if token == 0 {
		return
	}
	if _, last := l.store.Bounds(); last < index {
		signal(l.entryDue)
	}
	if (l.progress.durable.load() >= index || l.standing() == raftpb.Standing_STANDING_PARTNER) && l.leadsIn(request.GetTerm()) {
		request.VouchedToken, request.VouchedIndex = token, index
	}
}

// proposeOnDemand makes the fresh entries that vouch needs.
func (l *Log) proposeOnDemand() {
	for {
		select {
		case <-l.entryDue:
			l.raft.Apply(encodeEntry(kindEmpty, 0, 0, nil), l.config.ElectionTimeout)
		case <-l.ctx.Done():
			return
		}
	}
}
