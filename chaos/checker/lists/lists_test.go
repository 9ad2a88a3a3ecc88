package lists

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"redoubt/chaos/history"
)

const (
	x = iota
	y
)

func add(key int, element Element) Step { return Step{Key: key, Element: element} }

func get(key int, list ...Element) Step { return Step{Key: key, Last: key, Found: State{key: list}} }

func scan(found State) Step { return Step{Key: x, Last: y, Found: found} }

// txn is a transaction that overlaps all others.
func txn(steps ...Step) Txn { return Txn{Call: history.Call{End: 100}, Steps: steps} }

func (t Txn) at(start, end time.Duration) Txn {
	t.Start, t.End = start, end
	return t
}

func (t Txn) was(outcome history.Outcome) Txn {
	t.Outcome = outcome
	return t
}

const nowhere = Serializable + 1

var cases = []struct {
	name  string
	txns  []Txn
	final State
	// The history must be reported as want at the level from and above, and pass below it.
	from Level
	want history.Kind
}{
	{"one after another", []Txn{txn(get(x), add(x, 1), get(x, 1)).at(0, 1), txn(scan(State{x: {1}}), add(x, 2)).at(2, 3)},
		State{x: {1, 2}}, nowhere, ""},
	{"an unknown commit lands late", []Txn{txn(add(x, 1)).at(0, 1).was(history.Unknown), txn(get(x)).at(2, 3), txn(get(x, 1)).at(4, 5)},
		State{x: {1}}, nowhere, ""},
	{"an unknown commit never lands", []Txn{txn(add(x, 1), get(x, 1)).was(history.Unknown), txn(add(x, 2))},
		State{x: {2}}, nowhere, ""},

	{"lost commit", []Txn{txn(add(x, 1))}, State{}, ReadUncommitted, history.LostCommit},
	{"refused commit", []Txn{txn(add(x, 1)).was(history.Refused)}, State{x: {1}}, ReadUncommitted, history.RefusedCommit},
	{"torn commit", []Txn{txn(add(x, 1), add(y, 2)).was(history.Unknown)}, State{x: {1}}, ReadUncommitted, history.TornCommit},
	{"repeated append", []Txn{txn(add(x, 1))}, State{x: {1, 1}}, ReadUncommitted, history.Garbage},
	{"swapped appends", []Txn{txn(add(x, 1), add(x, 2))}, State{x: {2, 1}}, ReadUncommitted, history.Garbage},
	{"read of another list's element", []Txn{txn(add(x, 1)), txn(get(y, 1))}, State{x: {1}}, ReadUncommitted, history.Garbage},
	{"row outside the range", []Txn{txn(add(y, 1)), txn(Step{Found: State{y: {1}}})}, State{y: {1}}, ReadUncommitted, history.Garbage},
	{"own append unseen", []Txn{txn(add(x, 1), get(x))}, State{x: {1}}, ReadUncommitted, history.OwnWriteUnseen},
	{"own append seen early", []Txn{txn(get(x, 1), add(x, 1))}, State{x: {1}}, ReadUncommitted, history.OwnWriteUnseen},
	{"dirty write", []Txn{txn(add(x, 1), add(y, 2)), txn(add(x, 3), add(y, 4))},
		State{x: {1, 3}, y: {4, 2}}, ReadUncommitted, history.WriteCycle},
	{"writes against real time", []Txn{txn(add(x, 1)).at(0, 1), txn(add(x, 2)).at(2, 3)},
		State{x: {2, 1}}, ReadUncommitted, history.StaleRead},

	{"aborted read", []Txn{txn(add(x, 1)).was(history.Refused), txn(get(x, 1))}, State{}, ReadCommitted, history.DirtyRead},
	{"aborted read by one that aborts", []Txn{txn(add(x, 1)).was(history.Unknown), txn(get(x, 1)).was(history.Refused)},
		State{}, ReadCommitted, history.DirtyRead},
	{"intermediate read", []Txn{txn(add(x, 1), add(x, 2)), txn(get(x, 1))}, State{x: {1, 2}}, ReadCommitted, history.IntermediateRead},
	{"circular information flow", []Txn{txn(add(x, 1), get(y, 2)), txn(add(y, 2), get(x, 1))},
		State{x: {1}, y: {2}}, ReadCommitted, history.ReadCycle},
	{"one statement sees half a commit", []Txn{txn(add(x, 1), add(y, 2)), txn(scan(State{x: {1}}))},
		State{x: {1}, y: {2}}, ReadCommitted, history.Phantom},
	{"an observed transaction vanishes", []Txn{txn(add(y, 9)), txn(add(x, 1), add(y, 2)), txn(get(x, 1), get(y, 9))},
		State{x: {1}, y: {9, 2}}, ReadCommitted, history.AntiDependency},
	{"stale read", []Txn{txn(add(x, 1)).at(0, 1), txn(get(y)).at(0, 2), txn(get(x)).at(3, 4)},
		State{x: {1}}, ReadCommitted, history.StaleRead},
	{"reads go back in time", []Txn{txn(add(x, 1)), txn(get(x, 1)).at(1, 2), txn(get(x)).at(3, 4)},
		State{x: {1}}, ReadCommitted, history.StaleRead},

	{"unrepeatable read", []Txn{txn(add(x, 1)), txn(add(x, 2)), txn(get(x, 1), get(x, 1, 2))},
		State{x: {1, 2}}, RepeatableRead, history.AntiDependency},
	{"read skew", []Txn{txn(add(x, 9)), txn(add(x, 1), add(y, 2)), txn(get(x, 9), get(y, 2))},
		State{x: {9, 1}, y: {2}}, RepeatableRead, history.AntiDependency},
	{"a row appears", []Txn{txn(add(y, 1)), txn(scan(nil), scan(State{y: {1}}))}, State{y: {1}}, RepeatableRead, history.Phantom},

	{"lost update", []Txn{txn(add(x, 9)), txn(get(x, 9), add(x, 1)), txn(get(x, 9), add(x, 2), get(x, 9, 1, 2))},
		State{x: {9, 1, 2}}, Serializable, history.AntiDependency},
	{"write skew", []Txn{txn(add(x, 8), add(y, 9)), txn(get(x, 8), add(y, 1)), txn(get(y, 9), add(x, 2))},
		State{x: {8, 2}, y: {9, 1}}, Serializable, history.AntiDependency},
	{"write skew on a predicate", []Txn{txn(scan(nil), add(x, 1)), txn(scan(nil), add(y, 2))},
		State{x: {1}, y: {2}}, Serializable, history.Phantom},
}

