// Package membership finds the other nodes by gossip, bootstraps a cluster or joins
// one, and has the leader admit newcomers. Gossip only discovers: Raft alone
// decides who is a member and who votes.
package membership

import (
	"context"
	"errors"
	"log/slog"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/memberlist"
	"google.golang.org/grpc"

	"redoubt/cluster/clusterpb"
	"redoubt/engine/format"
	"redoubt/raftlog"
	"redoubt/raftlog/iomutex"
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
	// Secret encrypts gossip, and keeps out nodes that lack it.
	Secret link.Secret
	// Gossip is where this node listens for gossip, and GossipHost is how others reach that port.
	Gossip     netip.AddrPort
	GossipHost netip.Addr
	// GossipTransport takes the place of that port, if it is set.
	GossipTransport memberlist.Transport
	// GossipAddress gives a node's gossip host:port from that of its gRPC service.
	GossipAddress func(string) string
	// Seeds are the gossip addresses of some other nodes.
	Seeds []string
	// CheckSecret returns an error if a seed is found to disagree about the secret. It may be nil.
	CheckSecret func(context.Context) error
	// BootstrapExpect is how many empty nodes must meet to bootstrap a cluster.
	// With zero this node only joins one.
	BootstrapExpect int
	// ReadReplica keeps this node from ever getting a vote.
	ReadReplica bool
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
	// identityMu orders the decisions about which cluster this node belongs to.
	identityMu iomutex.Mutex
	// membersMu is held by the leader from its look at the members to its change of them.
	membersMu iomutex.Mutex
	// removed is closed when this node learns that it has been removed.
	removed chan struct{}
	// silent counts the seeds that did not answer when last asked. It is negative until then.
	silent  atomic.Int64
	cancel  context.CancelFunc
	workers sync.WaitGroup
}

// Start registers the gRPC service and begins to gossip.
func Start(config Config) (*Membership, error) {
	m := &Membership{config: config, identity: config.Identity, log: config.Log, removed: make(chan struct{})}
	m.silent.Store(-1)
	var err error
	if m.gossip, err = startGossip(&config, m.info(false)); err != nil {
		return nil, err
	}
	clusterpb.RegisterFoundingServer(config.Server, bootstrapService{membership: m})
	clusterpb.RegisterStandingServer(config.Server, statusService{membership: m})
	clusterpb.RegisterSteeringServer(config.Server, adminService{membership: m})
	ctx, cancel := context.WithCancel(context.Background())
	m.cancel = cancel
	m.workers.Go(func() { m.search(ctx) })
	m.workers.Go(func() { m.reconcile(ctx) })
	m.workers.Go(func() { m.watchSeat(ctx) })
	return m, nil
}

// Alive reports whether gossip holds the named node to be alive.
func (m *Membership) Alive(name string) bool { return m.gossip.isAlive(name) }

// Removed is closed when this node learns that it has been removed from its cluster.
func (m *Membership) Removed() <-chan struct{} { return m.removed }

// Close leaves the gossip. The node stays a member. It must precede the log's Close.
func (m *Membership) Close() error {
	m.cancel()
	m.workers.Wait()
	return m.gossip.close()
}

func (m *Membership) info(caughtUp bool) *clusterpb.NodeInfo {
	// Once there is a log the cluster cannot change, so it is read second.
	withLog := m.log.HasLog()
	self, _ := m.member(m.config.Self.Name)
	return &clusterpb.NodeInfo{
		Level:           uint32(m.log.Level()),
		NewestLevel:     uint32(format.Newest),
		Folder:          uint64(m.log.Folder()),
		Address:         m.config.Self.Address,
		Cluster:         string(m.identity.Cluster()),
		HasLog:          withLog,
		CaughtUp:        caughtUp,
		BootstrapExpect: uint32(m.config.BootstrapExpect),
		Admitted:        self.Voter || m.identity.current.Load().Admitted,
		ReadReplica:     m.config.ReadReplica,
	}
}

func (m *Membership) member(name string) (raftlog.Member, bool) {
	for _, member := range m.log.Members() {
		if member.Name == name {
			return member, true
		}
	}
	return raftlog.Member{}, false
}

