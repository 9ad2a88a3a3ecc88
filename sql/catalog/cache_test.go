package catalog

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"redoubt/engine/enginetest"
	"redoubt/engine/vfs"
	"redoubt/sql/types"
	"redoubt/txn"
)

type fixture struct {
	*testing.T
	sys     *txn.System
	cache   Cache
	indexes txn.IndexID
}

func newFixture(t *testing.T) *fixture {
	e := enginetest.Open(t, vfs.NewMem(), 0)
	sys, err := txn.Open(e, txn.Config{})
	enginetest.Must(t, err)
	t.Cleanup(sys.Close)
	new(enginetest.Log).Lead(e)
	enginetest.Must(t, sys.Lead())
	f := &fixture{T: t, sys: sys, indexes: 100}
	f.change(func(w Writer) error { return w.PutDatabase(t.Context(), "D", DefaultCollation) })
	return f
}

func (f *fixture) change(edit func(Writer) error) {
	tx := f.sys.Begin(f.sys.NewOwner(0), txn.RepeatableRead)
	enginetest.Must(f.T, errors.Join(edit(Writer{f.sys, tx}), tx.Commit()))
}

func (f *fixture) current(cache *Cache) *Snapshot {
	s, err := cache.Current(f.sys)
	enginetest.Must(f.T, err)
	return s
}

// table returns a definition whose index has no tree, with a foreign key to each parent.
func (f *fixture) table(name string, parents ...string) *Table {
	t := &Table{Database: "D", Name: name, Columns: []Column{{Name: "c", Type: types.Int64Type}}, Indexes: []*Index{RowIDIndex()}}
	f.indexes++
	t.Indexes[0].Store.ID = f.indexes
	for i, parent := range parents {
		t.ForeignKeys = append(t.ForeignKeys, ForeignKey{Name: fmt.Sprint(name, "_", i), Parent: NameOf("d", parent)})
	}
	enginetest.Must(f.T, t.Derive())
	return t
}

func describe(s *Snapshot) string {
	var text strings.Builder
	d := s.Database("d")
	for _, t := range s.Tables() {
		fmt.Fprintln(&text, t.Name, t.Store.ID, s.TableByID(t.Store.ID) == t, t.ReferencedBy, t.HasTriggers, d.ForeignKeyOwner(t.Name+"_0") == t)
		for _, p := range t.Triggers {
			fmt.Fprintln(&text, " ", p.Name)
		}
	}
	fmt.Fprintln(&text, len(d.Programs(Trigger)), len(s.byIndex.values()), s.references.values(), s.Settings(), d.Collation)
	return text.String()
}

func TestASnapshotThatFollowsTheChangesEqualsOneThatIsReadAfresh(t *testing.T) {
	f, ctx := newFixture(t), t.Context()
	r := rand.New(rand.NewPCG(enginetest.Seed(t), 0))
	name := func() string { return fmt.Sprint("T", r.IntN(6)) }
	step := func(w Writer) error {
		trigger := &Program{Kind: Trigger, Name: name(), Table: strings.ToLower(name()), Timing: Before, Event: OnInsert, Position: r.IntN(3)}
		switch r.IntN(6) {
		case 0:
			return w.DeleteTable(ctx, f.table(name()))
		case 1:
			return w.PutProgram(ctx, "d", trigger)
		case 2:
			return w.DeleteProgram(ctx, "d", trigger)
		case 3:
			return errors.Join(w.PutSetting(ctx, name(), name()), w.PutDatabase(ctx, "d", DefaultCollation.Charset().Bin()))
		default:
			return w.PutTable(ctx, f.table(name(), []string{name(), name()}[:r.IntN(3)]...))
		}
	}
	var behind Cache
	f.current(&behind)
	for range 400 {
		before := f.current(&f.cache)
		described := describe(before)
		f.change(func(w Writer) error { return errors.Join(step(w), step(w)) })
		if got, want := describe(f.current(&f.cache)), describe(f.current(new(Cache))); got != want || describe(before) != described {
			t.Fatalf("got\n%swant\n%s", got, want)
		}
	}
	if got, want := describe(f.current(&behind)), describe(f.current(&f.cache)); got != want {
		t.Fatalf("a cache that fell far behind has\n%swant\n%s", got, want)
	}
}

func TestADefinitionKeepsItsAddressUntilItChanges(t *testing.T) {
	f, ctx := newFixture(t), t.Context()
	f.change(func(w Writer) error {
		return errors.Join(w.PutTable(ctx, f.table("parent")), w.PutTable(ctx, f.table("other")), w.PutProgram(ctx, "d", &Program{Kind: View, Name: "v"}))
	})
	before := f.current(&f.cache).Database("d")
	f.change(func(w Writer) error { return w.PutTable(ctx, f.table("child", "parent")) })
	after := f.current(&f.cache).Database("d")
	if after.Table("other") != before.Table("other") || after.Program(View, "V") != before.Program(View, "v") {
		t.Error("a definition that did not change has moved")
	}
	if len(after.Table("parent").ReferencedBy) != 1 || len(before.Table("parent").ReferencedBy) != 0 {
		t.Error("just the new snapshot should know of the foreign key")
	}
}

func TestANewSnapshotCostsLittleMoreWithManyTables(t *testing.T) {
	f := newFixture(t)
	created := 0
	create := func() {
		created++
		f.change(func(w Writer) error { return w.PutTable(t.Context(), f.table(fmt.Sprint("t", created))) })
		f.current(&f.cache)
	}
	few := testing.AllocsPerRun(20, create)
	for range 1000 {
		create()
	}
	if many := testing.AllocsPerRun(20, create); many > 2*few {
		t.Errorf("a table takes %v allocations among a few, and %v among a thousand", few, many)
	}
}
