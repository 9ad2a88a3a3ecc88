package btree

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"redoubt/engine"
	"redoubt/engine/buffer"
	"redoubt/engine/enginetest"
	"redoubt/engine/overflow"
	"redoubt/engine/page"
	"redoubt/engine/space"
	"redoubt/engine/vfs"
)

var must = enginetest.Must

type noMoves struct{}

func (noMoves) Split(_, _ page.ID, _ int)  {}
func (noMoves) Merged(_, _ page.ID, _ int) {}
func (noMoves) Freed(page.ID)              {}

type fixture struct {
	*testing.T
	engine *engine.Engine
	log    *enginetest.Log
	tree   Tree
}

func newFixture(t *testing.T) *fixture {
	f := &fixture{T: t, engine: enginetest.Open(t, vfs.NewMem(), 0), log: new(enginetest.Log)}
	f.log.Lead(f.engine)
	f.tree = Tree{Store: f.engine.Store(), Moves: noMoves{}}
	m := f.tree.Store.Begin()
	defer m.Commit()
	must(t, space.Format(m))
	var err error
	f.tree.ID, f.tree.Root, err = Create(m)
	must(t, err)
	return f
}

func (f *fixture) put(key, value string) {
	c := Cursor{Tree: f.tree, Mode: buffer.Write}
	defer c.Release()
	for {
		found, err := c.Find([]byte(key))
		must(f, err)
		need := page.CellSize(len(key), len(value))
		if found {
			need = len(value) - len(c.Value())
		}
		if need > c.Leaf().Page.Room() {
			c.Release()
			must(f, f.tree.MakeRoom([]byte(key), need))
			continue
		}
		m := f.tree.Store.Begin()
		if found {
			m.Splice(c.Leaf(), c.Slot, 0, len(c.Value()), []byte(value))
		} else {
			m.Insert(c.Leaf(), c.Slot, []byte(key), []byte(value))
		}
		m.Commit()
		return
	}
}

func (f *fixture) remove(key string) {
	c := Cursor{Tree: f.tree, Mode: buffer.Write}
	defer c.Release()
	found, err := c.Find([]byte(key))
	if must(f, err); !found {
		return
	}
	m := f.tree.Store.Begin()
	m.Delete(c.Leaf(), c.Slot, 1)
	m.Commit()
	if Sparse(c.Leaf().Page) {
		c.Release()
		must(f, f.tree.Shrink([]byte(key)))
	}
}

// scan returns the keys in ascending order, whichever way it walks.
func scan(tree Tree, reverse bool) (keys []string, err error) {
	c := Cursor{Tree: tree}
	defer c.Release()
	if !reverse {
		err = c.Seek(nil, Before)
		for moved := err == nil; moved; moved, err = c.NextLeaf() {
			for ; !c.AtEnd(); c.Slot++ {
				keys = append(keys, string(c.Key()))
			}
		}
		return keys, err
	}
	for step := Lost; step != Stayed && err == nil; {
		if step == Lost && keys == nil {
			err = c.Seek(nil, AfterPrefix)
		} else if step == Lost {
			err = c.Seek([]byte(keys[len(keys)-1]), Before)
		}
		if err == nil {
			for c.Slot > 0 {
				c.Slot--
				keys = append(keys, string(c.Key()))
			}
			step, err = c.PrevLeaf()
		}
	}
	slices.Reverse(keys)
	return keys, err
}

func (f *fixture) pagesInUse() int { return enginetest.PagesInUse(f, f.engine) - 1 }

func (f *fixture) check(model map[string]string) {
	f.Helper()
	pages := 0
	must(f, f.tree.Check(func(page.ID) error { pages++; return nil }, func([]byte) error { return nil }))
	if pages != f.pagesInUse() {
		f.Fatalf("the tree has %d pages, but %d are in use", pages, f.pagesInUse())
	}
	for _, reverse := range []bool{false, true} {
		keys, err := scan(f.tree, reverse)
		if must(f, err); !slices.Equal(keys, slices.Sorted(maps.Keys(model))) {
			f.Fatalf("reverse=%t: scanned %d keys, which differ from the model's %d", reverse, len(keys), len(model))
		}
	}
	c := Cursor{Tree: f.tree}
	defer c.Release()
	for key, value := range model {
		if found, err := c.Find([]byte(key)); err != nil || !found || string(c.Value()) != value {
			f.Fatalf("key ...%s: found=%t, %v", key[len(key)-6:], found, err)
		}
	}
}

// paddedKey has a long common prefix, which makes long separators and a tall tree.
func paddedKey(padding, n int) string { return fmt.Sprintf("%s%06d", strings.Repeat("k", padding), n) }

func TestRandomChangesMatchAMap(t *testing.T) {
	for _, padding := range []int{0, 900, 6900} {
		t.Run(fmt.Sprint(padding), func(t *testing.T) {
			f, rng := newFixture(t), rand.New(rand.NewPCG(enginetest.Seed(t), 0))
			model, keys := map[string]string{}, 300+3000/(1+padding/500)
			for _, putShare := range []float64{0.9, 0.5, 0.1, 0.8} {
				for range 2 * keys {
					key := paddedKey(padding, rng.IntN(keys))
					if rng.Float64() < putShare {
						size := rng.IntN(1 + min(1<<rng.IntN(15), page.MaxCellSize-page.CellSize(len(key), 0)))
						model[key] = strings.Repeat(string(rune('a'+rng.IntN(26))), size)
						f.put(key, model[key])
					} else {
						delete(model, key)
						f.remove(key)
					}
				}
				f.check(model)
			}
			enginetest.Settle(t, f.engine)
			follower := enginetest.Open(t, vfs.NewMem(), 0)
			must(t, f.log.Replay(follower))
			enginetest.SamePages(t, f.engine, follower)
			for key := range model {
				f.remove(key)
			}
			if f.check(nil); f.pagesInUse() != 1 {
				t.Fatalf("an empty tree has %d pages", f.pagesInUse())
			}
		})
	}
}

