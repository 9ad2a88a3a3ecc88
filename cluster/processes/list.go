package processes

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"redoubt/cluster/clusterpb"
	"redoubt/raftlog/link"
)

// A Process is a connection and what it is doing.
type Process struct {
	ID                     uint32
	Home                   string
	ReadOnly               bool
	User, Client, Database string
	Running                bool
	// Since is when its last statement began.
	Since time.Time
	State string
	// Statement has no password in it.
	Statement string
}

var (
	errOldRelease = errors.New("it runs an older release; finish the upgrade")
	errNoAnswer   = errors.New("it is down or cannot be reached")
)

// A Silence is the failure of a member to answer.
type Silence struct {
	Member string
	Cause  error
}

func (s Silence) Error() string { return "node " + s.Member + " did not answer: " + s.Cause.Error() }

func silenceOf(member string, err error) Silence {
	if status.Code(err) == codes.Unimplemented {
		return Silence{member, errOldRelease}
	}
	return Silence{member, errNoAnswer}
}

// List returns each connection of the cluster once, in the order of their homes and ids,
// and the members that did not answer. Of their connections it finds only those with a guest.
func (c *Cluster) List(ctx context.Context) ([]Process, []Silence) {
	lists := map[string][]Process{c.config.Self: c.local.LocalProcesses()}
	var silent []Silence
	for _, a := range askAll(ctx, patience, c.others(), c.listOn) {
		if a.err != nil {
			silent = append(silent, silenceOf(a.member, a.err))
		}
		lists[a.member] = a.value
	}
	return merge(lists), silent
}

// merge joins the lists of the nodes. A guest knows better than its home what a
// connection is doing, and a new leader's guest better than a deposed one's.
func merge(lists map[string][]Process) []Process {
	type sighting struct {
		Process
		// guest is 1 for a guest and 0 for a home.
		guest int
	}
	var all []sighting
	for node, list := range lists {
		for _, p := range list {
			s := sighting{Process: p}
			if p.Home != node {
				s.guest = 1
			}
			all = append(all, s)
		}
	}
	slices.SortFunc(all, func(a, b sighting) int {
		return cmp.Or(cmp.Compare(a.Home, b.Home), cmp.Compare(a.ID, b.ID), cmp.Compare(b.guest, a.guest), b.Since.Compare(a.Since))
	})
	var merged []Process
	for _, s := range slices.CompactFunc(all, func(a, b sighting) bool { return a.Home == b.Home && a.ID == b.ID }) {
		merged = append(merged, s.Process)
	}
	return merged
}

func (c *Cluster) listOn(ctx context.Context, peer link.Peer) ([]Process, error) {
	// The statements may come to megabytes, which must not hold up a heartbeat.
	conn, err := c.config.Dialer.BulkConn(peer)
	if err != nil {
		return nil, err
	}
	response, err := clusterpb.NewProcessesClient(conn).List(ctx, &clusterpb.ProcessesRequest{}, grpc.MaxCallRecvMsgSize(math.MaxInt32))
	var list []Process
	for _, p := range response.GetProcesses() {
		list = append(list, Process{
			ID: p.GetId(), Home: p.GetHome(), ReadOnly: p.GetReadOnly(),
			User: string(p.GetUser()), Client: p.GetClient(), Database: string(p.GetDatabase()),
			Running: p.GetRunning(), Since: time.Now().Add(-time.Duration(p.GetAgeNanos())), State: p.GetState(), Statement: string(p.GetStatement()),
		})
	}
	return list, err
}

func (s service) List(context.Context, *clusterpb.ProcessesRequest) (*clusterpb.ProcessList, error) {
	response := new(clusterpb.ProcessList)
	for _, p := range s.local.LocalProcesses() {
		response.Processes = append(response.Processes, &clusterpb.Process{
			Id: p.ID, Home: p.Home, ReadOnly: p.ReadOnly,
			User: []byte(p.User), Client: p.Client, Database: []byte(p.Database),
			Running: p.Running, AgeNanos: int64(time.Since(p.Since)), State: p.State, Statement: []byte(p.Statement),
		})
	}
	return response, nil
}

// Tokens returns, by the name of their home, the tokens of the open connections.
// It has a key for this node and for each other member that has answered.
func (c *Cluster) Tokens(ctx context.Context) map[string][]uint64 {
	tokens := map[string][]uint64{c.config.Self: c.local.LocalTokens()}
	for _, a := range askAll(ctx, patience, c.others(), c.tokensOn) {
		if a.err == nil {
			tokens[a.member] = a.value
		}
	}
	return tokens
}

func (c *Cluster) tokensOn(ctx context.Context, peer link.Peer) ([]uint64, error) {
	conn, err := c.config.Dialer.Conn(peer)
	if err != nil {
		return nil, err
	}
	response, err := clusterpb.NewProcessesClient(conn).Tokens(ctx, &clusterpb.ProcessesRequest{})
	return response.GetTokens(), err
}

func (s service) Tokens(context.Context, *clusterpb.ProcessesRequest) (*clusterpb.TokenList, error) {
	return &clusterpb.TokenList{Tokens: s.local.LocalTokens()}, nil
}
