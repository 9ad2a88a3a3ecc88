//go:build redoubt_invariants

package engine_test

import (
	"testing"

	"redoubt/engine/buffer"
	"redoubt/engine/enginetest"
	"redoubt/engine/page"
	"redoubt/engine/vfs"
)

func TestAWrongChangeOfAPageBreaksAnInvariant(t *testing.T) {
	e, _ := startLeader(t, vfs.NewMem())
	store, id := e.Store(), page.ID(testPages)
	// Each case has a page of its own, which is put back before the cleaner can see it.
	latch := func(mode buffer.Mode) *buffer.Frame {
		id--
		f, err := store.Pool.Latch(id, mode)
		must(t, err)
		saved := *f.Page
		t.Cleanup(func() {
			if mode == buffer.Write {
				*f.Page = saved
			}
			f.Unlatch(mode)
		})
		return f
	}
	enginetest.ExpectBroken(t, "without its write latch", func() {
		store.Begin().Append(latch(buffer.Read), []byte{1})
	})
	enginetest.ExpectBroken(t, "outside a mini-transaction", func() {
		f := latch(buffer.Write)
		f.Page[page.HeaderSize]++
		store.Begin().Append(f, []byte{1})
	})
	enginetest.ExpectBroken(t, "the LSN of page", func() {
		f := latch(buffer.Write)
		store.Pool.MarkDirty(f)
		store.Pool.SetLSN(f, f.Page.LSN()-1)
	})
	enginetest.ExpectBroken(t, "malformed", func() {
		f, m := latch(buffer.Write), store.Begin()
		m.Format(f, page.Tree, 0, 1)
		m.Insert(f, 0, []byte("key"), nil)
		m.Write(f, page.HeaderSize, 0xff, 0xff)
		m.Commit()
	})
}

func TestLeadingBeforeRecoveryEndsBreaksAnInvariant(t *testing.T) {
	fs := vfs.NewMem()
	leader, _ := startLeader(t, fs)
	must(t, leader.Checkpoint(t.Context()))
	recovering := enginetest.Open(t, fs.Crash(1), 0)
	enginetest.ExpectBroken(t, "its files hold changes", func() { recovering.Lead() })
}
