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

// sysbenchCounts add up the rates that sysbench reports each second, so they are close but not exact.
type sysbenchCounts struct {
	// reports counts the seconds in which something committed.
	reports               int
	transactions, retries float64
	// failoverMessage is that of an error 1213 that was no real deadlock, if there was one. Such
	// errors cannot be counted apart, as sysbench does not print a message that repeats the last.
	failoverMessage string
}

// A sysbenchLog follows the output of a running sysbench.
type sysbenchLog struct {
	mu     sync.Mutex
	counts sysbenchCounts
	last   []string
}

var (
	reportLine  = regexp.MustCompile(`^\[ \d+s \] .* tps: (\d+\.\d+) .* err/s: (\d+\.\d+)`)
	retriedLine = regexp.MustCompile(`Ignoring error 1213 (.*), *$`)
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
	if retried := retriedLine.FindStringSubmatch(line); retried != nil && retried[1] != realDeadlock {
		l.counts.failoverMessage = retried[1]
	}
	report := reportLine.FindStringSubmatch(line)
	if report == nil {
		return
	}
	// The pattern has matched only numbers.
	transactions, _ := strconv.ParseFloat(report[1], 64)
	retries, _ := strconv.ParseFloat(report[2], 64)
	l.counts.transactions += transactions
	l.counts.retries += retries
	if transactions > 0 {
		l.counts.reports++
	}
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
