package raftlog

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io/fs"
	"math/rand/v2"
	"path/filepath"

	"redoubt/engine/vfs"
	"redoubt/raftlog/core"
	"redoubt/raftlog/logstore"
)

// The file "intact" exists while the folder holds every entry and vote that this
// node has ever answered for. Without it the node rejoins: see core.Voter. The
// first release leaves it empty, and does not read it. Numbers are little-endian.
//
//	0  4  CRC-32C of the rest
//	4  8  the folder's id
const (
	intactName = "intact"
	intactSize = 12
)

var errIntactDamaged = errors.New("the record of this folder's id is damaged")

func drawFolderID() core.FolderID { return core.FolderID(rand.Uint64() | 1) }

// readIntact returns zero for the first release's file.
func readIntact(files vfs.FS, dir string) (core.FolderID, error) {
	b, err := vfs.ReadFile(files, filepath.Join(dir, intactName))
	switch {
	case err != nil || len(b) == 0:
		return 0, err
	case len(b) != intactSize || binary.LittleEndian.Uint32(b) != crc32.Checksum(b[4:], castagnoli):
		return 0, errIntactDamaged
	}
	return core.FolderID(binary.LittleEndian.Uint64(b[4:])), nil
}

func writeIntact(files vfs.FS, dir string, folder core.FolderID) error {
	b := binary.LittleEndian.AppendUint64(make([]byte, 4), uint64(folder))
	binary.LittleEndian.PutUint32(b, crc32.Checksum(b[4:], castagnoli))
	return vfs.WriteFileAtomic(files, filepath.Join(dir, intactName), b)
}

func removeIntact(files vfs.FS, dir string) error {
	if err := files.Remove(filepath.Join(dir, intactName)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return files.SyncDir(dir)
}

// Folder returns the id of this node's folder, or zero while it is rejoining and
// would draw another at its next start.
func (l *Log) Folder() core.FolderID {
	if l.voter.Rejoining() {
		return 0
	}
	return l.voter.Folder()
}

// finishRejoining takes the last step of rejoining, when inbound says that it is due.
func (l *Log) finishRejoining() {
	for l.voter.Rejoining() {
		select {
		case <-l.caughtUp:
		case <-l.ctx.Done():
			return
		}
		l.changing.Lock()
		if l.voter.CaughtUp(l.progress.committed()) && l.check(l.store.Sync()) == nil && l.recordIntact() == nil {
			_ = l.check(l.setElectionWait(l.config.ElectionTimeout))
		}
		l.changing.Unlock()
	}
}

// recordIntact lets the node vote. Its timers must be started before it can campaign.
func (l *Log) recordIntact() error {
	c := &l.config
	if err := l.syncVotes(); err != nil {
		return err
	}
	if err := logstore.DropSetAside(c.FS, c.path(logFolder)); err != nil {
		return l.check(err)
	}
	if err := l.retryWhileFull(l.replicating, func() error { return writeIntact(c.FS, c.Dir, l.voter.Folder()) }); err != nil {
		return l.check(err)
	}
	l.voter.Rejoined()
	return nil
}
