package relation

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/adapter/compute"
	"redoubt/sql/legacy/adapter/semantics"
	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/sqlerr"
	"redoubt/sql/legacy/table"
	"redoubt/txn"
)

// A Table is one mention of a stored table in a statement.
type Table struct {
	Stored  *catalog.Table
	Purpose syntax.Purpose
	// RowIDs is set for an UPDATE or DELETE of a table with hidden row ids.
	RowIDs *RowIDs
	// Scanned is the index of the latest scan of the table, once that has begun.
	Scanned *catalog.Index

	// reference is nil in a definition.
	reference *syntax.Reference
	lock      txn.LockMode
	// usable lists the indexes that the hints leave, and forced says that
	// they name them.
	usable []*catalog.Index
	forced bool
	schema sql.Schema
	// columns lists the columns that are read.
	columns []int
	// plannedRows is the estimate that the plan is made with, once asked for.
	plannedRows uint64
}

var (
	_ sql.IndexAddressableTable = (*Table)(nil)
	_ sql.IndexedTable          = (*Table)(nil)
	_ sql.StatisticsTable       = (*Table)(nil)
	_ sql.PrimaryKeyTable       = (*Table)(nil)
)

func newTable(stored *catalog.Table, reference *syntax.Reference) *Table {
	t := &Table{Stored: stored, reference: reference, usable: stored.Declared()}
	if reference != nil {
		t.Purpose = PurposeOf(reference, stored)
	}
	for i := range stored.Columns {
		t.columns, t.schema = append(t.columns, i), append(t.schema, t.column(&stored.Columns[i]))
	}
	if reference != nil {
		for _, name := range reference.Carried {
			t.schema = append(t.schema, &sql.Column{Name: name, Source: stored.Name, DatabaseSource: stored.Database, Type: types.LongBlob, Nullable: true})
		}
	}
	return t
}

func (t *Table) column(c *catalog.Column) *sql.Column {
	column := &sql.Column{
		Name: c.Name, Source: t.Stored.Name, DatabaseSource: t.Stored.Database, Type: semantics.OperandType(c.Field.Type), Comment: c.Comment,
		Nullable: c.Nullable, PrimaryKey: c.PrimaryKey, AutoIncrement: c.AutoIncrement,
		Default: unresolved(c.Default), OnUpdate: unresolved(c.OnUpdate), Generated: unresolved(c.Generated),
		// A virtual column is stored, so the library need not compute it when it reads.
		Virtual: c.Virtual && t.reference == nil,
	}
	if c.AutoIncrement {
		column.Extra = "auto_increment"
		if t.Purpose == syntax.Insert {
			column.AutoIncrement, column.Nullable = false, true // package dml gives it its value
		}
	}
	return column
}

func unresolved(e *catalog.Expression) *sql.ColumnDefaultValue {
	if e == nil {
		return nil
	}
	return sql.NewUnresolvedColumnDefaultValue(e.SQL)
}

// open makes the Table for a reference whose metadata lock is held.
func (s *Scope) open(connection *session.Session, stored *catalog.Table, reference *syntax.Reference) (*Table, error) {
	t := newTable(stored, reference)
	if t.lock = lockFor(connection, t.Purpose); stored.Temporary && t.Purpose < syntax.Insert {
		t.lock = txn.NoLock
	}
	if t.Purpose >= syntax.Insert {
		if err := t.prepareWrite(connection); err != nil {
			return nil, err
		}
	}
	s.mentions[stored.Store.ID]++
	for outer := s.outer; outer != nil && t.Purpose >= syntax.Insert; outer = outer.outer {
		if outer.mentions[stored.Store.ID] > 0 {
			return nil, sqlerr.New(sqlerr.TableInUse,
				"Can't update table '%s' in stored function/trigger because it is already used by statement which invoked this stored function/trigger.", stored.Name)
		}
	}
	if t.Purpose > syntax.Insert && stored.HasRowID {
		t.RowIDs = &RowIDs{table: stored, byContent: map[digest][]uint64{}}
	}
	return t, t.applyHints()
}

// prepareWrite adjusts the schema for what the library does with it in a write.
func (t *Table) prepareWrite(connection *session.Session) error {
	for i, column := range t.schema[:len(t.Stored.Columns)] {
		c := &t.Stored.Columns[i]
		if c.Generated != nil && t.Purpose == syntax.Insert && !connection.Settings().Strict {
			column.Generated, column.Nullable = nil, true // MariaDB's dumps give it a value, which package dml passes over
		}
		// The text of a default was written in another session, and perhaps another zone.
		if c.Field.Kind == codec.KindDatetime && c.Default != nil && c.Default.Constant != nil && !c.Default.Constant.Null {
			text, err := compute.Text(connection.Context(), &c.Field, *c.Default.Constant)
			if err != nil {
				return err
			}
			column.Default = sql.NewUnresolvedColumnDefaultValue("'" + text + "'")
		}
	}
	return nil
}

