package membership

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"redoubt/cluster/clusterpb"
	"redoubt/raftlog"
)

const (
	// adminPatience is how long an operator's request waits for a leader to carry it out.
	adminPatience      = 15 * time.Second
	adminRetryInterval = 50 * time.Millisecond
)

var (
	errNoLeader   = errors.New("no leader could be reached, so a majority of the cluster may be down")
	errHandedOver = errors.New("the leader has handed over, so that the next one can do this")
)

// refuse returns an error that asking again would not change. Any other is worth a retry.
func refuse(reason string) error { return status.Error(codes.InvalidArgument, reason) }

// adminService is the Steering gRPC service.
type adminService struct {
	clusterpb.UnimplementedSteeringServer
	membership *Membership
}

// An adminCall is one of the calls of a SteeringClient.
type adminCall func(clusterpb.SteeringClient, context.Context, *clusterpb.SteerRequest, ...grpc.CallOption) (*clusterpb.SteerResponse, error)

func (s adminService) Remove(ctx context.Context, request *clusterpb.SteerRequest) (*clusterpb.SteerResponse, error) {
	m, name := s.membership, request.GetNode()
	if request.GetForwarded() {
		return m.asLeader(ctx, func() error { return m.remove(ctx, name) })
	}
	_, wasMember := m.member(name)
	return m.retryOnLeader(ctx, func(ctx context.Context, leader *raftlog.KnownLeader, repeat bool) (*clusterpb.SteerResponse, error) {
		response, err := m.forward(ctx, leader, clusterpb.SteeringClient.Remove, name)
		if status.Code(err) == codes.NotFound && repeat && wasMember {
			// An attempt whose answer was lost has done it.
			return m.outcome(), nil
		}
		return response, err
	})
}

func (s adminService) TransferLeader(ctx context.Context, request *clusterpb.SteerRequest) (*clusterpb.SteerResponse, error) {
	m, name := s.membership, request.GetNode()
	if request.GetForwarded() {
		return m.asLeader(ctx, func() error { return m.transfer(ctx, name) })
	}
	var first string
	return m.retryOnLeader(ctx, func(ctx context.Context, leader *raftlog.KnownLeader, _ bool) (*clusterpb.SteerResponse, error) {
		if first == "" {
			first = leader.Name
		} else if name == "" && leader.Name != first {
			name = leader.Name
		}
		return m.forward(ctx, leader, clusterpb.SteeringClient.TransferLeader, name)
	})
}

// retryOnLeader repeats an attempt until a leader has carried it out or refused it.
func (m *Membership) retryOnLeader(ctx context.Context,
	attempt func(ctx context.Context, leader *raftlog.KnownLeader, repeat bool) (*clusterpb.SteerResponse, error),
) (*clusterpb.SteerResponse, error) {
	if m.identity.current.Load().Removed || !m.log.HasLog() {
		return nil, refuse(fmt.Sprintf("node %s is not in a cluster; ask one that is", m.config.Self.Name))
	}
	ctx, cancel := context.WithTimeout(ctx, adminPatience)
	defer cancel()
	failure, repeat := errNoLeader, false
	for {
		if leader := m.log.Leader(); leader.Exists() {
			response, err := attempt(ctx, leader, repeat)
			if code := status.Code(err); code == codes.OK || code == codes.InvalidArgument || code == codes.NotFound {
				return response, err
			}
			failure, repeat = err, true
		}
		select {
		case <-time.After(adminRetryInterval):
		case <-ctx.Done():
			return nil, status.Errorf(codes.Aborted, "gave up after %v (%s); redoubt status shows how the cluster stands",
				adminPatience, status.Convert(failure).Message())
		}
	}
}

// forward makes a call to the leader, even if that is this node.
func (m *Membership) forward(ctx context.Context, leader *raftlog.KnownLeader, call adminCall, name string) (*clusterpb.SteerResponse, error) {
	conn, err := m.config.Dialer.Conn(leader.Peer)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(leader.Context, cancel)()
	return call(clusterpb.NewSteeringClient(conn), ctx, &clusterpb.SteerRequest{Node: name, Forwarded: true})
}

