package nemesis

import (
	"strings"
	"sync"
	"time"

	"redoubt/chaos/testbed"
)

// exitRules know when a node has a right to end by itself.
type exitRules struct {
	mu sync.Mutex
	// full holds the last time that each node's disk was full. It has no end while it lasts.
	full map[*testbed.Node]period
	// expected holds a channel for each node whose next end a fault is meant to cause.
	expected map[*testbed.Node]chan testbed.Exit
}

type period struct{ from, to time.Time }

// Explains reports whether a node had a right to end: a fault was meant to stop it, it was removed
// from the cluster, or it was started or stopped on a full disk and said so. A disk that fills
// under a running node is no excuse, and nothing excuses a panic.
func (n *Nemesis) Explains(exit testbed.Exit) bool {
	r := &n.exits
	r.mu.Lock()
	defer r.mu.Unlock()
	waiter, expected := r.expected[exit.Node]
	if expected {
		waiter <- exit
		delete(r.expected, exit.Node)
	}
	if strings.Contains(exit.LogTail, "panic: ") || strings.Contains(exit.LogTail, "fatal error: ") {
		return false
	}
	full, ever := r.full[exit.Node]
	wasFull := ever && exit.Since.After(full.from) && (full.to.IsZero() || exit.Since.Before(full.to))
	return expected || !exit.Node.Member() || wasFull && strings.Contains(exit.LogTail, "no space left on device")
}

func (r *exitRules) setFull(node *testbed.Node, when period) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.full == nil {
		r.full = map[*testbed.Node]period{}
	}
	r.full[node] = when
}

// expect excuses the node's next end, and sends it on the channel, unless cancel is called first.
func (r *exitRules) expect(node *testbed.Node) (exit <-chan testbed.Exit, cancel func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.expected == nil {
		r.expected = map[*testbed.Node]chan testbed.Exit{}
	}
	r.expected[node] = make(chan testbed.Exit, 1)
	return r.expected[node], func() {
		r.mu.Lock()
		defer r.mu.Unlock()
		delete(r.expected, node)
	}
}

// awaitExit waits for an end that was expected, and reports whether it came. If so, the node may be
// started again.
func (in *injection) awaitExit(node *testbed.Node, exits <-chan testbed.Exit) (testbed.Exit, bool) {
	select {
	case exit := <-exits:
		return exit, !node.Running()
	case <-time.After(commitPatience):
	case <-in.ctx.Done():
	}
	return testbed.Exit{}, false
}

func lastLine(text string) string { return text[strings.LastIndexByte(text, '\n')+1:] }
