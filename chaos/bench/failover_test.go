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

func TestMedian(t *testing.T) {
	if odd, even := median([]time.Duration{9, 1, 2}), median([]time.Duration{9, 1, 4, 2}); odd != 2 || even != 3 {
		t.Errorf("got %d and %d", odd, even)
	}
}
