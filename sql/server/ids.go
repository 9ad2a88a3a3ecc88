package server

import (
	"context"
	"crypto/rand"
	"encoding/binary"

	"redoubt/cluster/processes"
)

// A Cluster is what a server needs of the other nodes. See processes.Cluster.
type Cluster interface {
	NextID(inUse func() []uint32) uint32
	List(context.Context) ([]processes.Process, []processes.Silence)
	Tokens(context.Context) map[string][]uint64
	Kill(context.Context, processes.Kill) (processes.Outcome, error)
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

// LocalTokens implements processes.Local.
func (s *Server) LocalTokens() (tokens []uint64) {
	for _, c := range s.openConnections() {
		if !c.guest() {
			tokens = append(tokens, c.token)
		}
	}
	return tokens
}
