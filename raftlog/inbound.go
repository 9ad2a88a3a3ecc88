package raftlog

import (
	"context"
	"errors"
	"io"
	"sync/atomic"

	"github.com/hashicorp/raft"

	"redoubt/engine/invariant"
	"redoubt/raftlog/core"
	"redoubt/raftlog/raftpb"
)

// inbound is the Raft gRPC service. It stands before hashicorp/raft, and adds
// what that lacks: syncs, the promise behind the lease, rejoining and the durable
// index. Its Vote is in election.go, and its Probe in early.go.
type inbound struct {
	raftpb.UnimplementedRaftServer
	log *Log
	// matched holds a leader's term, and how far this log is known to equal that leader's.
	matched atomic.Pointer[Point]
}

func (in *inbound) Append(stream raftpb.Raft_AppendServer) error {
	// A leader that crashes closes its streams. One that is well may do so too.
	var term uint64
	defer func() {
		if term == in.log.raft.CurrentTerm() {
			signal(in.log.streamClosed)
		}
	}()
	for {
		request, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		term = request.GetTerm()
		response, err := in.answer(stream.Context(), request)
		if err != nil {
			return err
		}
		if err := stream.Send(response); err != nil {
			return err
		}
	}
}

func (in *inbound) answer(ctx context.Context, request *raftpb.AppendRequest) (response *raftpb.AppendResponse, err error) {
	l := in.log
	term := l.raft.CurrentTerm()
	if request.GetTerm() < term {
		return &raftpb.AppendResponse{Term: term}, nil
	}
	follow, promise := l.voter.HearLeader(l.now(), core.LeaderRequest{
		Term: request.GetTerm(), Folder: core.FolderID(request.GetFolder()),
		Readmitted: core.FolderID(request.GetReadmittedId()), ReadmittedAt: request.GetReadmittedIndex(),
	})
	switch {
	case !follow:
		response = &raftpb.AppendResponse{Term: request.GetTerm(), Declined: true}
	case len(request.GetEntries()) > 0 && (l.space.exhausted.Load() || l.space.lagging.Load()):
		response, err = in.declineEntries(ctx, request)
	case request.IsHeartbeat() && request.GetTerm() == term && l.raft.State() == raft.Follower:
		response, err = in.heartbeat(request)
	default:
		response, err = in.appendEntries(ctx, request)
	}
	if err = errors.Join(err, l.ctx.Err()); err != nil {
		return nil, err
	}
	response.Folder, response.PromiseNanos = uint64(l.voter.Folder()), int64(promise)
	if l.voter.Rejoining() {
		response.RejoiningId = response.GetFolder()
		if l.voter.CaughtUp(l.progress.committed()) {
			signal(l.caughtUp)
		}
	}
	response.AppliedIndex, response.MaxLevel = l.progress.served.load(), uint32(l.config.MaxLevel)
	response.DiskFull, response.DiskSlow = l.diskFull(), l.diskSlow()
	return response, nil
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

// declineEntries takes all of a request but its entries. The checkpoint that would
// make room waits to learn that what has been replayed is durable, and heartbeats
// tell that only to a log that has the leader's last committed entry.
func (in *inbound) declineEntries(ctx context.Context, request *raftpb.AppendRequest) (*raftpb.AppendResponse, error) {
	request.Entries = nil
	response, err := in.appendEntries(ctx, request)
	if err != nil || !response.GetSuccess() {
		// A refusal has the leader look for where the logs match.
		return response, err
	}
	return &raftpb.AppendResponse{Term: request.GetTerm(), Declined: true}, nil
}

func (in *inbound) appendEntries(ctx context.Context, request *raftpb.AppendRequest) (*raftpb.AppendResponse, error) {
	l := in.log
	if err := l.changing.LockContext(ctx); err != nil {
		return nil, err
	}
	defer l.changing.Unlock()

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
	if invariant.Enabled {
		l.assertLastEntry(request.GetTerm())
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

func (in *inbound) InstallCheckpoint(ctx context.Context, request *raftpb.InstallCheckpointRequest) (*raftpb.InstallCheckpointResponse, error) {
	l := in.log
	if err := l.changing.LockContext(ctx); err != nil {
		return nil, err
	}
	defer l.changing.Unlock()
	if !l.voter.Follows() || !core.FolderID(request.GetFolder()).Accepts(l.voter.Folder()) {
		return nil, errors.New("no leader has readmitted this folder yet")
	}
	// A log that reaches the checkpoint must stay: entries after it may have
	// been counted towards a majority.
	point := Point{Index: request.GetLastIndex(), Term: request.GetLastTerm()}
	if point.Index <= l.checkpoints.last.Load().Index || holds(l.store, point) {
		term := l.raft.CurrentTerm()
		return &raftpb.InstallCheckpointResponse{Term: term, Success: request.GetTerm() >= term}, nil
	}
	response, err := l.transport.DeliverCheckpoint(request)
	return response, errors.Join(err, l.storage.correctLastEntry())
}

func (in *inbound) TimeoutNow(ctx context.Context, request *raftpb.TimeoutNowRequest) (*raftpb.TimeoutNowResponse, error) {
	l := in.log
	if err := l.changing.LockContext(ctx); err != nil {
		return nil, err
	}
	defer l.changing.Unlock()
	if request.GetTerm() != l.raft.CurrentTerm() {
		return nil, errors.New("the lead was offered in a term that is over")
	}
	if run, _ := l.progress.current(); run == nil || l.closing.Load() || l.voter.Rejoining() {
		return nil, errNoReplica
	}
	l.handedTerm.Store(request.GetTerm() + 1)
	return l.transport.DeliverTimeoutNow(request)
}
