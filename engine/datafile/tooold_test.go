package datafile

import (
	"bytes"
	"errors"
	"testing"

	"redoubt/engine/format"
	"redoubt/engine/page"
	"redoubt/engine/vfs"
)

func expectTooOld(t *testing.T, err error) {
	t.Helper()
	if !errors.Is(err, format.ErrTooOld) || errors.Is(err, page.ErrCorrupt) {
		t.Fatalf("got %v, want format.ErrTooOld", err)
	}
}

func TestAPageOfALaterReleaseIsNotDamageAndIsLeftAlone(t *testing.T) {
	const versionOffset = 56
	fs := vfs.NewMem()
	f, err := Open(fs, "db")
	must(t, err)
	must(t, f.Write(batchOf(10, 0, 1)))
	later := batchOf(20, 1)
	later.page(0)[versionOffset]++
	must(t, f.Write(later))

	expectTooOld(t, f.Read(1, new(page.Page)))
	expectTooOld(t, f.Copy(t.Context(), new(bytes.Buffer), format.Newest))
	fs.Intercept(func(op vfs.Op) error {
		if op.Kind == vfs.OpWrite {
			t.Errorf("%s was written", op.Path)
		}
		return nil
	})
	expectTooOld(t, InstallPage(fs, "db", later.page(0)[:]))
	expectTooOld(t, reopen(fs)())
}

func TestACopyOfALaterReleaseIsRefusedBeforeTheFilesAreEmptied(t *testing.T) {
	fs, f, _ := onePage(t)
	var stream bytes.Buffer
	must(t, f.Copy(t.Context(), &stream, format.Newest))
	stream.Bytes()[len(copyMagic)]++
	expectTooOld(t, Install(fs, "db", &stream, InstallOptions{}))
	expectPages(t, fs, 10, 0)
}
