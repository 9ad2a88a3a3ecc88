package server

import (
	"github.com/dolthub/go-mysql-server/sql"

	"redoubt/sql/legacy/account"
	"redoubt/sql/legacy/sqlerr"
	"redoubt/sql/legacy/token"
)

// The statements with which tools look after a MySQL server, and which have no work here.
var (
	errShutdown = sqlerr.New(sqlerr.NotSupported, "SQL cannot stop a node; send its process SIGTERM")
	errReadLock = sqlerr.New(sqlerr.NotSupported,
		"This version of Redoubt doesn't support locking the whole server; dump with --single-transaction and without --master-data, or use redoubt backup")
	errNoBinaryLog = sqlerr.New(noBinaryLogging, "You are not using binary logging")
)

const noBinaryLogging sqlerr.Code = 1381

// A refusal is a statement that always fails.
type refusal struct{ err error }

func (refusal) schema() sql.Schema      { return nil }
func (r refusal) run(*connection) error { return r.err }

// flush is FLUSH of a cache or log that Redoubt does not have.
type flush struct {
	// note is empty if the statement's purpose is always met.
	note string
}

func parseFlush(s *token.Scanner) (_ admin, ok bool) {
	_ = s.Accept("LOCAL") || s.Accept("NO_WRITE_TO_BINLOG")
	if s.Accept("TABLES") || s.Accept("TABLE") {
		for more := s.Peek().IsName(); more; more = s.Accept(",") {
			if _, _, named := s.TableName(); !named {
				return nil, false
			}
		}
		if s.Accept("WITH", "READ", "LOCK") || s.Accept("FOR", "EXPORT") {
			return refusal{errReadLock}, true
		}
		return flush{}, true
	}
	var f flush
	for more := true; more; more = s.Accept(",") {
		switch {
		case s.Accept("PRIVILEGES"), s.Accept("HOSTS"), s.Accept("USER_RESOURCES"):
		case s.Accept("STATUS"):
			f.note = "FLUSH STATUS did nothing: the counts run from the node's start"
		case s.Accept("LOGS"), s.Next().Kind == token.Word && s.Accept("LOGS"):
			f.note = "FLUSH LOGS did nothing: a node logs to its standard error, and has no binary log"
		default:
			return nil, false
		}
	}
	return f, true
}

func (flush) schema() sql.Schema { return nil }

func (f flush) run(c *connection) error {
	s := c.session.Load()
	if err := s.Require(account.Definer{}, account.Object{}, account.Reload); err != nil {
		return err
	}
	if f.note != "" {
		s.Context().Warn(int(sqlerr.IgnoredOption), "%s", f.note)
	}
	return s.Commit()
}
