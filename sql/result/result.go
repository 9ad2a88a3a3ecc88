// Package result has what a statement gives back: rows for a Writer, or a Summary.
package result

import "redoubt/sql/types"

// A Column describes one column of a result set.
type Column struct {
	Name     string
	Type     types.Type
	Nullable bool
	// Origin is nil for a column that is computed.
	Origin *Origin
}

// An Origin is the stored column that a result column shows. Drivers find by it the row to update.
type Origin struct {
	// Table and Column are the names that they were given, and Alias is what the statement calls the table.
	Database, Table, Alias, Column string
	PrimaryKey, AutoIncrement      bool
	// Unique is set for a column that is a secondary key by itself, and Multiple
	// for one that begins any other secondary index.
	Unique, Multiple bool
}

// A Writer takes result sets. Each is one call of Begin, a call of Row for each
// row and, unless the statement fails, one of End.
type Writer interface {
	Begin(columns []Column) error
	// Row must not keep the values.
	Row(values []types.Value) error
	End() error
}

// A Summary is the outcome of a statement besides its rows.
type Summary struct {
	// Affected counts the rows that were changed, and Matched also those that already had their new values.
	Affected, Matched uint64
	InsertID          uint64
	Info              string
}
