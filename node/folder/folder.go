// Package folder guards a node's data folder, and says what goes where in it:
//
//	FORMAT     the text "redoubt N", where N is the format level
//	LOCK       held while a node runs
//	identity   the node's name and cluster
//	serial     how far the ids of its connections have counted
//	votes      Raft's term and vote
//	raft/      the log and the checkpoint record
//	data/      the pages
package folder

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/user"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"redoubt/engine/format"
	"redoubt/engine/vfs"
	"redoubt/raftlog/votefile"
)

const (
	formatFile   = "FORMAT"
	formatPrefix = "redoubt "
	lockFile     = "LOCK"
)

// harmless are the names that a folder may hold before it is a node's.
var harmless = []string{"pid", "lost+found", lockFile, formatFile + ".tmp"}

// A Path is the path of a data folder.
type Path string

// Identity is the file that names the node and its cluster.
func (p Path) Identity() string { return p.join("identity") }

// Serial is the file that counts the node's connections.
func (p Path) Serial() string { return p.join("serial") }

// Raft is the folder of the log.
func (p Path) Raft() string { return p.join("raft") }

// Data is the folder of the pages.
func (p Path) Data() string { return p.join("data") }

func (p Path) join(name string) string { return filepath.Join(string(p), name) }

// Check returns why a node could not use the folder, and changes nothing.
func (p Path) Check() error {
	if _, err := p.formatted(); err != nil {
		return err
	}
	if _, err := os.Stat(p.join(lockFile)); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	lock, err := p.lock()
	if err != nil {
		return err
	}
	return lock.Close()
}

// Hold takes a folder that has passed Check, making it if need be, until Close.
func (p Path) Hold() (io.Closer, error) {
	if err := (vfs.OS{}).MkdirAll(string(p)); err != nil {
		return nil, fmt.Errorf("--dir: %w", err)
	}
	lock, err := p.lock()
	if err != nil {
		return nil, err
	}
	formatted, err := p.formatted()
	if err == nil && !formatted {
		err = p.SetLevel(format.Level1)
	}
	if err != nil {
		return nil, errors.Join(err, lock.Close())
	}
	return lock, nil
}

// SetLevel marks a folder that is held with a format level. Releases that cannot run it refuse the folder.
func (p Path) SetLevel(level format.Level) error {
	return vfs.WriteFileAtomic(vfs.OS{}, p.join(formatFile), fmt.Appendf(nil, "%s%d\n", formatPrefix, level))
}

// HoldExisting takes a folder that is a node's already, until Close.
func (p Path) HoldExisting() (io.Closer, error) {
	if formatted, err := p.formatted(); err != nil || !formatted {
		return nil, cmp.Or(err, fmt.Errorf("%s is not a node's data folder", p))
	}
	if err := p.checkOwner(os.Geteuid()); err != nil {
		return nil, err
	}
	return p.lock()
}

// Fill has write make Raft and Data in an empty folder, which becomes a node's
// only if that succeeds. If it fails, what it has made is removed.
func (p Path) Fill(write func() error) (err error) {
	if err := p.checkUnused(); err != nil {
		return err
	}
	if err := p.checkOwner(os.Geteuid()); err != nil {
		return err
	}
	made := p.absentFolders()
	if err := (vfs.OS{}).MkdirAll(string(p)); err != nil {
		return fmt.Errorf("--dir: %w", err)
	}
	lock, err := p.lock()
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, lock.Close()) }()
	if err := p.checkUnused(); err != nil {
		return err
	}
	if err = write(); err == nil {
		return p.SetLevel(format.Newest)
	}
	err = errors.Join(err, os.RemoveAll(p.Raft()), os.RemoveAll(p.Data()), os.Remove(p.join(lockFile)))
	for _, dir := range made {
		err = errors.Join(err, os.Remove(dir))
	}
	return err
}

// absentFolders returns the folder and those above it that do not exist, the deepest first.
func (p Path) absentFolders() (absent []string) {
	for dir := filepath.Clean(string(p)); dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Lstat(dir); !errors.Is(err, fs.ErrNotExist) {
			break
		}
		absent = append(absent, dir)
	}
	return absent
}

// checkOwner keeps root from leaving files in a folder that its owner's node could then not open.
func (p Path) checkOwner(uid int) error {
	var info syscall.Stat_t
	if uid != 0 || syscall.Stat(string(p), &info) != nil || info.Uid == 0 {
		return nil
	}
	name := strconv.FormatUint(uint64(info.Uid), 10)
	if owner, err := user.LookupId(name); err == nil {
		name = owner.Username
	}
	return fmt.Errorf("%s belongs to the user %s, who could not open what root writes there; run this command as that user", p, name)
}

func (p Path) checkUnused() error {
	formatted, err := p.formatted()
	if formatted {
		return fmt.Errorf("%s has data already; choose an empty --dir", p)
	}
	return err
}

func (p Path) lock() (io.Closer, error) {
	lock, err := vfs.OS{}.Lock(p.join(lockFile))
	if errors.Is(err, vfs.ErrLocked) {
		return nil, fmt.Errorf("%s is in use by another process; stop it or choose another --dir", p)
	}
	return lock, err
}

// formatted reports whether the folder is a node's already.
func (p Path) formatted() (bool, error) {
	level, err := p.Level()
	return level > 0, err
}

// Level returns the highest format level that the folder has seen its cluster
// reach, or zero if it is not a node's yet.
func (p Path) Level() (format.Level, error) {
	text, err := os.ReadFile(p.join(formatFile))
	if errors.Is(err, fs.ErrNotExist) {
		return 0, p.checkEmpty()
	}
	if err != nil {
		return 0, fmt.Errorf("--dir: %w", err)
	}
	number, ours := strings.CutPrefix(strings.TrimSpace(string(text)), formatPrefix)
	level, err := strconv.Atoi(number)
	switch {
	case !ours || err != nil || level < 1:
		return 0, fmt.Errorf("%s does not name a format of Redoubt's; choose another --dir", p.join(formatFile))
	case level > int(format.Newest):
		return 0, fmt.Errorf("%s has format %d, which is newer than this release's format %d: %w", p, level, format.Newest, format.ErrTooOld)
	}
	return format.Level(level), nil
}

// OpenVotes opens the file of Raft's term and vote, in a folder that is held.
func (p Path) OpenVotes(files vfs.FS) (*votefile.File, error) {
	level, err := p.Level()
	if err != nil {
		return nil, err
	}
	return votefile.Open(files, p.join("votes"), level)
}

func (p Path) checkEmpty() error {
	names, err := vfs.OS{}.List(string(p))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("--dir: %w", err)
	}
	for _, name := range names {
		if !slices.Contains(harmless, name) {
			return fmt.Errorf("%s holds %q but is not a Redoubt data folder; choose an empty --dir", p, name)
		}
	}
	return nil
}
