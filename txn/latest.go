package txn

// Latest returns a transaction that only reads, and whose view holds all that is committed now
// together with t's own changes. It leaves t's view as it is, made or not. It must be
// rolled back before t ends, and belongs to t's goroutine.
func (t *Txn) Latest() *Txn {
	s := t.system
	latest := s.Begin(s.NewOwner(0), RepeatableRead)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.enlist(latest)
	latest.view, latest.enlisted = view{snapshot: s.latestSnapshot(), creator: &t.writer, made: latest.started}, true
	return latest
}
