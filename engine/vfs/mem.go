package vfs

import (
	"io"
	"io/fs"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"sync"
)

// sectorSize is the unit in which a power cut keeps or loses a write.
const sectorSize = 512

// Mem is a file system in memory that can tell what a power cut would leave.
type Mem struct {
	mu    sync.Mutex
	dirs  map[string]bool
	names map[string]*inode
	// syncedNames is names as of each folder's last SyncDir.
	syncedNames map[string]*inode
	locked      map[string]bool
	beforeSync  func()
}

type inode struct {
	data   []byte
	synced []byte
	// unsynced holds the sectors written since the last Sync.
	unsynced map[int]struct{}
}

func newInode(data []byte) *inode {
	return &inode{data: data, synced: slices.Clone(data), unsynced: map[int]struct{}{}}
}

// NewMem returns an empty file system.
func NewMem() *Mem {
	return &Mem{
		dirs: map[string]bool{}, locked: map[string]bool{},
		names: map[string]*inode{}, syncedNames: map[string]*inode{},
	}
}

// BeforeSync has fn called as each File.Sync begins, when a Crash has the most
// to lose.
func (m *Mem) BeforeSync(fn func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.beforeSync = fn
}

// Crash returns what a power cut would leave now: the synced names, the synced
// bytes, and a seeded choice of the other sectors. m itself goes on working.
func (m *Mem) Crash(seed uint64) *Mem {
	m.mu.Lock()
	defer m.mu.Unlock()
	rng := rand.New(rand.NewPCG(seed, 0))
	left := NewMem()
	left.dirs = maps.Clone(m.dirs)
	for _, name := range slices.Sorted(maps.Keys(m.syncedNames)) {
		old := m.syncedNames[name]
		data, share := slices.Clone(old.synced), rng.Float64()
		for _, sector := range slices.Sorted(maps.Keys(old.unsynced)) {
			if rng.Float64() < share {
				data = old.copySector(data, sector)
			}
		}
		left.names[name] = newInode(data)
	}
	left.syncedNames = maps.Clone(left.names)
	return left
}

func (n *inode) copySector(to []byte, sector int) []byte {
	start, end := sector*sectorSize, min((sector+1)*sectorSize, len(n.data))
	if start >= end {
		return to
	}
	to = resize(to, max(len(to), end))
	copy(to[start:], n.data[start:end])
	return to
}

func (n *inode) touch(start, end int) {
	for sector := start / sectorSize; sector*sectorSize < end; sector++ {
		n.unsynced[sector] = struct{}{}
	}
}

func (n *inode) truncate(size int) {
	n.touch(size, len(n.data))
	n.data = resize(n.data, size)
}

func resize(data []byte, size int) []byte {
	if size <= len(data) {
		return data[:size]
	}
	return append(data, make([]byte, size-len(data))...)
}

func notExist(op, path string) error {
	return &fs.PathError{Op: op, Path: path, Err: fs.ErrNotExist}
}

// Open implements FS.
func (m *Mem) Open(path string) (File, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	n := m.names[filepath.Clean(path)]
	if n == nil {
		return nil, notExist("open", path)
	}
	return memFile{m, n}, nil
}

// Create implements FS.
func (m *Mem) Create(path string) (File, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	path = filepath.Clean(path)
	if !m.dirs[filepath.Dir(path)] {
		return nil, notExist("create", path)
	}
	if m.names[path] == nil {
		m.names[path] = newInode(nil)
	}
	m.names[path].truncate(0)
	return memFile{m, m.names[path]}, nil
}

// Remove implements FS.
func (m *Mem) Remove(path string) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	path = filepath.Clean(path)
	if m.names[path] == nil {
		return notExist("remove", path)
	}
	delete(m.names, path)
	return nil
}

// Rename implements FS.
func (m *Mem) Rename(from, to string) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	n := m.names[filepath.Clean(from)]
	if n == nil {
		return notExist("rename", from)
	}
	delete(m.names, filepath.Clean(from))
	m.names[filepath.Clean(to)] = n
	return nil
}

// MkdirAll implements FS.
func (m *Mem) MkdirAll(dir string) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	for dir = filepath.Clean(dir); !m.dirs[dir]; dir = filepath.Dir(dir) {
		m.dirs[dir] = true
	}
	return nil
}

// List implements FS.
func (m *Mem) List(dir string) ([]string, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if dir = filepath.Clean(dir); !m.dirs[dir] {
		return nil, notExist("list", dir)
	}
	var names []string
	for _, path := range slices.AppendSeq(slices.Collect(maps.Keys(m.names)), maps.Keys(m.dirs)) {
		if path != dir && filepath.Dir(path) == dir {
			names = append(names, filepath.Base(path))
		}
	}
	slices.Sort(names)
	return names, nil
}

// SyncDir implements FS.
func (m *Mem) SyncDir(dir string) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	dir = filepath.Clean(dir)
	maps.DeleteFunc(m.syncedNames, func(path string, _ *inode) bool { return filepath.Dir(path) == dir })
	for path, n := range m.names {
		if filepath.Dir(path) == dir {
			m.syncedNames[path] = n
		}
	}
	return nil
}

// Lock implements FS.
func (m *Mem) Lock(path string) (io.Closer, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.locked[path] {
		return nil, &fs.PathError{Op: "lock", Path: path, Err: ErrLocked}
	}
	m.locked[path] = true
	return memLock{m, path}, nil
}

type memLock struct {
	fs   *Mem
	path string
}

func (l memLock) Close() error {
	l.fs.mu.Lock()
	defer l.fs.mu.Unlock()
	delete(l.fs.locked, l.path)
	return nil
}

type memFile struct {
	fs *Mem
	*inode
}

func (f memFile) ReadAt(p []byte, offset int64) (int, error) {
	f.fs.mu.Lock()
	defer f.fs.mu.Unlock()
	n := copy(p, f.data[min(int(offset), len(f.data)):])
	if n < len(p) {
		return n, io.EOF
	}
	return n, nil
}

func (f memFile) WriteAt(p []byte, offset int64) (int, error) {
	f.fs.mu.Lock()
	defer f.fs.mu.Unlock()
	end := int(offset) + len(p)
	f.data = resize(f.data, max(len(f.data), end))
	f.touch(int(offset), end)
	return copy(f.data[offset:], p), nil
}

func (f memFile) Sync() error {
	f.fs.mu.Lock()
	before := f.fs.beforeSync
	f.fs.mu.Unlock()
	if before != nil {
		before()
	}
	f.fs.mu.Lock()
	defer f.fs.mu.Unlock()
	f.synced = resize(f.synced, len(f.data))
	for sector := range f.unsynced {
		f.synced = f.copySector(f.synced, sector)
	}
	clear(f.unsynced)
	return nil
}

func (f memFile) Size() (int64, error) {
	f.fs.mu.Lock()
	defer f.fs.mu.Unlock()
	return int64(len(f.data)), nil
}

func (f memFile) Truncate(size int64) error {
	f.fs.mu.Lock()
	defer f.fs.mu.Unlock()
	f.truncate(int(size))
	return nil
}

func (memFile) Close() error { return nil }
