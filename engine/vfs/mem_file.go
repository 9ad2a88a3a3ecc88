package vfs

import (
	"io"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"syscall"
)

// sectorSize is the unit in which a power cut keeps or loses a write.
const sectorSize = 512

// An inode is a file's contents, and what it takes to go back to its last Sync.
type inode struct {
	// path is its latest name.
	path       atomic.Pointer[string]
	data       []byte
	syncedSize int
	unsynced   []change
}

// A change is a write or a truncation of the sectors from first up to end.
type change struct {
	first, end int
	// before is what they held, short of any that lay beyond the file's end.
	before []byte
}

// remember precedes a change of the bytes from start up to end.
func (n *inode) remember(start, end int) {
	c := change{first: start / sectorSize, end: (end + sectorSize - 1) / sectorSize}
	c.before = slices.Clone(n.data[min(c.first*sectorSize, len(n.data)):min(c.end*sectorSize, len(n.data))])
	n.unsynced = append(n.unsynced, c)
}

func (n *inode) truncate(size int) {
	if size < len(n.data) {
		n.remember(size, len(n.data))
	}
	n.data = resize(n.data, size)
}

// crash returns what a power cut would leave. Each sector stops at any one of
// its versions since the last Sync, whatever its neighbours do, and the size
// stops anywhere between the synced one and the present one.
func (n *inode) crash(rng *rand.Rand) *inode {
	// Losing all and losing nothing are as telling as any mixture.
	share := min(max(1.4*rng.Float64()-0.2, 0), 1)
	size := len(n.data)
	if rng.Float64() >= share {
		size = n.syncedSize
		if grown := len(n.data) - size; grown > 0 && rng.IntN(2) == 0 {
			size = max(size, (size+rng.IntN(grown))/sectorSize*sectorSize)
		}
	}
	data := make([]byte, size)
	copy(data, n.data)
	reached := map[int]bool{}
	for _, c := range slices.Backward(n.unsynced) {
		for sector := c.first; sector < c.end && sector*sectorSize < size; sector++ {
			if reached[sector] = reached[sector] || rng.Float64() < share; !reached[sector] {
				bytes := data[sector*sectorSize : min((sector+1)*sectorSize, size)]
				clear(bytes[copy(bytes, c.before[min((sector-c.first)*sectorSize, len(c.before)):]):])
			}
		}
	}
	return &inode{data: data, syncedSize: size}
}

func resize(data []byte, size int) []byte {
	if size <= len(data) {
		return data[:size]
	}
	return append(data, make([]byte, size-len(data))...)
}

type memFile struct {
	fs *Mem
	*inode
}

func (f memFile) op(kind OpKind) Op { return Op{Kind: kind, Path: *f.path.Load()} }

func (f memFile) ReadAt(p []byte, offset int64) (n int, err error) {
	err = f.fs.do(f.op(OpRead), func() error {
		n = copy(p, f.data[min(int(offset), len(f.data)):])
		return nil
	})
	if err == nil && n < len(p) {
		return n, io.EOF
	}
	return n, err
}

// WriteAt writes as much as there is room for.
func (f memFile) WriteAt(p []byte, offset int64) (n int, err error) {
	op := f.op(OpWrite)
	op.Data = p
	err = f.fs.do(op, func() error {
		start := int(offset)
		if end := start + min(len(p), f.fs.largest(f.inode)-start); end > start {
			f.remember(start, end)
			f.data = resize(f.data, max(len(f.data), end))
			n = copy(f.data[start:end], p)
		}
		if n < len(p) {
			return syscall.ENOSPC
		}
		return nil
	})
	return n, err
}

func (f memFile) Sync() error {
	return f.fs.do(f.op(OpSync), func() error {
		f.syncedSize, f.unsynced = len(f.data), nil
		return nil
	})
}

func (f memFile) Size() (size int64, err error) {
	err = f.fs.do(f.op(OpSize), func() error {
		size = int64(len(f.data))
		return nil
	})
	return size, err
}

func (f memFile) Truncate(size int64) error {
	return f.fs.do(f.op(OpTruncate), func() error {
		if int(size) > f.fs.largest(f.inode) {
			return syscall.ENOSPC
		}
		f.truncate(int(size))
		return nil
	})
}

func (memFile) Close() error { return nil }
