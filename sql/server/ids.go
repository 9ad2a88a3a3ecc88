package server

import (
	"crypto/rand"
	"encoding/binary"
)

// A Cluster is what a server needs of the other nodes.
type Cluster interface {
	// NextConnectionID returns an id that no other node gives. It never waits for another node.
	NextConnectionID() uint32
}

// nextConnectionID counts a client that this node has accepted, and returns its id.
func (s *Server) nextConnectionID() uint32 {
	count := s.accepted.Add(1)
	if s.config.Cluster == nil {
		return uint32(count)
	}
	return s.config.Cluster.NextConnectionID()
}

// newToken returns a number that tells a connection from every other that ever has its id.
func newToken() uint64 {
	var b [8]byte
	_, _ = rand.Read(b[:]) // It never fails.
	return binary.LittleEndian.Uint64(b[:])
}
