package bench

import (
	"testing"
	"time"
)

func TestTheOutageIsTheLongestGapThatEndsAfterTheSignal(t *testing.T) {
	at := func(ms int64) time.Time { return time.UnixMilli(ms) }
	// The commit at 1002 was on its way when the signal came.
	from, to := longestGap([]time.Time{at(0), at(999), at(1002), at(1500), at(1510)}, at(1000))
	if !from.Equal(at(1002)) || !to.Equal(at(1500)) {
		t.Errorf("got %d to %d", from.UnixMilli(), to.UnixMilli())
	}
}

func TestABoundIsMissedOnlyByAFigureBeyondIt(t *testing.T) {
	if text, held := crashBounds.judge(crashBounds.median, time.Second); held || text != "median 0.1s holds, worst 0.3s MISSED" {
		t.Errorf("got %q, %v", text, held)
	}
	if text, held := silenceBounds.judge(time.Millisecond, time.Hour); !held || text != "median 0.5s holds" {
		t.Errorf("got %q, %v", text, held)
	}
}

func TestMedian(t *testing.T) {
	if odd, even := median([]time.Duration{9, 1, 2}), median([]time.Duration{9, 1, 4, 2}); odd != 2 || even != 3 {
		t.Errorf("got %d and %d", odd, even)
	}
}

func TestThe99thPercentileIsExceededByAtMostOneInAHundred(t *testing.T) {
	var values []float64
	for i := range 200 {
		values = append(values, float64(200-i))
	}
	if many, one := percentile99(values), percentile99(values[:1]); many != 198 || one != 200 {
		t.Errorf("got %v and %v", many, one)
	}
}

func TestAScoreIsReadFromSysbenchsReport(t *testing.T) {
	got, err := parseScore("transactions:   50 (9.75 per sec.)\nqueries:   1000 (195.00 per sec.)\n 99th percentile:   12.30\n")
	if err != nil || got != (score{perSecond: 9.75, p99: 12.3}) {
		t.Errorf("got %+v, %v", got, err)
	}
	if _, err := parseScore("FATAL: no such table"); err == nil {
		t.Error("a report with no rate was accepted")
	}
}