// asLeader makes a change if this node is sure that it leads.
func (m *Membership) asLeader(ctx context.Context, change func() error) (*clusterpb.SteerResponse, error) {
	m.membersMu.Lock()
	defer m.membersMu.Unlock()
	if _, err := m.log.ReadPoint(ctx); err != nil {
		return nil, err
	}
	if err := change(); err != nil {
		return nil, err
	}
	return m.outcome(), nil
}

func (m *Membership) outcome() *clusterpb.SteerResponse {
	return &clusterpb.SteerResponse{Leader: m.log.Leader().Name, Voters: uint32(len(m.votersExcept("")))}
}

func (m *Membership) votersExcept(name string) []raftlog.Member {
	return slices.DeleteFunc(m.log.Members(), func(member raftlog.Member) bool { return !member.Voter || member.Name == name })
}

func (m *Membership) find(name string) (raftlog.Member, error) {
	if member, ok := m.member(name); ok {
		return member, nil
	}
	var names []string
	for _, member := range m.log.Members() {
		names = append(names, member.Name)
	}
	slices.Sort(names)
	return raftlog.Member{}, status.Errorf(codes.NotFound, "no member is named %q; the members are %s", name, strings.Join(names, ", "))
}

// healthy returns the names of those members that answer now, keep up with the leader and can vote.
func (m *Membership) healthy(ctx context.Context, members []raftlog.Member) []string {
	names := make([]string, len(members))
	var calls sync.WaitGroup
	for i, member := range members {
		calls.Go(func() {
			if info, err := m.describe(ctx, member.Peer, true); err == nil && info.GetCaughtUp() {
				names[i] = member.Name
			}
		})
	}
	calls.Wait()
	followers := m.log.Followers()
	return slices.DeleteFunc(names, func(name string) bool {
		return name == "" || slices.ContainsFunc(followers, func(f raftlog.Follower) bool { return f.Name == name && (f.Rejoining || f.DiskFull) })
	})
}

func (m *Membership) remove(ctx context.Context, name string) error {
	member, err := m.find(name)
	if err == nil && member.Voter {
		err = m.checkCanSpare(ctx, name)
	}
	if err != nil {
		return err
	}
	if err := m.log.Remove(name); err != nil {
		return err
	}
	m.config.Logger.Info("removed a node", "name", name)
	// One that is down is told when gossip next finds it.
	if err := m.dismiss(context.WithoutCancel(ctx), member.Peer); err != nil {
		m.config.Logger.Debug("could not tell a node of its removal", "name", name, "error", err)
	}
	return nil
}

// checkCanSpare returns nil if the cluster can do without a voter's vote. If the
// voter is this node, it hands over the lead instead.
func (m *Membership) checkCanSpare(ctx context.Context, name string) error {
	rest := m.votersExcept(name)
	healthy := m.healthy(ctx, rest)
	switch {
	case len(rest) == 0:
		return refuse(name + " is the only voter; add another first")
	case 2*len(healthy) <= len(rest):
		return refuse(fmt.Sprintf("without %s only %d of %d voters would be up and caught up, which is no majority; "+
			"first start or remove those that are down", name, len(healthy), len(rest)))
	case name == m.config.Self.Name:
		return m.handOver(ctx, healthy[0])
	}
	return nil
}

// transfer returns nil only if this node is the one that should lead. So the
// request succeeds when it has been repeated to a successor that is ready.
func (m *Membership) transfer(ctx context.Context, name string) error {
	candidates := m.votersExcept(m.config.Self.Name)
	if name != "" {
		member, err := m.find(name)
		switch {
		case err != nil || name == m.config.Self.Name:
			return err
		case !member.Voter:
			return refuse(name + " has no vote, so it cannot lead")
		}
		candidates = []raftlog.Member{member}
	}
	switch healthy := m.healthy(ctx, candidates); {
	case len(healthy) > 0:
		return m.handOver(ctx, healthy[0])
	case name != "":
		return refuse(name + " is down or has not caught up, so it cannot lead")
	}
	return refuse("no other voter is up and caught up")
}

func (m *Membership) handOver(ctx context.Context, name string) error {
	m.config.Logger.Info("handing over the lead", "to", name)
	if err := m.log.TransferLead(context.WithoutCancel(ctx), name); err != nil {
		return err
	}
	return errHandedOver
}
