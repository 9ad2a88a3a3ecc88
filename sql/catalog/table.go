package catalog

import (
	"slices"
	"strings"

	"redoubt/sql/codec"
	"redoubt/sql/result"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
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
	Collation collation.ID
	Comment   string
	Columns   []Column
	// Slots is nil if each column is in the slot of its own number. It is replaced, never written to.
	Slots *Slots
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

	// A Snapshot sets these.
	ReferencedBy []ForeignKey
	// Triggers are in the order in which they fire.
	Triggers    []*Program
	HasTriggers bool
}

// Slots say where the columns are in the stored rows, once one has been dropped, moved or added
// before another without a rebuild. codec.Layout explains them. They need format level 2.
type Slots struct {
	// Columns has each column's slot.
	Columns []int `json:"columns"`
	// Count includes the slots of dropped columns.
	Count int `json:"count"`
}

// A Column is one column of a table.
type Column struct {
	Name string
	// Derive brings Type to its Storable form.
	Type          types.Type
	Nullable      bool
	AutoIncrement bool
	// Packed is set for a DATE or DATETIME that is stored as Value.Packed, and so can hold a
	// zero part or an invalid day. It needs format level 2, and changes only when the rows are rewritten.
	Packed bool
	// Virtual is how a generated column was declared. It is stored all the same.
	Virtual bool
	// Invisible keeps the column out of SELECT * and the like. It and the next three need format level 2.
	Invisible bool
	// Hidden marks a generated column that holds an expression of an index. Such columns come last,
	// and no statement can name one: Name is that of an index, for messages.
	Hidden bool
	// Array marks a hidden column of a multi-valued index. It holds the text of a JSON array.
	Array bool
	// Current says that each value of a generated column is what a writer would store now: none was
	// computed at format level 1, where functions gave other answers, or cut to fit a narrower type.
	Current   bool
	Default   *Expression
	OnUpdate  *Expression
	Generated *Expression
	Comment   string
	// Absent is the value in rows that were written before the column was
	// added; nil stands for NULL.
	Absent *types.Value
	// PrimaryKey is set by Derive.
	PrimaryKey bool
}

// Field returns how the column's values are stored.
func (c *Column) Field() codec.Field { return codec.NewField(c.Type, c.Packed) }

// An Expression is a default value or the like.
type Expression struct {
	SQL string
	// Constant is the value of a literal, in the column's type.
	Constant *types.Value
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

	OnDelete Action `json:"on_delete"`
	OnUpdate Action `json:"on_update"`
}

// An Action is what a foreign key does to the child rows when their parent changes. The values are stored.
type Action string

// The actions. Unstated is that of a key that names none, as is "".
const (
	Unstated   Action = "DEFAULT"
	Restrict   Action = "RESTRICT"
	NoAction   Action = "NO ACTION"
	Cascade    Action = "CASCADE"
	SetNull    Action = "SET NULL"
	SetDefault Action = "SET DEFAULT"
)

// Restricts reports whether the action refuses the change. InnoDB takes SET DEFAULT so too.
func (a Action) Restricts() bool { return a != Cascade && a != SetNull }

// Key returns the name under which the table is looked up.
func (t *Table) Key() Name { return NameOf(t.Database, t.Name) }

// Column returns the position of a column, or -1.
func (t *Table) Column(name string) int {
	for i := range t.Columns {
		if strings.EqualFold(t.Columns[i].Name, name) && !t.Columns[i].Hidden {
			return i
		}
	}
	return -1
}

// Named returns the columns that are not Hidden.
func (t *Table) Named() []Column {
	named := t.Columns
	for len(named) > 0 && named[len(named)-1].Hidden {
		named = named[:len(named)-1]
	}
	return named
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

// Ordered returns the declared indexes whose keys are their columns' values: all but the FULLTEXT ones.
func (t *Table) Ordered() []*Index {
	declared := t.Declared()
	for len(declared) > 0 && declared[len(declared)-1].FullText != nil {
		declared = declared[:len(declared)-1]
	}
	return declared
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
func (t *Table) Width() int {
	if t.HasRowID {
		return len(t.Columns) + 1
	}
	return len(t.Columns)
}

// FormatKey shows a key of an index, as txn locks it, for a lock listing.
func (t *Table) FormatKey(ix *Index, key []byte) string {
	if ix.Position == 0 {
		return codec.FormatKey(ix.Parts, key)
	}
	return codec.FormatKey(slices.Concat(ix.StoredParts(), t.Indexes[0].Parts), key)
}

// Origin describes a column for a result that shows it, in a statement that knows the table by an alias.
func (t *Table) Origin(position int, alias string) *result.Origin {
	c := &t.Columns[position]
	origin := &result.Origin{
		Database: t.Database, Table: t.Name, Alias: alias, Column: c.Name,
		PrimaryKey: c.PrimaryKey, AutoIncrement: c.AutoIncrement,
	}
	for _, ix := range t.Declared() {
		if ix.Primary || ix.Columns[0] != position {
			continue
		}
		if ix.Unique && len(ix.Columns) == 1 {
			origin.Unique = true
		} else {
			origin.Multiple = true
		}
	}
	return origin
}

// HasTrigger reports whether any trigger fires on one side of a kind of write.
func (t *Table) HasTrigger(timing Timing, event Event) bool {
	for _, p := range t.Triggers {
		if p.Timing == timing && p.Event == event {
			return true
		}
	}
	return false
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