func TestReadersNeverMissAKeyWhileTheTreeChangesShape(t *testing.T) {
	const writers, keys, padding = 4, 2000, 600
	f, seed := newFixture(t), enginetest.Seed(t)
	model := map[string]string{}
	for n := 0; n < keys; n += 50 {
		model[paddedKey(padding, n)] = "fixed"
		f.put(paddedKey(padding, n), "fixed")
	}
	enginetest.Settle(t, f.engine)
	follower := enginetest.Open(t, vfs.NewMem(), 0)
	must(t, f.log.Replay(follower))
	replica := f.tree
	replica.Store = follower.Store()

	var working, watching sync.WaitGroup
	var finished atomic.Bool
	for w := range writers {
		working.Go(func() {
			rng := rand.New(rand.NewPCG(seed, uint64(w)))
			for round := range 4 {
				for _, n := range rng.Perm(keys) {
					if n%50 != 0 && n%writers == w && round%2 == 0 {
						f.put(paddedKey(padding, n), strings.Repeat("v", rng.IntN(4000)))
					} else if n%50 != 0 && n%writers == w {
						f.remove(paddedKey(padding, n))
					}
				}
			}
		})
	}
	watching.Go(func() {
		for !finished.Load() {
			must(t, f.log.Replay(follower))
		}
	})
	for i, tree := range []Tree{f.tree, f.tree, replica, replica} {
		watching.Go(func() {
			for !finished.Load() {
				seen, err := scan(tree, i%2 == 0)
				sorted := slices.IsSorted(seen)
				if seen = slices.DeleteFunc(seen, func(k string) bool { return model[k] == "" }); err != nil || !sorted || len(seen) != len(model) {
					t.Errorf("reader %d saw %d of %d fixed keys, sorted=%t, %v", i, len(seen), len(model), sorted, err)
					return
				}
			}
		})
	}
	working.Wait()
	finished.Store(true)
	watching.Wait()
	f.check(model)
	enginetest.Settle(t, f.engine)
	must(t, f.log.Replay(follower))
	enginetest.SamePages(t, f.engine, follower)
}

func TestKeysInOrderFillTheirPagesAndAreCountedClosely(t *testing.T) {
	const keys = 20000
	f, value := newFixture(t), strings.Repeat("v", 188)
	for n := range keys {
		f.put(paddedKey(0, n), value)
	}
	if fill := float64(keys*page.CellSize(6, len(value))) / float64(f.pagesInUse()*page.Size); fill < 0.9 {
		t.Errorf("pages are %.2f full", fill)
	}
	for _, r := range [][2]int{{0, keys - 1}, {500, 520}, {7000, 9000}, {900, 100}} {
		got, err := f.tree.Estimate([]byte(paddedKey(0, r[0])), Before, []byte(paddedKey(0, r[1])), AfterPrefix)
		if want := float64(max(r[1]-r[0]+1, 0)); err != nil || float64(got) < 0.9*want || float64(got) > 1.1*want {
			t.Errorf("keys %v are estimated at %d, %v", r, got, err)
		}
	}
	for _, fraction := range []float64{0.1, 0.5, 0.9} {
		low, high := paddedKey(0, int((fraction-0.05)*keys)), paddedKey(0, int((fraction+0.05)*keys))
		if got, err := f.tree.Sample(fraction); err != nil || string(got) < low || string(got) > high {
			t.Errorf("the key at %v of the way is %q, %v", fraction, got, err)
		}
	}
}

func TestDropFreesEveryPageAndLongValue(t *testing.T) {
	f, long := newFixture(t), bytes.Repeat([]byte("long value "), 5000)
	for n := range 600 {
		var value []byte
		if n%40 == 0 {
			m := f.tree.Store.Begin()
			first, err := overflow.Start(m)
			must(t, err)
			m.Commit()
			ref, err := overflow.Fill(f.tree.Store, first, long)
			must(t, err)
			if got, err := overflow.Read(f.tree.Store.Pool, ref, nil); err != nil || !bytes.Equal(got, long) {
				t.Fatalf("read %d of %d bytes, %v", len(got), len(long), err)
			}
			value = ref.Encode(nil)
		}
		f.put(paddedKey(2000, n), string(value))
	}
	for range 2 {
		must(t, f.tree.Drop(func(value []byte) (overflow.Ref, bool) {
			if len(value) == 0 {
				return overflow.Ref{}, false
			}
			return overflow.DecodeRef(value), true
		}))
		if _, err := scan(f.tree, false); f.pagesInUse() != 0 || !errors.Is(err, ErrGone) {
			t.Fatalf("%d pages are left, and a scan gives %v", f.pagesInUse(), err)
		}
	}
}
