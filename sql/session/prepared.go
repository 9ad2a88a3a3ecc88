package session

import "redoubt/sql/sqlerr"

// CountPrepared admits one more prepared statement, of the protocol or of PREPARE.
func (s *Session) CountPrepared() error {
	if limit := s.shared.Globals().maxPrepared; s.shared.prepared.Add(1) > limit {
		s.shared.prepared.Add(-1)
		return sqlerr.New(sqlerr.TooManyStatements, "Can't create more than max_prepared_stmt_count statements (current value: %d)", limit)
	}
	s.prepared++
	return nil
}

// UncountPrepared undoes one CountPrepared. Close undoes those that are left.
func (s *Session) UncountPrepared() {
	s.prepared--
	s.shared.prepared.Add(-1)
}

// PreparedCount returns how many prepared statements the server's sessions have.
func (sh *Shared) PreparedCount() int64 { return sh.prepared.Load() }
