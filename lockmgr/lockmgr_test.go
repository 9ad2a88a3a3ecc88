package lockmgr

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

const forever = time.Hour

func request(page PageID, slot int, mode Mode, kind Kind) *Request {
	return &Request{Page: page, Slot: slot, Mode: mode, Kind: kind}
}

func expect(t *testing.T, o *Owner, r *Request, want Outcome) {
	t.Helper()
	if got := o.LockRecord(r); got != want {
		t.Fatalf("connection %d asking for %+v got outcome %d, want %d", o.connection, *r, got, want)
	}
}

// inBackground runs wait, and returns once the owner is blocked in it.
func inBackground(o *Owner, wait func() error) <-chan error {
	done := make(chan error, 1)
	go func() { done <- wait() }()
	for len(done) == 0 {
		if _, named := o.WaitingFor(); named || o.Usage().Pending != nil {
			break
		}
		runtime.Gosched()
	}
	return done
}

func queueFor(t *testing.T, o *Owner, r *Request) <-chan error {
	t.Helper()
	expect(t, o, r, Queued)
	return inBackground(o, func() error { return o.Wait(t.Context(), forever) })
}

func wantError(t *testing.T, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Fatalf("got %v, want %v", got, want)
	}
}

func owners(n int) (*Locks, []*Owner) {
	table, list := New(), make([]*Owner, n)
	for i := range list {
		list[i] = table.NewOwner(uint64(i))
	}
	return table, list
}

func TestNamedLocksConflictAsInnoDBsTableLocks(t *testing.T) {
	compatible := map[Mode][]Mode{IS: {IS, IX, S}, IX: {IS, IX}, S: {IS, S}, X: nil}
	for held := range X + 1 {
		for asked := range X + 1 {
			_, o := owners(2)
			name := Name{Space: Table, ID: 1}
			wantError(t, o[0].Acquire(t.Context(), name, held, ForTransaction, 0), nil)
			if err := o[1].Acquire(t.Context(), name, asked, ForTransaction, 0); (err == nil) != slices.Contains(compatible[held], asked) {
				t.Errorf("%v after %v: %v", asked, held, err)
			}
		}
	}
}

func TestGapsHoldUpInsertsAlone(t *testing.T) {
	waitsFor := map[Kind][]Kind{RecordOnly: {RecordOnly, NextKey}, NextKey: {RecordOnly, NextKey}, InsertIntention: {Gap, NextKey}}
	for held := range InsertIntention + 1 {
		for asked := range InsertIntention + 1 {
			_, o := owners(2)
			expect(t, o[0], request(1, 3, X, held), Granted)
			r := request(1, 3, X, asked)
			r.NoWait = true
			if got := o[1].LockRecord(r); (got == Refused) != slices.Contains(waitsFor[asked], held) {
				t.Errorf("kind %d after kind %d: outcome %d", asked, held, got)
			}
		}
	}
}

func TestWaitersAreServedInOrder(t *testing.T) {
	table, o := owners(3)
	expect(t, o[0], request(1, 0, S, RecordOnly), Granted)
	writer := queueFor(t, o[1], request(1, 0, X, RecordOnly))
	reader := queueFor(t, o[2], request(1, 0, S, RecordOnly))
	o[0].ReleaseTransaction()
	wantError(t, <-writer, nil)
	if waits := table.Waits(); len(waits) != 1 || waits[0].Requesting.Connection != 2 || waits[0].Blocking.Connection != 1 {
		t.Fatalf("the waits are %+v", waits)
	}
	o[1].ReleaseTransaction()
	wantError(t, <-reader, nil)
	o[2].ReleaseAll()
	if stats := table.Stats(); stats.Waits != 2 || stats.CurrentWaits != 0 || len(table.Pages()) != 0 {
		t.Fatalf("%+v, with locks on pages %v", stats, table.Pages())
	}
}

func TestARecordsHolderGetsItsGapButNoStrongerLockAheadOfWaiters(t *testing.T) {
	_, o := owners(2)
	expect(t, o[0], request(1, 0, S, RecordOnly), Granted)
	writer := queueFor(t, o[1], request(1, 0, X, RecordOnly))
	expect(t, o[0], request(1, 0, S, NextKey), Granted)
	upgrade := queueFor(t, o[0], request(1, 0, X, RecordOnly))
	wantError(t, <-writer, ErrDeadlock)
	wantError(t, <-upgrade, nil)
}

func TestAWaitThatEndsLetsThoseBehindItThrough(t *testing.T) {
	table, o := owners(3)
	expect(t, o[0], request(1, 0, S, RecordOnly), Granted)
	expect(t, o[1], request(1, 0, X, RecordOnly), Queued)
	reader := queueFor(t, o[2], request(1, 0, S, RecordOnly))
	wantError(t, o[1].Wait(t.Context(), time.Millisecond), ErrTimeout)
	wantError(t, <-reader, nil)

	ctx, cancel := context.WithCancelCause(t.Context())
	killed := errors.New("killed")
	cancel(killed)
	expect(t, o[1], request(1, 0, X, RecordOnly), Queued)
	wantError(t, o[1].Wait(ctx, forever), killed)

	writer := queueFor(t, o[1], request(1, 0, X, RecordOnly))
	table.Close()
	wantError(t, <-writer, ErrClosed)
}

