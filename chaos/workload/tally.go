package workload

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"redoubt/chaos/client"
	"redoubt/chaos/history"
)

// MySQL's numbers for the errors that contention or a fault explains.
const (
	diskFull        = 1021
	roleChanged     = 1053
	tableFull       = 1114
	lockWaitTimeout = 1205
	deadlock        = 1213
	unavailable     = 1297
	snapshotTooOld  = 1412
)

// noSuchTable is never explained, except to an eventual read.
const noSuchTable = 1146

var explained = []int{diskFull, roleChanged, tableFull, lockWaitTimeout, deadlock, unavailable, snapshotTooOld}

// A Second counts the calls that ended in one second of a run.
type Second struct {
	// Commits and Reads were acknowledged. Refused and Unknown count writers only.
	Commits, Reads, Refused, Unknown int
}

// Sum adds seconds up.
func Sum(seconds []Second) (total Second) {
	for _, s := range seconds {
		total.Commits += s.Commits
		total.Reads += s.Reads
		total.Refused += s.Refused
		total.Unknown += s.Unknown
	}
	return total
}

// A Tally counts calls and errors. Any goroutine may use it.
type Tally struct {
	mu      sync.Mutex
	seconds []Second
	// lastCommit is when the newest acknowledged commit began.
	lastCommit time.Duration
	errors     map[int]int
	findings   history.Findings
}

func newTally() *Tally { return &Tally{errors: map[int]int{}} }

// Seconds returns the counts so far, from the start of the run.
func (t *Tally) Seconds() []Second {
	t.mu.Lock()
	defer t.mu.Unlock()
	return slices.Clone(t.seconds)
}

// CommittedSince reports whether a commit that began after the given time has been acknowledged.
func (t *Tally) CommittedSince(start time.Duration) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.lastCommit > start
}

func (t *Tally) countCall(what intent, call history.Call) {
	t.mu.Lock()
	defer t.mu.Unlock()
	index := int(call.End / time.Second)
	for len(t.seconds) <= index {
		t.seconds = append(t.seconds, Second{})
	}
	switch second := &t.seconds[index]; {
	case what == reading && call.Outcome == history.Acknowledged:
		second.Reads++
	case what == reading:
	case call.Outcome == history.Acknowledged:
		second.Commits++
		t.lastCommit = max(t.lastCommit, call.Start)
	case call.Outcome == history.Refused:
		second.Refused++
	default:
		second.Unknown++
	}
}

// countError takes note of what a server sent. A lost connection is not counted.
func (t *Tally) countError(err error, via string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	number := client.ErrorNumber(err)
	if number != 0 {
		t.errors[number]++
	}
	if errors.Is(err, errMalformed) || number != 0 && !slices.Contains(explained, number) {
		t.findings.Add(history.UnexpectedError, "in second %d via %s: %v", len(t.seconds)-1, via, err)
	}
}

func (t *Tally) verdict() Verdict {
	t.mu.Lock()
	defer t.mu.Unlock()
	counts := []string{"errors by number:"}
	for _, number := range slices.Sorted(maps.Keys(t.errors)) {
		counts = append(counts, fmt.Sprintf("%d (%d)", number, t.errors[number]))
	}
	return Verdict{Checked: strings.Join(counts, " "), Findings: t.findings}
}
