package table

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"redoubt/engine/enginetest"
	"redoubt/engine/vfs"
	"redoubt/sql/catalog"
	"redoubt/sql/codec"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
	"redoubt/txn"
)

// A fixture is a table (id, u UNIQUE, s, n) on a leader, and a model of its committed rows.
type fixture struct {
	*testing.T
	*rand.Rand
	sys   *txn.System
	table *catalog.Table
	model map[int64]Row
}

func newFixture(t *testing.T) *fixture {
	e := enginetest.Open(t, vfs.NewMem(), 0)
	sys, err := txn.Open(e, txn.Config{})
	enginetest.Must(t, err)
	t.Cleanup(sys.Close)
	new(enginetest.Log).Lead(e)
	f := &fixture{t, rand.New(rand.NewPCG(enginetest.Seed(t), 0)), sys, &catalog.Table{Database: "d", Name: "t", Collation: catalog.DefaultCollation}, map[int64]Row{}}
	f.must(sys.Lead())
	for i, typ := range []types.Type{types.Int64Type, types.Int64Type, types.VarcharType(20, catalog.DefaultCollation), types.Int64Type} {
		f.table.Columns = append(f.table.Columns, catalog.Column{Name: fmt.Sprint("c", i), Type: typ, Nullable: i > 0})
	}
	tx := f.begin()
	f.table = f.withIndexes(tx, index(true, 0), index(true, 1), index(false, 2, 3))
	f.publish(tx, f.table)
	return f
}

func index(unique bool, columns ...int) *catalog.Index {
	ix := &catalog.Index{Name: fmt.Sprint(columns), Unique: unique, Columns: columns, Parts: make([]codec.KeyPart, len(columns))}
	ix.Parts[0].Descending = len(columns) > 1
	return ix
}

func (f *fixture) must(err error) {
	f.Helper()
	enginetest.Must(f.T, err)
}

func (f *fixture) begin() *txn.Txn { return f.sys.Begin(f.sys.NewOwner(0), txn.RepeatableRead) }

// withIndexes returns the table with more indexes, which are empty.
func (f *fixture) withIndexes(tx *txn.Txn, indexes ...*catalog.Index) *catalog.Table {
	t := f.table.Clone()
	for _, ix := range indexes {
		var err error
		ix.Store, err = tx.CreateIndex(ix.Unique)
		f.must(err)
	}
	t.Indexes = append(t.Indexes, indexes...)
	f.must(t.Derive())
	return t
}

func (f *fixture) publish(tx *txn.Txn, t *catalog.Table) {
	w := catalog.Writer{System: f.sys, Txn: tx}
	f.must(errors.Join(w.PutDatabase(f.Context(), "d", catalog.DefaultCollation), w.PutTable(f.Context(), t), tx.Commit()))
	f.table = t
}

const ids = 60

func (f *fixture) drawRow() Row {
	row := Row{types.NewInt(f.Int64N(ids)), types.NewInt(f.Int64N(2 * ids)), types.NewBytes([]byte([]string{"a", "A", "á", "ab", "b "}[f.IntN(5)])), types.NewInt(f.Int64N(3))}
	if i := f.IntN(8); i > 0 && i < len(row) {
		row[i] = types.Null
	}
	return row
}

// transact runs random writes, and commits most of the time.
func (f *fixture) transact() {
	tx, model := f.begin(), maps.Clone(f.model)
	var w Writer
	w.Open(f.sys, tx, f.table)
	for range 1 + f.IntN(8) {
		before, after := model[f.Int64N(ids)], f.drawRow()
		if before != nil {
			var locked Reader
			_, err := locked.Fetch(f.Context(), tx, f.table, AppendKey(nil, f.table.Indexes[0], before), txn.Exclusive)
			f.must(err)
			for range f.IntN(4) {
				i := f.IntN(len(after))
				after[i] = before[i]
			}
		}
		clash := false
		for id, other := range model {
			clash = clash || (before == nil || id != before[0].Int()) && (other[0].Identical(after[0]) || !after[1].IsNull() && other[1].Identical(after[1]))
		}
		var err error
		switch {
		case before == nil:
			err = w.Insert(f.Context(), after, txn.Shared)
		case f.IntN(4) == 0:
			after, clash, err = nil, false, w.Delete(f.Context(), before)
		default:
			err = w.Update(f.Context(), before, after, txn.Shared)
		}
		if clash != sqlerr.Is(err, sqlerr.DupEntry) || !clash && err != nil {
			f.Fatalf("writing %v over %v: %v, and the model has a duplicate: %v", after, before, err, clash)
		}
		if before != nil && !clash {
			delete(model, before[0].Int())
		}
		if after != nil && !clash {
			model[after[0].Int()] = after
		}
	}
	if f.IntN(4) == 0 {
		f.must(tx.Rollback())
		return
	}
	f.must(tx.Commit())
	f.model = model
}

func (f *fixture) problems() []string {
	var report Report
	tx := f.begin()
	f.must(errors.Join(report.Check(f.Context(), tx, f.table), tx.Rollback()))
	return report.Problems
}

