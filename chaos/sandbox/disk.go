package sandbox

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"time"
)

const (
	// diskBytes is only a limit: a tmpfs takes as much memory as it holds.
	diskBytes = 4 << 30
	// fillerBytes leaves room for what a node writes while its disk is being shrunk.
	fillerBytes = 64 << 20
)

// A Disk is a file system in memory for one node.
type Disk struct{ root string }

// NewDisk mounts a disk on a folder, which it makes.
func (*Sandbox) NewDisk(ctx context.Context, root string) (*Disk, error) {
	if err := os.MkdirAll(root, 0o700); err != nil {
		return nil, err
	}
	return &Disk{root}, run(ctx, "", "mount", "--no-mtab", "-t", "tmpfs", "-o", fmt.Sprintf("size=%d", diskBytes), "--", "chaos", root)
}

// Dir returns the place for the node's data folder.
func (d *Disk) Dir() string { return filepath.Join(d.root, "data") }

func (d *Disk) filler() string { return filepath.Join(d.root, "filler") }

func (d *Disk) delayFile() string { return d.root + ".delay" }

// Fill takes all of the free space, so that the kernel refuses writes with ENOSPC.
func (d *Disk) Fill(ctx context.Context) error {
	var stat syscall.Statfs_t
	if err := syscall.Statfs(d.root, &stat); err != nil {
		return err
	}
	if err := d.resize(ctx, int64(stat.Blocks-stat.Bfree)*stat.Bsize+fillerBytes); err != nil {
		return err
	}
	filler, err := os.Create(d.filler())
	if err != nil {
		return err
	}
	for block := make([]byte, 1<<20); err == nil; {
		_, err = filler.Write(block)
	}
	if errors.Is(err, syscall.ENOSPC) {
		err = nil
	}
	return errors.Join(err, filler.Close())
}

// Free undoes Fill.
func (d *Disk) Free(ctx context.Context) error {
	return errors.Join(d.resize(ctx, diskBytes), os.Remove(d.filler()))
}

func (d *Disk) resize(ctx context.Context, bytes int64) error {
	return run(ctx, "", "mount", "--no-mtab", "-o", fmt.Sprintf("remount,size=%d", bytes), "--", d.root)
}

// Environment returns the variable by which a redoubt_faults build learns of SetDelay.
func (d *Disk) Environment() string { return "REDOUBT_SLOW_DISK=" + d.delayFile() }

// SetDelay adds a delay to each of the node's reads and writes.
func (d *Disk) SetDelay(delay time.Duration) error {
	if delay == 0 {
		return os.Remove(d.delayFile())
	}
	return os.WriteFile(d.delayFile(), []byte(delay.String()), 0o600)
}

// Save copies the data folder, if there is one, to a place that outlasts the sandbox.
func (d *Disk) Save(to string) error {
	if _, err := os.Stat(d.Dir()); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return os.CopyFS(to, os.DirFS(d.Dir()))
}

// Close throws the disk away. Its node must have ended.
func (d *Disk) Close(ctx context.Context) error {
	if err := run(ctx, "", "umount", "--no-mtab", "--", d.root); err != nil {
		return err
	}
	return os.Remove(d.root)
}
