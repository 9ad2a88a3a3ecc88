package transport

import (
	"bytes"
	"fmt"
	"io"
	"sync/atomic"

	"github.com/hashicorp/raft"

	"redoubt/raftlog/core"
	"redoubt/raftlog/raftpb"
)

// An Inbox hands messages to the local Raft and waits for its answers.
type Inbox struct {
	calls     chan raft.RPC
	closed    <-chan struct{}
	heartbeat atomic.Pointer[func(raft.RPC)]
}

// Consumer implements raft.Transport.
func (in *Inbox) Consumer() <-chan raft.RPC { return in.calls }

// SetHeartbeatHandler implements raft.Transport.
func (in *Inbox) SetHeartbeatHandler(handler func(raft.RPC)) { in.heartbeat.Store(&handler) }

// DeliverAppend delivers entries or a heartbeat. With bypass it is handled at
// once, beside Raft's main loop; that is safe only for a heartbeat that changes
// neither term nor role.
func (in *Inbox) DeliverAppend(request *raftpb.AppendRequest, bypass bool) (*raftpb.AppendResponse, error) {
	var handler *func(raft.RPC)
	if bypass {
		handler = in.heartbeat.Load()
	}
	answer, err := deliver[raft.AppendEntriesResponse](in, decodeAppend(request), nil, handler)
	if err != nil {
		return nil, err
	}
	return &raftpb.AppendResponse{Term: answer.Term, LastIndex: answer.LastLog, Success: answer.Success, NoRetryBackoff: answer.NoRetryBackoff}, nil
}

// DeliverVote delivers a request for a binding vote. Raft weighs it even if it
// still remembers a leader, so the caller must have ruled out that it has one.
// Raft is not told the candidate's id, and so does not look for it in its membership.
func (in *Inbox) DeliverVote(request *raftpb.VoteRequest) (*raftpb.VoteResponse, error) {
	answer, err := deliver[raft.RequestVoteResponse](in, &raft.RequestVoteRequest{
		RPCHeader:          raft.RPCHeader{ProtocolVersion: RaftProtocol, Addr: []byte(CandidateOf(request.GetSender()))},
		Term:               request.GetTerm(),
		LastLogIndex:       request.GetLastIndex(),
		LastLogTerm:        request.GetLastTerm(),
		LeadershipTransfer: true,
	}, nil, nil)
	if err != nil {
		return nil, err
	}
	return &raftpb.VoteResponse{Term: answer.Term, Granted: answer.Granted}, nil
}

// DeliverCheckpoint delivers a checkpoint record as a Raft snapshot.
func (in *Inbox) DeliverCheckpoint(request *raftpb.InstallCheckpointRequest) (*raftpb.InstallCheckpointResponse, error) {
	answer, err := deliver[raft.InstallSnapshotResponse](in, &raft.InstallSnapshotRequest{
		RPCHeader:          header(request.GetSender()),
		SnapshotVersion:    raft.SnapshotVersionMax,
		Term:               request.GetTerm(),
		LastLogIndex:       request.GetLastIndex(),
		LastLogTerm:        request.GetLastTerm(),
		Configuration:      request.GetConfiguration(),
		ConfigurationIndex: request.GetConfigurationIndex(),
		Size:               int64(len(request.GetRecord())),
	}, bytes.NewReader(request.GetRecord()), nil)
	if err != nil {
		return nil, err
	}
	return &raftpb.InstallCheckpointResponse{Term: answer.Term, Success: answer.Success}, nil
}

// DeliverNoop has Raft store one no-op entry, in the given term but from no
// leader, and with no check of the entry before it.
func (in *Inbox) DeliverNoop(term uint64, at core.Point) error {
	_, err := deliver[raft.AppendEntriesResponse](in, &raft.AppendEntriesRequest{
		RPCHeader: header(nil), Term: term, Entries: []*raft.Log{{Index: at.Index, Term: at.Term, Type: raft.LogNoop}},
	}, nil, nil)
	return err
}

// DeliverTimeoutNow makes Raft campaign at once.
func (in *Inbox) DeliverTimeoutNow(request *raftpb.TimeoutNowRequest) (*raftpb.TimeoutNowResponse, error) {
	if _, err := deliver[raft.TimeoutNowResponse](in, &raft.TimeoutNowRequest{RPCHeader: header(request.GetSender())}, nil, nil); err != nil {
		return nil, err
	}
	return &raftpb.TimeoutNowResponse{}, nil
}

func deliver[Answer any](in *Inbox, command raft.WithRPCHeader, body io.Reader, handler *func(raft.RPC)) (*Answer, error) {
	answers := make(chan raft.RPCResponse, 1)
	call := raft.RPC{Command: command, Reader: body, RespChan: answers}
	if handler != nil {
		(*handler)(call)
	} else {
		select {
		case in.calls <- call:
		case <-in.closed:
			return nil, raft.ErrTransportShutdown
		}
	}
	select {
	case response := <-answers:
		if response.Error != nil {
			return nil, response.Error
		}
		answer, ok := response.Response.(*Answer)
		if !ok {
			return nil, fmt.Errorf("raft answered %T with %T", command, response.Response)
		}
		return answer, nil
	case <-in.closed:
		return nil, raft.ErrTransportShutdown
	}
}
