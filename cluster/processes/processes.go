// Package processes makes the MySQL connections of all nodes look like those of one
// server. It gives them ids that are unique in the cluster, lists them, and takes a
// KILL to the right node. None of this needs a leader.
//
// The node that accepted a connection is its home. While another node runs its
// commands, that node has a guest with the same id.
package processes

import (
	"context"
	"sync"
	"time"

	"google.golang.org/grpc"

	"redoubt/cluster/clusterpb"
	"redoubt/raftlog"
	"redoubt/raftlog/link"
)

// patience is how long a member has to answer.
const patience = time.Second

// Local is this node's SQL server.
type Local interface {
	// LocalProcesses lists the connections that have logged in, and the guests.
	LocalProcesses() []Process
	// LocalTokens returns those of the open connections whose home is this node.
	LocalTokens() []uint64
	// KillLocal carries out a KILL if its connection is on this node.
	KillLocal(Kill) Outcome
}

// Log is the part of a raftlog.Log that knows the members.
type Log interface {
	Members() []raftlog.Member
	Numbers() map[string]int
	Leader() *raftlog.KnownLeader
}

// Config configures a Cluster.
type Config struct {
	Self     string
	Log      Log
	Dialer   *link.Dialer
	Sequence *Sequence
}

// A Cluster is the connections of all members, as one node reaches them.
type Cluster struct {
	config Config
	local  Local
}

// New returns a Cluster. Serve must precede any other call.
func New(config Config) *Cluster { return &Cluster{config: config} }

// Serve connects the SQL server, which is itself built on the Cluster, and registers the gRPC service.
func (c *Cluster) Serve(server grpc.ServiceRegistrar, local Local) {
	c.local = local
	clusterpb.RegisterProcessesServer(server, service{local: local})
}

// service is the Processes gRPC service.
type service struct {
	clusterpb.UnimplementedProcessesServer
	local Local
}

// others returns every member but this node.
func (c *Cluster) others() (peers []link.Peer) {
	for _, member := range c.config.Log.Members() {
		if member.Name != c.config.Self {
			peers = append(peers, member.Peer)
		}
	}
	return peers
}

// An answer is what one member said, or why it said nothing.
type answer[T any] struct {
	member string
	value  T
	err    error
}

// askAll makes a call to all the peers at once, and waits for them no longer than limit.
func askAll[T any](ctx context.Context, limit time.Duration, peers []link.Peer, call func(context.Context, link.Peer) (T, error)) []answer[T] {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	answers := make([]answer[T], len(peers))
	var calls sync.WaitGroup
	for i, peer := range peers {
		calls.Go(func() {
			value, err := call(ctx, peer)
			answers[i] = answer[T]{member: peer.Name, value: value, err: err}
		})
	}
	calls.Wait()
	return answers
}