func TestEachLevelForbidsWhatInnoDBDoesAndNoMore(t *testing.T) {
	for _, c := range cases {
		for level := ReadUncommitted; level <= Serializable; level++ {
			var want []history.Kind
			if level >= c.from {
				want = []history.Kind{c.want}
			}
			if findings := Check(level, c.txns, c.final); !slices.Equal(findings.Kinds(), want) {
				t.Errorf("%s at %s: want %q, got %v", c.name, level, want, findings)
			}
		}
	}
}

// serialHistory runs transactions one at a time, and gives them times that overlap.
func serialHistory(rng *rand.Rand, length int) ([]Txn, State) {
	txns, state := make([]Txn, length), State{}
	var issued Element
	for i := range txns {
		at := time.Duration(i)
		txns[i] = txn().at(at-time.Duration(rng.IntN(8)), at+time.Duration(rng.IntN(8)))
		for range 3 {
			key := i/20*4 + rng.IntN(4)
			step := get(key, state[key]...)
			if rng.IntN(2) == 0 {
				issued++
				step, state[key] = add(key, issued), append(state[key], issued)
			}
			txns[i].Steps = append(txns[i].Steps, step)
		}
	}
	return txns, state
}

func TestOneStaleReadIsFoundInALongHistory(t *testing.T) {
	seed := rand.Uint64()
	t.Logf("seed %d", seed)
	const length = 20_000
	txns, final := serialHistory(rand.New(rand.NewPCG(seed, 0)), length)
	for level := ReadUncommitted; level <= Serializable; level++ {
		if findings := Check(level, txns, final); len(findings) > 0 {
			t.Fatal(findings[0])
		}
	}
	const key = -1
	writer, reader := txn(add(key, 1<<30)).at(0, 1), txn(get(key)).at(length, length+1)
	final[key] = []Element{1 << 30}
	findings := Check(Serializable, append(txns, writer, reader), final)
	if len(findings) != 1 || findings[0].Kind != history.StaleRead ||
		!strings.Contains(findings[0].Evidence, writer.String()) || !strings.Contains(findings[0].Evidence, reader.String()) {
		t.Fatalf("got %.2000v", findings)
	}
}
