package budget

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"

	"redoubt/sql/sqlerr"
)

// DiskVariable names the system variable that holds a Disk's limit.
const DiskVariable = "redoubt_temp_disk"

// filePrefix begins the name that a temporary file has between its creation and its unlinking.
const filePrefix = "redoubt-spill-"

// A Disk is the space that all statements of a node share for temporary files. It is safe for concurrent use.
//
// Two things bound it. The files together stay under a limit. And they leave a part of the file
// system free, because the log must be able to refill its reserve or the node takes no writes.
type Disk struct {
	dir         string
	limit, used atomic.Int64
	// measure returns the free and the total bytes of the file system.
	measure func(dir string) (free, total int64, err error)

	files, tables, mergePasses, written atomic.Uint64
}

// NewDisk returns the temporary space in a folder, which is the system's own if dir is empty.
// It removes the empty files that a crash can leave there.
func NewDisk(dir string, limit int64) (*Disk, error) {
	d := &Disk{dir: cmp.Or(dir, os.TempDir()), measure: measureFileSystem}
	d.limit.Store(limit)
	entries, err := os.ReadDir(d.dir)
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), filePrefix) {
			_ = os.Remove(filepath.Join(d.dir, entry.Name())) // In a shared folder it may be another user's.
		}
	}
	return d, err
}

func measureFileSystem(dir string) (free, total int64, err error) {
	var info syscall.Statfs_t
	err = syscall.Statfs(dir, &info)
	return int64(info.Bavail * uint64(info.Bsize)), int64(info.Blocks * uint64(info.Bsize)), err
}

// SetLimit changes the limit. Files that are past a lower one can no longer grow.
func (d *Disk) SetLimit(limit int64) { d.limit.Store(limit) }

// DiskStats are a Disk's counts since the node started.
type DiskStats struct {
	// Files counts all temporary files, and Tables the sets of rows or keys that have gone to one, other than for ORDER BY.
	Files, Tables uint64
	// MergePasses counts how often a sort has read all its runs.
	MergePasses uint64
	// Used is the bytes that the files hold now, and Written is all that they have held.
	Used, Written uint64
}

// Stats returns the counts.
func (d *Disk) Stats() DiskStats {
	return DiskStats{
		Files: d.files.Load(), Tables: d.tables.Load(), MergePasses: d.mergePasses.Load(),
		Used: uint64(d.used.Load()), Written: d.written.Load(),
	}
}

// take counts bytes by which a file is about to grow.
func (d *Disk) take(bytes int64) error {
	if err := d.requireFree(bytes, 1); err != nil {
		return err
	}
	if limit := d.limit.Load(); d.used.Add(bytes) > limit {
		d.used.Add(-bytes)
		return sqlerr.New(sqlerr.TableFull,
			"The temporary files of this node would pass the %d bytes of '%s'. Select fewer rows, add an index, or raise the variable.", limit, DiskVariable)
	}
	d.written.Add(uint64(bytes))
	return nil
}

// The part of a file system that is left free is a tenth, within these bounds.
const (
	leastLeftFree = 64 << 20
	mostLeftFree  = 1 << 30
)

// requireFree fails unless, after more bytes, the file system has the part that is left free, divided by divisor.
func (d *Disk) requireFree(more, divisor int64) error {
	free, total, err := d.measure(d.dir)
	if err != nil {
		return fileError(err)
	}
	if leftFree := min(max(total/10, leastLeftFree), mostLeftFree); free-more < leftFree/divisor {
		return sqlerr.New(sqlerr.TableFull,
			"The disk is too full for this statement's temporary files, which leave %d bytes free for the log. Select fewer rows, add an index, or make room.", leftFree)
	}
	return nil
}

func fileError(err error) error {
	if errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) {
		return sqlerr.New(sqlerr.TableFull, "The disk has no room for this statement's temporary files: %v", err)
	}
	return sqlerr.New(sqlerr.CantCreateFile, "Can't use a temporary file: %v", err)
}

// A File is a temporary file of one statement. It has no name, so the system frees it even after a crash.
type File struct {
	owner *Budget
	file  *os.File
	size  int64
	// unchecked counts the bytes that have been read since the last look at the free space.
	unchecked int
}

// NewFile makes an empty file, which lasts until it is closed or the statement ends.
func (b *Budget) NewFile() (*File, error) {
	if b == nil || b.disk == nil {
		return nil, fileError(errors.New("there is no folder for it"))
	}
	file, err := os.CreateTemp(b.disk.dir, filePrefix)
	if err != nil {
		return nil, fileError(err)
	}
	// A node that starts in the same folder may have removed it first.
	if err := os.Remove(file.Name()); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fileError(errors.Join(err, file.Close()))
	}
	f := &File{owner: b, file: file}
	if b.files == nil {
		b.files = map[*File]struct{}{}
	}
	b.files[f] = struct{}{}
	b.disk.files.Add(1)
	return f, nil
}

// CountTable notes that the file holds what MySQL would put in a temporary table.
func (f *File) CountTable() { f.owner.disk.tables.Add(1) }

// CountMergePass notes that the sorted runs in the file are being merged.
func (f *File) CountMergePass() { f.owner.disk.mergePasses.Add(1) }

// Write stores bytes at an offset, which is at most the file's size.
func (f *File) Write(data []byte, offset int64) error {
	if end := offset + int64(len(data)); end > f.size {
		if err := f.owner.disk.take(end - f.size); err != nil {
			return err
		}
		f.size = end
	}
	if _, err := f.file.WriteAt(data, offset); err != nil {
		return fileError(err)
	}
	return nil
}

// Read fills data from an offset. It fails once other files have taken half of what should
// be left free, so that a statement which only reads its files also gives way to the log.
func (f *File) Read(data []byte, offset int64) error {
	const checkAfter = 1 << 20
	if f.unchecked += len(data); f.unchecked >= checkAfter {
		f.unchecked = 0
		if err := f.owner.disk.requireFree(0, 2); err != nil {
			return err
		}
	}
	if _, err := f.file.ReadAt(data, offset); err != nil {
		return fileError(err)
	}
	return nil
}

// Close frees the file, unless that has been done. A nil file is closed already.
func (f *File) Close() {
	if f == nil || f.file == nil {
		return
	}
	_ = f.file.Close() // Nothing in it is needed any more.
	f.file = nil
	f.owner.disk.used.Add(-f.size)
	delete(f.owner.files, f)
}

// CloseFiles frees the files that a statement has left open, as one that panics does.
func (b *Budget) CloseFiles() {
	for f := range b.files {
		f.Close()
	}
}
