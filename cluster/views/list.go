package views

import (
	"context"
	"slices"
	"sync"
	"time"

	"redoubt/cluster/clusterpb"
	"redoubt/raftlog/link"
	"redoubt/txn"
)

const listTimeout = time.Second

// NodeViews is the open read views of one node.
type NodeViews struct {
	Node  string
	Views []txn.ViewInfo
}

// List returns the views of every member that answers within a second.
func (e *Exchange) List(ctx context.Context) []NodeViews {
	ctx, cancel := context.WithTimeout(ctx, listTimeout)
	defer cancel()
	members := e.config.Log.Members()
	all := make([]NodeViews, len(members))
	var calls sync.WaitGroup
	for i, member := range members {
		calls.Go(func() {
			if views, err := e.viewsOf(ctx, member.Peer); err == nil {
				all[i] = NodeViews{Node: member.Name, Views: views}
			}
		})
	}
	calls.Wait()
	return slices.DeleteFunc(all, func(n NodeViews) bool { return n.Node == "" })
}

func (e *Exchange) ownViews() []txn.ViewInfo { return e.source().Views() }

func (e *Exchange) viewsOf(ctx context.Context, peer link.Peer) ([]txn.ViewInfo, error) {
	if peer.Name == e.config.Self {
		return e.ownViews(), nil
	}
	conn, err := e.config.Dialer.Conn(peer)
	if err != nil {
		return nil, err
	}
	response, err := clusterpb.NewViewsClient(conn).List(ctx, &clusterpb.ListRequest{})
	var views []txn.ViewInfo
	for _, v := range response.GetViews() {
		views = append(views, txn.ViewInfo{
			Connection: v.GetConnection(), Made: time.Now().Add(-time.Duration(v.GetAgeNanos())),
			Creator: txn.ID(v.GetCreator()), Active: convert[txn.ID](v.GetActive()),
			Low: txn.ID(v.GetLow()), Next: txn.ID(v.GetNext()), Horizon: txn.CommitNo(v.GetHorizon()),
		})
	}
	return views, err
}

func (s service) List(context.Context, *clusterpb.ListRequest) (*clusterpb.ListResponse, error) {
	response := new(clusterpb.ListResponse)
	for _, v := range s.exchange.ownViews() {
		response.Views = append(response.Views, &clusterpb.View{
			Connection: v.Connection, AgeNanos: int64(time.Since(v.Made)),
			Creator: uint64(v.Creator), Active: convert[uint64](v.Active),
			Low: uint64(v.Low), Next: uint64(v.Next), Horizon: uint64(v.Horizon),
		})
	}
	return response, nil
}

func convert[To, From ~uint64](from []From) []To {
	to := make([]To, len(from))
	for i, n := range from {
		to[i] = To(n)
	}
	return to
}
