package buffer

import (
	"sync"
	"sync/atomic"

	"redoubt/engine/page"
)

// A Mode is the way in which a latch is held.
type Mode bool

// The latch modes.
const (
	Read  Mode = false
	Write Mode = true
)

// A Frame holds one page in memory. It keeps that page for as long as it is
// latched or pinned.
type Frame struct {
	// Page may be read under the latch, and changed by a mini-transaction or by
	// replay under the write latch.
	Page *page.Page

	latch sync.RWMutex
	// id and loaded are guarded by the latch.
	id     page.ID
	loaded bool
	// logged is what Page must be between groups. The latch guards it.
	logged pageState
	// pins counts those who found the frame and do not yet hold its latch. It
	// rises from zero only under the shard's mutex.
	pins atomic.Int32
	// The frame is dirty while changes is ahead of saved. changes rises before
	// the redo is appended, so a checkpoint misses no logged change.
	changes, saved atomic.Uint64
	// arrived is the pool's load count when the page came in. It changes under
	// both the latch and the shard's mutex.
	arrived uint64
	// used says that the page was asked for since the cleaner last passed it.
	used atomic.Bool
	// released says that the frame's last change left a page of kind page.Released.
	released atomic.Bool
}

// ID returns the number of the latched frame's page.
func (f *Frame) ID() page.ID { return f.id }

func (f *Frame) dirty() bool { return f.changes.Load() != f.saved.Load() }

func (f *Frame) lock(mode Mode) {
	if mode == Write {
		f.latch.Lock()
	} else {
		f.latch.RLock()
	}
}

func (f *Frame) tryLock(mode Mode) bool {
	if mode == Write {
		return f.latch.TryLock()
	}
	return f.latch.TryRLock()
}

func (f *Frame) awaitWriter() {
	f.lock(Read)
	f.Unlatch(Read)
}

// Unlatch gives the latch back.
func (f *Frame) Unlatch(mode Mode) {
	if mode == Write {
		f.latch.Unlock()
	} else {
		f.latch.RUnlock()
	}
}

// Relatch takes the latch again if the frame still holds page id, unchanged
// since lsn. The frame may hold any page by now, so the caller must hold no
// other latch.
func (f *Frame) Relatch(mode Mode, id page.ID, lsn page.LSN) bool {
	f.lock(mode)
	if f.loaded && f.id == id && f.Page.LSN() == lsn {
		return true
	}
	f.Unlatch(mode)
	return false
}
