//go:build !race

package buffer

import "golang.org/x/sys/unix"

// adviseHugePages spares a random page's first touch a walk of the page tables.
// A kernel that refuses loses only speed.
func adviseHugePages(arena []byte) { _ = unix.Madvise(arena, unix.MADV_HUGEPAGE) }
