package raftlog

import (
	"context"
	"time"

	"github.com/hashicorp/raft"

	"redoubt/raftlog/core"
)

const (
	// CommitPatience is how long a leader waits for a majority that answers but
	// stores nothing, before it gives up the lead and with it every waiting commit.
	CommitPatience = 10 * time.Second
	// diskPatience is how long one operation may take before the disk counts as
	// stalled. Followers report theirs as slow after a third of that, so that a
	// leader knows by then whether they have the same trouble.
	diskPatience = 3 * time.Second
	// watchInterval is how often a leader checks that it is making progress.
	watchInterval = 100 * time.Millisecond
)

// patience stretches with an election timeout that has been set long.
func (l *Log) patience() core.Patience {
	least := 2 * l.config.ElectionTimeout
	return core.Patience{Disk: max(diskPatience, least), Commit: max(CommitPatience, least)}
}

func (l *Log) diskStalled() bool { return l.config.FS.LongestWait() >= l.patience().Disk }

func (l *Log) diskSlow() bool { return l.config.FS.LongestWait() >= l.patience().Disk/3 }

// leadershipIn returns nil unless this node leads in the given term.
func (l *Log) leadershipIn(term uint64) *core.Leader {
	leadership := l.leadership.Load()
	if leadership == nil || !leadership.Leads(term) || l.raft.State() != raft.Leader || l.raft.CurrentTerm() != term {
		return nil
	}
	return leadership
}

// leading returns nil unless this node leads now.
func (l *Log) leading() *core.Leader { return l.leadershipIn(l.raft.CurrentTerm()) }

// beginLeadership is called with the first entry of a term that this node has won.
func (l *Log) beginLeadership(first *raft.Log) {
	l.endLeadership()
	self := core.Member{Name: l.config.Self.Name, Folder: l.voter.Folder(), Voter: true}
	l.leadership.Store(core.NewLeader(l.now(), self, first.Term, first.Index, l.membership()))
}

// endLeadership must precede any truncation of the log.
func (l *Log) endLeadership() {
	if leadership := l.leadership.Load(); leadership != nil {
		leadership.End()
	}
}

// conclude passes on what follows from the answers, and the leader's own syncs, so far.
func (l *Log) conclude() {
	leadership := l.leadership.Load()
	if leadership == nil {
		return
	}
	c := leadership.Conclude(l.now(), l.synced())
	l.confirmed.raise(uint64(c.Confirmed))
	if c.Durable > l.progress.durable.load() {
		l.progress.learn(0, c.Durable)
	}
}

// watchProgress says when the disk stalls, and has a leader that is stuck resign.
// It must itself never wait for the disk, or for Raft's main loop, which may.
//
// A leader resigns by falling silent. Its followers' promises then run out, and
// they hold an election. Raft steps down when it can, for want of answers.
func (l *Log) watchProgress() {
	for wasStalled := false; pause(l.ctx, watchInterval); {
		stalled := l.diskStalled()
		switch {
		case stalled && !wasStalled:
			l.config.Logger.Error("the disk has stalled: check it", "dir", l.config.Dir, "waited", l.patience().Disk)
		case wasStalled && !stalled:
			l.config.Logger.Info("the disk answers again")
		}
		wasStalled = stalled

		leadership := l.leading()
		if leadership == nil {
			continue
		}
		switch leadership.Resign(l.now(), l.config.FS.LongestWait(), l.patience()) {
		case core.NoReason:
			continue
		case core.DiskHangs:
			l.config.Logger.Warn("giving up the lead, since this node's disk has stalled")
		case core.NothingCommits:
			l.config.Logger.Warn("giving up the lead: no majority of the cluster stores the log", "waited", l.patience().Commit)
		}
		l.offered.Store(leadership.Term())
		signal(l.resigned)
	}
}

// runTasks proposes the entries that core asks of a leader. One that fails is
// asked for again.
func (l *Log) runTasks() {
	ticker := time.NewTicker(watchInterval)
	defer ticker.Stop()
	for l.ctx.Err() == nil {
		if leadership := l.leading(); leadership != nil && l.runTask(leadership.NextTask(l.now(), l.Level(), l.config.MaxLevel)) {
			continue
		}
		select {
		case <-l.taskDue:
		case <-ticker.C:
		case <-l.ctx.Done():
		}
	}
}

// runTask reports whether there was a task, and it is done.
func (l *Log) runTask(task core.Task) bool {
	switch {
	case task.Seat.Name != "":
		return l.seat(task.Seat) == nil
	case task.FreshEntry:
		return l.raft.Apply(encodeEntry(kindEmpty, 0, 0, nil), l.config.ElectionTimeout).Error() == nil
	case task.RaiseLevel != 0 && l.epoch.Load() != nil:
		// Before its epoch a leader may not have replayed the entry that raised the level already.
		if l.raft.Apply(encodeLevel(task.RaiseLevel), l.config.ElectionTimeout).Error() != nil {
			return false
		}
		ctx, cancel := context.WithTimeout(l.ctx, l.patience().Commit)
		defer cancel()
		return l.progress.level.wait(ctx, uint64(task.RaiseLevel)) == nil
	}
	return false
}
