package transport

import (
	"strconv"
	"strings"

	"github.com/hashicorp/raft"

	"redoubt/raftlog/core"
	"redoubt/raftlog/link"
	"redoubt/raftlog/raftpb"
)

// Raft's membership has room for a name and an address. From format level 2 on
// the address carries the folder id too, as in "db1:3308#1f4c", and after that
// perhaps the member's number, as in "db1:3308#1f4c#3".
const folderMark = "#"

// AddressOf returns the address by which Raft's membership lists a peer.
func AddressOf(peer link.Peer) raft.ServerAddress {
	if peer.Folder == 0 {
		return raft.ServerAddress(peer.Address)
	}
	return raft.ServerAddress(peer.Address + folderMark + strconv.FormatUint(uint64(peer.Folder), 16))
}

// NumberedAddressOf is AddressOf for a member whose number is to be recorded.
func NumberedAddressOf(peer link.Peer, number int) raft.ServerAddress {
	return raft.ServerAddress(peer.Address + folderMark + strconv.FormatUint(uint64(peer.Folder), 16) + folderMark + strconv.Itoa(number))
}

// RecordedNumber returns the member's number in a listed address, or zero.
func RecordedNumber(listed raft.ServerAddress) int {
	_, rest, _ := strings.Cut(string(listed), folderMark)
	_, digits, _ := strings.Cut(rest, folderMark)
	number, _ := strconv.Atoi(digits) // With no digits it is zero.
	return number
}

// PeerOf is the reverse of AddressOf and NumberedAddressOf.
func PeerOf(id raft.ServerID, listed raft.ServerAddress) link.Peer {
	address, rest, _ := strings.Cut(string(listed), folderMark)
	digits, _, _ := strings.Cut(rest, folderMark)
	folder, _ := strconv.ParseUint(digits, 16, 64) // With no digits it is zero.
	return link.Peer{Name: string(id), Address: address, Folder: core.FolderID(folder)}
}

// CandidateOf returns what a vote for a node is recorded as. Raft grants a second
// request of a term unseen if this is equal, so it names the folder, and not an
// address, which may pass from one node to another.
func CandidateOf(sender *raftpb.Sender) string {
	return sender.GetName() + folderMark + strconv.FormatUint(sender.GetFolder(), 16)
}

// header makes the sender the leader that Raft names.
func header(sender *raftpb.Sender) raft.RPCHeader {
	address := AddressOf(link.Peer{Address: sender.GetAddress(), Folder: core.FolderID(sender.GetFolder())})
	return raft.RPCHeader{ProtocolVersion: RaftProtocol, ID: []byte(sender.GetName()), Addr: []byte(address)}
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

// maxPieceBytes bounds the entries that are sent before an answer is awaited,
// but for a single larger one. Raft bounds only their number.
const maxPieceBytes = 1 << 20

// split cuts a request into pieces, each of which continues the one before it.
func split(request *raftpb.AppendRequest) (pieces []*raftpb.AppendRequest) {
	index, term, rest := request.GetPreviousIndex(), request.GetPreviousTerm(), request.GetEntries()
	for len(rest) > 0 {
		n, size := 1, len(rest[0].GetData())
		for ; n < len(rest) && size+len(rest[n].GetData()) <= maxPieceBytes; n++ {
			size += len(rest[n].GetData())
		}
		pieces = append(pieces, &raftpb.AppendRequest{
			Sender: request.GetSender(), Term: request.GetTerm(), PreviousIndex: index, PreviousTerm: term, Entries: rest[:n],
		})
		index, term, rest = index+uint64(n), rest[n-1].GetTerm(), rest[n:]
	}
	if len(pieces) == 0 {
		return []*raftpb.AppendRequest{request}
	}
	return pieces
}
