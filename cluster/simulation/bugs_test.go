//go:build redoubt_faults

package simulation

import (
	"errors"
	"strings"
	"testing"

	"redoubt/engine/fault"
)

// maxSchedules is several times what the rarest of the bugs needs.
const maxSchedules = 20000

func plant(t *testing.T, bug fault.Bug) {
	fault.Set(bug)
	t.Cleanup(func() { fault.Set(fault.None) })
}

func firstLine(err error) string {
	line, _, _ := strings.Cut(err.Error(), "\n")
	return line
}

func TestEachStoryFailsWithoutItsSafeguard(t *testing.T) {
	for _, s := range stories {
		if s.bug == fault.None {
			continue
		}
		t.Run(s.name, func(t *testing.T) {
			plant(t, s.bug)
			err := s.run(t)
			if err == nil {
				t.Fatalf("it passes with %s", s.bug)
			}
			t.Log(firstLine(err))
		})
	}
}

func TestSchedulesFindPlantedBugs(t *testing.T) {
	for _, planted := range []struct {
		bug fault.Bug
		// stuck is set for a bug that stops progress, and not for one that loses data.
		stuck bool
	}{
		{fault.TrustCachedWrites, false}, {fault.NoFolderIDs, false}, {fault.WipedPartnerVotes, false},
		{fault.StrictPreVote, true}, {fault.StuckLeaderStays, true}, {fault.RefuseUnknownCandidate, true}, {fault.SlowVotes, true},
	} {
		t.Run(string(planted.bug), func(t *testing.T) {
			plant(t, planted.bug)
			s := search{wanted: func(err error) bool { return errors.Is(err, errStuck) == planted.stuck }}
			s.run(t, maxSchedules)
			if s.failure == nil {
				t.Fatalf("%d schedules did not find the bug", s.played.Load())
			}
			t.Logf("found after %d schedules: %s", s.played.Load(), firstLine(s.failure))
		})
	}
}
