package server

import (
	"context"
	"crypto/rand"
	"encoding/binary"
)

// A Cluster is what a server needs of the other nodes.
type Cluster interface {
	// NextID returns a connection id that no other node gives, and that is not among inUse. It never waits.
	NextID(inUse func() []uint32) uint32
	// List returns each connection of the cluster once, and an error for each member that did not answer.
	List(context.Context) (all []Process, silent []error)
	// Tokens returns the LocalTokens of each member that answers, this node too, by its name.
	Tokens(context.Context) map[string][]uint64
	// Kill calls KillLocal at a connection's home, and then wherever its guest is.
	Kill(context.Context, KillRequest) (KillOutcome, error)
}

// nextConnectionID counts a client that this node has accepted, and returns its id. The caller must not hold mu.
func (s *Server) nextConnectionID() uint32 {
	count := s.accepted.Add(1)
	if s.config.Cluster == nil {
		return uint32(count)
	}
	return s.config.Cluster.NextID(s.idsInUse)
}

func (s *Server) idsInUse() (ids []uint32) {
	for _, c := range s.loggedIn() {
		ids = append(ids, c.id)
	}
	return ids
}

// newToken returns a number that tells a connection from every other that ever has its id.
func newToken() uint64 {
	var b [8]byte
	_, _ = rand.Read(b[:]) // It never fails.
	return binary.LittleEndian.Uint64(b[:])
}

// LocalTokens returns the tokens of the open connections whose home is this node.
func (s *Server) LocalTokens() (tokens []uint64) {
	for _, c := range s.openConnections() {
		if !c.guest() {
			tokens = append(tokens, c.token)
		}
	}
	return tokens
}
