// Package views carries word of read views between nodes. Followers report their
// oldest to the leader, so that purge leaves what it needs, and any node can
// list those of the whole cluster.
package views

import (
	"context"
	"errors"
	"io"
	"slices"
	"sync"
	"time"

	"google.golang.org/grpc"

	"redoubt/cluster/clusterpb"
	"redoubt/raftlog"
	"redoubt/raftlog/link"
	"redoubt/txn"
)

// The bounds on how long purge waits for a follower.
const (
	// MaxSilence counts from its last report, or from a promotion.
	MaxSilence = 10 * time.Second
	// MaxViewAge counts from when the view was made.
	MaxViewAge = time.Hour
)

const (
	reportInterval = 100 * time.Millisecond
	// repeatInterval is how often a report is sent that has not changed.
	repeatInterval = time.Second
)

// Config configures an Exchange.
type Config struct {
	Self   string
	Log    *raftlog.Log
	Dialer *link.Dialer
	Server grpc.ServiceRegistrar
	// System returns the system in service, or nil.
	System func() *txn.System
	// Carrier has the views that are open while there is no system.
	Carrier *txn.Carrier
}

// An Exchange is one node's part.
type Exchange struct {
	config        Config
	followerViews followerViews
	cancel        context.CancelFunc
	reporter      sync.WaitGroup
}

// Start registers the gRPC service and begins to report.
func Start(config Config) *Exchange {
	ctx, cancel := context.WithCancel(context.Background())
	e := &Exchange{config: config, cancel: cancel}
	clusterpb.RegisterViewsServer(config.Server, service{exchange: e})
	e.reporter.Go(func() {
		for pause(ctx) {
			if leader := config.Log.Leader(); leader.Exists() && !leader.IsSelf {
				_ = e.report(leader) // Whatever ended it, the next round starts afresh.
			}
		}
	})
	return e
}

// Close stops reporting. It must follow the log's Close.
func (e *Exchange) Close() {
	e.cancel()
	e.reporter.Wait()
}

// Horizon returns how far the leader may purge, as far as followers are concerned.
func (e *Exchange) Horizon() txn.CommitNo {
	var followers []string
	for _, member := range e.config.Log.Members() {
		if member.Name != e.config.Self {
			followers = append(followers, member.Name)
		}
	}
	return e.followerViews.horizon(e.config.Log.Leader().Term, followers, time.Now())
}

func pause(ctx context.Context) bool {
	select {
	case <-time.After(reportInterval):
		return true
	case <-ctx.Done():
		return false
	}
}

// A source knows this node's open views.
type source interface {
	OldestView() txn.CommitNo
	Views() []txn.ViewInfo
}

func (e *Exchange) source() source {
	if system := e.config.System(); system != nil {
		return system
	}
	return e.config.Carrier
}

// report keeps the leader informed for as long as it is the known leader.
func (e *Exchange) report(leader *raftlog.KnownLeader) error {
	conn, err := e.config.Dialer.Conn(leader.Peer)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(leader.Context)
	defer cancel()
	stream, err := clusterpb.NewViewsClient(conn).Report(ctx)

	var (
		last txn.CommitNo
		sent time.Time
	)
	for ; err == nil && ctx.Err() == nil; pause(ctx) {
		source := e.source()
		oldest := source.OldestView()
		if oldest == txn.NoHorizon {
			continue // The node is being rebuilt, and cannot tell what its next view will need.
		}
		if oldest == last {
			if time.Since(sent) < repeatInterval {
				continue
			}
			oldest = pastExpired(oldest, source.Views(), time.Now())
		} else {
			last = oldest
		}
		sent = time.Now()
		err = stream.Send(&clusterpb.ReportRequest{Node: e.config.Self, OldestView: uint64(oldest)})
	}
	return err
}

// pastExpired lets purge overtake the oldest views if all of them are too old.
func pastExpired(oldest txn.CommitNo, open []txn.ViewInfo, now time.Time) txn.CommitNo {
	open = slices.DeleteFunc(open, func(v txn.ViewInfo) bool { return v.Horizon != oldest })
	if len(open) > 0 && !slices.ContainsFunc(open, func(v txn.ViewInfo) bool { return now.Sub(v.Made) < MaxViewAge }) {
		return oldest + 1
	}
	return oldest
}

// service is the Views gRPC service.
type service struct {
	clusterpb.UnimplementedViewsServer
	exchange *Exchange
}

func (s service) Report(stream clusterpb.Views_ReportServer) error {
	for {
		request, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			return stream.SendAndClose(&clusterpb.ReportResponse{})
		}
		if err != nil {
			return err
		}
		term := s.exchange.config.Log.Leader().Term
		s.exchange.followerViews.record(term, request.GetNode(), txn.CommitNo(request.GetOldestView()), time.Now())
	}
}
