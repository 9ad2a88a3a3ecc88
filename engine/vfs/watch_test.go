package vfs

import (
	"testing"
	"testing/synctest"
	"time"
)

func TestWatchedTellsHowLongItsOldestOperationHasWaited(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		disk := NewMem()
		watched := Watch(disk)
		must(t, watched.MkdirAll("d"))
		file, err := watched.Create("d/f")
		must(t, err)
		resume := make(chan struct{})
		disk.BeforeSync(func() { <-resume })
		go file.Sync() //nolint:errcheck // Only its time matters.
		time.Sleep(5 * time.Second)
		// Other operations come and go meanwhile.
		_, err = file.WriteAt([]byte("x"), 0)
		must(t, err)
		if wait := watched.LongestWait(); wait != 5*time.Second {
			t.Errorf("a sync that has hung for 5 s shows as %v", wait)
		}
		close(resume)
		synctest.Wait()
		if wait := watched.LongestWait(); wait != 0 {
			t.Errorf("an idle disk shows a wait of %v", wait)
		}
	})
}
