package server

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"

	"redoubt/cluster/processes"
	"redoubt/sql/account"
	"redoubt/sql/infoschema"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/sql/token"
)

// maxListedStatement is how many bytes of a statement the cluster's list has.
const maxListedStatement = 65535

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
	kill := processes.Kill{ID: uint32(id), QueryOnly: queryOnly, User: rights.Account.User, AnyUser: rights.Has(account.Object{}, account.Super)}
	var outcome processes.Outcome
	switch {
	case id > math.MaxUint32:
		outcome = processes.NotFound
	case s.config.Cluster == nil:
		outcome = s.KillLocal(kill)
	default:
		outcome, err = s.config.Cluster.Kill(asking.Context(), kill)
	}
	switch {
	case err != nil:
		return cmp.Or[error](context.Cause(asking.Context()), sqlerr.New(sqlerr.Unavailable, "Thread %d may not have been killed, since %v", id, err))
	case outcome == processes.NotFound:
		return cmp.Or[error](context.Cause(asking.Context()), sqlerr.New(sqlerr.NoSuchThread, "Unknown thread id: %d", id))
	case outcome == processes.Denied:
		return sqlerr.New(sqlerr.KillDenied, "You are not owner of thread %d", id)
	default:
		return nil
	}
}

// KillLocal implements processes.Local. A connection has two guests here while one replaces the other.
func (s *Server) KillLocal(kill processes.Kill) processes.Outcome {
	outcome := processes.NotFound
	for _, c := range s.openConnections() {
		victim := c.session.Load()
		if victim == nil || c.id != kill.ID || c.guest() != kill.Guest {
			continue
		}
		if !kill.AnyUser && victim.Account().User != kill.User {
			outcome = max(outcome, processes.Denied)
			continue
		}
		outcome = processes.Killed
		if c.forwarded() {
			outcome = processes.KilledAtHome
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

// LocalProcesses implements processes.Local.
func (s *Server) LocalProcesses() []processes.Process {
	var all []processes.Process
	for _, p := range s.Processes() {
		if len(p.Statement) > maxListedStatement {
			p.Statement = strings.ToValidUTF8(p.Statement[:maxListedStatement], "")
		}
		all = append(all, processes.Process{
			ID: p.ID, Home: p.Node, ReadOnly: p.Access == ReadOnly, User: p.User, Client: p.Client, Database: p.Database,
			Running: p.Running, Since: p.Since, State: p.State, Statement: p.Statement,
		})
	}
	return all
}

// ClusterProcesses lists the connections of every node, and warns the viewer of each node that did not answer.
func (s *Server) ClusterProcesses(viewer *session.Session) []Process {
	if s.config.Cluster == nil {
		return s.Processes()
	}
	list, silent := s.config.Cluster.List(viewer.Context())
	for _, silence := range silent {
		viewer.Warn(sqlerr.Unavailable, "Connections may be missing, since %v", silence)
	}
	all := make([]Process, len(list))
	for i, p := range list {
		all[i] = Process{
			Process: session.Process{Database: p.Database, Running: p.Running, Statement: p.Statement, Since: p.Since, State: p.State},
			ID:      p.ID, User: p.User, Client: p.Client, Node: p.Home, Access: ReadWrite,
		}
		if p.ReadOnly {
			all[i].Access = ReadOnly
		}
	}
	return all
}
