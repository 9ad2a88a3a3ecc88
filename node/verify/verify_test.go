package verify

import (
	"context"
	"fmt"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	"redoubt/engine"
	"redoubt/engine/buffer"
	"redoubt/engine/enginetest"
	"redoubt/engine/page"
	"redoubt/engine/vfs"
	"redoubt/node/verify/verifypb"
	"redoubt/raftlog/link"
	"redoubt/txn"
)

var must = enginetest.Must

// A pair is an empty database on a leader and on a follower, which replays all the time.
type pair struct {
	follower *engine.Engine
	disk     *vfs.Mem
	conns    map[string]*grpc.ClientConn
}

func newPair(t *testing.T) *pair {
	p := &pair{disk: vfs.NewMem(), conns: map[string]*grpc.ClientConn{}}
	leader := enginetest.Open(t, vfs.NewMem(), 0)
	system, err := txn.Open(leader, txn.Config{})
	must(t, err)
	t.Cleanup(system.Close)
	var log enginetest.Log
	log.Lead(leader)
	must(t, system.Lead())
	enginetest.Settle(t, leader)

	p.follower, err = engine.Open(p.disk, enginetest.Dir, engine.Options{PoolBytes: engine.MinPoolBytes})
	must(t, err)
	t.Cleanup(func() { must(t, p.follower.Close()) })
	must(t, log.Replay(p.follower))
	p.follower.Go(func() {
		for p.follower.Store().Pool.Err() == nil && log.Replay(p.follower) == nil {
			time.Sleep(time.Millisecond)
		}
	})
	p.serve(t, "leader", leader)
	p.serve(t, "follower", p.follower)
	return p
}

func (p *pair) serve(t *testing.T, name string, e *engine.Engine) {
	server := grpc.NewServer(grpc.WaitForHandlers(true))
	Register(server, Config{
		Conn:    func(peer link.Peer) (*grpc.ClientConn, error) { return p.conns[peer.Name], nil },
		Members: func() (link.Peer, []link.Peer) { return link.Peer{Name: "leader"}, []link.Peer{{Name: "follower"}} },
		Engine:  func() *engine.Engine { return e },
		Check: func(ctx context.Context, s *txn.System) (*verifypb.Verdict, error) {
			return new(verifypb.Verdict), s.Verify(ctx, nil)
		},
	})
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	go func() { _ = server.Serve(listener) }() // A failure shows in the calls.
	t.Cleanup(server.Stop)
	conn, err := grpc.NewClient(listener.Addr().String(), grpc.WithTransportCredentials(insecure.NewCredentials()))
	must(t, err)
	t.Cleanup(func() { must(t, conn.Close()) })
	p.conns[name] = conn
}

func (p *pair) problems(t *testing.T) (all []string) {
	report, err := verifypb.NewVerifierClient(p.conns["follower"]).Verify(t.Context(), &verifypb.VerifyRequest{})
	must(t, err)
	for _, node := range report.GetNodes() {
		if node.GetObstacle() != "" {
			t.Errorf("%s was not checked: %s", node.GetName(), node.GetObstacle())
		}
		for _, problem := range node.GetProblems() {
			all = append(all, node.GetName()+": "+problem)
		}
	}
	return all
}

func TestOneDifferentByteIsFound(t *testing.T) {
	p := newPair(t)
	if got := p.problems(t); got != nil {
		t.Fatalf("equal replicas gave %q", got)
	}
	frame, err := p.follower.Store().Pool.Latch(3, buffer.Write)
	must(t, err)
	frame.Page[page.Size/2]++
	frame.Unlatch(buffer.Write)
	if got := p.problems(t); !slices.Equal(got, []string{"follower: pages that differ from the leader's: 1, from page 3 on"}) {
		t.Fatalf("got %q", got)
	}
}

func TestDamageOnDiskIsFoundUnderACachedPage(t *testing.T) {
	p := newPair(t)
	must(t, p.follower.Checkpoint(t.Context()))
	file, err := p.disk.Open(enginetest.Dir + "/pages")
	must(t, err)
	_, err = file.WriteAt([]byte{0xff}, 3*page.Size+100)
	must(t, err)
	if got := p.problems(t); len(got) != 1 || !strings.Contains(got[0], "follower: page 3 fails its checksum") {
		t.Fatalf("got %q", got)
	}
}

func TestEachStageOfEachMemberIsShown(t *testing.T) {
	var shown []string
	report, err := Run(t.Context(), newPair(t).conns["leader"], func(p *verifypb.Progress) {
		shown = append(shown, fmt.Sprint(p.GetNode(), " ", p.GetStage(), " ", p.GetTotalPages()))
	})
	must(t, err)
	want := []string{
		" STAGE_COMPARING 4",
		"follower STAGE_READING_FILE 4", "follower STAGE_CHECKING_TABLES 0",
		"leader STAGE_READING_FILE 4", "leader STAGE_CHECKING_TABLES 0",
	}
	if !slices.Equal(slices.Compact(shown), want) || len(report.GetNodes()) != 2 {
		t.Fatalf("shown were %q, and the report is %v", shown, report)
	}
}
