package chaos

import (
	"slices"
	"testing"
	"time"

	"redoubt/chaos/compat"
	"redoubt/chaos/scenario"
	"redoubt/node/probe"
)

func TestThePlayerRecordsACaseAndNoticesAnyChangeToIt(t *testing.T) {
	server := through(startCluster(t, 1).leader())
	server.Patience = 300 * time.Millisecond
	file, err := scenario.ReadFile("testdata/innodb/locks.txt")
	must(t, err)
	want := file.Cases[0]
	if got, err := server.Record(t.Context(), want); err != nil || got.String() != want.String() {
		t.Fatalf("recorded (%v)\n%s\nwant\n%s", err, got, want)
	}
	for i, step := range want.Steps {
		wrong := want
		wrong.Steps = slices.Clone(want.Steps)
		if wrong.Steps[i].Outcomes = []string{"waits"}; step.Outcomes[0] == "waits" {
			wrong.Steps[i].Outcomes = []string{"ok 1"}
		}
		d, err := server.Check(t.Context(), wrong)
		if err != nil || d == nil || len(d.Want.Steps) != i+1 || !slices.Equal(d.Got.Outcomes, step.Outcomes) {
			t.Errorf("a wrong outcome of step %d gave %v and %v", i, d, err)
		}
	}
}

func TestGeneratedSchedulesFindAServerWithoutGapLocks(t *testing.T) {
	pair := compat.Pair{
		Reference: startCluster(t, 1).leader().Address(probe.ReadWrite),
		Subject:   startCluster(t, 1, "--innodb-locks-unsafe-for-binlog").leader().Address(probe.ReadWrite),
	}
	for seed := range uint64(100) {
		result, err := pair.Compare(t.Context(), seed)
		must(t, err)
		if result.Verdict != compat.Differed || result.Difference.Kind() != scenario.MissingWait {
			continue
		}
		shrunk, err := pair.Shrink(t.Context(), result.Difference)
		must(t, err)
		if shrunk.Kind() != scenario.MissingWait || len(shrunk.Want.Steps) >= len(result.Difference.Want.Steps) {
			t.Errorf("this:\n%s\nwas shrunk to this:\n%s", result.Difference, shrunk)
		}
		return
	}
	t.Error("no schedule showed a missing wait")
}
