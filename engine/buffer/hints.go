package buffer

import (
	"math/bits"
	"sync/atomic"

	"redoubt/engine/page"
)

// hints find most resident pages with no mutex and no map. A hint is the frame
// that last held a page with those low bits, and it may hold any page by now. So
// its latch is only tried, which cannot break the order of latches.
type hints []atomic.Pointer[Frame]

func newHints(frames int) hints { return make(hints, 2<<bits.Len(uint(frames))) }

func (h hints) of(id page.ID) *atomic.Pointer[Frame] { return &h[int(id)&(len(h)-1)] }

// tryLatch returns nil if the page is not at its hint, or is busy.
func (p *Pool) tryLatch(id page.ID, mode Mode) *Frame {
	f := p.hints.of(id).Load()
	if f == nil || !f.tryLock(mode) {
		return nil
	}
	if !f.loaded || f.id != id {
		f.Unlatch(mode)
		return nil
	}
	p.touch(f)
	return f
}

// tryLatchAll write-latches all of the pages or none.
func (p *Pool) tryLatchAll(requests []Request) bool {
	held := 0
	for ; held < len(requests); held++ {
		if requests[held].Frame = p.tryLatch(requests[held].ID, Write); requests[held].Frame == nil {
			break
		}
	}
	if held == len(requests) && p.Err() == nil {
		return true
	}
	for _, r := range requests[:held] {
		r.Frame.Unlatch(Write)
	}
	return false
}
