package vfs

import (
	"fmt"
	"io/fs"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"syscall"
)

// ErrPowerOff is what every call on a Mem returns once its power is cut.
var ErrPowerOff = fmt.Errorf("the power is off: %w", syscall.EIO)

// An OpKind names a method of FS or File.
type OpKind string

// The kinds of operation.
const (
	OpOpen     OpKind = "open"
	OpCreate   OpKind = "create"
	OpRemove   OpKind = "remove"
	OpRename   OpKind = "rename"
	OpMkdir    OpKind = "mkdir"
	OpList     OpKind = "list"
	OpSyncDir  OpKind = "syncdir"
	OpLock     OpKind = "lock"
	OpRead     OpKind = "read"
	OpWrite    OpKind = "write"
	OpSync     OpKind = "sync"
	OpSize     OpKind = "size"
	OpTruncate OpKind = "truncate"
	OpPunch    OpKind = "punch"
)

// An Op is a call on a Mem that is about to take effect.
type Op struct {
	Kind OpKind
	// Path is the present name of the file or folder.
	Path string
	// Data is the bytes of a write. It must not be kept.
	Data []byte
}

// faults is how a Mem misbehaves. It is guarded by Mem.mu.
type faults struct {
	intercept func(Op) error
	off       bool
	// If limited is set, the files together hold at most capacity bytes.
	limited  bool
	capacity int
}

// Intercept has fn called before each operation, in place of any earlier fn or
// BeforeSync. If it returns an error, such as syscall.EIO, the operation fails
// with that and has no effect. It may block, and may call Crash or CutPower.
//
// A File.Sync that fails so has the effect that it has on Linux. The blocks that
// were dirty can still be read, but count as clean: no later Sync stores them
// unless they are written again, and DropCache or a Crash loses them.
func (m *Mem) Intercept(fn func(Op) error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.intercept = fn
}

// BeforeSync intercepts each File.Sync, when a Crash has the most to lose.
func (m *Mem) BeforeSync(fn func()) {
	m.Intercept(func(op Op) error {
		if fn != nil && op.Kind == OpSync {
			fn()
		}
		return nil
	})
}

// CutPower fails every later call with ErrPowerOff. Crash tells what is left.
func (m *Mem) CutPower() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.off = true
}

// DropCache does what a remount or an eviction does: the blocks that a failed
// Sync left in the cache go back to what the disk has. Dirty blocks stay.
func (m *Mem) DropCache() {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, n := range m.names {
		n.dropCache()
	}
}

// SetRoom lets the files grow by so many bytes in all, and by what is removed.
// Beyond that a write stops short with ENOSPC. A negative room is no limit.
func (m *Mem) SetRoom(bytes int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.limited, m.capacity = bytes >= 0, m.used()+bytes
}

func (m *Mem) used() (bytes int) {
	for _, n := range m.names {
		bytes += n.size
	}
	return bytes
}

// largest returns the size that there is room for a file to have.
func (m *Mem) largest(n *inode) int {
	if !m.limited {
		return math.MaxInt
	}
	return n.size + max(m.capacity-m.used(), 0)
}

// do runs an operation under mu, unless a fault comes first.
func (m *Mem) do(op Op, run func() error) (err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if intercept := m.intercept; intercept != nil && !m.off {
		m.mu.Unlock()
		err = intercept(op)
		m.mu.Lock()
	}
	if m.off {
		err = ErrPowerOff
	}
	if err == nil {
		err = run()
	}
	if op.Kind == OpSync || op.Kind == OpSyncDir {
		err = syncError(err)
	}
	if err != nil {
		return &fs.PathError{Op: string(op.Kind), Path: op.Path, Err: err}
	}
	return nil
}

// Crash returns what a power cut would leave now: all that was synced, and a
// seeded choice of the other sectors and changes of name. m itself is unchanged.
func (m *Mem) Crash(seed uint64) *Mem {
	m.mu.Lock()
	defer m.mu.Unlock()
	rng := rand.New(rand.NewPCG(seed, 0))
	names := maps.Clone(m.syncedNames)
	for _, v := range m.unsynced {
		if rng.IntN(2) == 0 {
			v.apply(names)
		}
	}
	left := NewMem()
	left.dirs = maps.Clone(m.dirs)
	for _, name := range slices.Sorted(maps.Keys(names)) {
		left.names[name] = names[name].crash(rng)
		left.names[name].path.Store(&name)
	}
	left.syncedNames = maps.Clone(left.names)
	return left
}
