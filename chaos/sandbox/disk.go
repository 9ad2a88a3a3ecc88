package sandbox

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"golang.org/x/sys/unix"
)

const (
	// diskBytes is only a limit: a disk takes as much memory as it holds.
	diskBytes = 4 << 30
	// metadataBytes is the start of a disk, into which formatOptions pack the bitmaps, the inodes
	// and the journal. Files lie after it.
	metadataBytes = 34 << 20
)

var formatOptions = []string{
	"-q", "-m", "0", "-b", "4096", "-N", "4096", "-J", "size=32", "-O", "^resize_inode,sparse_super2",
	"-E", "packed_meta_blocks=1,num_backup_sb=0,lazy_itable_init=0,lazy_journal_init=1",
}

// A Disk is one node's file system: ext4 on a loop device, whose image is kept in memory. So
// there is a real cache between the node and what is stored, and the two can differ.
type Disk struct {
	// root is a tmpfs that holds the image and its mount point.
	root  string
	syncs *syncGate
}

// NewDisk makes a disk in a folder, which it makes too. Its node must be started by its Launcher.
func (*Sandbox) NewDisk(ctx context.Context, root string) (*Disk, error) {
	if err := os.MkdirAll(root, 0o700); err != nil {
		return nil, err
	}
	if err := run(ctx, "", "mount", "--no-mtab", "-t", "tmpfs", "-o", fmt.Sprintf("size=%d", diskBytes), "--", "chaos", root); err != nil {
		return nil, err
	}
	d := &Disk{root: root}
	if err := errors.Join(os.Mkdir(d.mountPoint(), 0o700), os.WriteFile(d.image(), nil, 0o600), os.Truncate(d.image(), diskBytes)); err != nil {
		return nil, err
	}
	if err := run(ctx, "", "mkfs.ext4", append(formatOptions, d.image())...); err != nil {
		return nil, err
	}
	if err := d.mount(ctx); err != nil {
		return nil, err
	}
	var err error
	d.syncs, err = startSyncGate(d.failWriteback)
	return d, err
}

// Dir returns the place for the node's data folder.
func (d *Disk) Dir() string { return filepath.Join(d.mountPoint(), "data") }

func (d *Disk) image() string { return filepath.Join(d.root, "image") }

func (d *Disk) mountPoint() string { return filepath.Join(d.root, "mount") }

func (d *Disk) filler() string { return filepath.Join(d.mountPoint(), "filler") }

func (d *Disk) delayFile() string { return filepath.Join(d.root, "delay") }

// mount has blocks allocated by each write. If writeback did that, it would retry for as long as
// failWriteback keeps it from the file's extent tree, and could not be killed.
func (d *Disk) mount(ctx context.Context) error {
	return run(ctx, "", "mount", "--no-mtab", "-t", "ext4", "-o", "loop,nodelalloc,discard,errors=continue", "--", d.image(), d.mountPoint())
}

func unmount(ctx context.Context, dir string) error {
	return run(ctx, "", "umount", "--no-mtab", "--", dir)
}

// Remount empties the cache, as a reboot does. The node must be down.
func (d *Disk) Remount(ctx context.Context) error {
	if err := unmount(ctx, d.mountPoint()); err != nil {
		return err
	}
	return d.mount(ctx)
}

// Launcher returns the words to put before the node's command line.
func (d *Disk) Launcher() []string {
	return []string{selfPath, LaunchCommand, d.syncs.address(), "env", "REDOUBT_SLOW_DISK=" + d.delayFile()}
}

// Fill takes all of the free space, so that the kernel refuses writes with ENOSPC.
func (d *Disk) Fill() error {
	filler, err := os.Create(d.filler())
	if err != nil {
		return err
	}
	// Space that is allocated and not written takes no memory. What a call takes before it fails stays taken.
	err = unix.Fallocate(int(filler.Fd()), 0, 0, diskBytes)
	if errors.Is(err, unix.ENOSPC) {
		err = nil
	}
	return errors.Join(err, filler.Close())
}

