package simulation

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/hashicorp/raft"

	"redoubt/engine/vfs"
	"redoubt/raftlog/logstore"
	"redoubt/raftlog/logtest"
)

// fastSync is what a sync takes on a healthy disk.
const fastSync = 500 * time.Microsecond

var errKilled = errors.New("the process has been killed")

// A hang says which operations of a disk never return.
type hang uint8

const (
	hangNothing hang = iota
	hangSyncs
	hangWrites
)

// A disk outlasts the processes of its host.
type disk struct {
	// files is replaced by a power cut, while no process runs.
	files *vfs.Mem
	// failNextSync makes one sync lose what it should have stored.
	failNextSync atomic.Bool
	// refusesEntries makes appends to the log find no room even in its filled
	// files, as on a copy-on-write file system.
	refusesEntries atomic.Bool

	mu       sync.Mutex
	syncTime time.Duration
	hang     hang
	// unhung is closed, and replaced, whenever hang changes.
	unhung chan struct{}
}

func newDisk() *disk {
	d := &disk{syncTime: fastSync, unhung: make(chan struct{})}
	d.mount(vfs.NewMem())
	return d
}

func (d *disk) mount(files *vfs.Mem) {
	d.files = files
	files.Intercept(func(op vfs.Op) error {
		if op.Kind == vfs.OpSync && d.failNextSync.Swap(false) {
			return syscall.EIO
		}
		return nil
	})
}

func (d *disk) setSyncTime(length time.Duration) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.syncTime = length
}

func (d *disk) setHang(h hang) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.hang = h
	close(d.unhung)
	d.unhung = make(chan struct{})
}

// await returns once an operation may go on that the given hang, or a worse one, stops.
func (d *disk) await(ctx context.Context, stoppedBy hang) error {
	for ctx.Err() == nil {
		d.mu.Lock()
		hung, unhung, syncTime := d.hang >= stoppedBy, d.unhung, d.syncTime
		d.mu.Unlock()
		if !hung {
			if stoppedBy == hangSyncs && sleep(ctx, syncTime) != nil {
				break
			}
			return nil
		}
		select {
		case <-unhung:
		case <-ctx.Done():
		}
	}
	return errKilled
}

// A mount is one process's view of a disk. Nothing that the process does after
// it has been killed reaches the disk. It also reports the moments at which faults are aimed.
type mount struct {
	vfs.FS
	disk    *disk
	process *process
}

func (m mount) ifAlive(do func() error) error {
	if m.process.ctx.Err() != nil {
		return errKilled
	}
	return do()
}

func (m mount) open(open func(string) (vfs.File, error), path string) (file vfs.File, err error) {
	err = m.ifAlive(func() error {
		file, err = open(path)
		return err
	})
	if err != nil {
		return nil, err
	}
	return mountedFile{File: file, mount: m, path: path}, nil
}

func (m mount) Open(path string) (vfs.File, error)   { return m.open(m.FS.Open, path) }
func (m mount) Create(path string) (vfs.File, error) { return m.open(m.FS.Create, path) }

func (m mount) Remove(path string) error {
	return m.ifAlive(func() error { return m.FS.Remove(path) })
}

func (m mount) Rename(from, to string) error {
	return m.ifAlive(func() error { return m.FS.Rename(from, to) })
}

func (m mount) SyncDir(dir string) error {
	if err := m.disk.await(m.process.ctx, hangSyncs); err != nil {
		return err
	}
	return m.FS.SyncDir(dir)
}

type mountedFile struct {
	vfs.File
	mount mount
	path  string
}

func (f mountedFile) WriteAt(data []byte, offset int64) (int, error) {
	p := f.mount.process
	// The counters are written under a plain mutex, whose waiters would stop the clock.
	if f.path != logtest.PagesPath {
		if err := f.mount.disk.await(p.ctx, hangWrites); err != nil {
			return 0, err
		}
	}
	if p.ctx.Err() != nil {
		return 0, errKilled
	}
	entries := logstore.EntriesIn(data)
	if len(entries) > 0 && entries[0].Type == raft.LogConfiguration && p.world.starveMembership.Swap(false) {
		p.world.note("%s has no room for a membership", p.host)
		f.mount.disk.refusesEntries.Store(true)
		p.world.after(0, func() { p.world.lasts(func() { f.mount.disk.refusesEntries.Store(false) }) })
	}
	if len(entries) > 0 && f.mount.disk.refusesEntries.Load() {
		return 0, syscall.ENOSPC
	}
	n, err := f.File.WriteAt(data, offset)
	for _, entry := range logstore.EntriesIn(data[:n]) {
		switch entry.Type {
		case raft.LogConfiguration:
			p.world.memberships.written(entry)
			p.world.spring(membershipWritten, p)
		case raft.LogNoop:
			p.world.spring(termBegun, p)
		default:
		}
	}
	return n, err
}

func (f mountedFile) Sync() error {
	p := f.mount.process
	if err := f.mount.disk.await(p.ctx, hangSyncs); err != nil {
		return err
	}
	err := f.File.Sync()
	if f.path == logtest.VotesPath && p.node.Load() != nil {
		p.world.spring(voteStored, p)
	}
	return err
}
