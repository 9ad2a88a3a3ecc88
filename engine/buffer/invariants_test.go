//go:build redoubt_invariants

package buffer

import (
	"testing"

	"redoubt/engine/datafile"
	"redoubt/engine/page"
	"redoubt/engine/vfs"
)

func TestWritingAPageAheadOfDurableRedoBreaksAnInvariant(t *testing.T) {
	file, err := datafile.Open(vfs.NewMem(), "db")
	if err != nil {
		t.Fatal(err)
	}
	p, err := New(file, 16, func(error) {})
	if err != nil {
		t.Fatal(err)
	}
	defer p.Close()
	p.SetDurable(9)
	p.flushing.Lock()
	defer p.flushing.Unlock()
	var ahead page.Page
	ahead.SetLSN(10)
	p.batch.Add(&ahead)
	p.copied = []version{{frame: &p.frames[0]}}
	defer func() {
		if recover() == nil || file.Highest() != 0 {
			t.Error("the page was written")
		}
	}()
	_ = p.writeBatch()
}
