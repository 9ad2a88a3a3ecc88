package vfs

import (
	"errors"

	"golang.org/x/sys/unix"
)

// Sync leaves out the file's times, which would cost a journal commit.
func (f osFile) Sync() error { return syncError(f.call("sync", unix.Fdatasync)) }

func (f osFile) Punch(offset, length int64) error {
	err := f.call("punch", func(fd int) error {
		return unix.Fallocate(fd, unix.FALLOC_FL_PUNCH_HOLE|unix.FALLOC_FL_KEEP_SIZE, offset, length)
	})
	// Some file systems and sandboxes refuse in other words than EOPNOTSUPP or ENOSYS.
	if errors.Is(err, unix.EINVAL) || errors.Is(err, unix.EPERM) {
		return errors.Join(errors.ErrUnsupported, err)
	}
	return err
}
