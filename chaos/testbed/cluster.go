package testbed

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"

	"redoubt/node/dev"
	"redoubt/node/probe"
)

// maxStarts is how many times Restore starts one node before it takes it to be beyond help.
const maxStarts = 3

// Config describes a Cluster.
type Config struct {
	Program string
	// Layout has a place for every node that may ever run. The first Founders of them form the cluster.
	Layout   dev.Layout
	Founders int
	// Options are passed to redoubt serve.
	Options []string
	// Launcher, if set, gives the words to put before the command line of the node with an index.
	Launcher func(index int) []string
	// OnExit is called, from any goroutine, when a node has ended without being told to. If it is
	// nil, such an end is an error of CheckAlive, Leader and Restore. It must not ask about the
	// process of that node, nor start it.
	OnExit func(Exit)
}

// A Cluster is Redoubt servers that stay down when they end, until they are started again. Several
// goroutines may use it at once.
type Cluster struct {
	Nodes    []*Node
	config   Config
	watchers sync.WaitGroup
}

// NewCluster lays out a cluster. Restore starts it.
func NewCluster(config Config) *Cluster {
	config.Options = append([]string{"--bootstrap-expect=" + strconv.Itoa(config.Founders)}, config.Options...)
	c := &Cluster{config: config}
	for i, place := range config.Layout {
		n := &Node{Node: place, Index: i, cluster: c}
		n.SetProgram(config.Program)
		n.SetMember(i < config.Founders)
		c.Nodes = append(c.Nodes, n)
	}
	return c
}

// StartCluster starts a new cluster in dir, on free ports, and waits until every node serves.
func StartCluster(ctx context.Context, program, dir string, nodes int, options ...string) (*Cluster, error) {
	layout, err := FreeLayout(ctx, dir, nodes)
	if err != nil {
		return nil, err
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	c := NewCluster(Config{Program: program, Layout: layout, Founders: nodes, Options: options})
	if _, err := c.Restore(ctx); err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

// Members returns the nodes that are meant to be in the cluster, running or not.
func (c *Cluster) Members() []*Node {
	return slices.DeleteFunc(slices.Clone(c.Nodes), func(n *Node) bool { return !n.Member() })
}

// Running returns the members that have a process.
func (c *Cluster) Running() []*Node { return c.Others(nil) }

// Others returns the running members but one.
func (c *Cluster) Others(but *Node) []*Node {
	return slices.DeleteFunc(c.Members(), func(n *Node) bool { return n == but || !n.Running() })
}

// Restore starts the members that are down. It returns the leader once the others follow it and all vote.
func (c *Cluster) Restore(ctx context.Context) (*Node, error) {
	members := c.Members()
	starts := map[*Node]int{}
	return c.awaitLeader(ctx, members, func() error {
		for _, n := range members {
			if n.Running() {
				continue
			}
			starts[n]++
			if starts[n] > maxStarts {
				return errors.New(n.Name + " ends whenever it is started")
			}
			if err := n.Start(); err != nil {
				return err
			}
		}
		return nil
	})
}

// Leader waits until one of the running members leads and the others follow, and returns that one.
func (c *Cluster) Leader(ctx context.Context) (*Node, error) {
	return c.awaitLeader(ctx, c.Running(), func() error { return nil })
}

// awaitLeader calls prepare before each look at the nodes, and gives up if that fails.
func (c *Cluster) awaitLeader(ctx context.Context, nodes []*Node, prepare func() error) (*Node, error) {
	endpoints := make([]probe.Endpoint, len(nodes))
	for i, n := range nodes {
		endpoints[i] = n.Endpoint
	}
	var leader *Node
	err := Await(ctx, func(ctx context.Context) error {
		if err := c.CheckAlive(); err != nil {
			return GiveUp(err)
		}
		if err := prepare(); err != nil {
			return GiveUp(err)
		}
		index, whole := probe.FindLeader(ctx, endpoints)
		if !whole {
			return errors.New("the nodes are not one leader and its followers")
		}
		for _, n := range nodes {
			if status, err := n.Status(ctx); err != nil || status.Rejoining {
				return errors.Join(errors.New(n.Name+" may not vote yet"), err)
			}
		}
		leader = nodes[index]
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("%w: %s", err, Describe(context.WithoutCancel(ctx), nodes))
	}
	return leader, nil
}

// ClaimedLeader does not wait for an election. It returns the one of some nodes that says it leads
// in the highest term, of those that answer before ctx ends, or nil if there is none.
func ClaimedLeader(ctx context.Context, nodes []*Node) *Node {
	statuses := make([]Status, len(nodes))
	var calls sync.WaitGroup
	for i, n := range nodes {
		calls.Go(func() { statuses[i], _ = n.Status(ctx) }) // A node that does not answer has no role.
	}
	calls.Wait()
	var leader *Node
	var term uint64
	for i, status := range statuses {
		if status.Role == probe.Leader && status.Term > term {
			leader, term = nodes[i], status.Term
		}
	}
	return leader
}

// Describe returns what some nodes say of themselves, for a message.
func Describe(ctx context.Context, nodes []*Node) string {
	var states []string
	for _, n := range nodes {
		if status, err := n.Status(ctx); err != nil {
			states = append(states, fmt.Sprintf("%s: %v", n.Name, err))
		} else {
			states = append(states, fmt.Sprintf("%s: %v", n.Name, status))
		}
	}
	return strings.Join(states, "; ")
}

// CheckAlive returns an error if a node has ended without being told to, and neither OnExit nor
// AwaitExit has been given that end.
func (c *Cluster) CheckAlive() error {
	for _, n := range c.Nodes {
		if exit := n.unclaimedExit.Load(); exit != nil {
			return *exit
		}
	}
	return nil
}

// Kill kills every node. It pauses them all first, so that none sees another die.
func (c *Cluster) Kill() {
	for _, n := range c.Nodes {
		n.Pause()
	}
	for _, n := range c.Nodes {
		n.Kill()
	}
}

// Close kills every node for good. OnExit is not called after it returns.
func (c *Cluster) Close() {
	c.Kill()
	c.watchers.Wait()
}
