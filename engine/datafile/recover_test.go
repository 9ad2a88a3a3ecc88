package datafile

import (
	"errors"
	"fmt"
	"path/filepath"
	"syscall"
	"testing"

	"redoubt/engine/page"
	"redoubt/engine/vfs"
)

// batchOf returns pages that differ from those of any other LSN in every sector.
func batchOf(lsn page.LSN, ids ...page.ID) *Batch {
	b := new(Batch)
	for _, id := range ids {
		var p page.Page
		p.Format(id, page.Overflow, 0, 0)
		p.SetLSN(lsn)
		for i := page.HeaderSize; i < page.Size; i++ {
			p[i] = byte(lsn)
		}
		p.Seal()
		b.Add(&p)
	}
	return b
}

// failingSyncs runs work while every sync of one file fails.
func failingSyncs(t *testing.T, fs *vfs.Mem, name string, work func() error) {
	t.Helper()
	fs.Intercept(func(op vfs.Op) error {
		if op.Kind == vfs.OpSync && filepath.Base(op.Path) == name {
			return syscall.EIO
		}
		return nil
	})
	defer fs.Intercept(nil)
	if err := work(); !errors.Is(err, vfs.ErrSyncFailed) {
		t.Fatalf("with the syncs of %s failing: %v", name, err)
	}
}

func reopen(fs vfs.FS) func() error {
	return func() error {
		_, err := Open(fs, "db")
		return err
	}
}

func expectPages(t *testing.T, fs vfs.FS, lsn page.LSN, ids ...page.ID) {
	t.Helper()
	f, err := Open(fs, "db")
	must(t, err)
	for _, id := range ids {
		var p page.Page
		if err := f.Read(id, &p); err != nil || p.LSN() != lsn || f.Highest() < lsn {
			t.Fatalf("page %d has LSN %d, want %d; the highest is %d; %v", id, p.LSN(), lsn, f.Highest(), err)
		}
	}
}

func TestWhatRecoveryShowsAfterAFailedSyncIsOnDisk(t *testing.T) {
	for _, failures := range [][]string{
		{pagesName},
		{doublewriteName},
		{pagesName, pagesName},
		{pagesName, doublewriteName},
		{doublewriteName, pagesName},
		{doublewriteName, doublewriteName},
	} {
		for _, earlierBatches := range []int{1, 2} {
			t.Run(fmt.Sprint(failures, earlierBatches), func(t *testing.T) {
				fs := vfs.NewMem()
				f, err := Open(fs, "db")
				must(t, err)
				for range earlierBatches {
					must(t, f.Write(batchOf(10, 0, 1)))
				}
				failingSyncs(t, fs, failures[0], func() error { return f.Write(batchOf(20, 1, 3)) })
				for _, name := range failures[1:] {
					failingSyncs(t, fs, name, reopen(fs))
				}
				f, err = Open(fs, "db")
				must(t, err)
				expectPages(t, fs.Crash(1), 20, 1, 3)

				// Two more batches take the copies out of the doublewrite file.
				must(t, errors.Join(f.Write(batchOf(30, 0)), f.Write(batchOf(40, 0))))
				fs.DropCache()
				expectPages(t, fs, 20, 1, 3)
			})
		}
	}
}

func TestARepairedPageOutlivesAFailedSync(t *testing.T) {
	fs := vfs.NewMem()
	f, err := Open(fs, "db")
	must(t, err)
	must(t, f.Write(batchOf(10, 0, 1)))
	syncs := 0
	fs.Intercept(func(op vfs.Op) error {
		if op.Kind != vfs.OpSync || filepath.Base(op.Path) != pagesName {
			return nil
		}
		// The first sync is that of the recovery which InstallPage begins with.
		if syncs++; syncs == 2 {
			return syscall.EIO
		}
		return nil
	})
	if err = InstallPage(fs, "db", batchOf(20, 1).page(0)[:]); !errors.Is(err, vfs.ErrSyncFailed) {
		t.Fatalf("installing gave %v", err)
	}
	for _, lsn := range []page.LSN{30, 40} {
		must(t, InstallPage(fs, "db", batchOf(lsn, 0).page(0)[:]))
	}
	expectPages(t, fs.Crash(1), 20, 1)
}

func TestRecoveryNeedsRoomOnlyForPagesThatNeverHadAny(t *testing.T) {
	fs := vfs.NewMem()
	f, err := Open(fs, "db")
	must(t, err)
	failingSyncs(t, fs, pagesName, func() error { return f.Write(batchOf(10, 0, 1)) })
	fs.SetRoom(0)
	expectPages(t, fs, 10, 0, 1)

	fs.SetRoom(-1)
	failingSyncs(t, fs, doublewriteName, func() error { return f.Write(batchOf(20, 1, 2)) })
	fs.SetRoom(page.Size / 2)
	if _, err = Open(fs, "db"); !errors.Is(err, ErrFull) || !vfs.IsFull(err) {
		t.Fatalf("opening on a full disk gave %v", err)
	}
	fs.SetRoom(-1)
	expectPages(t, fs.Crash(1), 20, 1, 2)
}
