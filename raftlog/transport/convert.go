package transport

import (
	"github.com/hashicorp/raft"

	"redoubt/raftlog/raftpb"
)

func header(sender *raftpb.Sender) raft.RPCHeader {
	return raft.RPCHeader{ProtocolVersion: RaftProtocol, ID: []byte(sender.GetName()), Addr: []byte(sender.GetAddress())}
}

func encodeAppend(sender *raftpb.Sender, request *raft.AppendEntriesRequest) *raftpb.AppendRequest {
	entries := make([]*raftpb.Entry, len(request.Entries))
	for i, entry := range request.Entries {
		entries[i] = &raftpb.Entry{Term: entry.Term, Type: uint32(entry.Type), Data: entry.Data}
	}
	return &raftpb.AppendRequest{
		Sender:        sender,
		Term:          request.Term,
		PreviousIndex: request.PrevLogEntry,
		PreviousTerm:  request.PrevLogTerm,
		Entries:       entries,
	}
}

func decodeAppend(request *raftpb.AppendRequest) *raft.AppendEntriesRequest {
	entries := make([]*raft.Log, len(request.GetEntries()))
	for i, entry := range request.GetEntries() {
		entries[i] = &raft.Log{
			Index: request.GetPreviousIndex() + 1 + uint64(i),
			Term:  entry.GetTerm(),
			Type:  raft.LogType(entry.GetType()),
			Data:  entry.GetData(),
		}
	}
	return &raft.AppendEntriesRequest{
		RPCHeader:         header(request.GetSender()),
		Term:              request.GetTerm(),
		PrevLogEntry:      request.GetPreviousIndex(),
		PrevLogTerm:       request.GetPreviousTerm(),
		Entries:           entries,
		LeaderCommitIndex: request.GetCommitIndex(),
	}
}

func decodeAppendResponse(response *raftpb.AppendResponse) raft.AppendEntriesResponse {
	return raft.AppendEntriesResponse{
		Term:           response.GetTerm(),
		LastLog:        response.GetLastIndex(),
		Success:        response.GetSuccess(),
		NoRetryBackoff: response.GetNoRetryBackoff(),
	}
}
