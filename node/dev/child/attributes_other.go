//go:build !linux

package child

import "syscall"

// attributes leaves the child in its parent's process group. Only Linux can tie it to the
// parent's life; elsewhere it at least gets the terminal's signals.
func attributes() *syscall.SysProcAttr { return nil }
