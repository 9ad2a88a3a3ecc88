package txn

import "redoubt/engine/invariant"

// assertNextToShow checks a transaction that is about to become visible. It
// needs mu. An End that came from replay has no place in this node's log buffer,
// and Raft has committed it.
func (s *System) assertNextToShow(e ending) {
	if e.number != s.visible+1 {
		invariant.Broken("commit %d becomes visible after commit %d", e.number, s.visible)
	}
	if log := s.store.Log(); e.end != 0 && e.end > max(log.Committed(), log.Promised()) {
		invariant.Broken("commit %d ends at LSN %d and becomes visible, but Raft has committed only %d", e.number, e.end, log.Committed())
	}
}

// assertAcknowledgeable checks a commit that is about to be acknowledged: every
// view that is made from now on must see it.
func (t *Txn) assertAcknowledgeable() {
	s := t.system
	s.mu.Lock()
	defer s.mu.Unlock()
	s.publish()
	if _, active := s.findActive(t.id); active {
		invariant.Broken("transaction %d is acknowledged before it is visible", t.id)
	}
}
