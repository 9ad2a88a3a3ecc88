// Package forwardpb holds the messages by which a node has the leader run its clients' commands.
package forwardpb

//go:generate protoc -I../../.. --go_out=../../.. --go_opt=paths=source_relative sql/server/forwardpb/forward.proto
