package server

import (
	"cmp"
	"context"
	"math"
	"slices"

	"redoubt/sql/account"
	"redoubt/sql/infoschema"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/sql/token"
)

// A KillRequest asks for the end of a connection, or only of its statement.
type KillRequest struct {
	ID        uint32
	QueryOnly bool
	// User asks. Unless AnyUser is set, the connection must be that user's.
	User    string
	AnyUser bool
	// Guest is set when the connection's guest is meant, and not the connection at its home.
	Guest bool
}

// A KillOutcome is what has become of a KillRequest.
type KillOutcome uint8

// The outcomes. KilledAtHome means that the connection's commands run on another node.
const (
	KillNotFound KillOutcome = iota
	KillDenied
	Killed
	KilledAtHome
)

// Kill ends a connection of any node, or only its statement, if the session that asks has the right.
func (s *Server) Kill(asking *session.Session, id uint64, queryOnly bool) error {
	if id == uint64(asking.ID()) {
		asking.Interrupt()
		if !queryOnly {
			asking.Release()
		}
		return sqlerr.ErrInterrupted
	}
	rights, err := asking.Rights()
	if err != nil {
		return err
	}
	kill := KillRequest{ID: uint32(id), QueryOnly: queryOnly, User: rights.Account.User, AnyUser: rights.Has(account.Object{}, account.Super)}
	var outcome KillOutcome
	switch {
	case id > math.MaxUint32:
		outcome = KillNotFound
	case s.config.Cluster == nil:
		outcome = s.KillLocal(kill)
	default:
		outcome, err = s.config.Cluster.Kill(asking.Context(), kill)
	}
	switch {
	case err != nil:
		return cmp.Or[error](context.Cause(asking.Context()), sqlerr.New(sqlerr.Unavailable, "Thread %d may not have been killed, since %v", id, err))
	case outcome == KillNotFound:
		return cmp.Or[error](context.Cause(asking.Context()), sqlerr.New(sqlerr.NoSuchThread, "Unknown thread id: %d", id))
	case outcome == KillDenied:
		return sqlerr.New(sqlerr.KillDenied, "You are not owner of thread %d", id)
	default:
		return nil
	}
}

// KillLocal carries out a request if its connection is on this node.
// A connection has two guests here while one replaces the other.
func (s *Server) KillLocal(kill KillRequest) KillOutcome {
	outcome := KillNotFound
	for _, c := range s.openConnections() {
		victim := c.session.Load()
		if victim == nil || c.id != kill.ID || c.guest() != kill.Guest {
			continue
		}
		if !kill.AnyUser && victim.Account().User != kill.User {
			outcome = max(outcome, KillDenied)
			continue
		}
		outcome = Killed
		if c.forwarded() {
			outcome = KilledAtHome
		}
		if kill.QueryOnly {
			victim.Interrupt()
		} else {
			c.kill()
		}
	}
	return outcome
}

// loggedIn returns the connections that have a session, in the order of their ids.
func (s *Server) loggedIn() []*connection {
	connections := slices.DeleteFunc(s.openConnections(), func(c *connection) bool { return c.session.Load() == nil })
	slices.SortFunc(connections, func(a, b *connection) int { return cmp.Compare(a.id, b.id) })
	return connections
}

// A Process is a connection and what it is doing. Its Statement has no password in it.
type Process = infoschema.Process

// Processes lists this node's connections that have logged in, and its guests, in the order of their ids.
func (s *Server) Processes() []Process {
	var all []Process
	for _, c := range s.loggedIn() {
		current := c.session.Load()
		p := Process{
			Process: current.Process(), ID: c.id, User: current.Account().User, Client: c.transport.RemoteAddr().String(),
			Node: c.home, Access: c.access,
		}
		p.Statement = token.WithoutSecrets(p.Statement)
		all = append(all, p)
	}
	return all
}

// ClusterProcesses lists the connections of every node, and warns the viewer of each node that did not answer.
func (s *Server) ClusterProcesses(viewer *session.Session) []Process {
	if s.config.Cluster == nil {
		return s.Processes()
	}
	all, silent := s.config.Cluster.List(viewer.Context())
	for _, err := range silent {
		viewer.Warn(sqlerr.Unavailable, "Connections may be missing, since %v", err)
	}
	return all
}
