//go:build !race

package buffer

import (
	"fmt"

	"golang.org/x/sys/unix"
)

// allocateArena maps the frames outside the Go heap. Inside it they would
// count toward the collector's goal, and let garbage grow as large as the pool.
func allocateArena(size int) ([]byte, error) {
	arena, err := unix.Mmap(-1, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err != nil {
		return nil, fmt.Errorf("cannot allocate a buffer pool of %d bytes: %w", size, err)
	}
	adviseHugePages(arena)
	return arena, nil
}

func freeArena(arena []byte) error { return unix.Munmap(arena) }
