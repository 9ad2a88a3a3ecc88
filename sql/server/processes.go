package server

import (
	"cmp"
	"slices"

	"redoubt/sql/account"
	"redoubt/sql/infoschema"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/sql/token"
)

// Kill ends a connection, or only its statement, if the session that asks has the right.
func (s *Server) Kill(asking *session.Session, id uint64, queryOnly bool) error {
	connections := s.loggedIn()
	i := slices.IndexFunc(connections, func(other *connection) bool { return uint64(other.id) == id })
	if i < 0 {
		return sqlerr.New(sqlerr.NoSuchThread, "Unknown thread id: %d", id)
	}
	victim := connections[i].session.Load()
	rights, err := asking.Rights()
	switch {
	case err != nil:
		return err
	case !rights.Has(account.Object{}, account.Super) && victim.Account().User != rights.Account.User:
		return sqlerr.New(sqlerr.KillDenied, "You are not owner of thread %d", id)
	case queryOnly:
		victim.Interrupt()
	case victim == asking:
		asking.Interrupt()
		asking.Release()
	default:
		connections[i].kill()
	}
	if victim == asking {
		return sqlerr.ErrInterrupted
	}
	return nil
}

// loggedIn returns the connections that have a session, oldest first.
func (s *Server) loggedIn() []*connection {
	connections := slices.DeleteFunc(s.openConnections(), func(c *connection) bool { return c.session.Load() == nil })
	slices.SortFunc(connections, func(a, b *connection) int { return cmp.Compare(a.id, b.id) })
	return connections
}

// A Process is a connection and what it is doing. Its Statement has no password in it.
type Process = infoschema.Process

// Processes lists the connections that have logged in, oldest first.
func (s *Server) Processes() []Process {
	var all []Process
	for _, c := range s.loggedIn() {
		current := c.session.Load()
		p := Process{Process: current.Process(), ID: c.id, User: current.Account().User, Client: c.transport.RemoteAddr().String()}
		p.Statement = token.WithoutSecrets(p.Statement)
		all = append(all, p)
	}
	return all
}
