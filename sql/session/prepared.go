package session

import (
	"redoubt/sql/sqlerr"
	"redoubt/sql/sqlmode"
)

// A PreparedName is the number of a statement of COM_STMT_PREPARE, or the name of one of PREPARE in lower case.
type PreparedName struct {
	Number uint32
	Name   string
}

// A PreparedText is a prepared statement as plain data, from which any node can compile it. It never changes.
type PreparedText struct {
	Text string
	// Database is the one that was the default when it was prepared, in which its names stay.
	Database string
	Mode     sqlmode.Mode
	// Parameters counts its question marks.
	Parameters int
}

// Prepared returns nil if the session has no such statement.
func (s *Session) Prepared(name PreparedName) *PreparedText { return s.state.prepared.now[name] }

// NextPreparedNumber returns the number for a new statement of COM_STMT_PREPARE.
func (s *Session) NextPreparedNumber() uint32 {
	for {
		s.state.lastPrepared++
		if number := s.state.lastPrepared; number != 0 && s.Prepared(PreparedName{Number: number}) == nil {
			return number
		}
	}
}

// AddPrepared keeps a statement under a name that is free, if the server has room for one more.
func (s *Session) AddPrepared(name PreparedName, text *PreparedText) error {
	if limit := s.shared.Globals().maxPrepared; s.shared.prepared.Add(1) > limit {
		s.shared.prepared.Add(-1)
		return sqlerr.New(sqlerr.TooManyStatements, "Can't create more than max_prepared_stmt_count statements (current value: %d)", limit)
	}
	s.prepared++
	s.state.prepared.set(name, text)
	return nil
}

// RemovePrepared forgets a statement, if the session has it.
func (s *Session) RemovePrepared(name PreparedName) {
	s.state.prepared.remove(name)
	s.recountPrepared()
}

// recountPrepared brings the server's count in line with the session's statements.
func (s *Session) recountPrepared() {
	if now := int64(len(s.state.prepared.now)); now != s.prepared {
		s.shared.prepared.Add(now - s.prepared)
		s.prepared = now
	}
}

// PreparedCount returns how many prepared statements the server's sessions have.
func (sh *Shared) PreparedCount() int64 { return sh.prepared.Load() }