// Free undoes Fill.
func (d *Disk) Free() error {
	// The blocks of a deleted file are free only once the journal has been committed.
	if err := os.Remove(d.filler()); err != nil {
		return err
	}
	dir, err := os.Open(d.mountPoint())
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}

// SetDelay adds a delay to each of the node's reads and writes. Only a redoubt_faults build heeds it.
func (d *Disk) SetDelay(delay time.Duration) error {
	if delay == 0 {
		return os.Remove(d.delayFile())
	}
	return os.WriteFile(d.delayFile(), []byte(delay.String()), 0o600)
}

// SetSyncDelay makes each of the node's syncs take so much longer, those that now wait included.
func (d *Disk) SetSyncDelay(delay time.Duration) { d.syncs.setDelay(delay) }

// FailSync makes one sync fail with EIO: the next that has something to write, of a file in the
// data folder that fits a pattern. As after any such failure, Linux goes on showing the bytes that
// it has not stored. The caller must call await, which returns once the sync has failed.
func (d *Disk) FailSync(pattern string) (await func(context.Context) error) {
	return d.syncs.failNext(func(path string) bool {
		inFolder, _ := filepath.Rel(d.Dir(), path) // A path that is elsewhere does not fit.
		fits, _ := filepath.Match(pattern, inFolder)
		return fits
	})
}

// failWriteback has the kernel write a file's changed pages while the device refuses them, and
// reports whether any were lost. The kernel tells of that at the next sync by each who has the
// file open. To refuse them, the device is cut short for a moment. The journal is not affected, so
// the file system stays writable.
func (d *Disk) failWriteback(file *os.File) (lost bool, err error) {
	device, err := openDevice(file)
	if err != nil {
		return false, err
	}
	defer func() { err = errors.Join(err, device.Close()) }()
	if err := limitSize(device, metadataBytes); err != nil {
		return false, err
	}
	lost = unix.SyncFileRange(int(file.Fd()), 0, 0, unix.SYNC_FILE_RANGE_WRITE_AND_WAIT) != nil
	return lost, limitSize(device, diskBytes)
}

// openDevice opens the block device that holds a file.
func openDevice(file *os.File) (*os.File, error) {
	var stat unix.Stat_t
	if err := unix.Fstat(int(file.Fd()), &stat); err != nil {
		return nil, err
	}
	entry, err := os.Readlink(fmt.Sprintf("/sys/dev/block/%d:%d", unix.Major(stat.Dev), unix.Minor(stat.Dev)))
	if err != nil {
		return nil, err
	}
	return os.OpenFile(filepath.Join("/dev", filepath.Base(entry)), os.O_RDWR, 0)
}

// limitSize changes how much of its image a loop device shows.
func limitSize(device *os.File, bytes uint64) error {
	status, err := unix.IoctlLoopGetStatus64(int(device.Fd()))
	if err == nil {
		status.Sizelimit = bytes
		err = unix.IoctlLoopSetStatus64(int(device.Fd()), status)
	}
	if err != nil {
		return fmt.Errorf("resize %s: %w", device.Name(), err)
	}
	return nil
}

// Save copies the data folder, if there is one, to another place.
func (d *Disk) Save(to string) error {
	if _, err := os.Stat(d.Dir()); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return os.CopyFS(to, os.DirFS(d.Dir()))
}

// Close throws the disk away. Its node must have ended.
func (d *Disk) Close(ctx context.Context) error {
	if err := errors.Join(d.syncs.close(), unmount(ctx, d.mountPoint())); err != nil {
		return err
	}
	// The loop device lets go of the image a little later.
	if err := unix.Unmount(d.root, unix.MNT_DETACH); err != nil {
		return fmt.Errorf("unmount %s: %w", d.root, err)
	}
	return os.Remove(d.root)
}
