package vfs

import (
	"io"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"
	"sync"
)

// Mem is a file system in memory. It can tell what a power cut would leave, and
// can fail as a disk does.
type Mem struct {
	mu    sync.Mutex
	dirs  map[string]bool
	names map[string]*inode
	// names is syncedNames after the unsynced moves.
	syncedNames map[string]*inode
	unsynced    []move
	locked      map[string]bool
	faults
}

// A move gives a file a name, takes one away, or both at once.
type move struct {
	file     *inode
	from, to string
}

func (v move) apply(names map[string]*inode) {
	if names[v.from] == v.file {
		delete(names, v.from)
	}
	if v.to != "" {
		names[v.to] = v.file
	}
}

func (v move) within(dir string) bool {
	return v.from != "" && filepath.Dir(v.from) == dir || v.to != "" && filepath.Dir(v.to) == dir
}

// NewMem returns an empty file system.
func NewMem() *Mem {
	return &Mem{
		dirs: map[string]bool{}, locked: map[string]bool{},
		names: map[string]*inode{}, syncedNames: map[string]*inode{},
	}
}

func (m *Mem) move(v move) {
	v.apply(m.names)
	m.unsynced = append(m.unsynced, v)
	if v.to != "" {
		v.file.path.Store(&v.to)
	}
}

// Open implements FS.
func (m *Mem) Open(path string) (file File, err error) {
	path = filepath.Clean(path)
	err = m.do(Op{Kind: OpOpen, Path: path}, func() error {
		if m.names[path] == nil {
			return fs.ErrNotExist
		}
		file = memFile{m, m.names[path]}
		return nil
	})
	return file, err
}

// Create implements FS.
func (m *Mem) Create(path string) (file File, err error) {
	path = filepath.Clean(path)
	err = m.do(Op{Kind: OpCreate, Path: path}, func() error {
		if !m.dirs[filepath.Dir(path)] {
			return fs.ErrNotExist
		}
		if m.names[path] == nil {
			m.move(move{file: new(inode), to: path})
		}
		m.names[path].truncate(0)
		file = memFile{m, m.names[path]}
		return nil
	})
	return file, err
}

// Remove implements FS.
func (m *Mem) Remove(path string) error { return m.rename(OpRemove, path, "") }

// Rename implements FS.
func (m *Mem) Rename(from, to string) error { return m.rename(OpRename, from, filepath.Clean(to)) }

func (m *Mem) rename(kind OpKind, from, to string) error {
	from = filepath.Clean(from)
	return m.do(Op{Kind: kind, Path: from}, func() error {
		if m.names[from] == nil || to != "" && !m.dirs[filepath.Dir(to)] {
			return fs.ErrNotExist
		}
		m.move(move{file: m.names[from], from: from, to: to})
		return nil
	})
}

// MkdirAll implements FS. The folders that it makes are durable.
func (m *Mem) MkdirAll(dir string) error {
	dir = filepath.Clean(dir)
	return m.do(Op{Kind: OpMkdir, Path: dir}, func() error {
		for ; !m.dirs[dir]; dir = filepath.Dir(dir) {
			m.dirs[dir] = true
		}
		return nil
	})
}

// List implements FS.
func (m *Mem) List(dir string) (names []string, err error) {
	dir = filepath.Clean(dir)
	err = m.do(Op{Kind: OpList, Path: dir}, func() error {
		if !m.dirs[dir] {
			return fs.ErrNotExist
		}
		for _, path := range slices.AppendSeq(slices.Collect(maps.Keys(m.names)), maps.Keys(m.dirs)) {
			if path != dir && filepath.Dir(path) == dir {
				names = append(names, filepath.Base(path))
			}
		}
		return nil
	})
	slices.Sort(names)
	return names, err
}

// SyncDir implements FS.
func (m *Mem) SyncDir(dir string) error {
	dir = filepath.Clean(dir)
	return m.do(Op{Kind: OpSyncDir, Path: dir}, func() error {
		var others []move
		for _, v := range m.unsynced {
			if v.within(dir) {
				v.apply(m.syncedNames)
			} else {
				others = append(others, v)
			}
		}
		m.unsynced = others
		return nil
	})
}

// Lock implements FS.
func (m *Mem) Lock(path string) (io.Closer, error) {
	err := m.do(Op{Kind: OpLock, Path: path}, func() error {
		if m.locked[path] {
			return ErrLocked
		}
		m.locked[path] = true
		return nil
	})
	if err != nil {
		return nil, err
	}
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
