package lockmgr

import (
	"sync"
	"sync/atomic"
	"testing"
)

func TestAnOpenGateLeavesNothingInTheTable(t *testing.T) {
	table, o := owners(1)
	wantError(t, o[0].Enter(t.Context(), Writes, 0), nil)
	if locks := table.InSpace(Server); len(locks) > 0 {
		t.Errorf("listed are %v", locks)
	}
	o[0].ReleaseAll()
	if o[0].Inside(Writes) || len(table.gateUsers) > 0 {
		t.Error("the table remembers an owner that has gone")
	}
}

// The cycle is closed by the owner inside the gate, which holds nothing else that anyone waits for.
func TestACloserGivesWayInACycle(t *testing.T) {
	table, o := owners(3)
	inside, holder, closer := o[0], o[1], o[2]
	take(t, holder, book, X, nil)
	wantError(t, inside.Enter(t.Context(), Writes, 0), nil)
	closed := inBackground(closer, func() error { return closer.CloseGate(t.Context(), Writes, forever) })
	entered := inBackground(holder, func() error { return holder.Enter(t.Context(), Writes, forever) })
	granted := ask(t, inside, book, IX, ForTransaction)
	wantError(t, <-entered, nil)
	holder.ReleaseAll()
	wantError(t, <-granted, nil)
	inside.Leave(Writes)
	wantError(t, <-closed, nil)
	if n := table.Stats().Deadlocks; n > 0 {
		t.Errorf("there were %d deadlocks", n)
	}
}

func TestNobodyIsInsideAClosedGate(t *testing.T) {
	table, o := owners(6)
	var inside, closed atomic.Int64
	var all sync.WaitGroup
	hold := func(mine, others *atomic.Int64, err error) {
		mine.Add(1)
		defer mine.Add(-1)
		if n := others.Load(); n > 0 || err != nil {
			t.Errorf("%d of the other kind are there: %v", n, err)
		}
	}
	for i, owner := range o {
		all.Go(func() {
			defer owner.ReleaseAll()
			for range 20_000 {
				if i < 2 {
					hold(&closed, &inside, owner.CloseGate(t.Context(), Writes, forever))
					owner.OpenGate(Writes)
				} else {
					hold(&inside, &closed, owner.Enter(t.Context(), Writes, forever))
					owner.Leave(Writes)
				}
			}
		})
	}
	all.Wait()
	if locks := table.InSpace(Server); len(locks) > 0 || table.closers[Writes].Load() > 0 {
		t.Errorf("left are %v", locks)
	}
}
