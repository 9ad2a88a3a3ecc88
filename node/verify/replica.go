package verify

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"redoubt/engine"
	"redoubt/engine/buffer"
	"redoubt/engine/page"
	"redoubt/node/verify/verifypb"
	"redoubt/txn"
)

const (
	// checksumRun is how many pages one message covers.
	checksumRun = 4096
	// momentPatience is how long a follower may take to replay up to the moment.
	momentPatience = time.Minute
)

var errMomentMissed = fmt.Errorf("it did not replay up to the leader's moment within %v", momentPatience)

// replica is a node's own part in a verification.
type replica struct {
	verifypb.UnimplementedReplicaServer
	config Config
}

// Inspect ends with codes.DataLoss at damage that keeps it from a verdict.
func (r replica) Inspect(request *verifypb.InspectRequest, stream verifypb.Replica_InspectServer) error {
	err := r.inspect(request, stream)
	switch {
	case errors.Is(err, page.ErrCorrupt):
		return status.Error(codes.DataLoss, err.Error())
	case errors.Is(err, buffer.ErrClosed), errors.Is(err, txn.ErrClosed):
		return errors.New("it changed its role or reopened its pages meanwhile")
	}
	return err
}

func (r replica) inspect(request *verifypb.InspectRequest, stream verifypb.Replica_InspectServer) (err error) {
	ctx, e := stream.Context(), r.config.Engine()
	if e == nil {
		return errors.New("it is recovering or copying pages")
	}
	image, err := e.PrepareImage(request.GetToken())
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, image.Close()) }()
	if request.GetFreeze() {
		if err := image.Freeze(ctx); err != nil {
			return err
		}
	}
	if err := stream.Send(&verifypb.Finding{Step: &verifypb.Finding_Ready{}}); err != nil {
		return err
	}
	patient, cancel := context.WithTimeoutCause(ctx, momentPatience, errMomentMissed)
	defer cancel()
	lsn, pages, err := image.Wait(patient)
	if err != nil {
		return err
	}
	moment := &verifypb.Moment{Lsn: uint64(lsn), Pages: uint32(pages)}
	if err := stream.Send(&verifypb.Finding{Step: &verifypb.Finding_Moment{Moment: moment}}); err != nil {
		return err
	}
	if err := sendChecksums(stream, image, pages); err != nil {
		return err
	}
	// The image reads through the pool, and would miss damage under a cached page.
	var read atomic.Uint64
	progress := reporter{stream: stream, wanted: request.GetProgress()}
	err = progress.during(verifypb.Stage_STAGE_READING_FILE,
		func() (done, total uint64) { return min(read.Load(), uint64(pages)), uint64(pages) },
		func() error { return e.CheckFilesCounting(ctx, &read) })
	if err != nil {
		return err
	}
	verdict, err := r.judge(ctx, image, progress)
	if err != nil {
		return err
	}
	return stream.Send(&verifypb.Finding{Step: &verifypb.Finding_Verdict{Verdict: verdict}})
}

func sendChecksums(stream verifypb.Replica_InspectServer, image *engine.Image, pages page.ID) error {
	var p page.Page
	for id := page.ID(0); id < pages; {
		run := new(verifypb.Checksums)
		for ; id < pages && len(run.Sums) < checksumRun; id++ {
			if err := image.Read(id, &p); err != nil {
				return err
			}
			run.Sums = append(run.Sums, p.StoredChecksum())
		}
		if err := stream.Send(&verifypb.Finding{Step: &verifypb.Finding_Checksums{Checksums: run}}); err != nil {
			return err
		}
	}
	return nil
}

// judge opens the image as a database of its own, and checks what it holds.
func (r replica) judge(ctx context.Context, image *engine.Image, progress reporter) (verdict *verifypb.Verdict, err error) {
	frozen, err := image.Open()
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, frozen.Close()) }()
	system, err := txn.Open(frozen, txn.Config{})
	if err != nil {
		return nil, err
	}
	defer system.Close()
	err = progress.during(verifypb.Stage_STAGE_CHECKING_TABLES,
		func() (done, total uint64) { return frozen.Stats().PageReads, 0 },
		func() (err error) {
			verdict, err = r.config.Check(ctx, system)
			return err
		})
	return verdict, err
}
