// Package sessionpb holds the form in which a session's state goes to another node.
package sessionpb

//go:generate protoc -I../../.. --go_out=../../.. --go_opt=paths=source_relative sql/session/sessionpb/session.proto
