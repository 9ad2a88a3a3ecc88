//go:build redoubt_faults

package powercut

import (
	"errors"
	"io"
	"testing"

	"redoubt/engine/fault"
	"redoubt/raftlog/logtest"
)

// maxTrials is many times what any of the bugs needs.
const maxTrials = 60

func TestPowerCutsCatchPlantedBugs(t *testing.T) {
	// One node, so that no other mends what the bug breaks.
	for _, planted := range []struct {
		bug       fault.Bug
		flushMode int
	}{{fault.NoDoublewrite, 1}, {fault.EarlyAcknowledge, 1}, {fault.EarlyFlush, 2}, {fault.TrustCachedWrites, 1}} {
		t.Run(string(planted.bug), func(t *testing.T) {
			fault.Set(planted.bug)
			defer fault.Set(fault.None)
			random, cuts := logtest.Random(t), 0
			for range maxTrials {
				trial := newTrial(random.Uint64(), 1, planted.flushMode, io.Discard)
				err := trial.run(maxCutsPerTrial)
				if cuts += trial.cuts; errors.Is(err, errViolation) {
					t.Logf("caught after %d cuts: %v", cuts, err)
					return
				}
				logtest.Check(t, err)
			}
			t.Errorf("%d cuts did not catch the bug", cuts)
		})
	}
}