// search contacts the seeds and the members while any node is missing.
func (m *Membership) search(ctx context.Context) {
	for pause := eagerInterval; ; pause = slower(pause) {
		var addresses []string
		members := m.log.Members()
		missing := len(members) == 0 || m.silent.Load() < 0
		for _, member := range members {
			if m.Alive(member.Name) {
				continue
			}
			// One that has lost its address to another may still be among the seeds.
			missing = true
			if member.Address != unknownAddress(member.Name) {
				addresses = append(addresses, m.config.GossipAddress(member.Address))
			}
		}
		if missing {
			m.contact(addresses)
		}
		select {
		case <-time.After(pause):
		case <-m.removed:
			return
		case <-ctx.Done():
			return
		}
	}
}

// contact exchanges gossip with the seeds and with other addresses.
func (m *Membership) contact(others []string) {
	var (
		calls  sync.WaitGroup
		silent atomic.Int64
	)
	for _, address := range slices.Compact(slices.Sorted(slices.Values(append(others, m.config.Seeds...)))) {
		calls.Go(func() {
			// memberlist logs a failure.
			if _, err := m.gossip.list.Join([]string{address}); err != nil && slices.Contains(m.config.Seeds, address) {
				silent.Add(1)
			}
		})
	}
	calls.Wait()
	m.silent.Store(silent.Load())
}

func slower(pause time.Duration) time.Duration { return min(pause+pause/4, steadyInterval) }

// reconcile takes the next step for this node, whenever gossip or time has moved on.
func (m *Membership) reconcile(ctx context.Context) {
	complain := time.After(patience)
	for pause := eagerInterval; ; pause = slower(pause) {
		var err error
		switch {
		case !m.log.HasLog():
			err = m.findCluster(ctx)
		case m.log.Leader().IsSelf:
			err = m.admit(ctx)
		}
		wantsVote, noted := m.recordAdmission(ctx)
		if err = errors.Join(err, noted); err != nil && ctx.Err() == nil {
			m.config.Logger.Debug("a change of membership failed, and will be tried again", "error", err)
		}
		m.gossip.publish(m.info(wantsVote))

		select {
		case <-m.gossip.changed:
			pause = eagerInterval
		case <-time.After(pause):
		case <-complain:
			if !m.log.HasLog() {
				m.explainWait(ctx, err)
			}
		case <-m.removed:
			// Its name may pass to a new node.
			_ = m.gossip.close() // Close reports a failure.
			return
		case <-ctx.Done():
			return
		}
	}
}

// explainWait tells an operator whom this node has met, and what last went wrong, if anything.
func (m *Membership) explainWait(ctx context.Context, cause error) {
	// Gossip under another secret looks like silence.
	if check := m.config.CheckSecret; check != nil && m.silent.Load() > 0 {
		if err := check(ctx); err != nil {
			m.config.Logger.Error("cannot join the cluster: give every node the same --cluster-secret-file", "error", err)
			return
		}
	}
	var met []string
	for _, n := range m.gossip.neighbours() {
		met = append(met, n.name)
	}
	logger := m.config.Logger.With("met", strings.Join(met, ","), "silent_addresses", m.silent.Load(), "bootstrap_expect", m.config.BootstrapExpect)
	if cause != nil {
		logger = logger.With("error", cause)
	}
	if m.identity.Cluster() != "" {
		logger.Warn("still waiting for a leader to admit this node: start the other voters; if a majority of them has lost its folders for good, run `redoubt recover` on one that has not")
		return
	}
	logger.Warn("still in no cluster: start the other nodes, or check --join, --bootstrap-expect and that the nodes share one secret")
}

func (m *Membership) findCluster(ctx context.Context) error {
	silent := m.silent.Load()
	neighbours := m.gossip.neighbours()
	withLog := slices.DeleteFunc(slices.Clone(neighbours), func(n neighbour) bool { return !n.info.GetHasLog() })
	switch {
	case len(withLog) > 0:
		return m.join(withLog)
	case silent >= 0 && silent < int64(m.config.BootstrapExpect):
		// The nodes that cannot be seen are too few to have bootstrapped a cluster of their own.
		return m.bootstrap(ctx, neighbours)
	}
	return nil
}
