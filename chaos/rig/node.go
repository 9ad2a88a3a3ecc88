package rig

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"time"

	"redoubt/node/dev"
	"redoubt/node/dev/child"
	"redoubt/node/probe"
)

const (
	stopGrace = 30 * time.Second
	// lastWordsLines is how much of a log an Exit quotes.
	lastWordsLines = 12
)

// A Node is one place in a Rig. One goroutine at a time may start and end it.
type Node struct {
	dev.Node
	Index   int
	rig     *Rig
	command []string
	member  atomic.Bool
	// process is nil while the node is down. Whoever means to end it takes it from here first, so
	// a process that ends while it is still here has done so by itself.
	process atomic.Pointer[child.Process]
}

// An Exit is the end of a process that nobody had asked to end, or that did not end cleanly.
type Exit struct {
	Node *Node
	// Since is when the process was started, or when it was asked to end.
	Since time.Time
	// Err is nil if the exit status was zero.
	Err       error
	LastWords string
}

func (e Exit) Error() string {
	return fmt.Sprintf("%s ended (%v):\n%s", e.Node.Name, e.Err, e.LastWords)
}

// Member reports whether the node is meant to be in the cluster.
func (n *Node) Member() bool { return n.member.Load() }

// SetMember changes the answer of Member, and tells the cluster nothing.
func (n *Node) SetMember(member bool) { n.member.Store(member) }

// Running reports whether the node has a process.
func (n *Node) Running() bool { return n.process.Load() != nil }

// Start starts the node, unless it is running.
func (n *Node) Start() error {
	if n.Running() {
		return nil
	}
	started := time.Now()
	process, err := child.StartLogged(exec.Command(n.command[0], n.command[1:]...), n.LogPath)
	if err != nil {
		return err
	}
	n.process.Store(process)
	n.rig.watchers.Go(func() {
		if err := process.Wait(); n.process.CompareAndSwap(process, nil) {
			n.rig.onExit(Exit{Node: n, Since: started, Err: err, LastWords: n.lastWords()})
		}
	})
	return nil
}

// lastWords returns the start of a crash report at the end of the log, or else its last lines.
func (n *Node) lastWords() string {
	text, err := os.ReadFile(n.LogPath)
	if err != nil {
		return err.Error()
	}
	lines := strings.Split(strings.TrimSpace(string(text)), "\n")
	first := max(0, len(lines)-lastWordsLines)
	for i := len(lines) - 1; i >= 0 && !strings.HasPrefix(lines[i], "time="); i-- {
		first = min(first, i)
	}
	return strings.Join(lines[first:min(len(lines), first+lastWordsLines)], "\n")
}

// Signal sends a signal that is not meant to end the node.
func (n *Node) Signal(signal syscall.Signal) {
	if process := n.process.Load(); process != nil {
		process.Signal(signal)
	}
}

// Kill is kill -9. It returns once the process is gone.
func (n *Node) Kill() {
	if process := n.process.Swap(nil); process != nil {
		process.Kill()
	}
}

// Terminate sends SIGTERM and waits. Any end but a clean and timely one goes to OnExit.
func (n *Node) Terminate() {
	if process := n.process.Swap(nil); process != nil {
		asked := time.Now()
		if err := process.Stop(stopGrace); err != nil {
			n.rig.onExit(Exit{Node: n, Since: asked, Err: fmt.Errorf("after SIGTERM, %w", err), LastWords: n.lastWords()})
		}
	}
}

// Dump ends the node with SIGQUIT, which leaves the stacks of its goroutines in its log.
func (n *Node) Dump() {
	if process := n.process.Swap(nil); process != nil {
		process.Signal(syscall.SIGQUIT)
		process.Signal(syscall.SIGCONT)
		select {
		case <-process.Done():
		case <-time.After(stopGrace):
			process.Kill()
		}
	}
}

// Wipe kills the node and deletes its data.
func (n *Node) Wipe() error {
	n.Kill()
	return os.RemoveAll(n.Dir)
}

// Status is what a rig needs of GET /status.
type Status struct {
	Role       string   `json:"role"`
	Term       uint64   `json:"term"`
	AppliedLSN uint64   `json:"applied_lsn"`
	Members    []member `json:"members"`
}

type member struct {
	Name  string `json:"name"`
	Voter bool   `json:"voter"`
}

// Lists reports whether a node is among the members.
func (s Status) Lists(n *Node) bool {
	return slices.ContainsFunc(s.Members, func(m member) bool { return m.Name == n.Name })
}

// Status asks the node about itself.
func (n *Node) Status(ctx context.Context) (Status, error) {
	return probe.Status[Status](ctx, n.Address(probe.HTTP))
}

// Metrics returns the series of GET /metrics that have no labels.
func (n *Node) Metrics(ctx context.Context) (map[string]float64, error) {
	page, err := probe.Get(ctx, n.Address(probe.HTTP), "/metrics")
	metrics := map[string]float64{}
	for line := range strings.Lines(string(page)) {
		name, text, _ := strings.Cut(strings.TrimSpace(line), " ")
		if value, err := strconv.ParseFloat(text, 64); err == nil && !strings.ContainsAny(name, "#{") {
			metrics[name] = value
		}
	}
	return metrics, err
}
