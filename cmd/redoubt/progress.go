package main

import (
	"fmt"
	"io"
	"time"

	"redoubt/node/backup"
)

// progressInterval keeps short work silent, and a log of long work short.
const progressInterval = 2 * time.Second

// showProgress returns a backup.Progress that prints a line now and then. unit
// puts a number of done in words.
func showProgress(to io.Writer, work string, unit func(int64) string) backup.Progress {
	due := time.Now().Add(progressInterval)
	return func(done, total int64) {
		if time.Now().Before(due) {
			return
		}
		due = time.Now().Add(progressInterval)
		line := fmt.Sprintf("%s: %s", work, unit(done))
		if total > 0 {
			line += fmt.Sprintf(" of %s (%d%%)", unit(total), 100*done/total)
		}
		_, _ = fmt.Fprintln(to, line) // The work matters more.
	}
}

func mebibytes(bytes int64) string { return fmt.Sprintf("%.1f MiB", float64(bytes)/(1<<20)) }
