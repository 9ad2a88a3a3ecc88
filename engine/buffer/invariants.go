package buffer

import (
	"redoubt/engine/invariant"
	"redoubt/engine/page"
)

// A pageState is a page as it was loaded, or as the last redo group left it. Only
// builds that check invariants keep it.
type pageState struct {
	lsn      page.LSN
	checksum uint32
}

func stateOf(p *page.Page) pageState { return pageState{p.LSN(), page.Checksum(p[:])} }

// checking says whether to check invariants. A pool that has failed may hold
// half of a group.
func (p *Pool) checking() bool { return invariant.Active() && p.Err() == nil }

func (f *Frame) assertWriteLatched() {
	if f.latch.TryRLock() {
		f.latch.RUnlock()
		invariant.Broken("page %d is changed without its write latch", f.id)
	}
}

// assertUnchanged checks a latched frame that no group is changing.
func (p *Pool) assertUnchanged(f *Frame) {
	if p.checking() && stateOf(f.Page) != f.logged {
		invariant.Broken("page %d was changed outside a mini-transaction after LSN %d", f.id, f.logged.lsn)
	}
}

// assertChanged checks a frame that a group has changed.
func (f *Frame) assertChanged() {
	f.assertWriteLatched()
	switch p := f.Page; {
	case p.LSN() <= f.logged.lsn:
		invariant.Broken("the LSN of page %d went from %d to %d", f.id, f.logged.lsn, p.LSN())
	case p.ID() != f.id || !p.WellFormed():
		invariant.Broken("page %d is malformed after the group that ends at LSN %d", f.id, p.LSN())
	}
}

// assertDurable checks a batch that is about to be written.
func (p *Pool) assertDurable() {
	if durable := page.LSN(p.durable.Load()); p.batch.Newest() > durable {
		invariant.Broken("a page with LSN %d is written, but redo is durable only up to %d", p.batch.Newest(), durable)
	}
}
