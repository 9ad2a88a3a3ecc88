package verify

import (
	"context"
	"errors"
	"fmt"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"redoubt/node/verify/verifypb"
	"redoubt/raftlog/link"
)

// readyPatience is how long a member may take to answer at all.
const readyPatience = 10 * time.Second

// An inspection is one member's stream of findings. After a failure it yields nothing more.
type inspection struct {
	report *verifypb.NodeReport
	stream verifypb.Replica_InspectClient
	cancel context.CancelFunc
	// differing counts the pages that are not as the leader's, from firstDiffering on.
	differing, firstDiffering int
}

// startInspection returns once the member is watching for the moment, or has failed.
func (v verifier) startInspection(ctx context.Context, peer link.Peer, request *verifypb.InspectRequest) *inspection {
	w := &inspection{report: &verifypb.NodeReport{Name: peer.Name, Leader: request.GetFreeze()}}
	ctx, w.cancel = context.WithCancel(ctx)
	silence := time.AfterFunc(readyPatience, w.cancel)
	conn, err := v.config.Conn(peer)
	if err == nil {
		w.stream, err = verifypb.NewReplicaClient(conn).Inspect(ctx, request)
	}
	if err == nil {
		_, err = w.stream.Recv()
	}
	if !silence.Stop() {
		err = errors.New("no answer within " + readyPatience.String())
	}
	if err != nil {
		w.fail(err)
	}
	return w
}

func (w *inspection) failed() bool { return w.stream == nil }

func (w *inspection) fail(err error) {
	w.stream = nil
	w.cancel()
	if answer := status.Convert(err); answer.Code() == codes.DataLoss {
		w.complain(answer.Message())
	} else {
		w.report.Obstacle = answer.Message()
	}
}

func (w *inspection) complain(problems ...string) {
	w.report.Problems = append(w.report.Problems, problems...)
}

// next returns nil once the inspection has failed.
func (w *inspection) next() *verifypb.Finding {
	if w.failed() {
		return nil
	}
	finding, err := w.stream.Recv()
	if err != nil {
		w.fail(err)
	}
	return finding
}

// expectMoment reads the member's moment, which must be the leader's.
func (w *inspection) expectMoment(want *verifypb.Moment) {
	if got := w.next().GetMoment(); !w.failed() && (got.GetLsn() != want.GetLsn() || got.GetPages() != want.GetPages()) {
		w.fail(status.Errorf(codes.DataLoss, "it has %d pages at LSN %d, and the leader %d at LSN %d",
			got.GetPages(), got.GetLsn(), want.GetPages(), want.GetLsn()))
	}
}

// compare reads the member's checksums of the pages from first on.
func (w *inspection) compare(first int, want []uint32) {
	got := w.next().GetChecksums().GetSums()
	for i := 0; i < len(want) && !w.failed(); i++ {
		if i < len(got) && got[i] == want[i] {
			continue
		}
		if w.differing++; w.differing == 1 {
			w.firstDiffering = first + i
		}
	}
}

// conclude reads the verdict, and waits until the member has let go of its image.
func (w *inspection) conclude(show func(*verifypb.Progress)) {
	if w.differing > 0 {
		w.complain(fmt.Sprintf("pages that differ from the leader's: %d, from page %d on", w.differing, w.firstDiffering))
	}
	finding := w.next()
	for ; finding.GetProgress() != nil; finding = w.next() {
		finding.GetProgress().Node = w.report.GetName()
		show(finding.GetProgress())
	}
	verdict := finding.GetVerdict()
	w.report.Tables, w.report.Indexes, w.report.Rows = verdict.GetTables(), verdict.GetIndexes(), verdict.GetRows()
	w.complain(verdict.GetProblems()...)
	if !w.failed() {
		_, _ = w.stream.Recv() // The verdict stands however the stream ends.
	}
}
