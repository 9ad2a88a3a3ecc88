package txn

import (
	"errors"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"redoubt/engine"
	"redoubt/engine/enginetest"
)

// A simulation drives one writer with random changes beside a map, and keeps
// old views open on the leader and a follower.
type simulation struct {
	*node
	rng                *rand.Rand
	tx                 *Txn
	committed, current state
}

func (s *simulation) randomRecord() record {
	sizes := [...]int{0, 30, 300, 300, 2000, 9000, 40000}
	return record{
		id: s.rng.IntN(200), group: s.rng.IntN(10), code: max(0, s.rng.IntN(400)-100),
		text: text(string(rune('a'+s.rng.IntN(3))), s.rng.IntN(1+sizes[s.rng.IntN(len(sizes))])),
	}
}

func (s *simulation) collides(r record, except int) bool {
	for _, other := range s.current {
		if other.id != except && (other.id == r.id || r.code != 0 && other.code == r.code) {
			return true
		}
	}
	return false
}

func (s *simulation) randomChange() {
	r, id := s.randomRecord(), s.rng.IntN(200)
	old, exists := s.current[id]
	var err error
	switch choice := s.rng.IntN(6); {
	case !exists:
		id, err = -1, s.insert(s.tx, r)
	case choice < 2:
		must(s, s.change(s.tx, id, nil))
		delete(s.current, id)
		return
	default:
		r = [...]record{r, {id, r.group, r.code, r.text}, {id, old.group, old.code, r.text}, {id, r.group, old.code, old.text}}[choice-2]
		err = s.change(s.tx, id, func(to *record) { *to = r })
	}
	if _, duplicate := errors.AsType[*DuplicateError](err); duplicate != s.collides(r, id) || err != nil && !duplicate {
		s.Fatalf("writing %v over id %d gave %v", r, id, err)
	}
	if err == nil {
		delete(s.current, id)
		s.current[r.id] = r
	}
}

// work begins a transaction and leaves it open.
func (s *simulation) work() {
	s.tx, s.current = s.begin(RepeatableRead), maps.Clone(s.committed)
	for range 1 + s.rng.IntN(4) {
		savepoint, saved := s.tx.Savepoint(), maps.Clone(s.current)
		for range s.rng.IntN(20) {
			s.randomChange()
		}
		if s.rng.IntN(4) == 0 {
			must(s, s.tx.RollbackTo(savepoint))
			s.current = saved
		}
	}
}

func (s *simulation) end() {
	if s.rng.IntN(4) == 0 {
		must(s, s.tx.Rollback())
		return
	}
	must(s, s.tx.Commit())
	s.committed = s.current
}

func newSimulation(t *testing.T) *simulation {
	return &simulation{node: newLeader(t), rng: rand.New(rand.NewPCG(enginetest.Seed(t), 0)), committed: state{}}
}

func TestEveryViewSeesItsOwnMomentOnLeaderAndFollower(t *testing.T) {
	s := newSimulation(t)
	follower := s.follower()
	type held struct {
		on   *node
		tx   *Txn
		want state
	}
	var views []held
	for range 80 {
		s.horizon.Store(uint64(follower.OldestView()))
		s.work()
		enginetest.Settle(t, s.engine)
		follower.catchUp()
		on := [...]*node{s.node, follower}[s.rng.IntN(2)]
		views = append(views, held{on, on.begin(RepeatableRead), s.committed})
		_, err := views[len(views)-1].tx.Snapshot()
		must(t, err)
		if len(views) > 5 {
			i := s.rng.IntN(len(views))
			views[i].on.expect(views[i].tx, views[i].want)
			must(t, views[i].tx.Commit())
			views = slices.Delete(views, i, i+1)
		}
		if s.rng.IntN(4) == 0 {
			dirty := on.begin(ReadUncommitted)
			on.expect(dirty, s.current)
			must(t, dirty.Commit())
			s.expect(s.tx, s.current)
		}
		s.end()
	}
	for _, v := range views {
		v.on.expect(v.tx, v.want)
		must(t, v.tx.Commit())
	}
	s.horizon.Store(uint64(NoHorizon))
	s.expectNoLeak()
	follower.catchUp()
	enginetest.SamePages(t, s.engine, follower.engine)
}

// The next leader takes over at an arbitrary group: within a change, a
// rollback, a purge, or the previous takeover's rollback.
func TestANewLeaderKeepsWhatWasCommittedAndNothingElse(t *testing.T) {
	s := newSimulation(t)
	for range 12 {
		checkpoint := s.store.Log().End()
		must(t, s.engine.Checkpoint(t.Context()))
		files := s.fs.Crash(s.rng.Uint64())
		earliest := s.store.Log().End()
		type commit struct {
			end   engine.LSN
			state state
		}
		commits := []commit{{0, s.committed}}
		for round := range 6 {
			s.work()
			id := s.tx.id
			s.end()
			if round%3 == 1 {
				s.awaitPurge()
			}
			enginetest.Settle(t, s.engine)
			if id != 0 {
				commits = append(commits, commit{endRecordOf(t, s.log, id), s.committed})
			}
		}
		s.Close()
		must(t, s.engine.Close())
		ends := slices.DeleteFunc(groupEnds(t, s.log), func(end engine.LSN) bool { return end < earliest })
		cut := ends[s.rng.IntN(len(ends))]
		for _, c := range commits {
			if c.end <= cut {
				s.committed = c.state
			}
		}
		s.node = openNode(t, files, s.log.Fork(cut), checkpoint, s.table)
		s.expectCommitted(s.committed)
		s.expectSound(s.System)
		s.lead()
		s.expectCommitted(s.committed)
	}
	s.expectNoLeak()
}
