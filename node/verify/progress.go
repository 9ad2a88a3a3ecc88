package verify

import (
	"context"
	"errors"
	"io"
	"sync"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"redoubt/node/verify/verifypb"
)

// progressInterval is how often a member tells how far it has got.
const progressInterval = time.Second

// Run verifies the cluster of the node at the other end of conn. A node of the
// first release tells no progress.
func Run(ctx context.Context, conn grpc.ClientConnInterface, show func(*verifypb.Progress)) (*verifypb.Report, error) {
	client := verifypb.NewVerifierClient(conn)
	stream, err := client.Watch(ctx, &verifypb.VerifyRequest{})
	for err == nil {
		var event *verifypb.Event
		if event, err = stream.Recv(); event.GetReport() != nil {
			return event.GetReport(), nil
		}
		if event.GetProgress() != nil {
			show(event.GetProgress())
		}
	}
	switch {
	case status.Code(err) == codes.Unimplemented:
		return client.Verify(ctx, &verifypb.VerifyRequest{})
	case errors.Is(err, io.EOF):
		return nil, errors.New("the node ended the verification without a report")
	}
	return nil, err
}

func (v verifier) Watch(request *verifypb.VerifyRequest, stream verifypb.Verifier_WatchServer) error {
	v.show = func(p *verifypb.Progress) {
		// A stream that has failed ends its context, and so the verification.
		_ = stream.Send(&verifypb.Event{Kind: &verifypb.Event_Progress{Progress: p}})
	}
	report, err := v.Verify(stream.Context(), request)
	if err != nil {
		return err
	}
	return stream.Send(&verifypb.Event{Kind: &verifypb.Event_Report{Report: report}})
}

// A reporter tells the node that runs a verification how far a member has got.
type reporter struct {
	stream verifypb.Replica_InspectServer
	// wanted is false for the first release, which expects no such finding.
	wanted bool
}

// during runs one stage, which must not use the stream. pages is called beside it.
func (r reporter) during(stage verifypb.Stage, pages func() (done, total uint64), work func() error) error {
	if !r.wanted {
		return work()
	}
	var reporting sync.WaitGroup
	defer reporting.Wait()
	finished := make(chan struct{})
	defer close(finished)
	reporting.Go(func() {
		for {
			done, total := pages()
			progress := &verifypb.Progress{Stage: stage, DonePages: done, TotalPages: total}
			if r.stream.Send(&verifypb.Finding{Step: &verifypb.Finding_Progress{Progress: progress}}) != nil {
				return
			}
			select {
			case <-time.After(progressInterval):
			case <-finished:
				return
			}
		}
	})
	return work()
}