func (t *Table) applyHints() error {
	var named, ignored []*catalog.Index
	for _, hint := range t.reference.Hints {
		t.forced = t.forced || (!hint.Ignore && !hint.ForOrder)
		for _, name := range hint.Indexes {
			switch ix := t.Stored.Index(name); {
			case ix == nil:
				return sqlerr.New(sqlerr.NoSuchKey, "Key '%s' doesn't exist in table '%s'", name, t.Name())
			case !hint.Ignore:
				named = append(named, ix)
			case !hint.ForOrder:
				ignored = append(ignored, ix)
			}
		}
	}
	t.usable = slices.DeleteFunc(slices.Clone(t.usable), func(ix *catalog.Index) bool {
		return slices.Contains(ignored, ix) || (t.forced && !slices.Contains(named, ix))
	})
	return nil
}

// Shared reports whether the statement mentions the table more than once, so
// that it could read what it has written.
func (t *Table) Shared(ctx *sql.Context) bool { return scopeOf(ctx).mentions[t.Stored.Store.ID] > 1 }

// Name implements sql.Table.
func (t *Table) Name() string { return t.Stored.Name }

// String implements sql.Table.
func (t *Table) String() string { return t.Stored.Name }

// Schema implements sql.Table.
func (t *Table) Schema(*sql.Context) sql.Schema { return t.schema }

// Collation implements sql.Table.
func (t *Table) Collation() sql.CollationID { return t.Stored.Collation }

// Comment implements sql.CommentedTable.
func (t *Table) Comment() string { return t.Stored.Comment }

// IsTemporary implements sql.TemporaryTable.
func (t *Table) IsTemporary() bool { return t.Stored.Temporary }

// PrimaryKeySchema implements sql.PrimaryKeyTable.
func (t *Table) PrimaryKeySchema(*sql.Context) sql.PrimaryKeySchema {
	whole := newTable(t.Stored, t.reference).schema
	if clustered := t.Stored.Index(catalog.PrimaryIndexName); clustered != nil {
		return sql.NewPrimaryKeySchema(whole, clustered.Columns...)
	}
	return sql.NewPrimaryKeySchema(whole)
}

// Project returns the table with only some of its columns, which it must have.
func (t *Table) Project(names []string) *Table {
	projected := *t
	projected.columns, projected.schema = t.Stored.Positions(names), nil
	for _, column := range projected.columns {
		projected.schema = append(projected.schema, t.column(&t.Stored.Columns[column]))
	}
	return &projected
}

// RowCount implements sql.StatisticsTable with an estimate.
func (t *Table) RowCount(ctx *sql.Context) (rows uint64, exact bool, err error) {
	if t.plannedRows > 0 {
		return t.plannedRows, false, nil
	}
	sys, err := session.From(ctx).System()
	if err != nil {
		return 0, false, err
	}
	if rows, err = table.Estimate(sys, t.Stored.Indexes[0], table.Range{}); t.reference != nil && err == nil {
		rows = max(rows, fewestPlannedRows)
		t.plannedRows = rows
	}
	return rows, false, err
}

// fewestPlannedRows makes a small table use its indexes as a large one would,
// so that what a statement locks does not depend on how much there is.
const fewestPlannedRows = 100

// DataLength implements sql.StatisticsTable with an estimate.
func (t *Table) DataLength(ctx *sql.Context) (uint64, error) {
	rows, _, err := t.RowCount(ctx)
	return rows * TypicalWidth(t.Stored), err
}

// TypicalWidth guesses the bytes of a row from its types.
func TypicalWidth(t *catalog.Table) (width uint64) {
	const typicalNumber, typicalString = 6, 32
	for _, c := range t.Columns {
		if width += typicalNumber; c.Field.Kind >= codec.KindText {
			width += typicalString
		}
	}
	return width
}

// GetIndexes implements sql.IndexAddressable.
func (t *Table) GetIndexes(*sql.Context) ([]sql.Index, error) {
	indexes := make([]sql.Index, len(t.usable))
	for i, ix := range t.usable {
		indexes[i] = &index{t.Stored, ix}
	}
	return indexes, nil
}

// IndexedAccess implements sql.IndexAddressable.
func (t *Table) IndexedAccess(*sql.Context, sql.IndexLookup) sql.IndexedTable { return t }

// PreciseMatch implements sql.IndexAddressable. The WHERE is always applied.
func (*Table) PreciseMatch() bool { return false }

// A partition is the whole of a lookup, or of the table if that has no index.
type partition struct{ lookup sql.IndexLookup }

func (partition) Key() []byte { return nil }

// Partitions implements sql.Table.
func (t *Table) Partitions(ctx *sql.Context) (sql.PartitionIter, error) {
	return t.LookupPartitions(ctx, sql.IndexLookup{})
}

// LookupPartitions implements sql.IndexedTable.
func (*Table) LookupPartitions(_ *sql.Context, lookup sql.IndexLookup) (sql.PartitionIter, error) {
	return sql.PartitionsToPartitionIter(partition{lookup}), nil
}

// PartitionRows implements sql.Table.
func (t *Table) PartitionRows(ctx *sql.Context, p sql.Partition) (sql.RowIter, error) {
	return t.newScan(ctx, p.(partition).lookup)
}
