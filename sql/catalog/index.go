package catalog

import (
	"slices"

	"redoubt/sql/codec"
	"redoubt/sql/fulltext"
	"redoubt/sql/types"
	"redoubt/txn"
)

// An Index is one B+tree of a table.
type Index struct {
	Name    string
	Comment string
	Unique  bool
	Primary bool
	// Implicit marks an index that was made for a foreign key. It gives way
	// to a declared index that can serve the key.
	Implicit bool
	// Invisible keeps the planner from the index, which is kept up and enforced all the same. It needs format level 2.
	Invisible bool
	Columns   []int
	// Parts has an element for each of Columns. Derive sets their Field and
	// Nullable.
	Parts []codec.KeyPart
	Store txn.Index
	// FullText is set for an index of the words in its columns, from format level 2 on.
	// Such indexes come last in a table, and their keys are not those of Parts.
	FullText *fulltext.Settings

	// Derive sets these.
	Position int
	// MultiValued is set if a part is on an Array, the column at ArrayColumn. A row then has an entry for each element,
	// as codec.Element gives it. Such indexes come last but for the FULLTEXT ones.
	MultiValued bool
	ArrayColumn int
	// Parser is set with FullText.
	Parser *fulltext.Parser
	// Carried lists the columns of a secondary index and of the clustered key
	// that cannot be decoded from keys. Each entry's value is a row of them,
	// in CarriedLayout.
	Carried       []int
	CarriedLayout codec.Layout
	// Sources has an element for each value of a row, unless this is the clustered index.
	Sources []Source
}

// A Source says where a read of a secondary index alone finds a column.
type Source struct {
	Place Place
	// At is a position among the parts of that key, or in Carried.
	At uint8
}

// A Place is a part of an entry of a secondary index.
type Place uint8

// The places.
const (
	NotCovered Place = iota
	InEntryKey
	InClusteredKey
	InCarried
)

// StoredParts returns the parts that an entry's key has. That of a FULLTEXT index is one word.
func (ix *Index) StoredParts() []codec.KeyPart {
	if ix.FullText != nil {
		return []codec.KeyPart{{Field: codec.NewField(types.LongTextType(ix.Parser.Collation()), false)}}
	}
	return ix.Parts
}

// OnePerRow reports whether each row has exactly one entry.
func (ix *Index) OnePerRow() bool { return ix.FullText == nil && !ix.MultiValued }

// Covers reports whether a read of the index alone gives the column.
func (ix *Index) Covers(column int) bool {
	return ix.Position == 0 || ix.Sources[column].Place != NotCovered
}

// Leads reports whether the index begins with the whole of these columns.
func (ix *Index) Leads(columns []int) bool {
	return ix.OnePerRow() && len(columns) <= len(ix.Columns) && slices.Equal(ix.Columns[:len(columns)], columns) &&
		!slices.ContainsFunc(ix.Parts[:len(columns)], func(p codec.KeyPart) bool { return p.Prefix > 0 })
}

// The kinds of InertIndex.
const (
	FullTextKind = "FULLTEXT"
	SpatialKind  = "SPATIAL"
)

// An InertIndex is a SPATIAL index, or a FULLTEXT one that was declared at format level 1 and is not
// built yet. It is part of the definition, so that a dump keeps it, but it has no tree and no statement uses it.
type InertIndex struct {
	Name string `json:"name"`
	// Kind is the keyword.
	Kind    string `json:"kind"`
	Columns []int  `json:"columns"`
	Comment string `json:"comment,omitempty"`
	// Invisible is set only from format level 2 on.
	Invisible bool `json:"invisible,omitempty"`
}

// RowIDIndex returns the clustered index for a table that has no suitable key.
func RowIDIndex() *Index {
	return &Index{Name: RowIDIndexName, Unique: true, Columns: []int{0}, Parts: make([]codec.KeyPart, 1)}
}
