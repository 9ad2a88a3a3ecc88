package testbed

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"syscall"

	"redoubt/node/dev"
	"redoubt/node/dev/child"
	"redoubt/node/probe"
)

// A Cluster is Redoubt servers that stay down when they are killed, until they are started again.
// One goroutine at a time may start, kill and ask about its nodes.
type Cluster struct {
	Nodes []*Node
}

// A Node is one server of a Cluster.
type Node struct {
	dev.Node
	command []string
	// process is nil while the node is meant to be down.
	process *child.Process
}

// Status is what a test needs of GET /status.
type Status struct {
	Role          string `json:"role"`
	Term          uint64 `json:"term"`
	AppliedLSN    uint64 `json:"applied_lsn"`
	CheckpointLSN uint64 `json:"checkpoint_lsn"`
	PageCopies    uint64 `json:"page_copies"`
}

// StartCluster starts a new cluster in dir and waits until every node serves.
func StartCluster(ctx context.Context, program, dir string, nodes int, options ...string) (*Cluster, error) {
	layout, err := FreeLayout(ctx, dir, nodes)
	if err != nil {
		return nil, err
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	c := &Cluster{}
	for _, place := range layout {
		c.Nodes = append(c.Nodes, &Node{Node: place, command: append([]string{program}, layout.ServeArgs(place, options)...)})
	}
	if _, err := c.Restore(ctx); err != nil {
		c.Kill()
		return nil, err
	}
	return c, nil
}

// Restore starts every node that is down, and returns the leader once all of them serve.
func (c *Cluster) Restore(ctx context.Context) (*Node, error) {
	for _, node := range c.Nodes {
		if node.process != nil {
			continue
		}
		cmd := exec.CommandContext(context.WithoutCancel(ctx), node.command[0], node.command[1:]...)
		var err error
		if node.process, err = child.StartLogged(cmd, node.LogPath); err != nil {
			return nil, err
		}
	}
	return c.Leader(ctx)
}

// Leader waits until one of the running nodes leads and the others follow, and returns that one.
func (c *Cluster) Leader(ctx context.Context) (*Node, error) {
	ctx, giveUp := context.WithCancel(ctx)
	defer giveUp()
	running := c.Running()
	endpoints := make([]probe.Endpoint, len(running))
	for i, node := range running {
		endpoints[i] = node.Endpoint
	}
	var leader *Node
	err := Await(ctx, func(ctx context.Context) error {
		if err := c.CheckAlive(); err != nil {
			giveUp()
			return err
		}
		index, whole := probe.FindLeader(ctx, endpoints)
		if !whole {
			return errors.New("the running nodes are not one leader and its followers")
		}
		leader = running[index]
		return nil
	})
	return leader, err
}

// Running returns the nodes that have not been killed.
func (c *Cluster) Running() []*Node { return c.Others(nil) }

// Others returns the running nodes but one.
func (c *Cluster) Others(but *Node) []*Node {
	var nodes []*Node
	for _, node := range c.Nodes {
		if node != but && node.process != nil {
			nodes = append(nodes, node)
		}
	}
	return nodes
}

// CheckAlive returns an error if a node has ended without being killed.
func (c *Cluster) CheckAlive() error {
	for _, node := range c.Running() {
		select {
		case <-node.process.Done():
			return fmt.Errorf("%s ended by itself (%w):\n%s", node.Name, node.process.Wait(), node.Log())
		default:
		}
	}
	return nil
}

// Kill kills every node. It stops them all first, so that none sees another die.
func (c *Cluster) Kill() {
	for _, node := range c.Running() {
		node.Pause()
	}
	for _, node := range c.Running() {
		node.Kill()
	}
}

// Kill is kill -9. It returns once the process is gone.
func (n *Node) Kill() {
	n.process.Kill()
	n.process = nil
}

// Pause freezes the process.
func (n *Node) Pause() { n.process.Signal(syscall.SIGSTOP) }

// Resume lets a paused process go on.
func (n *Node) Resume() { n.process.Signal(syscall.SIGCONT) }

// Status asks the node about itself.
func (n *Node) Status(ctx context.Context) (Status, error) {
	return probe.Status[Status](ctx, n.Address(probe.HTTP))
}

// Metric returns the value of one series of GET /metrics.
func (n *Node) Metric(ctx context.Context, series string) (float64, error) {
	page, err := probe.Get(ctx, n.Address(probe.HTTP), "/metrics")
	if err != nil {
		return 0, err
	}
	for line := range strings.Lines(string(page)) {
		if value, found := strings.CutPrefix(line, series+" "); found {
			return strconv.ParseFloat(strings.TrimSpace(value), 64)
		}
	}
	return 0, fmt.Errorf("%s has no metric %s", n.Name, series)
}

// Log returns all that the node's processes have printed.
func (n *Node) Log() string { return readLog(n.LogPath) }

func readLog(path string) string {
	text, err := os.ReadFile(path)
	if err != nil {
		return err.Error()
	}
	return string(text)
}
