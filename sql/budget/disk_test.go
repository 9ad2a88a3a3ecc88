package budget

import (
	"os"
	"path/filepath"
	"testing"

	"redoubt/sql/sqlerr"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func expectFull(t *testing.T, err error) {
	t.Helper()
	if !sqlerr.Is(err, sqlerr.TableFull) {
		t.Fatalf("got %v, want error 1114", err)
	}
}

func openFile(t *testing.T, disk *Disk) (*Budget, *File) {
	b := New(t.Context(), 1<<20).WithDisk(disk)
	t.Cleanup(b.CloseFiles)
	f, err := b.NewFile()
	must(t, err)
	return &b, f
}

func TestStatementsShareTheCapAndGiveItBackAsTheyEnd(t *testing.T) {
	disk, err := NewDisk(t.TempDir(), 100)
	must(t, err)
	first, a := openFile(t, disk)
	_, b := openFile(t, disk)
	must(t, a.Write(make([]byte, 60), 0))
	expectFull(t, b.Write(make([]byte, 41), 0))
	must(t, b.Write(make([]byte, 40), 0))
	must(t, b.Write(make([]byte, 30), 10))
	first.CloseFiles()
	a.Close()
	must(t, b.Write(make([]byte, 50), 40))
	if stats := disk.Stats(); stats != (DiskStats{Files: 2, Used: 90, Written: 150}) {
		t.Errorf("got %+v", stats)
	}
}

func TestFilesGiveWayToTheLogOnAFillingDisk(t *testing.T) {
	disk, err := NewDisk(t.TempDir(), 1<<40)
	must(t, err)
	data := make([]byte, 1<<20)
	free := int64(mostLeftFree + len(data))
	disk.measure = func(string) (int64, int64, error) { return free, 1 << 40, nil }
	_, f := openFile(t, disk)
	must(t, f.Write(data, 0))
	free = mostLeftFree
	expectFull(t, f.Write(data[:1], int64(len(data))))
	must(t, f.Read(data, 0))
	free = mostLeftFree/2 - 1
	expectFull(t, f.Read(data, 0))
}

func TestNoTemporaryFileKeepsAName(t *testing.T) {
	dir := t.TempDir()
	for _, name := range []string{"FORMAT", filePrefix + "left-by-a-crash"} {
		must(t, os.WriteFile(filepath.Join(dir, name), nil, 0o600))
	}
	disk, err := NewDisk(dir, 100)
	must(t, err)
	openFile(t, disk)
	if entries, _ := os.ReadDir(dir); len(entries) != 1 || entries[0].Name() != "FORMAT" {
		t.Errorf("the folder has %v", entries)
	}
}
