package vfs

import (
	"errors"
	"io"
	"maps"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"syscall"
)

const (
	// sectorSize is the unit in which a power cut keeps or loses a write.
	sectorSize = 512
	blockSize  = 8 * sectorSize
)

// A block is never changed once a file has it, so that a Crash can share it.
type block [blockSize]byte

// zeros is the block of a hole.
var zeros = new(block)

// An inode is a file's contents, and what it takes to go back to its last Sync.
type inode struct {
	// path is its latest name.
	path atomic.Pointer[string]
	// blocks hold zeros from size on.
	blocks           []*block
	size, syncedSize int
	unsynced         []change
	// dropped holds what the disk has of each block that a failed Sync left
	// clean in the cache. No such block has an unsynced change.
	dropped map[int]*block
}

// A change is a write or a truncation within one block.
type change struct {
	index int
	// before is what a power cut leaves if the change does not reach the disk.
	before *block
	// kept is how much of the block a truncation left, and blockSize for a write.
	kept int
}

// overwrite puts data at an offset within a block, and with cut clears what follows.
func (n *inode) overwrite(index, offset int, data []byte, cut bool) (written int) {
	c, after := change{index: index, before: n.blocks[index], kept: blockSize}, new(block)
	if cut {
		c.kept = offset
	}
	copy(after[:], c.before[:c.kept])
	written = copy(after[offset:], data)
	if stored := n.dropped[index]; stored != nil {
		// The whole block is dirty again, with the bytes that were dropped.
		c.before = stored
		delete(n.dropped, index)
	}
	n.blocks[index], n.unsynced = after, append(n.unsynced, c)
	return written
}

func (n *inode) write(data []byte, at int) {
	n.grow(at + len(data))
	for end := at + len(data); at < end; {
		at += n.overwrite(at/blockSize, at%blockSize, data[len(data)-(end-at):], false)
	}
}

func (n *inode) grow(size int) {
	for n.size = max(n.size, size); len(n.blocks)*blockSize < size; {
		n.blocks = append(n.blocks, zeros)
	}
}

func (n *inode) truncate(size int) {
	for at := size; at < n.size; at += blockSize - at%blockSize {
		n.overwrite(at/blockSize, at%blockSize, nil, true)
	}
	n.grow(size)
	n.size = size
}

// punch is a write of zeros, after which the blocks that it covers whole are holes.
func (n *inode) punch(at, end int) {
	for end = min(end, n.size); at < end; {
		index, offset := at/blockSize, at%blockSize
		written := n.overwrite(index, offset, zeros[:min(end-at, blockSize)], false)
		if written == blockSize {
			n.blocks[index] = zeros
		}
		at += written
	}
}

// crash returns what a power cut would leave. Each sector stops at any one of
// its versions since the last Sync, whatever its neighbours do, and the size
// stops anywhere between the synced one and the present one.
func (n *inode) crash(rng *rand.Rand) *inode {
	// Losing all and losing nothing are as telling as any mixture.
	share := min(max(1.4*rng.Float64()-0.2, 0), 1)
	size := n.size
	if rng.Float64() >= share {
		size = n.syncedSize
		if grown := n.size - size; grown > 0 && rng.IntN(2) == 0 {
			size = max(size, (size+rng.IntN(grown))/sectorSize*sectorSize)
		}
	}
	left := &inode{blocks: slices.Clone(n.blocks), size: len(n.blocks) * blockSize}
	for index, stored := range n.dropped {
		left.blocks[index] = stored
	}
	reached := map[int]bool{}
	for _, c := range slices.Backward(n.unsynced) {
		mixed := *left.blocks[c.index]
		for at := 0; at < blockSize; at += sectorSize {
			sector := c.index*blockSize + at
			if reached[sector] = reached[sector] || rng.Float64() < share; !reached[sector] {
				copy(mixed[at:at+sectorSize], c.before[at:])
			}
		}
		if mixed != *left.blocks[c.index] {
			left.blocks[c.index] = &mixed
		}
	}
	left.truncate(size)
	left.sync()
	return left
}

func (n *inode) sync() {
	n.blocks, n.syncedSize, n.unsynced = n.blocks[:(n.size+blockSize-1)/blockSize], n.size, nil
}

// failSync does what Linux does when it cannot write a file's dirty blocks: it
// keeps them in the cache and marks them clean. A truncation is not a dirty
// block, so it still takes effect.
func (n *inode) failSync() {
	if n.dropped == nil {
		n.dropped = map[int]*block{}
	}
	for _, c := range n.unsynced {
		if n.dropped[c.index] == nil {
			n.dropped[c.index] = c.before
		}
		if c.kept < blockSize {
			truncated := new(block)
			copy(truncated[:], n.dropped[c.index][:c.kept])
			n.dropped[c.index] = truncated
		}
	}
	maps.DeleteFunc(n.dropped, func(index int, stored *block) bool { return *stored == *n.blocks[index] })
	n.unsynced = nil
}

func (n *inode) dropCache() {
	for index, stored := range n.dropped {
		n.blocks[index] = stored
	}
	n.dropped = nil
}

type memFile struct {
	fs *Mem
	*inode
}

func (f memFile) op(kind OpKind) Op { return Op{Kind: kind, Path: *f.path.Load()} }

func (f memFile) ReadAt(p []byte, offset int64) (n int, err error) {
	err = f.fs.do(f.op(OpRead), func() error {
		for at := int(offset); n < len(p) && at < f.size; at = int(offset) + n {
			n += copy(p[n:min(len(p), n+f.size-at)], f.blocks[at/blockSize][at%blockSize:])
		}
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
		if n = max(min(len(p), f.fs.largest(f.inode)-int(offset)), 0); n > 0 {
			f.write(p[:n], int(offset))
		}
		if n < len(p) {
			return syscall.ENOSPC
		}
		return nil
	})
	return n, err
}

func (f memFile) Sync() error {
	err := f.fs.do(f.op(OpSync), func() error {
		f.sync()
		return nil
	})
	if err != nil && !errors.Is(err, ErrPowerOff) {
		f.fs.mu.Lock()
		defer f.fs.mu.Unlock()
		f.failSync()
	}
	return err
}

func (f memFile) Size() (size int64, err error) {
	err = f.fs.do(f.op(OpSize), func() error {
		size = int64(f.size)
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

func (f memFile) Punch(offset, length int64) error {
	return f.fs.do(f.op(OpPunch), func() error {
		f.punch(int(offset), int(offset+length))
		return nil
	})
}

func (f memFile) Allocated() (bytes int64, err error) {
	err = f.fs.do(f.op(OpSize), func() error {
		for i, b := range f.blocks {
			if b != zeros && i*blockSize < f.size {
				bytes += blockSize
			}
		}
		return nil
	})
	return bytes, err
}

func (memFile) Close() error { return nil }
