package token

// Locking is the clause that makes a SELECT a locking read.
type Locking struct {
	// Exclusive is set by FOR UPDATE.
	Exclusive bool
	// Of lists the tables or aliases to lock. Empty means all.
	Of                 []string
	NoWait, SkipLocked bool
}

// Locking consumes FOR UPDATE or FOR SHARE with their options, or LOCK IN SHARE
// MODE, if one stands next.
func (s *Scanner) Locking() (Locking, bool) {
	if s.Accept("LOCK", "IN", "SHARE", "MODE") {
		return s.waitOption(Locking{}), true
	}
	ahead := *s
	clause := Locking{Exclusive: ahead.Accept("FOR", "UPDATE")}
	if !clause.Exclusive && !ahead.Accept("FOR", "SHARE") {
		return Locking{}, false
	}
	for more := ahead.Accept("OF"); more; more = ahead.Accept(",") {
		_, name, ok := ahead.TableName()
		if !ok {
			return Locking{}, false
		}
		clause.Of = append(clause.Of, name)
	}
	*s = ahead
	return s.waitOption(clause), true
}

func (s *Scanner) waitOption(clause Locking) Locking {
	clause.NoWait = s.Accept("NOWAIT")
	clause.SkipLocked = !clause.NoWait && s.Accept("SKIP", "LOCKED")
	return clause
}

// TableName consumes `table` or `database.table`.
func (s *Scanner) TableName() (database, table string, ok bool) {
	first := s.Next()
	if !s.Accept(".") {
		return "", first.Name(), first.IsName()
	}
	second := s.Next()
	return first.Name(), second.Name(), first.IsName() && (second.Kind == Word || second.Kind == Name)
}
