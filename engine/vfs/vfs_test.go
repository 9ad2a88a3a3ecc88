package vfs

import (
	"bytes"
	"errors"
	"io/fs"
	"path/filepath"
	"slices"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestBothFileSystemsBehaveAlike(t *testing.T) {
	for name, fsys := range map[string]FS{"os": OS{}, "mem": NewMem()} {
		t.Run(name, func(t *testing.T) {
			dir := filepath.Join(t.TempDir(), "a", "b")
			path := filepath.Join(dir, "file")
			must(t, fsys.MkdirAll(dir))
			must(t, WriteFileAtomic(fsys, path, []byte("first and longer")))
			must(t, WriteFileAtomic(fsys, path, []byte("second")))
			if data, err := ReadFile(fsys, path); err != nil || string(data) != "second" {
				t.Errorf("read %q, %v", data, err)
			}
			if names, err := fsys.List(dir); err != nil || !slices.Equal(names, []string{"file"}) {
				t.Errorf("listed %q, %v", names, err)
			}
			must(t, fsys.Remove(path))
			if _, err := fsys.Open(path); !errors.Is(err, fs.ErrNotExist) {
				t.Errorf("opening a removed file gave %v", err)
			}
			lock, err := fsys.Lock(path)
			must(t, err)
			defer lock.Close()
			if _, err = fsys.Lock(path); !errors.Is(err, ErrLocked) {
				t.Errorf("a second lock gave %v", err)
			}
		})
	}
}

func TestACrashKeepsWhatWasSyncedAndTearsTheRest(t *testing.T) {
	const sectors = 16
	m := NewMem()
	must(t, m.MkdirAll("d"))
	must(t, WriteFileAtomic(m, "d/kept", bytes.Repeat([]byte{1}, 2*sectors*sectorSize)))
	f, err := m.Open("d/kept")
	must(t, err)
	_, err = f.WriteAt(bytes.Repeat([]byte{2}, sectors*sectorSize), 0)
	must(t, err)
	_, err = m.Create("d/unlisted")
	must(t, err)
	torn := false
	for seed := range uint64(10) {
		left := m.Crash(seed)
		if _, err = left.Open("d/unlisted"); err == nil {
			t.Fatal("a name survived without SyncDir")
		}
		data, err := ReadFile(left, "d/kept")
		must(t, err)
		newer := bytes.Count(data, []byte{2})
		if newer%sectorSize != 0 || newer+bytes.Count(data, []byte{1}) != 2*sectors*sectorSize {
			t.Fatalf("seed %d left %d new bytes among %d", seed, newer, len(data))
		}
		torn = torn || newer > 0 && newer < sectors*sectorSize
	}
	if !torn {
		t.Fatal("no crash tore the write")
	}
}
