package membership

import (
	"context"
	"slices"
	"time"

	"redoubt/cluster/clusterpb"
	"redoubt/raftlog"
	"redoubt/raftlog/link"
)

// statusTimeout is how long a node has to answer the leader, and to catch up if asked.
const statusTimeout = 2 * time.Second

// recordAdmission records that this node has become a member. It reports whether the
// node lacks a vote only because the leader does not know that it has caught up.
func (m *Membership) recordAdmission(ctx context.Context) (wantsVote bool, err error) {
	self, member := m.member(m.config.Self.Name)
	admitted := m.identity.current.Load().Admitted
	wantsVote = !self.Voter && !m.config.ReadReplica
	if !member || admitted && !wantsVote {
		return false, nil
	}
	// Until it votes or has caught up, the entry that added it may yet be lost.
	if !self.Voter && m.config.CatchUp(ctx) != nil {
		return false, nil
	}
	if !admitted {
		m.identityMu.Lock()
		defer m.identityMu.Unlock()
		err = m.identity.update(func(a *storedIdentity) { a.Admitted = true })
	}
	return wantsVote && err == nil, err
}

func (m *Membership) describe(ctx context.Context, peer link.Peer, catchUp bool) (*clusterpb.NodeInfo, error) {
	conn, err := m.config.Dialer.ProbeConn(peer)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, statusTimeout)
	defer cancel()
	return clusterpb.NewStandingClient(conn).Describe(ctx, &clusterpb.DescribeRequest{CatchUp: catchUp})
}

// dismiss tells a node that it is no member. The caller holds membersMu.
func (m *Membership) dismiss(ctx context.Context, peer link.Peer) error {
	ctx, cancel := context.WithTimeout(ctx, statusTimeout)
	defer cancel()
	// A deposed leader would not know of its successor's newcomers, and a removal
	// that is not committed may yet be lost.
	point, err := m.log.ReadPoint(ctx)
	isPeer := func(member raftlog.Member) bool { return member.Name == peer.Name }
	if err != nil || slices.ContainsFunc(append(m.log.Members(), m.log.CommittedMembers()...), isPeer) {
		return err
	}
	conn, err := m.config.Dialer.ProbeConn(peer)
	if err != nil {
		return err
	}
	_, err = clusterpb.NewStandingClient(conn).Dismiss(ctx, &clusterpb.DismissRequest{Index: point.Index})
	return err
}

// statusService is the Standing gRPC service.
type statusService struct {
	clusterpb.UnimplementedStandingServer
	membership *Membership
}

func (s statusService) Describe(ctx context.Context, request *clusterpb.DescribeRequest) (*clusterpb.NodeInfo, error) {
	m := s.membership
	return m.info(request.GetCatchUp() && m.config.CatchUp(ctx) == nil), nil
}

func (s statusService) Dismiss(_ context.Context, request *clusterpb.DismissRequest) (*clusterpb.DismissResponse, error) {
	m := s.membership
	m.identityMu.Lock()
	defer m.identityMu.Unlock()
	// A call that was long delayed may be meant for an earlier node of this name.
	_, member := m.member(m.config.Self.Name)
	if !m.log.HasLog() || member && m.log.Stats().CommitIndex > request.GetIndex() {
		return &clusterpb.DismissResponse{}, nil
	}
	return &clusterpb.DismissResponse{}, m.markRemoved("this node has been removed from its cluster, and serves no more: stop it")
}

// markRemoved ends this folder's part in the cluster for good. The caller holds identityMu.
func (m *Membership) markRemoved(message string) error {
	if m.identity.current.Load().Removed {
		return nil
	}
	if err := m.identity.update(func(stored *storedIdentity) { stored.Admitted, stored.Removed = true, true }); err != nil {
		return err
	}
	m.config.Logger.Warn(message)
	close(m.removed)
	return nil
}
