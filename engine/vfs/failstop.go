package vfs

import "sync/atomic"

// FailStop returns fs, except that no file can be opened once a file's sync has
// failed. The process must stop then, even if nobody saw the error: the system's
// cache shows writes that the disk lacks, and only recovery stores those again.
func FailStop(fs FS) FS { return &failStop{FS: fs} }

type failStop struct {
	FS
	failure atomic.Pointer[error]
}

func (f *failStop) Open(path string) (File, error)   { return f.watch(f.FS.Open, path) }
func (f *failStop) Create(path string) (File, error) { return f.watch(f.FS.Create, path) }

func (f *failStop) watch(open func(string) (File, error), path string) (File, error) {
	if failure := f.failure.Load(); failure != nil {
		return nil, *failure
	}
	file, err := open(path)
	if err != nil {
		return nil, err
	}
	return failStopFile{file, f}, nil
}

type failStopFile struct {
	File
	fs *failStop
}

func (f failStopFile) Sync() error {
	err := f.File.Sync()
	if err != nil {
		f.fs.failure.Store(new(err))
	}
	return err
}
