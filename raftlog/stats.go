package raftlog

import "sync/atomic"

type counters struct {
	proposals, pageCopies, pageRepairs, logRepairs, votesWithheld, leaderChanges atomic.Uint64
}

// Stats describes a Log.
type Stats struct {
	Term, CommitIndex, DurableIndex uint64
	// AppliedIndex is the last entry in this node's pages, and AppliedTerm its term.
	AppliedIndex, AppliedTerm uint64
	AppliedLSN, CheckpointLSN LSN
	LogBytes                  int64
	// FetchingPages is set while this node waits for another's pages.
	FetchingPages bool
	// Rejoining is set while this node is new or has lost data, and may not vote.
	Rejoining bool
	// These are about this node's own disk.
	DiskFull, DiskStalled bool
	// CheckpointLagging is set while this node holds back writes for a checkpoint.
	CheckpointLagging bool
	// These count from Open. PageRepairs are damaged pages that were fetched from
	// another node, and LogRepairs damaged logs or votes that were set aside.
	Proposals, PageCopies, PageRepairs, LogRepairs, LeaderChanges uint64
	// VotesWithheld counts the candidates that were refused while Rejoining.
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
		AppliedTerm:       at.Term,
		AppliedLSN:        at.lsn,
		CheckpointLSN:     c.lsn,
		LogBytes:          l.store.Bytes(),
		FetchingPages:     c.pages == pagesMissing,
		Rejoining:         l.voter.Rejoining(),
		DiskFull:          l.diskFull(),
		DiskStalled:       l.diskStalled(),
		CheckpointLagging: l.space.lagging.Load(),
		PageRepairs:       l.counters.pageRepairs.Load(),
		LogRepairs:        l.counters.logRepairs.Load(),
		VotesWithheld:     l.counters.votesWithheld.Load(),
		Proposals:         l.counters.proposals.Load(),
		PageCopies:        l.counters.pageCopies.Load(),
		LeaderChanges:     l.counters.leaderChanges.Load(),
	}
}
