package lockmgr

import (
	"errors"
	"testing"
	"time"
)

var book, shelf = Name{Space: Metadata, Key: "d.book"}, Name{Space: Metadata, Key: "d.shelf"}

func take(t *testing.T, o *Owner, name Name, mode Mode, want error) {
	t.Helper()
	wantError(t, o.Acquire(t.Context(), name, mode, ForTransaction, 0), want)
}

func ask(t *testing.T, o *Owner, name Name, mode Mode, duration Duration) <-chan error {
	return inBackground(o, func() error { return o.Acquire(t.Context(), name, mode, duration, forever) })
}

func askGently(t *testing.T, o *Owner, name Name, g Gentle) <-chan error {
	return inBackground(o, func() error { return o.AcquireGently(t.Context(), name, X, g) })
}

func TestDDLGoesBeforeThoseWhoHaveWaitedLonger(t *testing.T) {
	_, o := owners(5)
	take(t, o[0], book, X, nil)
	waits := []<-chan error{
		3: ask(t, o[3], book, IX, ForTransaction), 4: ask(t, o[4], book, X, Explicit),
		1: ask(t, o[1], book, X, ForTransaction), 2: ask(t, o[2], book, X, ForTransaction),
	}
	for next := 1; next < len(o); next++ {
		o[next-1].ReleaseAll()
		wantError(t, <-waits[next], nil)
	}
}

func TestABarrierWaitsOnlyForWhatCameBeforeIt(t *testing.T) {
	table, o := owners(4)
	take(t, o[0], book, IX, nil)
	take(t, o[1], book, IS, nil)
	passed := inBackground(o[2], func() error { return o[2].AwaitHolders(t.Context(), book, S, forever) })
	take(t, o[3], book, IX, nil)
	if len(passed) > 0 {
		t.Fatal("the barrier passed a writer")
	}
	o[0].ReleaseAll()
	wantError(t, <-passed, nil)
	if locks := table.InSpace(Metadata); len(locks) != 2 {
		t.Errorf("left are %v", locks)
	}
}

func TestAGentleRequestHoldsUpNewcomersOnlyAfterTheOldHoldersHaveGone(t *testing.T) {
	_, o := owners(4)
	take(t, o[0], book, IX, nil)
	granted := askGently(t, o[1], book, Gentle{Timeout: forever, Patience: forever})
	take(t, o[2], book, IS, nil)
	o[0].ReleaseAll()
	take(t, o[3], book, IS, ErrTimeout)
	take(t, o[2], book, IX, nil) // It holds the name already, so this is no deadlock.
	o[2].ReleaseAll()
	wantError(t, <-granted, nil)
	take(t, o[3], book, IS, ErrTimeout)
	o[1].ReleaseAll()
	take(t, o[3], book, IS, nil)
}

func TestAGentleRequestGivesWay(t *testing.T) {
	table, o := owners(2)
	take(t, o[0], book, IX, nil)
	busy := errors.New("busy")
	wantError(t, <-askGently(t, o[1], book, Gentle{Patience: time.Millisecond}), ErrYielded)
	wantError(t, <-askGently(t, o[1], book, Gentle{Timeout: time.Millisecond, Patience: forever}), ErrTimeout)
	wantError(t, <-askGently(t, o[1], book, Gentle{Timeout: forever, Meanwhile: func() error { return busy }}), busy)

	take(t, o[1], shelf, X, nil)
	asked := askGently(t, o[1], book, Gentle{Patience: forever})
	written := ask(t, o[0], shelf, IX, ForTransaction)
	wantError(t, <-asked, ErrYielded)
	o[1].ReleaseAll()
	wantError(t, <-written, nil)

	take(t, o[1], book, IS, nil)
	insisting := askGently(t, o[1], shelf, Gentle{Patience: forever, Insist: true})
	wantError(t, <-ask(t, o[0], book, X, Explicit), ErrDeadlock)
	o[0].ReleaseAll()
	wantError(t, <-insisting, nil)
	o[1].ReleaseAll()

	take(t, o[0], book, IX, nil)
	// A request that is granted while Meanwhile fails leaves no lock.
	grantAndFail := func() error {
		o[0].ReleaseAll()
		return busy
	}
	wantError(t, <-askGently(t, o[1], book, Gentle{Timeout: forever, Meanwhile: grantAndFail}), busy)
	if locks := table.InSpace(Metadata); len(locks) > 0 || table.Stats().Deadlocks != 1 {
		t.Errorf("left are %v, after %d deadlocks", locks, table.Stats().Deadlocks)
	}
}
