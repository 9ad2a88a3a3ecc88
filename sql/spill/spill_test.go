package spill

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"redoubt/sql/budget"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newBudget(ctx context.Context, t testing.TB, limit int64) (*budget.Budget, *budget.Disk) {
	disk, err := budget.NewDisk(t.TempDir(), 1<<40)
	must(t, err)
	b := budget.New(ctx, limit).WithDisk(disk)
	t.Cleanup(b.CloseFiles)
	return &b, disk
}

type pair struct{ key, value []byte }

// withPairs runs a test in budgets from none to ample. The keys are skewed, some are
// empty or larger than any buffer, and the test must leave no memory and no file behind.
func withPairs(t *testing.T, test func(*budget.Budget, []pair)) {
	seed, err := strconv.ParseUint(os.Getenv("REDOUBT_SEED"), 10, 64)
	if err != nil {
		seed = rand.Uint64()
	}
	t.Logf("replay with REDOUBT_SEED=%d", seed)
	random := rand.New(rand.NewPCG(seed, 0))
	pairs := make([]pair, 4000)
	for i := range pairs {
		n := random.IntN(1 + random.IntN(2)*3000)
		pairs[i].key = fmt.Appendf(nil, "a common beginning %d", n)
		switch n % 500 {
		case 1:
			pairs[i].key = nil
		case 2:
			pairs[i].key = append(pairs[i].key, strings.Repeat("\x00", 5000)...)
		}
		pairs[i].value = bytes.Repeat([]byte(strconv.Itoa(i)), random.IntN(3))
	}
	for _, limit := range []int64{0, 1 << 16, 1 << 30} {
		b, disk := newBudget(t.Context(), t, limit)
		test(b, pairs)
		if stats := disk.Stats(); b.Held() != 0 || stats.Used != 0 || (stats.Files == 0) != (limit == 1<<30) {
			t.Errorf("in %d bytes, %d are still held, and the files are %+v", limit, b.Held(), stats)
		}
	}
}

func TestASorterKeepsEqualKeysInOrder(t *testing.T) {
	var s Sorter
	withPairs(t, func(b *budget.Budget, pairs []pair) {
		defer s.Reset()
		for _, p := range pairs {
			must(t, s.Add(b, p.key, p.value))
		}
		want := slices.SortedStableFunc(slices.Values(pairs), func(x, y pair) int { return bytes.Compare(x.key, y.key) })
		must(t, s.Drain(b, func(key, value []byte) error {
			if !bytes.Equal(key, want[0].key) || !bytes.Equal(value, want[0].value) {
				t.Fatalf("got %.40q %q, want %.40q", key, value, want[0])
			}
			want = want[1:]
			return nil
		}))
		if len(want) > 0 {
			t.Errorf("%d pairs are missing", len(want))
		}
	})
}

func TestAMapCountsItsKeys(t *testing.T) {
	var m Map
	withPairs(t, func(b *budget.Budget, pairs []pair) {
		defer m.Reset()
		model := map[string]int{}
		for i, p := range pairs {
			want, known := model[string(p.key)]
			count, err := m.Count(b, p.key)
			if must(t, err); count != want {
				t.Fatalf("%.40q counts %d, want %d", p.key, count, want)
			}
			switch key := string(p.key); i % 4 {
			case 0:
				model[key] = want
				if added, err := m.Add(b, p.key); err != nil || added == known {
					t.Fatalf("%.40q: added is %v: %v", key, added, err)
				}
			case 1:
				if lowered, err := m.Lower(b, p.key); err != nil || lowered != (want > 0) {
					t.Fatalf("%.40q: lowered is %v: %v", key, lowered, err)
				} else if lowered {
					model[key]--
				}
			default:
				const most = 2
				model[key] = min(want+1, most)
				must(t, m.Raise(b, p.key, most))
			}
		}
	})
}

func TestAnIndexGivesTheValuesOfAKeyInOrder(t *testing.T) {
	var x Index
	rest := func() (values []string) {
		for {
			value, found, err := x.Next()
			if must(t, err); !found {
				return values
			}
			values = append(values, string(value))
		}
	}
	withPairs(t, func(b *budget.Budget, pairs []pair) {
		defer x.Reset()
		model := map[string][]string{}
		for _, p := range pairs {
			must(t, x.Add(b, p.key, p.value))
			model[string(p.key)], model["absent "+string(p.key)] = append(model[string(p.key)], string(p.value)), nil
		}
		must(t, x.Build(b))
		for key, want := range model {
			must(t, x.Find([]byte(key)))
			if got := rest(); !slices.Equal(got, want) {
				t.Fatalf("%.40q has %q, want %q", key, got, want)
			}
		}
		if x.FindAll(); len(rest()) != len(pairs) {
			t.Error("not all values were found")
		}
	})
}

func TestAMergeNoticesKill(t *testing.T) {
	ctx, kill := context.WithCancel(t.Context())
	b, _ := newBudget(ctx, t, 0)
	var s Sorter
	for i := range 2000 {
		must(t, s.Add(b, []byte(strconv.Itoa(i)), nil))
	}
	must(t, s.writeRun(b))
	kill()
	if err := s.Sort(b); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
