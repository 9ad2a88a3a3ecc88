package node

import (
	"bytes"
	"log/slog"
	"slices"
	"strings"
	"testing"
	"time"

	"redoubt/txn"
)

func TestAViewThatHoldsPurgeIsLoggedEverLessOften(t *testing.T) {
	var log bytes.Buffer
	n, made := notices{logger: slog.New(slog.NewTextHandler(&log, nil))}, time.Now()
	holder := &txn.PurgeHolder{ViewInfo: txn.ViewInfo{Connection: 42, Made: made}, Behind: 7}
	var logged []time.Duration
	for age := time.Duration(0); age < 10*time.Minute; age += noticeInterval {
		log.Reset()
		n.purgeHolder(holder, made.Add(age))
		if strings.Contains(log.String(), "connection=42") {
			logged = append(logged, age/time.Minute)
		}
	}
	if !slices.Equal(logged, []time.Duration{1, 2, 4, 8}) {
		t.Errorf("the view was logged at minutes %d", logged)
	}
}
