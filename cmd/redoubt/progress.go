package main

import (
	"fmt"
	"io"
	"time"

	"redoubt/node/backup"
)

// progressInterval keeps short work silent, and a log of long work short.
const progressInterval = 2 * time.Second

// progressLines prints a line now and then.
type progressLines struct {
	to io.Writer
	// unit puts a number of done in words.
	unit func(int64) string
	due  time.Time
}

func newProgressLines(to io.Writer, unit func(int64) string) *progressLines {
	return &progressLines{to: to, unit: unit, due: time.Now().Add(progressInterval)}
}

func (p *progressLines) show(work string, done, total int64) {
	if time.Now().Before(p.due) {
		return
	}
	p.due = time.Now().Add(progressInterval)
	line := fmt.Sprintf("%s: %s", work, p.unit(done))
	if total > 0 {
		line += fmt.Sprintf(" of %s (%d%%)", p.unit(total), 100*done/total)
	}
	_, _ = fmt.Fprintln(p.to, line) // The work matters more.
}

// showProgress returns a backup.Progress that prints such lines.
func showProgress(to io.Writer, work string, unit func(int64) string) backup.Progress {
	lines := newProgressLines(to, unit)
	return func(done, total int64) { lines.show(work, done, total) }
}

func mebibytes(bytes int64) string { return fmt.Sprintf("%.1f MiB", float64(bytes)/(1<<20)) }