func TestADeadlockThroughANameAndARowCostsTheLighterOwner(t *testing.T) {
	table, o := owners(2)
	name := Name{Space: Metadata, Key: "t"}
	wantError(t, o[0].Acquire(t.Context(), name, IX, ForTransaction, 0), nil)
	o[0].Changes.Store(10)
	expect(t, o[1], request(1, 0, X, RecordOnly), Granted)
	light := inBackground(o[1], func() error { return o[1].Acquire(t.Context(), name, X, Explicit, forever) })
	heavy := queueFor(t, o[0], request(1, 0, X, RecordOnly))
	wantError(t, <-light, ErrDeadlock)
	o[1].ReleaseTransaction()
	wantError(t, <-heavy, nil)
	if d := table.Deadlocks(); len(d) != 1 || len(d[0].Parties) != 2 || !d[0].Parties[0].Victim || d[0].Parties[0].Wanted.Name != name {
		t.Fatalf("the deadlocks are %+v", d)
	}
}

func TestAnExplicitLockOutlivesTheTransaction(t *testing.T) {
	table, o := owners(2)
	name := Name{Space: User, Key: "job"}
	wantError(t, o[1].Acquire(t.Context(), name, X, Explicit, 0), nil)
	o[1].ReleaseTransaction()
	if holder, held := table.Holder(name); !held || holder != 1 {
		t.Fatalf("holder %d, %t", holder, held)
	}
	o[1].Release(name)
	wantError(t, o[0].Acquire(t.Context(), name, X, Explicit, 0), nil)
}

func TestAWaiterFollowsItsRecordAndIsWokenWhenItGoes(t *testing.T) {
	table, o := owners(3)
	expect(t, o[0], request(1, 70, X, RecordOnly), Granted)
	waiter := queueFor(t, o[1], request(1, 70, S, RecordOnly))
	table.Inserted(1, 5)
	table.Split(1, 2, 60)
	if pending := o[1].Usage().Pending; pending == nil || pending.Page != 2 || pending.Slot != 11 {
		t.Fatalf("the wait is for %+v", pending)
	}
	table.Deleted(2, 11)
	wantError(t, <-waiter, nil)
	o[0].ReleaseTransaction()
	insert := queueFor(t, o[2], request(2, 11, X, InsertIntention))
	o[1].ReleaseTransaction()
	wantError(t, <-insert, nil)
}

// The model is a row of pages whose positions are marked as locked or not.
func TestLocksStayWithTheirRecordsAndGapsAsPagesChange(t *testing.T) {
	type position struct{ record, gap bool }
	type leaf struct {
		id PageID
		at []position
	}
	rapid.Check(t, func(t *rapid.T) {
		table, o := owners(2)
		leaves, lastID := []*leaf{{1, make([]position, 140)}}, PageID(1)
		pick := func(t *rapid.T) (int, *leaf, int) {
			i := rapid.IntRange(0, len(leaves)-1).Draw(t, "leaf")
			return i, leaves[i], rapid.IntRange(0, len(leaves[i].at)-1).Draw(t, "slot")
		}
		refused := func(id PageID, slot int, kind Kind) bool {
			return o[1].LockRecord(&Request{Page: id, Slot: slot, Mode: X, Kind: kind, NoWait: true, Implicit: true}) == Refused
		}
		t.Repeat(map[string]func(*rapid.T){
			"lock": func(t *rapid.T) {
				_, l, slot := pick(t)
				kind := Gap
				if slot < len(l.at)-1 {
					kind = rapid.SampledFrom([]Kind{RecordOnly, Gap, NextKey}).Draw(t, "kind")
				}
				o[0].LockRecord(request(l.id, slot, S, kind))
				l.at[slot] = position{l.at[slot].record || kind != Gap, l.at[slot].gap || kind != RecordOnly}
			},
			"insert": func(t *rapid.T) {
				_, l, slot := pick(t)
				table.Inserted(l.id, slot)
				l.at = slices.Insert(l.at, slot, position{gap: l.at[slot].gap})
			},
			"delete": func(t *rapid.T) {
				if _, l, slot := pick(t); slot < len(l.at)-1 {
					table.Deleted(l.id, slot)
					l.at[slot+1].gap = l.at[slot+1].gap || l.at[slot] != position{}
					l.at = slices.Delete(l.at, slot, slot+1)
				}
			},
			"split": func(t *rapid.T) {
				i, l, slot := pick(t)
				lastID++
				table.Split(l.id, lastID, slot)
				leaves = slices.Insert(leaves, i+1, &leaf{lastID, slices.Clone(l.at[slot:])})
				l.at = append(l.at[:slot], position{gap: l.at[slot].gap})
			},
			"merge": func(t *rapid.T) {
				if i, l, _ := pick(t); i+1 < len(leaves) {
					right, end := leaves[i+1], len(l.at)-1
					table.Merged(l.id, right.id, end)
					right.at[0].gap = right.at[0].gap || l.at[end].gap
					l.at, leaves = append(l.at[:end], right.at...), slices.Delete(leaves, i+1, i+2)
				}
			},
			"": func(t *rapid.T) {
				for _, l := range leaves {
					for slot, want := range l.at {
						if got := (position{refused(l.id, slot, RecordOnly), refused(l.id, slot, InsertIntention)}); got != want {
							t.Fatalf("page %d slot %d is %+v, want %+v", l.id, slot, got, want)
						}
					}
				}
			},
		})
	})
}

// BenchmarkLockingAMillionRows reports the memory that a scan's locks take.
func BenchmarkLockingAMillionRows(b *testing.B) {
	for _, rowsInPage := range []int{70, 500} {
		b.Run(fmt.Sprint(rowsInPage), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				o := New().NewOwner(1)
				for row := range 1_000_000 {
					o.LockRecord(&Request{Page: PageID(row / rowsInPage), Slot: row % rowsInPage, Mode: X, Kind: NextKey})
				}
			}
		})
	}
}
