package datafile

import (
	"errors"
	"testing"

	"redoubt/engine/page"
	"redoubt/engine/vfs"
)

// withReleased adds released pages to a batch.
func withReleased(b *Batch, lsn page.LSN, ids ...page.ID) *Batch {
	for _, id := range ids {
		var p page.Page
		p.Format(id, page.Released, 0, 0)
		p.SetLSN(lsn)
		b.Add(&p)
	}
	return b
}

// withHoles returns a file of pages 0 to 4, of which 1 is released.
func withHoles(t *testing.T) (*vfs.Mem, *File) {
	fs := vfs.NewMem()
	f, err := Open(fs, "db")
	must(t, err)
	must(t, errors.Join(f.Write(batchOf(5, 0, 1, 2, 3, 4)), f.Write(withReleased(new(Batch), 10, 1))))
	return fs, f
}

// expectSwapped checks the outcome of swap, also that page 1 has lost its stub.
func expectSwapped(t *testing.T, fs vfs.FS) {
	t.Helper()
	expectPages(t, fs, 20, 1, 2, 4)
	f, err := Open(fs, "db")
	must(t, err)
	if stubs, err := f.readStubs(1, 1); err != nil || stubs[0].exists() {
		t.Fatalf("a page in use has the stub %x: %v", stubs, err)
	}
}

// swap uses the released page again, and releases one in the middle and one at the end.
func swap(f *File) error { return f.Write(withReleased(batchOf(20, 1), 20, 2, 4)) }

func TestStubsAndHolesOutliveAPowerCutAtEachStep(t *testing.T) {
	fs, f := withHoles(t)
	var cuts []*vfs.Mem
	begun := false
	fs.Intercept(func(op vfs.Op) error {
		for seed := uint64(0); begun && op.Kind != vfs.OpRead && op.Kind != vfs.OpSize && seed < 4; seed++ {
			cuts = append(cuts, fs.Crash(uint64(len(cuts))))
		}
		begun = begun || op.Kind == vfs.OpSync
		return nil
	})
	must(t, swap(f))
	fs.Intercept(nil)
	for _, left := range cuts {
		expectSwapped(t, left)
	}
	// Two more batches take the copies out of the doublewrite file.
	must(t, errors.Join(f.Write(batchOf(30, 0)), f.Write(batchOf(40, 0))))
	for seed := range uint64(8) {
		expectSwapped(t, fs.Crash(seed))
	}
}

func TestStubsAndHolesOutliveAFailedSync(t *testing.T) {
	for _, name := range []string{stubsName, pagesName} {
		for _, work := range []func(*File) error{swap, func(f *File) error { return f.Write(batchOf(20, 1, 2, 4)) }} {
			fs, f := withHoles(t)
			failingSyncs(t, fs, name, func() error { return work(f) })
			f, err := Open(fs, "db")
			must(t, err)
			must(t, errors.Join(f.Write(batchOf(30, 0)), f.Write(batchOf(40, 0))))
			fs.DropCache()
			expectSwapped(t, fs)
		}
	}
}

func TestAStrayStubDoesNotCutOffAPageInUse(t *testing.T) {
	stale := withReleased(new(Batch), 1, 3).page(0)
	stale.Seal()
	for _, stray := range []stub{{1}, stubOf(stale)} {
		fs, f := withHoles(t)
		must(t, errors.Join(f.writeStubs(3, []stub{stray}), swap(f)))
		expectPages(t, fs, 5, 3)
	}
}
