package datafile

import (
	"errors"
	"testing"

	"redoubt/engine/page"
	"redoubt/engine/vfs"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// afterDamage writes page 1 at LSN 10 and then 20, flips a byte, and reopens.
func afterDamage(t *testing.T, name string, offset int64) (*File, error) {
	fs := vfs.NewMem()
	f, err := Open(fs, "db")
	must(t, err)
	for _, lsn := range []page.LSN{10, 20} {
		p, b := new(page.Page), new(Batch)
		p.Format(1, page.Tree, 0, 0)
		p.SetLSN(lsn)
		b.Add(p)
		must(t, f.Write(b))
	}
	file, err := fs.Open("db/" + name)
	must(t, err)
	_, err = file.WriteAt([]byte{0xff}, offset)
	must(t, err)
	return Open(fs, "db")
}

func TestTheNewestPageSurvivesDamageToEitherCopy(t *testing.T) {
	for _, name := range []string{pagesName, doublewriteName} {
		f, err := afterDamage(t, name, page.Size+5000)
		must(t, err)
		var p page.Page
		if err = f.Read(1, &p); err != nil || p.LSN() != 20 || f.Highest() != 20 {
			t.Errorf("with %s damaged: LSN %d, highest %d, %v", name, p.LSN(), f.Highest(), err)
		}
	}
}

func TestADamagedHighestLSNIsRefused(t *testing.T) {
	if _, err := afterDamage(t, doublewriteName, highestOffset); !errors.Is(err, page.ErrCorrupt) {
		t.Fatalf("opening gave %v", err)
	}
}
