package bench

import (
	"bufio"
	"context"
	"errors"
	"io"
	"regexp"
	"strconv"
	"sync"

	"redoubt/chaos/testbed"
)

const (
	// realDeadlock is the message of an error 1213 that transactions caused each other.
	realDeadlock = "Deadlock found when trying to get lock; try restarting transaction"
	quotedLines  = 10
)

type sysbenchCounts struct {
	// reports counts the seconds in which something committed.
	reports      int
	transactions float64
	// The errors 1213 are either real deadlocks or caused by failovers.
	deadlocks, failovers int
	failoverMessage      string
}

// A sysbenchLog follows the output of a running sysbench.
type sysbenchLog struct {
	mu     sync.Mutex
	counts sysbenchCounts
	last   []string
	// repeated is the count that the last line added to, if any.
	repeated *int
}

var (
	reportLine   = regexp.MustCompile(`^\[ \d+s \] .* tps: ([\d.]+)`)
	retriedLine  = regexp.MustCompile(`Ignoring error 1213 (.*), *$`)
	repeatedLine = regexp.MustCompile(`^\(last message repeated (\d+) times\)`)
)

func (l *sysbenchLog) read(output io.Reader) {
	for lines := bufio.NewScanner(output); lines.Scan(); {
		l.add(lines.Text())
	}
}

func (l *sysbenchLog) add(line string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.last = append(l.last[max(0, len(l.last)-quotedLines):], line)
	if report := reportLine.FindStringSubmatch(line); report != nil {
		if rate, _ := strconv.ParseFloat(report[1], 64); rate > 0 {
			l.counts.reports++
			l.counts.transactions += rate
		}
		return
	}
	if repeat := repeatedLine.FindStringSubmatch(line); repeat != nil && l.repeated != nil {
		times, _ := strconv.Atoi(repeat[1]) // It has only digits.
		*l.repeated += times
		return
	}
	retried := retriedLine.FindStringSubmatch(line)
	switch {
	case retried == nil:
		l.repeated = nil
		return
	case retried[1] == realDeadlock:
		l.repeated = &l.counts.deadlocks
	default:
		l.repeated, l.counts.failoverMessage = &l.counts.failovers, retried[1]
	}
	*l.repeated++
}

func (l *sysbenchLog) reports() int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.counts.reports
}

// awaitProgress waits for commits in a second that began after the call, as the second from now did.
func (l *sysbenchLog) awaitProgress(ctx context.Context) error {
	enough := l.reports() + 2
	return testbed.Await(ctx, func(context.Context) error {
		if l.reports() < enough {
			return errors.New("sysbench commits nothing")
		}
		return nil
	})
}
