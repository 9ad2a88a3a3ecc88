// Package raftpb holds the gRPC services that carry the Raft log and pages.
package raftpb

//go:generate protoc -I../.. --go_out=../.. --go_opt=paths=source_relative --go-grpc_out=../.. --go-grpc_opt=paths=source_relative raftlog/raftpb/raft.proto

// IsHeartbeat reports whether the request says only that its sender leads.
func (r *AppendRequest) IsHeartbeat() bool {
	return r.GetPreviousIndex() == 0 && len(r.GetEntries()) == 0
}

// LastIndex is the index up to which the receiver's log equals the sender's
// once the request has succeeded.
func (r *AppendRequest) LastIndex() uint64 {
	return r.GetPreviousIndex() + uint64(len(r.GetEntries()))
}
