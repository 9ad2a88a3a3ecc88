package bench

import (
	"strings"
	"testing"
)

func TestDeadlocksAreToldFromFailoversInSysbenchsOutput(t *testing.T) {
	var log sysbenchLog
	log.read(strings.NewReader(strings.Join([]string{
		"[ 1s ] thds: 8 tps: 120.00 qps: 2400.00 (r/w/o: 1.00/1.00/1.00) lat (ms,99%): 9.00 err/s: 1.00 reconn/s: 0.00",
		"DEBUG: Ignoring error 1213 The leader changed, and so on, ",
		"[ 2s ] thds: 8 tps: 0.00 qps: 0.00 (r/w/o: 0.00/0.00/0.00) lat (ms,99%): 0.00 err/s: 8.00 reconn/s: 0.00",
		"DEBUG: Ignoring error 1213 " + realDeadlock + ", ",
	}, "\n")))
	want := sysbenchCounts{reports: 1, transactions: 120, retries: 9, failoverMessage: "The leader changed, and so on"}
	if log.counts != want {
		t.Errorf("got %+v, want %+v", log.counts, want)
	}
}
