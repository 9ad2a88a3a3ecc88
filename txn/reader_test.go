package txn

import (
	"encoding/binary"
	"slices"
	"testing"

	"redoubt/engine"
	"redoubt/engine/enginetest"
	"redoubt/engine/vfs"
)

// A rebuilder is a follower that can be rebuilt, and the host of its one reader.
type rebuilder struct {
	leader  *node
	carrier Carrier
	engine  *engine.Engine
	system  *System
	reader  *Txn
}

func newRebuilder(leader *node) *rebuilder {
	r := &rebuilder{leader: leader}
	leader.horizon.Store(0)
	r.open(leader.log)
	leader.Cleanup(r.close)
	r.reader = r.system.BeginReader(r.system.NewOwner(1), RepeatableRead, r)
	_, err := r.reader.Snapshot()
	must(leader, err)
	return r
}

func (r *rebuilder) open(log *enginetest.Log) {
	var err error
	r.engine, err = engine.Open(vfs.NewMem(), enginetest.Dir, engine.Options{PoolBytes: engine.MinPoolBytes, Vetter: Vetter{&r.carrier}})
	must(r.leader, err)
	must(r.leader, log.Replay(r.engine))
	r.system, err = Open(r.engine, Config{Carrier: &r.carrier})
	must(r.leader, err)
}

func (r *rebuilder) close() {
	r.system.Close()
	must(r.leader, r.engine.Close())
}

func (r *rebuilder) move() error { return r.reader.MoveTo(r.system, r.system.NewOwner(1)) }

func (r *rebuilder) Successor(*System, error) (*System, error) { return r.system, r.move() }

func TestAScanThatIsCutOffBetweenAnEntryAndItsRowLosesNothing(t *testing.T) {
	rows := state{}
	for id := 1; id <= 6; id++ {
		rows[id] = record{id: id, group: id % 2}
	}
	n := newLeader(t, rows.in(byID)...)
	r := newRebuilder(n)
	later := n.begin(RepeatableRead)
	must(t, n.insert(later, record{id: 9}))
	must(t, later.Commit())
	for _, reverse := range []bool{false, true} {
		visits := 0
		got, err := n.readOnce(r.reader, Scan{Index: byGroup, Reverse: reverse, EntryFilter: func(_, _ []byte) (bool, error) {
			if visits++; visits%3 == 1 {
				r.close()
				r.open(n.log)
			}
			return true, nil
		}})
		must(t, err)
		if reverse {
			slices.Reverse(got)
		}
		if want := rows.in(byGroup); !slices.Equal(got, want) {
			t.Errorf("reverse %v: got %v, want %v", reverse, got, want)
		}
	}
}

func TestAViewWaitsForASystemThatHasAllItsCommits(t *testing.T) {
	n := newLeader(t, record{id: 1})
	enginetest.Settle(t, n.engine)
	behind := n.log.Fork(n.engine.Store().Log().Committed())
	tx := n.begin(RepeatableRead)
	must(t, n.insert(tx, record{id: 2}))
	must(t, tx.Commit())
	r := newRebuilder(n)
	r.close()
	r.open(behind)
	wantError(t, r.move(), ErrClosed)
	must(t, n.log.Replay(r.engine))
	must(t, r.move())
}

func TestAViewIsLostToAPageCopyAndToAnUnfinishedBatchOfPurge(t *testing.T) {
	for name, between := range map[string]func(*rebuilder){
		"page copy": func(r *rebuilder) { r.carrier.Clear() },
		"purge": func(r *rebuilder) {
			n := r.leader
			tx := n.begin(RepeatableRead)
			must(n, n.insert(tx, record{id: 2}))
			must(n, tx.Commit())
			m := n.store.Begin()
			m.Note(binary.LittleEndian.AppendUint64([]byte{notePurge}, uint64(n.OldestView())))
			m.Commit()
			enginetest.Settle(n, n.engine)
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRebuilder(newLeader(t, record{id: 1}))
			r.close()
			if r.carrier.OldestView() == NoHorizon {
				t.Fatal("the view was not carried")
			}
			between(r)
			r.open(r.leader.log)
			wantError(t, r.move(), ErrViewLost)
			must(t, r.reader.Rollback())
			if views := r.system.Views(); len(views) > 0 {
				t.Errorf("views are left: %v", views)
			}
		})
	}
}
