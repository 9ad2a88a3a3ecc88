// Package rig is a cluster of real processes that several goroutines may harm at once. Its members
// can change, and it reports a node that ends by itself.
package rig

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"time"

	"redoubt/chaos/testbed"
	"redoubt/node/dev"
	"redoubt/node/probe"
)

// maxRestarts is how many times Settle starts nodes before it takes them to be beyond help.
const maxRestarts = 3

// Config describes a Rig.
type Config struct {
	Program string
	// Layout has a place for every node that may ever run. The first Founders of them form the cluster.
	Layout   dev.Layout
	Founders int
	// Options are passed to redoubt serve.
	Options []string
	// Launcher, if set, gives the words to put before the command line of the node with an index.
	Launcher func(index int) []string
	// OnExit is called, from any goroutine, when a node has ended without being told to.
	OnExit func(Exit)
}

// A Rig is the nodes of one cluster.
type Rig struct {
	Nodes    []*Node
	program  string
	onExit   func(Exit)
	watchers sync.WaitGroup
}

// New lays out a cluster. Settle starts it.
func New(c Config) *Rig {
	r := &Rig{program: c.Program, onExit: c.OnExit}
	options := append([]string{"--bootstrap-expect=" + strconv.Itoa(c.Founders)}, c.Options...)
	for i, place := range c.Layout {
		n := &Node{Node: place, Index: i, rig: r}
		if c.Launcher != nil {
			n.command = c.Launcher(i)
		}
		n.command = slices.Concat(n.command, []string{c.Program}, c.Layout.ServeArgs(place, options))
		n.SetMember(i < c.Founders)
		r.Nodes = append(r.Nodes, n)
	}
	return r
}

// Members returns the nodes that are meant to be in the cluster, running or not.
func (r *Rig) Members() []*Node {
	return slices.DeleteFunc(slices.Clone(r.Nodes), func(n *Node) bool { return !n.Member() })
}

// Settle starts the members that are down. It returns the leader once the others follow it and all vote.
func (r *Rig) Settle(ctx context.Context) (leader *Node, err error) {
	ctx, giveUp := context.WithCancelCause(ctx)
	defer giveUp(nil)
	members := r.Members()
	starts := map[*Node]int{}
	err = testbed.Await(ctx, func(ctx context.Context) error {
		var endpoints []probe.Endpoint
		for _, n := range members {
			endpoints = append(endpoints, n.Endpoint)
			if n.Running() {
				continue
			}
			if starts[n]++; starts[n] > maxRestarts {
				giveUp(errors.New(n.Name + " ends whenever it is started"))
			} else if err := n.Start(); err != nil {
				giveUp(err)
			}
		}
		index, whole := probe.FindLeader(ctx, endpoints)
		if !whole {
			return errors.New("the members are not one leader and its followers")
		}
		leader = members[index]
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("%w: %s", err, r.describe(context.WithoutCancel(ctx)))
	}
	return leader, nil
}

func (r *Rig) describe(ctx context.Context) string {
	var states []string
	for _, n := range r.Members() {
		if status, err := n.Status(ctx); err != nil {
			states = append(states, fmt.Sprintf("%s: %v", n.Name, err))
		} else {
			states = append(states, fmt.Sprintf("%s: %+v", n.Name, status))
		}
	}
	return strings.Join(states, "; ")
}

// Leader returns the node that says it leads in the highest term, of those that answer before ctx
// ends. It is nil if there is none.
func (r *Rig) Leader(ctx context.Context) (leader *Node, term uint64) {
	statuses := make([]Status, len(r.Nodes))
	var calls sync.WaitGroup
	for i, n := range r.Nodes {
		calls.Go(func() { statuses[i], _ = n.Status(ctx) }) // A node that does not answer has no role.
	}
	calls.Wait()
	for i, status := range statuses {
		if status.Role == probe.Leader && status.Term > term {
			leader, term = r.Nodes[i], status.Term
		}
	}
	return leader, term
}

// Command runs a subcommand of redoubt against a node's gRPC port, and returns what it printed.
func (r *Rig) Command(ctx context.Context, through *Node, name string, args ...string) (string, error) {
	args = append([]string{name, "--addr", through.Address(probe.GRPC)}, args...)
	output, err := exec.CommandContext(ctx, r.program, args...).CombinedOutput()
	text := strings.TrimSpace(string(output))
	if err != nil {
		return "", fmt.Errorf("redoubt %s: %w: %s", strings.Join(args, " "), err, text)
	}
	return text, nil
}

// KillAll kills every node. It stops them all first, so that none sees another die.
func (r *Rig) KillAll() {
	for _, n := range r.Nodes {
		n.Signal(syscall.SIGSTOP)
	}
	for _, n := range r.Nodes {
		n.Kill()
	}
}

// Close kills every node. OnExit is not called after it returns.
func (r *Rig) Close() {
	r.KillAll()
	r.watchers.Wait()
}

// Sleep waits for a time, and reports whether ctx lasted that long.
func Sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
	return ctx.Err() == nil
}
