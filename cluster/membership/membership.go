// Package membership finds the other nodes by gossip, founds a cluster or joins
// one, and has the leader admit newcomers. Gossip only discovers: Raft alone
// decides who is a member and who votes.
package membership

import (
	"context"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"google.golang.org/grpc"

	"redoubt/cluster/clusterpb"
	"redoubt/raftlog"
	"redoubt/raftlog/link"
)

const (
	// A node looks about it at the first interval when it starts, and less and
	// less often down to the second.
	eagerInterval  = 20 * time.Millisecond
	steadyInterval = time.Second
	// patience is how long a node may be without a cluster before it says why.
	patience = 10 * time.Second
)

// Config configures a Membership.
type Config struct {
	Self     link.Peer
	Identity *Identity
	Log      *raftlog.Log
	Dialer   *link.Dialer
	// Server must admit OpenMethod from any caller.
	Server grpc.ServiceRegistrar
	// GossipAddress gives a node's gossip host:port from that of its gRPC service.
	GossipAddress func(string) string
	// Seeds are the gossip addresses of some other nodes.
	Seeds []string
	// BootstrapExpect is how many empty nodes must meet to found a cluster.
	// With zero this node only joins one.
	BootstrapExpect int
	// CatchUp returns nil once this node has replayed all that the leader had committed.
	CatchUp func(context.Context) error
	Logger  *slog.Logger
}

// A Membership keeps one node in its cluster.
type Membership struct {
	config   Config
	identity *Identity
	log      *raftlog.Log
	gossip   *gossip
	// choosing orders the decisions about which cluster this node belongs to.
	choosing sync.Mutex
	// searched is set once every seed has been asked.
	searched atomic.Bool
	cancel   context.CancelFunc
	workers  sync.WaitGroup
}

// Start registers the gRPC service and begins to gossip.
func Start(config Config) (*Membership, error) {
	m := &Membership{config: config, identity: config.Identity, log: config.Log}
	var err error
	if m.gossip, err = startGossip(&config, m.card(false)); err != nil {
		return nil, err
	}
	clusterpb.RegisterFoundingServer(config.Server, founding{membership: m})
	ctx, cancel := context.WithCancel(context.Background())
	m.cancel = cancel
	m.workers.Go(func() { m.search(ctx) })
	m.workers.Go(func() { m.tend(ctx) })
	return m, nil
}

// Alive reports whether gossip holds the named node to be alive.
func (m *Membership) Alive(name string) bool { return m.gossip.isAlive(name) }

// Close leaves the gossip. The node stays a member. It must precede the log's Close.
func (m *Membership) Close() error {
	m.cancel()
	m.workers.Wait()
	return m.gossip.close()
}

func (m *Membership) card(caughtUp bool) *clusterpb.Card {
	// Once founded the cluster cannot change, so it is read second.
	founded := m.log.Founded()
	return &clusterpb.Card{
		Protocol:        link.Protocol,
		Address:         m.config.Self.Address,
		Cluster:         string(m.identity.Cluster()),
		Founded:         founded,
		CaughtUp:        caughtUp,
		BootstrapExpect: uint32(m.config.BootstrapExpect),
	}
}

// search contacts the seeds and the members while any node is missing.
func (m *Membership) search(ctx context.Context) {
	for pause := eagerInterval; ; pause = slower(pause) {
		var missing []string
		members := m.log.Members()
		for _, member := range members {
			if !m.Alive(member.Name) {
				missing = append(missing, m.config.GossipAddress(member.Address))
			}
		}
		if len(missing) > 0 || len(members) == 0 || !m.searched.Load() {
			addresses := slices.Compact(slices.Sorted(slices.Values(append(missing, m.config.Seeds...))))
			var calls sync.WaitGroup
			for _, address := range addresses {
				calls.Go(func() { _, _ = m.gossip.list.Join([]string{address}) }) // memberlist logs a failure.
			}
			calls.Wait()
			m.searched.Store(true)
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return
		}
	}
}

func slower(pause time.Duration) time.Duration { return min(pause+pause/4, steadyInterval) }

// tend takes the next step for this node, whenever gossip or time has moved on.
func (m *Membership) tend(ctx context.Context) {
	complain := time.After(patience)
	for pause := eagerInterval; ; pause = slower(pause) {
		var err error
		switch {
		case !m.log.Founded():
			err = m.seekCluster(ctx)
		case m.log.Tenure().Own:
			err = m.admit()
		}
		if err != nil && ctx.Err() == nil {
			m.config.Logger.Debug("a change of membership failed, and will be tried again", "error", err)
		}
		m.gossip.publish(m.card(m.wantsVote(ctx)))

		select {
		case <-m.gossip.changed:
			pause = eagerInterval
		case <-time.After(pause):
		case <-complain:
			if !m.log.Founded() {
				m.config.Logger.Warn("still in no cluster: check --join and --bootstrap-expect",
					"nodes_seen", len(m.gossip.neighbours()), "bootstrap_expect", m.config.BootstrapExpect, "last_error", err)
			}
		case <-ctx.Done():
			return
		}
	}
}

func (m *Membership) seekCluster(ctx context.Context) error {
	searched := m.searched.Load()
	neighbours := m.gossip.neighbours()
	founded := slices.DeleteFunc(slices.Clone(neighbours), func(n neighbour) bool { return !n.card.GetFounded() })
	switch {
	case len(founded) > 0:
		return m.join(founded)
	case searched:
		return m.found(ctx, neighbours)
	}
	return nil
}

// wantsVote reports whether this node is a member that lacks a vote only because
// the leader does not know that it has caught up.
func (m *Membership) wantsVote(ctx context.Context) bool {
	return slices.ContainsFunc(m.log.Members(), func(member raftlog.Member) bool {
		return member.Name == m.config.Self.Name && !member.Voter
	}) && m.config.CatchUp(ctx) == nil
}

// admit brings Raft's membership into line with the nodes of this cluster that
// gossip knows. A newcomer gets no vote until it has caught up, so that it
// cannot cost the majority.
func (m *Membership) admit() error {
	members := m.log.Members()
	for _, n := range m.gossip.neighbours() {
		want := raftlog.Member{Peer: n.peer()}
		if i := slices.IndexFunc(members, func(member raftlog.Member) bool { return member.Name == n.name }); i >= 0 {
			want.Voter = members[i].Voter || n.card.GetCaughtUp()
		}
		if n.cluster() != m.identity.Cluster() || slices.Contains(members, want) {
			continue
		}
		if err := m.log.Admit(want); err != nil {
			return err
		}
		m.config.Logger.Info("admitted a node", "name", n.name, "address", want.Address, "voter", want.Voter)
	}
	return nil
}
