package register

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"redoubt/chaos/history"
)

func op(verb Verb, old, new Value, start, end time.Duration) Op {
	return Op{Call: history.Call{Start: start, End: end}, Verb: verb, Old: old, New: new}
}

func read(v Value, start, end time.Duration) Op  { return op(Read, v, 0, start, end) }
func write(v Value, start, end time.Duration) Op { return op(Write, 0, v, start, end) }

func (o Op) was(outcome history.Outcome) Op {
	o.Outcome = outcome
	return o
}

func TestLinearizableHistoriesPass(t *testing.T) {
	for name, ops := range map[string][]Op{
		"a read beside a write sees either":  {write(1, 0, 10), read(Absent, 1, 2), read(1, 3, 4)},
		"overlapping writes in either order": {write(1, 0, 10), write(2, 5, 15), read(1, 20, 21)},
		"an unknown write never lands":       {write(1, 0, 1), write(2, 2, 3).was(history.Unknown), read(1, 4, 5)},
		"an unknown write lands late":        {write(1, 0, 1).was(history.Unknown), read(Absent, 2, 3), read(1, 4, 5)},
		"a read that failed says nothing":    {write(1, 0, 1), read(Absent, 2, 3).was(history.Unknown)},
		"a swap and a miss":                  {write(1, 0, 1), op(Swap, 1, 2, 2, 3), op(Miss, 1, 3, 4, 5), read(2, 6, 7)},
		"an unseen write explains a miss":    {write(1, 0, 1), write(2, 2, 3).was(history.Unknown), op(Miss, 1, 3, 4, 5)},
		"an unknown swap of an unknown write": {
			write(1, 0, 1).was(history.Unknown), op(Swap, 1, 2, 2, 3).was(history.Unknown), read(2, 4, 5),
		},
		"keys are apart": {write(1, 0, 1), {Call: history.Call{Start: 2, End: 3}, Key: 1, Verb: Read}},
	} {
		if findings := Check(ops); len(findings) > 0 {
			t.Errorf("%s: %v", name, findings)
		}
	}
}

func TestEachAnomalyIsFoundAndNamesItsOperation(t *testing.T) {
	// The last operation of each is the one that has no place.
	for name, ops := range map[string][]Op{
		"stale read":                {write(1, 0, 1), write(2, 2, 3), read(1, 4, 5)},
		"lost write":                {write(1, 0, 1), read(Absent, 2, 3)},
		"reads go back":             {write(1, 0, 4), read(1, 1, 2), read(Absent, 3, 5)},
		"read from the future":      {write(1, 2, 3), read(1, 0, 1)},
		"refused write is seen":     {write(1, 0, 1).was(history.Refused), read(1, 2, 3)},
		"unknown write is undone":   {write(1, 0, 1).was(history.Unknown), read(1, 2, 3), read(Absent, 4, 5)},
		"two swaps of one value":    {write(1, 0, 1), op(Swap, 1, 2, 2, 5), op(Swap, 1, 3, 6, 7)},
		"swap misses what is there": {write(1, 0, 1), op(Miss, 1, 2, 2, 3)},
	} {
		findings := Check(ops)
		if !slices.Equal(findings.Kinds(), []history.Kind{history.NotLinearizable}) ||
			!strings.Contains(findings[0].Evidence, "no place for "+ops[len(ops)-1].String()) {
			t.Errorf("%s: %v", name, findings)
		}
	}
}

func TestALongHistoryWithManyUnknownWritesIsDecided(t *testing.T) {
	seed := rand.Uint64()
	t.Logf("seed %d", seed)
	rng := rand.New(rand.NewPCG(seed, 0))
	var ops []Op
	values := map[int]Value{}
	for i := range 30_000 {
		at, key := time.Duration(i), i/200
		o := read(values[key], at-time.Duration(rng.IntN(6)), at+time.Duration(rng.IntN(6)))
		if rng.IntN(2) == 0 {
			o.Verb, o.New = Write, Value(i+1)
			if rng.IntN(3) == 0 {
				o.Outcome = history.Unknown
			}
			if o.Outcome == history.Acknowledged || rng.IntN(10) == 0 {
				values[key] = o.New
			}
		}
		o.Key = key
		ops = append(ops, o)
	}
	if findings := Check(ops); len(findings) > 0 {
		t.Fatal(findings[0])
	}
}
