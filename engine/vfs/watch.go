package vfs

import (
	"slices"
	"sync"
	"time"
)

// A Watched is an FS that can tell when its disk hangs. It times reads, writes,
// punches and syncs. Removing or emptying a large file may rightly take long.
type Watched struct {
	FS

	mu sync.Mutex
	// began holds the start of each operation in progress, and zero in free slots.
	began []time.Time
}

// Watch returns fs with its operations timed.
func Watch(fs FS) *Watched { return &Watched{FS: fs} }

// LongestWait returns the age of the oldest operation in progress, or zero.
func (w *Watched) LongestWait() (longest time.Duration) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, began := range w.began {
		if !began.IsZero() {
			longest = max(longest, time.Since(began))
		}
	}
	return longest
}

func (w *Watched) begin() (slot int) {
	now := time.Now()
	w.mu.Lock()
	defer w.mu.Unlock()
	if slot = slices.IndexFunc(w.began, time.Time.IsZero); slot < 0 {
		slot, w.began = len(w.began), append(w.began, now)
	}
	w.began[slot] = now
	return slot
}

func (w *Watched) end(slot int) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.began[slot] = time.Time{}
}

// Open implements FS.
func (w *Watched) Open(path string) (File, error) { return w.watch(w.FS.Open(path)) }

// Create implements FS.
func (w *Watched) Create(path string) (File, error) { return w.watch(w.FS.Create(path)) }

func (w *Watched) watch(file File, err error) (File, error) {
	if err != nil {
		return nil, err
	}
	return watchedFile{file, w}, nil
}

// SyncDir implements FS.
func (w *Watched) SyncDir(dir string) error {
	defer w.end(w.begin())
	return w.FS.SyncDir(dir)
}

type watchedFile struct {
	File
	fs *Watched
}

func (f watchedFile) ReadAt(p []byte, offset int64) (int, error) {
	defer f.fs.end(f.fs.begin())
	return f.File.ReadAt(p, offset)
}

func (f watchedFile) WriteAt(p []byte, offset int64) (int, error) {
	defer f.fs.end(f.fs.begin())
	return f.File.WriteAt(p, offset)
}

func (f watchedFile) Punch(offset, length int64) error {
	defer f.fs.end(f.fs.begin())
	return f.File.Punch(offset, length)
}

func (f watchedFile) Sync() error {
	defer f.fs.end(f.fs.begin())
	return f.File.Sync()
}
