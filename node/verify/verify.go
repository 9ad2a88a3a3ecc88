// Package verify checks a live cluster. The leader logs a moment in the redo,
// and every node keeps an image of its pages as of then while writes go on. Each
// checks its own image, and the node that was asked compares their checksums.
package verify

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"strings"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"redoubt/engine"
	"redoubt/node/verify/verifypb"
	"redoubt/raftlog/link"
	"redoubt/txn"
)

// Config is what verification needs of a node.
type Config struct {
	Conn func(link.Peer) (*grpc.ClientConn, error)
	// Members returns the leader, which has no name if none is known, and the others.
	Members func() (leader link.Peer, followers []link.Peer)
	// Engine returns the engine in service, or nil.
	Engine func() *engine.Engine
	// Check examines a system that nothing changes.
	Check func(context.Context, *txn.System) (*verifypb.Verdict, error)
}

// Register adds the services that verification calls.
func Register(server grpc.ServiceRegistrar, config Config) {
	verifypb.RegisterReplicaServer(server, replica{config: config})
	verifypb.RegisterVerifierServer(server, verifier{config: config, show: func(*verifypb.Progress) {}})
}

type verifier struct {
	verifypb.UnimplementedVerifierServer
	config Config
	show   func(*verifypb.Progress)
}

func (v verifier) Verify(ctx context.Context, _ *verifypb.VerifyRequest) (*verifypb.Report, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	leader, others := v.config.Members()
	if leader.Name == "" {
		return nil, status.Error(codes.FailedPrecondition, "this node knows of no leader; a majority of the cluster may be down")
	}
	token := rand.Uint64()
	var followers []*inspection
	for _, peer := range others {
		followers = append(followers, v.startInspection(ctx, peer, &verifypb.InspectRequest{Token: token, Progress: true}))
	}
	reference := v.startInspection(ctx, leader, &verifypb.InspectRequest{Token: token, Freeze: true, Progress: true})
	moment := v.comparePages(reference, followers)
	for _, w := range followers {
		if reference.failed() && !w.failed() {
			w.fail(errors.New("the leader gave no pages to compare with"))
		}
	}

	report := &verifypb.Report{Lsn: moment.GetLsn(), Pages: moment.GetPages()}
	for _, w := range append(followers, reference) {
		w.conclude(v.show)
		report.Nodes = append(report.Nodes, w.report)
	}
	slices.SortFunc(report.Nodes, func(a, b *verifypb.NodeReport) int { return strings.Compare(a.GetName(), b.GetName()) })
	return report, nil
}

// comparePages reads the streams side by side, so that memory does not grow with the database.
func (v verifier) comparePages(leader *inspection, followers []*inspection) *verifypb.Moment {
	moment := leader.next().GetMoment()
	if leader.failed() {
		return nil
	}
	for _, w := range followers {
		w.expectMoment(moment)
	}
	for first := 0; first < int(moment.GetPages()) && !leader.failed(); first += checksumRun {
		v.show(&verifypb.Progress{Stage: verifypb.Stage_STAGE_COMPARING, DonePages: uint64(first), TotalPages: uint64(moment.GetPages())})
		sums := leader.next().GetChecksums().GetSums()
		for _, w := range followers {
			w.compare(first, sums)
		}
	}
	return moment
}
