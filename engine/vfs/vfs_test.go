package vfs

import (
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
