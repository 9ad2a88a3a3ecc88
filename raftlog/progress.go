package raftlog

import (
	"sync"
	"sync/atomic"

	"github.com/hashicorp/raft"

	"redoubt/engine/invariant"
	"redoubt/raftlog/logstore"
)

// progress holds how far the log has come, and tells the open replica.
//
// An entry is written once Raft has it on a majority, and durable once it is
// synced on a majority. It is committed when it is both, or, if syncs are
// deferred, when it is written.
type progress struct {
	store     *logstore.Store
	deferSync atomic.Bool
	durable   watermark
	// served is the last index that readers can see. It outlives replicas.
	served watermark
	// level is the highest format.Level that the log is known to have reached.
	level watermark
	// replayDue is signalled when commit rises on a follower.
	replayDue chan struct{}

	mu      sync.Mutex
	written uint64
	// On a leader commit is never seen ahead of what its own readers can see.
	commit uint64
	// hint is committed, but may not be in this node's log yet.
	hint Point
	run  *replicaRun
	// applied is where the open replica stands.
	applied position
	// undurable lists the redo in the replica that must not reach its files yet.
	undurable []mark
}

// A mark is the end of the redo in one entry.
type mark struct {
	index uint64
	end   LSN
}

func (p *progress) attach(run *replicaRun, at position) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.run, p.applied, p.undurable = run, at, nil
}

func (p *progress) detach() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.run = nil
}

// current returns the open run, or nil, and where its replica stands.
func (p *progress) current() (*replicaRun, position) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.run, p.applied
}

func (p *progress) committed() uint64 {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.commit
}

// setWritten takes Raft's commit index.
func (p *progress) setWritten(index uint64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.written = max(p.written, index)
	p.settle(0)
}

// learn takes indexes up to which this node's log is known to be committed and
// durable. Zero tells nothing.
func (p *progress) learn(commit, durable uint64) {
	p.durable.raise(durable)
	p.mu.Lock()
	defer p.mu.Unlock()
	p.settle(commit)
}

// learnCheckpoint takes a checkpoint from which replay is to start.
func (p *progress) learnCheckpoint(c *checkpoint) {
	p.level.raise(uint64(c.level))
	p.learn(c.Index, c.Index)
}

// expect takes a committed entry, which this node's log need not hold yet.
func (p *progress) expect(committed Point) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if committed.Index > max(p.commit, p.hint.Index) {
		p.hint = committed
		p.settle(0)
	}
}

func (p *progress) settle(commit uint64) {
	if p.deferSync.Load() {
		commit = max(commit, p.written)
	} else {
		commit = max(commit, min(p.written, p.durable.load()))
	}
	// Logs that share an entry share everything before it.
	if p.hint.Index > max(commit, p.commit) && holds(p.store, p.hint) {
		commit = p.hint.Index
	}
	rose := commit > p.commit
	p.commit = max(p.commit, commit)
	if invariant.Enabled && rose && p.run != nil && p.run.ctx.Err() == nil {
		if _, last := p.store.Bounds(); commit > last {
			invariant.Broken("entry %d is committed, and the log ends at %d", commit, last)
		}
	}

	switch run := p.run; {
	case run == nil:
		return
	case run.epoch != nil:
		p.acknowledge(run)
	case rose:
		signal(p.replayDue)
	}
	p.release()
}

// acknowledge tells the leader's committers of their committed entries.
func (p *progress) acknowledge(run *replicaRun) {
	before := p.applied.Index
	for p.applied.Index < p.commit && run.ctx.Err() == nil {
		var entry raft.Log
		if err := p.store.Get(p.applied.Index+1, &entry); err != nil {
			run.end(err)
			break
		}
		next, groups, skipped, err := p.applied.step(&entry)
		if err != nil || skipped || next.epoch != run.epoch.id || next.Term != run.epoch.term {
			// Replay makes sense of it, once the replica has been rebuilt.
			run.end(nil)
			break
		}
		p.advance(next)
		if len(groups) > 0 {
			p.undurable = append(p.undurable, mark{index: next.Index, end: next.lsn})
			<-run.epoch.inFlight
		}
	}
	if p.applied.Index > before {
		run.epoch.buffer.Commit(p.applied.lsn)
		p.announce(run)
	}
}

// advance moves the replica's position on.
func (p *progress) advance(to position) {
	if invariant.Enabled && (to.Index > p.commit || to.Index < p.applied.Index || to.lsn < p.applied.lsn) {
		invariant.Broken("the replica goes from entry %d to %d, with %d committed", p.applied.Index, to.Index, p.commit)
	}
	p.applied = to
	p.level.raise(uint64(to.level))
}

// release lets durable redo reach the replica's files.
func (p *progress) release() {
	n, durable := 0, p.durable.load()
	for n < len(p.undurable) && p.undurable[n].index <= durable {
		n++
	}
	if n > 0 {
		p.run.replica.SetDurable(p.undurable[n-1].end)
		p.undurable = append(p.undurable[:0], p.undurable[n:]...)
	}
}

// announce wakes those who wait for the replica to advance.
func (p *progress) announce(run *replicaRun) {
	if !run.serving.Load() {
		return
	}
	p.served.raise(p.applied.Index)
	if p.applied.lsn >= run.nextCheckpoint() {
		signal(run.checkpointDue)
	}
}

// beforeReplay comes first, since replay may have to write out pages of the
// very entry that it is replaying.
func (p *progress) beforeReplay(run *replicaRun, next position) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.run == run {
		p.undurable = append(p.undurable, mark{index: next.Index, end: next.lsn})
		p.release()
	}
}

func (p *progress) afterReplay(run *replicaRun, at position) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.run == run {
		p.advance(at)
		p.announce(run)
	}
}

// becomeLeader makes acknowledge take over from replay.
func (p *progress) becomeLeader(run *replicaRun, e *leaderEpoch) {
	p.mu.Lock()
	defer p.mu.Unlock()
	run.epoch = e
	p.settle(0)
}

// holds reports whether the log has the entry.
func holds(store *logstore.Store, point Point) bool {
	var entry raft.Log
	return store.Get(point.Index, &entry) == nil && entry.Term == point.Term
}