// expectModel reads the rows through every index.
func (f *fixture) expectModel() {
	f.Helper()
	tx := f.begin()
	for _, ix := range f.table.Indexes {
		var rows Reader
		rows.Open(tx, f.table, txn.Scan{Table: f.table.Store, Index: ix.Position})
		got := map[int64]Row{}
		for found, err := rows.Next(f.Context()); found || err != nil; found, err = rows.Next(f.Context()) {
			f.must(err)
			row := rows.Row(nil)
			row[2] = row[2].Clone()
			got[row[0].Int()] = row
		}
		if !maps.EqualFunc(got, f.model, func(a, b Row) bool { return slices.EqualFunc(a, b, types.Value.Identical) }) {
			f.Fatalf("index %s gives %v, want %v", ix.Name, got, f.model)
		}
	}
	if f.must(tx.Rollback()); f.problems() != nil {
		f.Fatal(f.problems())
	}
}

func TestIndexesStayEqualToTheirTable(t *testing.T) {
	f := newFixture(t)
	for range 200 {
		f.transact()
		f.expectModel()
	}
}

func (f *fixture) newBuild(tx *txn.Txn, to *catalog.Table, indexes ...*catalog.Index) *Build {
	return NewBuild(f.sys, tx, Job{From: f.table, To: to, Indexes: indexes, Online: true, Progress: func(string, uint64, uint64) {}})
}

func TestAnIndexThatIsBuiltBesideWritesEqualsItsTable(t *testing.T) {
	for range 10 {
		f := newFixture(t)
		for range 20 {
			f.transact()
		}
		tx, prefixed := f.begin(), index(false, 2)
		prefixed.Parts[0].Prefix = 1
		added := []*catalog.Index{index(true, 1, 2), prefixed, index(false, 3)}
		altered := f.withIndexes(tx, added...)
		b := f.newBuild(tx, altered, added...)
		for left := 3; left >= 0; left-- {
			_, err := b.Mark()
			f.must(err)
			for range 10 * left {
				f.transact()
			}
			f.must(b.Advance(t.Context(), false))
		}
		f.must(b.Close())
		f.publish(tx, altered)
		f.expectModel()
		f.transact()
		f.expectModel()
	}
}

func TestABrakeLetsThroughOneWriteForTwoKeysThatAreCaughtUp(t *testing.T) {
	b := newBrake()
	for range 3 * 20 {
		b.step()
	}
	if len(b.tickets) != 10 {
		t.Errorf("20 keys gave %d tickets", len(b.tickets))
	}
}

func TestAJournalKeepsAKeyUntilItsTransactionHasEnded(t *testing.T) {
	f := newFixture(t)
	tx, added := f.begin(), index(false, 3)
	b := f.newBuild(tx, f.withIndexes(tx, added), added)
	expectDue := func(want int) {
		t.Helper()
		writes, err := b.Mark()
		if f.must(errors.Join(err, b.Advance(t.Context(), true))); writes != want || len(b.journals[0].due) > 0 {
			t.Fatalf("the round had %d writes, want %d, and left %d batches", writes, want, len(b.journals[0].due))
		}
	}
	expectDue(0)
	writer := f.begin()
	var w Writer
	w.Open(f.sys, writer, f.table)
	f.must(w.Insert(t.Context(), f.drawRow(), txn.Shared))
	expectDue(0)
	f.must(writer.Commit())
	expectDue(1)
	expectDue(0)
	f.must(errors.Join(b.Close(), tx.Rollback()))
}

func TestABuildFindsADuplicateThatIsWrittenMeanwhile(t *testing.T) {
	f := newFixture(t)
	tx, added := f.begin(), index(true, 3)
	b := f.newBuild(tx, f.withIndexes(tx, added), added)
	var outcome error
	for id := range int64(2) {
		writer := f.begin()
		var w Writer
		w.Open(f.sys, writer, f.table)
		f.must(errors.Join(w.Insert(t.Context(), Row{types.NewInt(id), types.Null, types.Null, types.NewInt(7)}, txn.Shared), writer.Commit(), outcome))
		_, err := b.Mark()
		f.must(err)
		outcome = b.Advance(t.Context(), false)
	}
	if f.must(errors.Join(b.Close(), tx.Rollback())); !sqlerr.Is(outcome, sqlerr.DupEntry) {
		t.Fatalf("the build ended with %v", outcome)
	}
}

func TestCheckFindsEachKindOfDamage(t *testing.T) {
	row := Row{types.NewInt(1), types.NewInt(5), types.NewBytes([]byte("a")), types.Null}
	for want, damage := range map[string]func(f *fixture, r *txn.Row){
		"differ from the rows": func(_ *fixture, r *txn.Row) { r.Entries[1].Value[len(r.Entries[1].Value)-1]++ },
		"another key":          func(_ *fixture, r *txn.Row) { r.Key[len(r.Key)-1]++ },
		"malformed":            func(_ *fixture, r *txn.Row) { r.Value = r.Value[:3] },
		"1 entries for 2 rows": func(f *fixture, _ *txn.Row) { f.table.Store.Indexes = f.table.Store.Indexes[:1] },
		"there twice":          func(_ *fixture, r *txn.Row) { r.Entries[0].HasNull = true },
	} {
		f := newFixture(t)
		tx := f.begin()
		var w Writer
		w.Open(f.sys, tx, f.table)
		f.must(w.Insert(t.Context(), Row{types.NewInt(0), types.NewInt(map[bool]int64{true: 5}[want == "there twice"]), types.Null, types.Null}, txn.Shared))
		w.encodeKeys(&w.after, row, nil)
		w.encodeValue(row)
		damage(f, &w.after)
		f.must(errors.Join(tx.Insert(t.Context(), f.table.Store, w.after, txn.Shared), tx.Commit(), f.table.Derive()))
		if got := strings.Join(f.problems(), "\n"); !strings.Contains(got, want) {
			t.Errorf("the check said %q, want %q", got, want)
		}
	}
}
