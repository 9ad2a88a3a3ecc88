package catalog

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/codec"
	"redoubt/txn"
)

// The names that InnoDB gives to clustered indexes.
const (
	PrimaryIndexName = "PRIMARY"
	RowIDIndexName   = "GEN_CLUST_INDEX"
)

// A Table is the definition of a table. One that came from a Snapshot is never
// changed: change a Clone, and Derive the rest.
type Table struct {
	Database  string
	Name      string
	Temporary bool
	Collation sql.CollationID
	Comment   string
	Columns   []Column
	// Indexes begins with the clustered index.
	Indexes     []*Index
	Checks      []Check
	ForeignKeys []ForeignKey
	Inert       []InertIndex

	// Derive sets these.
	Store  *txn.Table
	Layout codec.Layout
	// HasRowID says that the table is clustered on a hidden row id, which a
	// row holds after its columns.
	HasRowID bool
	// AutoIncrement is the position of that column, or -1.
	AutoIncrement int
	HasGenerated  bool
	// HasStyles says that a number column has a codec.Style.
	HasStyles, HasTimestamps bool

	// A Snapshot sets these.
	ReferencedBy []ForeignKey
	HasTriggers  bool
}

// A Column is one column of a table.
type Column struct {
	Name          string
	Field         codec.Field
	Nullable      bool
	AutoIncrement bool
	// Virtual is how a generated column was declared. It is stored all the same.
	Virtual   bool
	Default   *Expression
	OnUpdate  *Expression
	Generated *Expression
	Comment   string
	// Absent is the value in rows that were written before the column was
	// added; nil stands for NULL.
	Absent *codec.Value
	// PrimaryKey is set by Derive.
	PrimaryKey bool
}

// An Expression is a default value or the like.
type Expression struct {
	SQL string
	// Constant is the value of a literal, in the column's type.
	Constant *codec.Value
}

// A Check is a CHECK constraint.
type Check struct {
	Name     string `json:"name"`
	SQL      string `json:"sql"`
	Enforced bool   `json:"enforced"`
}

// A ForeignKey belongs to its child table, and names its parent.
type ForeignKey struct {
	Name string `json:"name"`
	// Derive sets Child.
	Child         Name     `json:"-"`
	Columns       []string `json:"columns"`
	Parent        Name     `json:"parent"`
	ParentColumns []string `json:"parent_columns"`

	OnDelete sql.ForeignKeyReferentialAction `json:"on_delete"`
	OnUpdate sql.ForeignKeyReferentialAction `json:"on_update"`
}

// An Index is one B+tree of a table.
type Index struct {
	Name    string
	Comment string
	Unique  bool
	Primary bool
	// Implicit marks an index that was made for a foreign key. It gives way
	// to a declared index that can serve the key.
	Implicit bool
	Columns  []int
	// Parts has an element for each of Columns. Derive sets their Field and
	// Nullable.
	Parts []codec.KeyPart
	Store txn.Index

	// Derive sets these.
	Position int
	// Carried lists the columns of a secondary index and of the clustered key
	// that cannot be decoded from keys. Each entry's value is a row of them,
	// in CarriedLayout.
	Carried       []int
	CarriedLayout codec.Layout
	covered       []int
}

// Covers reports whether a read of the index alone gives the column.
func (ix *Index) Covers(column int) bool {
	return ix.Position == 0 || slices.Contains(ix.covered, column)
}

// Leads reports whether the index begins with the whole of these columns.
func (ix *Index) Leads(columns []int) bool {
	return len(columns) <= len(ix.Columns) && slices.Equal(ix.Columns[:len(columns)], columns) &&
		!slices.ContainsFunc(ix.Parts[:len(columns)], func(p codec.KeyPart) bool { return p.Prefix > 0 })
}

// An InertIndex is a FULLTEXT or SPATIAL index. It is part of the definition,
// so that a dump keeps it, but it has no tree and no statement uses it.
type InertIndex struct {
	Name string `json:"name"`
	// Kind is the keyword.
	Kind    string `json:"kind"`
	Columns []int  `json:"columns"`
	Comment string `json:"comment,omitempty"`
}

// RowIDIndex returns the clustered index for a table that has no suitable key.
func RowIDIndex() *Index {
	return &Index{Name: RowIDIndexName, Unique: true, Columns: []int{0}, Parts: make([]codec.KeyPart, 1)}
}

// Key returns the name under which the table is looked up.
func (t *Table) Key() Name { return NameOf(t.Database, t.Name) }

// Column returns the position of a column, or -1.
func (t *Table) Column(name string) int {
	for i := range t.Columns {
		if strings.EqualFold(t.Columns[i].Name, name) {
			return i
		}
	}
	return -1
}

// Positions returns the position of each column, or -1 for it.
func (t *Table) Positions(names []string) []int {
	positions := make([]int, len(names))
	for i, name := range names {
		positions[i] = t.Column(name)
	}
	return positions
}

