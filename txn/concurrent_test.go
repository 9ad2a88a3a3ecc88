package txn

import (
	"errors"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"redoubt/engine/enginetest"
	"redoubt/lockmgr"
)

// race runs rounds of work on each of several connections, and commits those
// that meet no deadlock or duplicate.
func race(n *node, level Isolation, rounds int, work func(*Txn, *rand.Rand) error) {
	seed := enginetest.Seed(n)
	var workers sync.WaitGroup
	for w := range uint64(6) {
		workers.Go(func() {
			rng, owner := rand.New(rand.NewPCG(seed, w)), n.NewOwner(w)
			for range rounds {
				tx := n.Begin(owner, level)
				err := work(tx, rng)
				_, duplicate := errors.AsType[*DuplicateError](err)
				if err != nil && !duplicate && !errors.Is(err, lockmgr.ErrDeadlock) {
					n.Errorf("connection %d: %v", w, err)
				}
				if err != nil || rng.IntN(8) == 0 {
					err = tx.Rollback()
				} else {
					err = tx.Commit()
				}
				if err != nil {
					n.Errorf("connection %d at its end: %v", w, err)
				}
			}
		})
	}
	workers.Wait()
}

func TestTransfersKeepTheTotalInEverySnapshot(t *testing.T) {
	const accounts, balance = 40, 5000
	var opening []record
	for id := range accounts {
		opening = append(opening, record{id: id, group: balance})
	}
	leader := newLeader(t, opening...)
	leader.horizon.Store(0)
	follower := leader.follower()
	var finished atomic.Bool
	var watchers, replay sync.WaitGroup
	var watched atomic.Bool
	replay.Go(func() {
		for !watched.Load() {
			follower.catchUp()
			leader.horizon.Store(uint64(follower.OldestView()))
		}
	})
	for _, n := range []*node{leader, follower} {
		watchers.Go(func() {
			for i := 0; !finished.Load(); i++ {
				tx, total := n.begin(RepeatableRead), 0
				all, err := n.read(tx, Scan{Index: i % 3, Reverse: i%2 == 0})
				for _, r := range all {
					total += r.group
				}
				if err = errors.Join(err, tx.Commit()); err != nil || total != accounts*balance {
					t.Errorf("leading=%t: %d accounts hold %d; %v", n.Leading(), len(all), total, err)
					return
				}
			}
		})
	}
	watchers.Go(func() {
		for token := uint64(1); !finished.Load(); token++ {
			expectSameSoundImages(token, leader, follower)
		}
	})
	race(leader, ReadCommitted, 150, func(tx *Txn, rng *rand.Rand) error {
		for _, amount := range []int{-3, 1, 2} {
			err := leader.change(tx, rng.IntN(accounts), func(r *record) {
				r.group, r.text = r.group+amount, text("x", rng.IntN(1<<rng.IntN(15)))
			})
			if err != nil {
				return err
			}
		}
		return nil
	})
	finished.Store(true)
	watchers.Wait()
	watched.Store(true)
	replay.Wait()
	leader.horizon.Store(uint64(NoHorizon))
	leader.expectNoLeak()
}

func TestALockingReadRepeatsThroughSplitsMergesAndPurge(t *testing.T) {
	n := newLeader(t)
	race(n, RepeatableRead, 400, func(tx *Txn, rng *rand.Rand) error {
		if rng.IntN(3) > 0 {
			if err := n.change(tx, rng.IntN(150), nil); err != nil {
				return err
			}
			return n.insert(tx, record{id: rng.IntN(150), group: rng.IntN(150), text: text("x", 3000)})
		}
		low := rng.IntN(150)
		scan := Scan{Index: rng.IntN(2), Low: Bound{Key: keyOf(low)}, High: Bound{Key: keyOf(low + 15)}, Reverse: rng.IntN(2) == 0, Lock: Shared}
		first, err := n.read(tx, scan)
		if err != nil {
			return err
		}
		enginetest.Settle(t, n.engine)
		second, err := n.read(tx, scan)
		if err == nil && !slices.Equal(first, second) {
			t.Errorf("%+v read\n%v and then\n%v", scan, first, second)
		}
		return err
	})
	n.expectNoLeak()
}

func TestAUniqueKeyIsNeverHeldTwice(t *testing.T) {
	n := newLeader(t)
	race(n, ReadCommitted, 400, func(tx *Txn, rng *rand.Rand) error {
		if rng.IntN(2) == 0 {
			return n.change(tx, rng.IntN(30), nil)
		}
		if err := n.insert(tx, record{id: rng.IntN(30), code: 1 + rng.IntN(5)}); err != nil {
			return err
		}
		all, err := n.read(tx, Scan{Index: byCode})
		if codes := slices.CompactFunc(slices.Clone(all), func(a, b record) bool { return a.code == b.code }); len(codes) != len(all) {
			t.Errorf("the unique index holds %v", all)
		}
		return err
	})
	n.expectNoLeak()
}
