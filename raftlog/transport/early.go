package transport

import (
	"context"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"redoubt/raftlog/core"
	"redoubt/raftlog/link"
	"redoubt/raftlog/raftpb"
)

// This file has the calls of an early election, which Raft knows nothing of.

// reprobeDelay lets whatever has reset the connections to a leader finish doing so.
const reprobeDelay = 5 * time.Millisecond

// Probe reports whether a peer says, before ctx ends, that it leads in the given
// term. A call that fails is made once more.
func (t *Transport) Probe(ctx context.Context, peer link.Peer, term uint64) bool {
	leads, err := t.probe(ctx, peer, term)
	if err == nil {
		return leads
	}
	select {
	case <-time.After(reprobeDelay):
	case <-ctx.Done():
		return false
	}
	leads, err = t.probe(ctx, peer, term)
	return err == nil && leads
}

// probe dials anew. A shared connection may have been reset as well, and gRPC
// would fail the call without trying the peer.
func (t *Transport) probe(ctx context.Context, peer link.Peer, term uint64) (leads bool, err error) {
	dialer := t.dialer.Apart(peer)
	defer dialer.Close()
	conn, err := dialer.Conn(peer)
	if err != nil {
		return false, err
	}
	answer, err := raftpb.NewRaftClient(conn).Probe(ctx, &raftpb.ProbeRequest{Term: term})
	if status.Code(err) == codes.Unimplemented {
		// The first release can show only that it is alive.
		return true, nil
	}
	return answer.GetLeads(), err
}

// RequestEarlyPreVote reports whether a peer backs this node, whose log ends at last, for a term.
func (t *Transport) RequestEarlyPreVote(ctx context.Context, peer link.Peer, term uint64, last core.Point) bool {
	request := &raftpb.VoteRequest{Sender: t.self, Term: term, LastIndex: last.Index, LastTerm: last.Term, PreVote: true, Early: true}
	conn, err := t.dialer.Conn(peer)
	if err != nil || !t.observer.StampVote(request) {
		return false
	}
	asked := time.Now()
	answer, err := raftpb.NewRaftClient(conn).Vote(ctx, request)
	return err == nil && t.observer.VoteAnswered(peer, asked, request, answer) && answer.GetGranted()
}
