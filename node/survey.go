package node

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"time"

	"google.golang.org/grpc/status"

	"redoubt/cluster/clusterpb"
	"redoubt/node/admin"
	"redoubt/node/probe"
	"redoubt/raftlog"
	"redoubt/sql/session"
)

// surveyPatience is how long a member has to answer.
const surveyPatience = 2 * time.Second

// watching is the Watching gRPC service.
type watching struct {
	clusterpb.UnimplementedWatchingServer
	node *Node
}

func (w watching) Survey(ctx context.Context, request *clusterpb.WatchRequest) (*clusterpb.ClusterState, error) {
	return w.node.survey(ctx, request), nil
}

func (w watching) State(ctx context.Context, request *clusterpb.WatchRequest) (*clusterpb.NodeState, error) {
	return w.node.state(ctx, request), nil
}

// survey asks every member how it stands. A node that is in no cluster tells only of itself.
func (n *Node) survey(ctx context.Context, request *clusterpb.WatchRequest) *clusterpb.ClusterState {
	members := n.log.Members()
	if len(members) == 0 || n.removed() {
		members = []raftlog.Member{{Peer: n.self()}}
	}
	slices.SortFunc(members, func(a, b raftlog.Member) int { return cmp.Compare(a.Name, b.Name) })
	ctx, cancel := context.WithTimeout(ctx, surveyPatience)
	defer cancel()
	states := make([]*clusterpb.NodeState, len(members))
	var calls sync.WaitGroup
	for i, member := range members {
		calls.Go(func() {
			state, err := n.stateOf(ctx, member, request)
			if err != nil {
				state = &clusterpb.NodeState{
					Name: member.Name, Address: sibling(member.Address, probe.ReadWrite),
					Role: admin.Unreachable, Error: plainText(status.Convert(err).Message()),
				}
			}
			state.Voter = member.Voter
			states[i] = state
		})
	}
	calls.Wait()
	return &clusterpb.ClusterState{Surveyor: n.config.Name, Nodes: states}
}

func (n *Node) stateOf(ctx context.Context, member raftlog.Member, request *clusterpb.WatchRequest) (*clusterpb.NodeState, error) {
	if member.Name == n.config.Name {
		return n.state(ctx, request), nil
	}
	conn, err := n.dialer.Conn(member.Peer)
	if err != nil {
		return nil, err
	}
	return clusterpb.NewWatchingClient(conn).State(ctx, request)
}

func (n *Node) state(ctx context.Context, request *clusterpb.WatchRequest) *clusterpb.NodeState {
	s := n.Status(ctx)
	state := &clusterpb.NodeState{
		Name: s.Name, Address: n.addresses.public.Address(probe.ReadWrite), Role: s.Role, Version: s.Version,
		Term: s.Term, AppliedLsn: s.AppliedLSN, CheckpointLsn: s.CheckpointLSN, LagSeconds: s.LagSeconds,
	}
	if s.PageCopy != nil {
		state.CopiedPages, state.PagesToCopy = uint64(s.PageCopy.Done), uint64(s.PageCopy.Total)
	}
	if request.GetActivity() {
		state.Activity = n.activity()
	}
	return state
}

var _ session.Cluster = backend{}

func (b backend) ClusterNodes(ctx context.Context) (nodes []session.NodeState) {
	for _, s := range b.node.survey(ctx, &clusterpb.WatchRequest{}).GetNodes() {
		reachable := s.GetRole() != admin.Unreachable
		nodes = append(nodes, session.NodeState{
			Name: s.GetName(), Address: s.GetAddress(), Role: s.GetRole(), Version: s.GetVersion(), Voter: s.GetVoter(), Reachable: reachable,
			Term: s.GetTerm(), AppliedLSN: s.GetAppliedLsn(), CheckpointLSN: s.GetCheckpointLsn(),
			Lag: time.Duration(s.GetLagSeconds() * float64(time.Second)), LagKnown: reachable,
		})
	}
	return nodes
}
