package catalog

import (
	"fmt"
	"slices"

	"redoubt/sql/codec"
	"redoubt/sql/fulltext"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
	"redoubt/txn"
)

// Derive works out the fields that follow from the rest of the definition.
func (t *Table) Derive() error {
	if len(t.Indexes) == 0 {
		return fmt.Errorf("table %s has no clustered index", t.Name)
	}
	t.HasRowID = t.Indexes[0].Name == RowIDIndexName
	t.deriveColumns()
	if t.Slots != nil && !t.Layout.Arrange(t.Slots.Columns, t.Slots.Count) {
		return fmt.Errorf("the columns of table %s do not each have a slot of their own", t.Name)
	}
	for i := range t.ForeignKeys {
		t.ForeignKeys[i].Child = t.Key()
	}
	for _, ix := range t.Inert {
		if len(ix.Columns) == 0 || slices.Min(ix.Columns) < 0 || slices.Max(ix.Columns) >= len(t.Columns) {
			return errNoColumn(t, ix.Name)
		}
	}
	t.Store = &txn.Table{ID: txn.TableID(t.Indexes[0].Store.ID)}
	for i, ix := range t.Indexes {
		ix.Position = i
		if err := t.deriveParts(ix); err != nil {
			return err
		}
		t.deriveCoverage(ix)
		t.Store.Indexes = append(t.Store.Indexes, ix.Store)
	}
	return nil
}

func errNoColumn(t *Table, index string) error {
	return fmt.Errorf("index %s of table %s is on a column that does not exist", index, t.Name)
}

func (t *Table) deriveColumns() {
	t.AutoIncrement, t.Layout = -1, codec.Layout{}
	t.HasGenerated = false
	for i := range t.Columns {
		c := &t.Columns[i]
		c.Type = Storable(c.Type)
		c.Packed = c.Packed && (c.Type.Base == types.Date || c.Type.Base == types.Datetime)
		c.PrimaryKey = t.Indexes[0].Primary && slices.Contains(t.Indexes[0].Columns, i)
		if c.AutoIncrement {
			t.AutoIncrement = i
		}
		t.HasGenerated = t.HasGenerated || c.Generated != nil
		absent := types.Null
		if c.Absent != nil {
			absent = *c.Absent
		}
		t.Layout.Fields = append(t.Layout.Fields, c.Field())
		t.Layout.Absent = append(t.Layout.Absent, absent)
	}
}

func (t *Table) deriveParts(ix *Index) error {
	if ix.Position == 0 && t.HasRowID {
		field := codec.NewField(types.Type{Base: types.BigInt, Unsigned: true}, false)
		ix.Columns, ix.Parts = []int{len(t.Columns)}, []codec.KeyPart{{Field: field}}
		return nil
	}
	if len(ix.Columns) == 0 {
		return errNoColumn(t, ix.Name)
	}
	for i, column := range ix.Columns {
		if column < 0 || column >= len(t.Columns) {
			return errNoColumn(t, ix.Name)
		}
		ix.Parts[i].Field, ix.Parts[i].Nullable = t.Layout.Fields[column], t.Columns[column].Nullable
		if t.Columns[column].Array {
			ix.MultiValued, ix.ArrayColumn = true, column
		}
	}
	if ix.FullText != nil {
		ix.Parser = fulltext.NewParser(*ix.FullText, t.WordCollation(ix.Columns))
	}
	return nil
}

// WordCollation returns the collation of the words in a FULLTEXT index on some columns, and so of its stored keys.
// It has the letters of them all: it is that of the first in a Unicode set, or else the first's if they share one set.
func (t *Table) WordCollation(columns []int) collation.ID {
	for _, column := range columns {
		if id := t.Columns[column].Type.Collation; id.Charset().IsUnicode() {
			return id
		}
	}
	first := t.Columns[columns[0]].Type.Collation
	if slices.ContainsFunc(columns, func(column int) bool { return t.Columns[column].Type.Collation.Charset() != first.Charset() }) {
		return DefaultCollation
	}
	return first
}

func (t *Table) deriveCoverage(ix *Index) {
	ix.Carried, ix.CarriedLayout, ix.Sources = nil, codec.Layout{}, nil
	if ix.Position == 0 {
		return
	}
	ix.Sources = make([]Source, t.Width())
	if !ix.OnePerRow() {
		return
	}
	ix.cover(ix, InEntryKey)
	ix.cover(t.Indexes[0], InClusteredKey)
}

// cover notes the columns that ix has by holding the key of an index, its own or the clustered one.
func (ix *Index) cover(key *Index, place Place) {
	for i, column := range key.Columns {
		part := &key.Parts[i]
		switch {
		case part.Prefix > 0 || ix.Covers(column):
		case part.Decodable():
			ix.Sources[column] = Source{place, uint8(i)}
		default:
			ix.Sources[column] = Source{InCarried, uint8(len(ix.Carried))}
			ix.Carried = append(ix.Carried, column)
			ix.CarriedLayout.Fields = append(ix.CarriedLayout.Fields, part.Field)
		}
	}
}
