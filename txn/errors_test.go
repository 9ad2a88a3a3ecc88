package txn

import (
	"errors"
	"syscall"
	"testing"

	"redoubt/engine/vfs"
)

func TestADiskThatStopsTheNodeEndsTransactionsAsAChangeOfRoleDoes(t *testing.T) {
	for kind, cause := range map[vfs.OpKind]error{vfs.OpSync: syscall.ENOSPC, vfs.OpWrite: syscall.EIO} {
		disk := vfs.NewMem()
		must(t, disk.MkdirAll("/"))
		disk.Intercept(func(op vfs.Op) error {
			if op.Kind == kind {
				return cause
			}
			return nil
		})
		if err := translate(vfs.WriteFileAtomic(disk, "/pages", []byte("x"))); !errors.Is(err, ErrClosed) {
			t.Errorf("a failed %s reaches a client as %v", kind, err)
		}
	}
}
