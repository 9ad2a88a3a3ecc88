package membership

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"time"

	"redoubt/cluster/clusterpb"
	"redoubt/raftlog/link"
)

// OpenMethod is the one gRPC method that must admit a node of no cluster.
const OpenMethod = clusterpb.Founding_Enlist_FullMethodName

const enlistTimeout = 2 * time.Second

// bootstrap forms a cluster if enough empty nodes have met and this one has the
// lowest name. Gossip only suggests the founder. What keeps two from succeeding
// is that each needs the recorded word of all its nodes: see storedIdentity.mayEnlist.
func (m *Membership) bootstrap(ctx context.Context, neighbours []neighbour) error {
	expect := m.config.BootstrapExpect
	neighbours = slices.DeleteFunc(neighbours, func(n neighbour) bool {
		return int(n.info.GetBootstrapExpect()) != expect || n.info.GetReadReplica()
	})
	if len(neighbours) < expect || neighbours[0].name != m.identity.Name() {
		return nil
	}

	request := &clusterpb.EnlistRequest{Cluster: rand.Text(), Founder: m.identity.Name()}
	var others []link.Peer
	for _, n := range neighbours[1:expect] {
		if err := m.enlistPeer(ctx, n.peer(), request); err != nil {
			return fmt.Errorf("enlist %s: %w", n.name, err)
		}
		others, request.Enlisted = append(others, n.peer()), append(request.Enlisted, n.name)
	}
	m.identityMu.Lock()
	defer m.identityMu.Unlock()
	if err := errors.Join(m.enlist(request), ctx.Err()); err != nil {
		return err
	}
	m.config.Logger.Info("bootstrapping a cluster", "nodes", expect)
	return m.log.Bootstrap(others)
}

func (m *Membership) enlistPeer(ctx context.Context, peer link.Peer, request *clusterpb.EnlistRequest) error {
	conn, err := m.config.Dialer.Conn(peer)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, enlistTimeout)
	defer cancel()
	_, err = clusterpb.NewFoundingClient(conn).Enlist(ctx, request)
	return err
}

// enlist gives this node's word to a founder. The caller holds identityMu.
func (m *Membership) enlist(request *clusterpb.EnlistRequest) error {
	if m.log.HasLog() || !m.identity.current.Load().mayEnlist(request) {
		return fmt.Errorf("node %s belongs to another cluster", m.identity.Name())
	}
	return m.identity.adopt(link.ClusterID(request.GetCluster()), request.GetFounder())
}

// mayEnlist reports whether a node that has no log yet may be enlisted. It goes
// back on its word only if the founder that has it can no longer succeed: that
// founder is starting over, or has itself been enlisted by one with a lower name.
func (a *storedIdentity) mayEnlist(request *clusterpb.EnlistRequest) bool {
	return a.Cluster == "" || a.Founder == request.GetFounder() ||
		request.GetFounder() < a.Founder && slices.Contains(request.GetEnlisted(), a.Founder)
}

// join makes a node that has no log belong to one of the given nodes' cluster.
func (m *Membership) join(withLog []neighbour) error {
	m.identityMu.Lock()
	defer m.identityMu.Unlock()
	ours := func(n neighbour) bool { return n.cluster() == m.identity.Cluster() }
	if m.log.HasLog() || slices.ContainsFunc(withLog, ours) {
		return nil
	}
	m.config.Logger.Info("joining a cluster", "through", withLog[0].name)
	return m.identity.adopt(withLog[0].cluster(), "")
}

// bootstrapService is the Founding gRPC service.
type bootstrapService struct {
	clusterpb.UnimplementedFoundingServer
	membership *Membership
}

func (f bootstrapService) Enlist(_ context.Context, request *clusterpb.EnlistRequest) (*clusterpb.EnlistResponse, error) {
	if request.GetCluster() == "" || request.GetFounder() == "" {
		return nil, errors.New("a founder must name itself and its cluster")
	}
	f.membership.identityMu.Lock()
	defer f.membership.identityMu.Unlock()
	return &clusterpb.EnlistResponse{}, f.membership.enlist(request)
}
