package table

import (
	"slices"
	"testing"

	"redoubt/sql/catalog"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
	"redoubt/txn"
)

// redefine replaces the fixture's table by an empty one, which is in no catalog.
func (f *fixture) redefine(tx *txn.Txn, columns []catalog.Column, indexes ...*catalog.Index) *Writer {
	f.table = &catalog.Table{Database: "d", Name: "other", Columns: columns}
	f.table = f.withIndexes(tx, indexes...)
	w := new(Writer)
	w.Open(f.sys, tx, f.table)
	return w
}

func (f *fixture) scan(tx *txn.Txn, scan txn.Scan, visit func(*Reader)) {
	var rows Reader
	rows.Open(tx, f.table, scan)
	for {
		found, err := rows.Next(f.Context())
		f.must(err)
		if !found {
			return
		}
		visit(&rows)
	}
}

func TestAnIndexAloneGivesTheColumnsThatItCovers(t *testing.T) {
	f := newFixture(t)
	tx := f.begin()
	text := types.VarcharType(9, catalog.DefaultCollation)
	columns := []catalog.Column{
		{Type: text}, {Type: types.VarbinaryType(9)}, {Type: types.DecimalType(30, 2), Nullable: true}, {Type: text}, {Type: types.Int64Type},
	}
	w := f.redefine(tx, columns, index(true, 0, 1), index(false, 2, 3))
	wide, _ := types.ParseDecimal([]byte("-1234567890123456789012.50"))
	want := []Row{
		{types.NewString("É"), types.NewString("a\x00b"), wide, types.NewString("ß"), types.NewInt(1)},
		{types.NewString("x"), types.NewString(""), types.Null, types.NewString(""), types.NewInt(2)},
	}
	for _, row := range want {
		f.must(w.Insert(t.Context(), row, txn.Shared))
	}
	covered, read := []int{3, 2, 1, 0}, 0
	f.scan(tx, txn.Scan{Table: f.table.Store, Index: 1, IndexOnly: true}, func(rows *Reader) {
		got := make(Row, len(columns))
		rows.Fill(got, covered)
		if !SameValues(covered, got, want[read]) || !rows.Column(4).IsNull() {
			t.Errorf("entry %d gives %v, want %v", read, got, want[read])
		}
		read++
	})
	if read != len(want) {
		t.Errorf("read %d entries", read)
	}
	f.must(tx.Rollback())
}

func TestFillDoesNotAllocate(t *testing.T) {
	f := newFixture(t)
	tx := f.begin()
	var w Writer
	w.Open(f.sys, tx, f.table)
	row := Row{types.NewInt(1), types.NewInt(2), types.NewString("a"), types.NewInt(3)}
	f.must(w.Insert(t.Context(), row, txn.Shared))
	for _, scan := range []txn.Scan{{Table: f.table.Store}, {Table: f.table.Store, Index: 2, IndexOnly: true}} {
		f.scan(tx, scan, func(rows *Reader) {
			if n := testing.AllocsPerRun(10, func() { rows.Fill(row, []int{0, 2, 3}) }); n != 0 {
				t.Errorf("a read of index %d allocates %v times", scan.Index, n)
			}
		})
	}
	f.must(tx.Rollback())
}

func date(year, month, day int) types.Value {
	return types.NewDatetime(types.Calendar{Year: year, Month: month, Day: day})
}

func TestRangesOfDatesThatDoNotExistFindJustTheRowsThatCompareSo(t *testing.T) {
	stored := []types.Value{types.ZeroDate, date(2020, 12, 31), date(2021, 1, 1), date(2021, 2, 28), date(2021, 3, 1)}
	odd := []types.Value{date(0, 0, 1), date(2021, 0, 0), date(2021, 0, 31), date(2021, 2, 31), date(2021, 3, 0)}
	order := types.OrderOf(types.DateType)
	for _, packed := range []bool{false, true} {
		f := newFixture(t)
		tx := f.begin()
		descending := index(false, 0)
		descending.Parts[0].Descending = true
		w := f.redefine(tx, []catalog.Column{{Name: "day", Type: types.DateType, Packed: packed}}, index(true, 0), descending)
		var present []types.Value
		for i, v := range slices.Concat(stored, odd) {
			err := w.Insert(t.Context(), Row{v}, txn.Shared)
			if packed || i < len(stored) {
				f.must(err)
				present = append(present, v)
			} else if !sqlerr.Is(err, sqlerr.WrongValue) {
				t.Fatalf("storing %v in microseconds gave %v", v.Calendar(), err)
			}
		}
		for _, ix := range f.table.Indexes {
			expect := func(equal []types.Value, low, high Edge, bound types.Value, signs ...int) {
				keys, _ := NewRange(nil, ix, equal, low, high)
				got, want := 0, 0
				f.scan(tx, keys.Scan(f.table, ix), func(*Reader) { got++ })
				for _, v := range present {
					if slices.Contains(signs, max(min(order.Compare(v, bound), 1), -1)) {
						want++
					}
				}
				if got != want {
					t.Errorf("packed %v: %d rows compare as %v to %v, want %d", packed, got, signs, bound.Calendar(), want)
				}
			}
			for _, v := range odd {
				closed, open := Edge{Value: v, Bounded: true}, Edge{Value: v, Bounded: true, Exclusive: true}
				expect([]types.Value{v}, Edge{}, Edge{}, v, 0)
				expect(nil, closed, closed, v, 0)
				expect(nil, closed, Edge{}, v, 0, 1)
				expect(nil, open, Edge{}, v, 1)
				expect(nil, Edge{}, closed, v, -1, 0)
				expect(nil, Edge{}, open, v, -1)
			}
		}
		f.must(tx.Rollback())
	}
}
