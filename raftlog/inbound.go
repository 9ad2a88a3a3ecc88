package raftlog

import (
	"context"
	"errors"
	"io"
	"sync"
	"sync/atomic"

	"github.com/hashicorp/raft"

	"redoubt/raftlog/raftpb"
)

// inbound is the Raft gRPC service. It stands before hashicorp/raft, and adds
// what that lacks: syncs, the pledge behind the lease, and the durable index.
type inbound struct {
	raftpb.UnimplementedRaftServer
	log *Log
	// changing is held over every message that may change the log or the term.
	changing sync.Mutex
	// matched holds a leader's term, and how far this log is known to equal that leader's.
	matched atomic.Pointer[Point]
}

func (in *inbound) Append(stream raftpb.Raft_AppendServer) error {
	for {
		request, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		response, err := in.answer(request)
		if err != nil {
			return err
		}
		if err := stream.Send(response); err != nil {
			return err
		}
	}
}

func (in *inbound) answer(request *raftpb.AppendRequest) (response *raftpb.AppendResponse, err error) {
	l := in.log
	term := l.raft.CurrentTerm()
	if request.GetTerm() < term {
		return &raftpb.AppendResponse{Term: term}, nil
	}
	promise := l.pledge.renew()
	switch {
	case !l.amnesia.admits(request), len(request.GetEntries()) > 0 && (l.room.exhausted.Load() || l.room.lagging.Load()):
		response = &raftpb.AppendResponse{Term: request.GetTerm(), Declined: true}
	case request.IsHeartbeat() && request.GetTerm() == term && l.raft.State() == raft.Follower:
		response, err = in.heartbeat(request)
	default:
		response, err = in.appendEntries(request)
	}
	if err = errors.Join(err, l.ctx.Err()); err != nil {
		return nil, err
	}
	if l.amnesia.afflicts() && in.changing.TryLock() {
		err = l.rememberIfDue()
		in.changing.Unlock()
	}
	response.PromiseNanos, response.AmnesiaToken = int64(promise), l.amnesia.token.Load()
	response.DiskFull, response.AppliedIndex = l.diskFull(), l.progress.served.load()
	return response, err
}

// heartbeat answers beside Raft's main loop, which may be waiting for the disk.
// While no entries flow, it is what carries word of commits and syncs.
func (in *inbound) heartbeat(request *raftpb.AppendRequest) (*raftpb.AppendResponse, error) {
	l := in.log
	response, err := l.transport.DeliverAppend(request, true)
	if err != nil {
		return nil, err
	}
	committed := Point{Index: request.GetCommittedEntryIndex(), Term: request.GetCommittedEntryTerm()}
	if committed.Index > l.progress.durable.load() && holds(l.store, committed) {
		l.progress.learn(committed.Index, min(request.GetDurableIndex(), committed.Index))
	}
	// The term is read last: only a later leader can cut what has matched.
	if matched := in.matched.Load(); matched != nil && matched.Term == request.GetTerm() {
		if synced := min(l.synced(), matched.Index); l.raft.CurrentTerm() == matched.Term {
			response.SyncedIndex = synced
		}
	}
	return response, nil
}

func (in *inbound) appendEntries(request *raftpb.AppendRequest) (*raftpb.AppendResponse, error) {
	l := in.log
	in.changing.Lock()
	defer in.changing.Unlock()

	// Every leader's log agrees with the checkpoint, and Raft could not compare
	// entries that have been compacted.
	if c := l.checkpoints.last.Load(); !request.IsHeartbeat() && request.GetPreviousIndex() < c.Index {
		known := min(c.Index-request.GetPreviousIndex(), uint64(len(request.GetEntries())))
		request.PreviousIndex, request.PreviousTerm, request.Entries = c.Index, c.Term, request.GetEntries()[known:]
	}
	// Entries beyond the request's may be left from another term.
	matched := request.LastIndex()
	request.CommitIndex = min(request.GetCommitIndex(), matched)

	response, err := l.transport.DeliverAppend(request, false)
	if err != nil || !response.GetSuccess() || request.IsHeartbeat() {
		return response, err
	}
	in.matched.Store(&Point{Index: matched, Term: request.GetTerm()})
	l.progress.learn(request.GetCommitIndex(), min(request.GetDurableIndex(), matched))
	if request.GetDeferSync() {
		signal(l.syncDeferred)
	} else if err := l.check(l.store.Sync()); err != nil {
		return nil, err
	}
	response.SyncedIndex = min(l.synced(), matched)
	return response, nil
}

// Vote goes by the pledge, where Raft would wait for its own election timer to
// forget the leader. So the first follower to time out can win, not the last.
func (in *inbound) Vote(_ context.Context, request *raftpb.VoteRequest) (*raftpb.VoteResponse, error) {
	l := in.log
	in.changing.Lock()
	defer in.changing.Unlock()
	refusal := &raftpb.VoteResponse{Term: l.raft.CurrentTerm()}
	if l.raft.State() == raft.Leader && !request.GetHandedOver() || !l.pledge.beginVote(request.GetHandedOver()) {
		return refusal, nil
	}
	defer l.pledge.endVote()
	switch standing := request.GetStanding(); {
	case standing == raftpb.Standing_STANDING_FOUNDER && !l.Founded():
		if err := l.remember(); err != nil {
			return nil, err
		}
	case l.amnesia.afflicts() && standing != raftpb.Standing_STANDING_PARTNER:
		if l.votesWithheld.Add(1) == 1 {
			l.config.Logger.Warn("withholding a vote: this node is new or has lost data, so the other voters must elect a leader without it")
		}
		return refusal, nil
	}
	if !request.GetPreVote() {
		return l.transport.DeliverVote(request)
	}

	last, err := l.storage.lastPoint()
	if err != nil {
		return nil, err
	}
	candidate, _ := l.member(request.GetSender().GetName())
	eligible := candidate.Voter || !l.Founded()
	upToDate := request.GetLastTerm() > last.Term || request.GetLastTerm() == last.Term && request.GetLastIndex() >= last.Index
	return &raftpb.VoteResponse{Term: refusal.GetTerm(), Granted: eligible && upToDate && request.GetTerm() > refusal.GetTerm()}, nil
}

func (in *inbound) InstallCheckpoint(_ context.Context, request *raftpb.InstallCheckpointRequest) (*raftpb.InstallCheckpointResponse, error) {
	l := in.log
	in.changing.Lock()
	defer in.changing.Unlock()
	if !l.amnesia.admits(nil) {
		return nil, errors.New("no leader has vouched for this node yet")
	}
	// A log that reaches the checkpoint must stay: entries after it may have
	// been counted towards a majority.
	point := Point{Index: request.GetLastIndex(), Term: request.GetLastTerm()}
	if point.Index <= l.checkpoints.last.Load().Index || holds(l.store, point) {
		term := l.raft.CurrentTerm()
		return &raftpb.InstallCheckpointResponse{Term: term, Success: request.GetTerm() >= term}, nil
	}
	return l.transport.DeliverCheckpoint(request)
}

func (in *inbound) TimeoutNow(_ context.Context, request *raftpb.TimeoutNowRequest) (*raftpb.TimeoutNowResponse, error) {
	l := in.log
	in.changing.Lock()
	defer in.changing.Unlock()
	if request.GetTerm() != l.raft.CurrentTerm() {
		return nil, errors.New("the lead was offered in a term that is over")
	}
	if s, _ := l.progress.current(); s == nil || l.closing.Load() || l.amnesia.afflicts() {
		return nil, errNoReplica
	}
	return l.transport.DeliverTimeoutNow(request)
}
