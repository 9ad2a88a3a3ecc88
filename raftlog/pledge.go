package raftlog

import (
	"sync"
	"time"
)

// A pledge is a follower's side of the leader's lease: for a time after hearing
// from its leader it neither votes nor campaigns. A node that has just started
// may have pledged before, so it begins bound.
type pledge struct {
	length time.Duration

	mu    sync.Mutex
	until time.Time
	// voting counts requests for votes that Raft has yet to decide.
	voting int
}

// renew binds the node anew, and returns for how long the leader may rely on it.
func (p *pledge) renew() time.Duration {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.until = time.Now().Add(p.length)
	if p.voting > 0 {
		return 0
	}
	return p.length
}

func (p *pledge) binds() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return time.Now().Before(p.until)
}

// beginVote reports whether the node is free to vote. If so, endVote must follow.
func (p *pledge) beginVote(released bool) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !released && time.Now().Before(p.until) {
		return false
	}
	p.voting++
	return true
}

func (p *pledge) endVote() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.voting--
}