// Index returns an index that SQL can name, or nil.
func (t *Table) Index(name string) *Index {
	for _, ix := range t.Declared() {
		if strings.EqualFold(ix.Name, name) {
			return ix
		}
	}
	return nil
}

// Declared returns the indexes other than that of the hidden row id.
func (t *Table) Declared() []*Index {
	if len(t.Indexes) > 0 && t.Indexes[0].Name == RowIDIndexName {
		return t.Indexes[1:]
	}
	return t.Indexes
}

// IndexLedBy returns the first index that Leads with the columns, or nil.
func (t *Table) IndexLedBy(columns []int) *Index {
	for _, ix := range t.Declared() {
		if ix.Leads(columns) {
			return ix
		}
	}
	return nil
}

// Width is the number of values in a row.
func (t *Table) Width() int { return len(t.Layout.Fields) + t.hiddenColumns() }

func (t *Table) hiddenColumns() int {
	if t.HasRowID {
		return 1
	}
	return 0
}

// FormatKey shows a key of an index, as txn locks it, for a lock listing.
func (t *Table) FormatKey(ix *Index, key []byte) string {
	if ix.Position == 0 {
		return codec.FormatKey(ix.Parts, key)
	}
	return codec.FormatKey(slices.Concat(ix.Parts, t.Indexes[0].Parts), key)
}

// Clone returns a copy that may be changed. Expressions are shared: replace
// them, do not write to them.
func (t *Table) Clone() *Table {
	c := *t
	c.Columns, c.Checks, c.ForeignKeys = slices.Clone(t.Columns), slices.Clone(t.Checks), slices.Clone(t.ForeignKeys)
	c.Indexes = make([]*Index, len(t.Indexes))
	for i, ix := range t.Indexes {
		index := *ix
		index.Columns, index.Parts = slices.Clone(ix.Columns), slices.Clone(ix.Parts)
		c.Indexes[i] = &index
	}
	c.Inert = slices.Clone(t.Inert)
	for i := range c.Inert {
		c.Inert[i].Columns = slices.Clone(c.Inert[i].Columns)
	}
	for i := range c.ForeignKeys {
		fk := &c.ForeignKeys[i]
		fk.Columns, fk.ParentColumns = slices.Clone(fk.Columns), slices.Clone(fk.ParentColumns)
	}
	return &c
}

// Derive works out the fields that follow from the rest of the definition.
func (t *Table) Derive() error {
	if len(t.Indexes) == 0 {
		return fmt.Errorf("table %s has no clustered index", t.Name)
	}
	t.HasRowID = t.Indexes[0].Name == RowIDIndexName
	t.deriveColumns()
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
	t.HasGenerated, t.HasStyles, t.HasTimestamps = false, false, false
	for i := range t.Columns {
		c := &t.Columns[i]
		c.PrimaryKey = t.Indexes[0].Primary && slices.Contains(t.Indexes[0].Columns, i)
		if c.AutoIncrement {
			t.AutoIncrement = i
		}
		t.HasGenerated = t.HasGenerated || c.Generated != nil
		t.HasStyles = t.HasStyles || c.Field.Kind != codec.KindTime && c.Field.Style != codec.Style{}
		t.HasTimestamps = t.HasTimestamps || c.Field.IsTimestamp()
		absent := codec.Null
		if c.Absent != nil {
			absent = *c.Absent
		}
		t.Layout.Fields, t.Layout.Absent = append(t.Layout.Fields, c.Field), append(t.Layout.Absent, absent)
	}
}

func (t *Table) deriveParts(ix *Index) error {
	if ix.Position == 0 && t.HasRowID {
		field, err := codec.NewField(types.Uint64)
		ix.Columns, ix.Parts = []int{len(t.Columns)}, []codec.KeyPart{{Field: field}}
		return err
	}
	for i, column := range ix.Columns {
		if column < 0 || column >= len(t.Columns) {
			return errNoColumn(t, ix.Name)
		}
		ix.Parts[i].Field, ix.Parts[i].Nullable = t.Columns[column].Field, t.Columns[column].Nullable
	}
	return nil
}

func (t *Table) deriveCoverage(ix *Index) {
	ix.Carried, ix.CarriedLayout, ix.covered = nil, codec.Layout{}, nil
	if ix.Position == 0 {
		return
	}
	for _, source := range []*Index{ix, t.Indexes[0]} {
		for i, column := range source.Columns {
			part := &source.Parts[i]
			if part.Prefix > 0 || slices.Contains(ix.covered, column) {
				continue
			}
			ix.covered = append(ix.covered, column)
			if !part.Decodable() {
				ix.Carried = append(ix.Carried, column)
				ix.CarriedLayout.Fields = append(ix.CarriedLayout.Fields, part.Field)
			}
		}
	}
}
