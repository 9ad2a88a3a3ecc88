package folder

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestUnfitFolderIsRefusedAndLeftAsItWas(t *testing.T) {
	for _, c := range []struct{ name, contents, want string }{
		{"FORMAT", "redoubt 3\n", "newer"},
		{"FORMAT", "something else\n", "does not name a format"},
		{"ibdata1", "", "not a Redoubt data folder"},
	} {
		dir := t.TempDir()
		if err := os.WriteFile(filepath.Join(dir, c.name), []byte(c.contents), 0o600); err != nil {
			t.Fatal(err)
		}
		err := Path(dir).Check()
		if entries, _ := os.ReadDir(dir); err == nil || !strings.Contains(err.Error(), c.want) || len(entries) != 1 {
			t.Errorf("%s holding %q gave %v, and the folder holds %v", c.name, c.contents, err, entries)
		}
	}
}

func TestFolderIsHeldByOneNodeAtATime(t *testing.T) {
	path := Path(filepath.Join(t.TempDir(), "a", "b"))
	if err := path.Check(); err != nil {
		t.Fatal(err)
	}
	if _, err := os.Stat(string(path)); err == nil {
		t.Error("Check made the folder")
	}
	lock, err := path.Hold()
	if err != nil {
		t.Fatal(err)
	}
	if text, err := os.ReadFile(path.join(formatFile)); string(text) != "redoubt 1\n" {
		t.Errorf("FORMAT holds %q (%v)", text, err)
	}
	if err := path.Check(); err == nil || !strings.Contains(err.Error(), "in use") {
		t.Errorf("a held folder gave %v", err)
	}
	if err := lock.Close(); err != nil {
		t.Fatal(err)
	}
	if err := path.Check(); err != nil {
		t.Errorf("a released folder gave %v", err)
	}
}

func TestFailedFillLeavesNoFolderThatItMade(t *testing.T) {
	root, failure := t.TempDir(), errors.New("cut off")
	err := Path(filepath.Join(root, "a", "b")).Fill(func() error { return failure })
	if entries, unread := os.ReadDir(root); !errors.Is(err, failure) || unread != nil || len(entries) > 0 {
		t.Errorf("Fill gave %v, and left %v (%v)", err, entries, unread)
	}
}

func TestRootIsKeptOutOfAnotherUsersFolder(t *testing.T) {
	dir, owner := t.TempDir(), max(os.Geteuid(), 1)
	if err := os.Chown(dir, owner, -1); err != nil {
		t.Fatal(err)
	}
	if err := Path(dir).checkOwner(0); err == nil || !strings.Contains(err.Error(), "as that user") {
		t.Errorf("root got %v", err)
	}
	if err := Path(dir).checkOwner(owner); err != nil {
		t.Errorf("the owner got %v", err)
	}
}
