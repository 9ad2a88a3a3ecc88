//go:build redoubt_faults

package vfs

import (
	"os"
	"sync/atomic"
	"time"
)

// A test build has a disk that can be slowed from outside. REDOUBT_SLOW_DISK
// names a file, and while that holds a duration such as "20ms", every read and
// write takes so much longer.
var slowDisk = delayFile{path: os.Getenv("REDOUBT_SLOW_DISK")}

const delayLifetime = 50 * time.Millisecond

type delayFile struct {
	path string
	last atomic.Pointer[delayReading]
}

type delayReading struct {
	delay time.Duration
	taken time.Time
}

func (d *delayFile) wait() {
	if d.path == "" {
		return
	}
	reading := d.last.Load()
	if reading == nil || time.Since(reading.taken) > delayLifetime {
		reading = &delayReading{taken: time.Now()}
		// A file that is missing or half written means no delay.
		if text, err := os.ReadFile(d.path); err == nil {
			reading.delay, _ = time.ParseDuration(string(text))
		}
		d.last.Store(reading)
	}
	time.Sleep(reading.delay)
}

func (f osFile) ReadAt(p []byte, offset int64) (int, error) {
	slowDisk.wait()
	return f.File.ReadAt(p, offset)
}

func (f osFile) WriteAt(p []byte, offset int64) (int, error) {
	slowDisk.wait()
	return f.File.WriteAt(p, offset)
}
