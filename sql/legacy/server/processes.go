package server

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/sqlerr"
	"redoubt/sql/legacy/token"
)

// kill is KILL [CONNECTION | QUERY].
type kill struct {
	// victim is the expression that gives a connection's id.
	victim    string
	queryOnly bool
}

func (kill) schema() sql.Schema { return nil }

func (k kill) run(c *connection) error {
	s := c.session.Load()
	id, err := c.server.engine.Number(s, k.victim)
	if err != nil {
		return err
	}
	connections := c.server.loggedIn()
	i := slices.IndexFunc(connections, func(other *connection) bool { return uint64(other.id) == id })
	if i < 0 {
		return sqlerr.New(sqlerr.NoSuchThread, "Unknown thread id: %d", id)
	}
	victim := connections[i]
	super, err := s.Allowed("", "", sql.PrivilegeType_Super)
	switch {
	case err != nil:
		return err
	case !super && victim.session.Load().Account().User != s.Account().User:
		return sqlerr.New(sqlerr.KillDenied, "You are not owner of thread %d", id)
	case victim == c:
		if !k.queryOnly {
			s.Release()
		}
		return sqlerr.ErrInterrupted
	case k.queryOnly:
		victim.session.Load().Interrupt()
	default:
		victim.kill()
	}
	return nil
}

// loggedIn returns the connections that have a session, oldest first.
func (s *Server) loggedIn() []*connection {
	connections := slices.DeleteFunc(s.openConnections(), func(c *connection) bool { return c.session.Load() == nil })
	slices.SortFunc(connections, func(a, b *connection) int { return cmp.Compare(a.id, b.id) })
	return connections
}

// showProcesses is SHOW [FULL] PROCESSLIST.
type showProcesses struct{ full bool }

func (showProcesses) schema() sql.Schema {
	return processSchema("Id", "User", "Host", "db", "Command", "Time", "State", "Info")
}

func processSchema(names ...string) sql.Schema {
	schema := textColumns(names...)
	schema[0].Type, schema[5].Type, schema[7].Type = types.Uint64, types.Int64, types.LongText
	return schema
}

func (show showProcesses) run(c *connection) error {
	s := c.session.Load()
	rows, err := c.server.processRows(s, show.full)
	if err != nil {
		return err
	}
	return c.sendRows(show.schema(), rows)
}

// A Process is a connection and what it is doing. Its Statement has no password in it.
type Process struct {
	session.Process
	ID           uint32
	User, Client string
}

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

// processRows lists every connection, or without the PROCESS privilege those of the viewer's user.
func (s *Server) processRows(viewer *session.Session, full bool) ([]sql.Row, error) {
	all, err := viewer.Allowed("", "", sql.PrivilegeType_Process)
	if err != nil {
		return nil, err
	}
	var rows []sql.Row
	for _, p := range s.Processes() {
		if !all && p.User != viewer.Account().User {
			continue
		}
		command := "Sleep"
		if p.Running {
			command = "Query"
		}
		if !full {
			p.Statement = fmt.Sprintf("%.100s", p.Statement)
		}
		rows = append(rows, sql.Row{
			uint64(p.ID), p.User, p.Client, orNull(p.Database), command, int64(time.Since(p.Since) / time.Second), p.State, orNull(p.Statement),
		})
	}
	return rows, nil
}

func orNull(text string) any {
	if text == "" {
		return nil
	}
	return text
}
