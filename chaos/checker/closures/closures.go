// Package closures checks that a read-write connection ends only for a documented reason: its node
// was ended or removed, or a statement waited for a leader for as long as a node waits, or
// it was opened before the cluster had been upgraded.
package closures

import (
	"fmt"
	"slices"
	"time"

	"redoubt/chaos/history"
)

const (
	// LeaderWait is how long a node holds a statement while there is no leader.
	LeaderWait = 10 * time.Second
	// leastOutage is the end of that wait, in which there must have been no leader. Before it the
	// statement may have been running on one, or waiting for a lock there.
	leastOutage = 5 * time.Second
	// lastChance is the very end, in which a new leader may come too late for the statement.
	lastChance = time.Second
)

// A Span is a stretch of time, on the clock of the history.
type Span struct{ From, To time.Duration }

// A Node is what became of one server.
type Node struct {
	// Endings are the times in which a process of it was on its way out.
	Endings []Span
	// Commits are the acknowledged commits through its read-write port.
	Commits []Span
}

// A Connection is the life of one, from its login to its last answer.
type Connection struct {
	Span
	Node string
	// Failovers counts the times that another node than before answered it.
	Failovers int
	// Closed is what ended it, or nil if the client did. Asked is when its last statement was sent.
	Closed error
	Asked  time.Duration
	// Stopping says that the node gave the error of one that is shutting down.
	Stopping bool
	// Removed says that the node was no member by then.
	Removed bool
	// Upgrading says that it was opened at format level 1, where a change of leader may close it.
	Upgrading bool
}

// Counts sum up the connections.
type Counts struct {
	Connections int
	// Failovers were outlived by all connections together, and MostFailovers by one.
	Failovers, MostFailovers int
	// These were closed with an excuse.
	NodeEnded, NodeRemoved, NoLeader, Upgrading int
}

func (c Counts) String() string {
	return fmt.Sprintf("%d connections outlived %d failovers, one of them %d; closed were %d whose node ended, %d whose node was removed, %d after %v with no leader, and %d from format level 1",
		c.Connections, c.Failovers, c.MostFailovers, c.NodeEnded, c.NodeRemoved, c.NoLeader, LeaderWait, c.Upgrading)
}

// Check returns a finding for each connection that was closed with no excuse.
func Check(connections []Connection, nodes map[string]Node) (Counts, history.Findings) {
	counts := Counts{Connections: len(connections)}
	var findings history.Findings
	for _, c := range connections {
		counts.Failovers += c.Failovers
		counts.MostFailovers = max(counts.MostFailovers, c.Failovers)
		switch node := nodes[c.Node]; {
		case c.Closed == nil:
		case node.endedDuring(c.Span):
			counts.NodeEnded++
		case c.Removed:
			counts.NodeRemoved++
		case !c.Stopping && node.hadNoLeader(Span{c.Asked, c.To}):
			counts.NoLeader++
		case c.Upgrading:
			counts.Upgrading++
		default:
			findings.Add(history.ClosedConnection, "%s, from %.3fs, ended at %.3fs after a wait of %v: %v",
				c.Node, c.From.Seconds(), c.To.Seconds(), (c.To - c.Asked).Round(time.Millisecond), c.Closed)
		}
	}
	return counts, findings
}

func (n Node) endedDuring(life Span) bool {
	return slices.ContainsFunc(n.Endings, func(e Span) bool { return e.From <= life.To && life.From <= e.To })
}

// hadNoLeader reports whether a wait was the whole bound, and no other client of the node got a commit late in it.
func (n Node) hadNoLeader(wait Span) bool {
	from, to := wait.To-leastOutage, wait.To-lastChance
	return wait.To-wait.From >= LeaderWait && !slices.ContainsFunc(n.Commits, func(c Span) bool { return from <= c.From && c.To <= to })
}
