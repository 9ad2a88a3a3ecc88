package vitals

import (
	"context"
	"errors"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

func TestLagGrowsUntilTheNodeCatchesUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var (
			lag Lag
			cut atomic.Bool
		)
		go lag.Run(t.Context(), func(context.Context) error {
			if cut.Load() {
				return errors.New("no leader")
			}
			time.Sleep(3 * time.Millisecond)
			return nil
		})
		for _, step := range []struct {
			cut         bool
			least, most time.Duration
		}{{false, 3 * time.Millisecond, 3 * time.Millisecond}, {true, 59 * time.Second, time.Minute}, {false, 3 * time.Millisecond, 3 * time.Millisecond}} {
			cut.Store(step.cut)
			time.Sleep(time.Minute)
			if got := lag.Now(); got < step.least || got > step.most {
				t.Errorf("after a minute of %+v the lag is %v", step, got)
			}
		}
		cut.Store(true)
		time.Sleep(time.Second)
	})
}

func TestHistoryKeepsTheRatesOfFiveMinutes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var (
			history History
			reading = Reading{Leader: "a"}
		)
		go history.Run(t.Context(), func() Reading {
			reading.Statements, reading.Busy = reading.Statements+50, reading.Busy+100*time.Millisecond
			return reading
		})
		time.Sleep(time.Hour)
		synctest.Wait()
		seconds := history.Seconds()
		want := Second{End: time.Now(), Rate: 50, Latency: 2 * time.Millisecond, Leader: "a"}
		if last := seconds[len(seconds)-1]; len(seconds) != 300 || last != want {
			t.Errorf("%d seconds end with %+v, want %+v", len(seconds), last, want)
		}
	})
}
