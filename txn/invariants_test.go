//go:build redoubt_invariants

package txn

import (
	"testing"

	"redoubt/engine/enginetest"
)

func TestShowingACommitOutOfTurnBreaksAnInvariant(t *testing.T) {
	n := newLeader(t, record{id: 1})
	tx := n.begin(RepeatableRead)
	must(t, n.insert(tx, record{id: 2}))
	enginetest.ExpectBroken(t, "acknowledged before it is visible", tx.assertAcknowledgeable)

	n.mu.Lock()
	defer n.mu.Unlock()
	enginetest.ExpectBroken(t, "becomes visible after commit", func() {
		n.makeVisible(ending{id: tx.id, number: n.visible + 2})
	})
	enginetest.ExpectBroken(t, "Raft has committed only", func() {
		n.makeVisible(ending{id: tx.id, number: n.visible + 1, end: n.store.Log().End() + 1<<20})
	})
}

func TestOpeningBeforeRecoveryEndsBreaksAnInvariant(t *testing.T) {
	n := newLeader(t, record{id: 1})
	must(t, n.engine.Checkpoint(t.Context()))
	recovering := enginetest.Open(t, n.fs.Crash(1), 0)
	enginetest.ExpectBroken(t, "before replay has passed", func() { _, _ = Open(recovering, Config{}) })
}
