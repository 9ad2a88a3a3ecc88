package relation

import (
	"github.com/dolthub/go-mysql-server/sql"

	"redoubt/sql/legacy/adapter/syntax"
)

// The library lists an object only through an interface that can also change
// it, and plans a write only for a table that offers editors. Packages ddl and
// dml make every change, so the methods here refuse.

var errNotPlanned = syntax.Unsupported("this way of changing a table or its definition")

func (database) SetCollation(*sql.Context, sql.CollationID) error      { return errNotPlanned }
func (database) CreateView(*sql.Context, string, string, string) error { return errNotPlanned }
func (database) DropView(*sql.Context, string) error                   { return errNotPlanned }

func (definition) CreateIndexForForeignKey(*sql.Context, sql.IndexDef) error  { return errNotPlanned }
func (definition) AddForeignKey(*sql.Context, sql.ForeignKeyConstraint) error { return errNotPlanned }
func (definition) DropForeignKey(*sql.Context, string, string, string) error  { return errNotPlanned }
func (definition) GetNextAutoIncrementValue(*sql.Context, any) (uint64, error) {
	return 0, errNotPlanned
}
func (definition) AutoIncrementSetter(*sql.Context) sql.AutoIncrementSetter { return refusal{} }
func (d definition) GetForeignKeyEditor(*sql.Context) sql.ForeignKeyEditor  { return refusal{d} }
func (definition) UpdateForeignKey(*sql.Context, string, sql.ForeignKeyConstraint) error {
	return errNotPlanned
}

// Inserter implements sql.InsertableTable.
func (*Table) Inserter(*sql.Context) sql.RowInserter { return refusal{} }

// Replacer implements sql.ReplaceableTable.
func (*Table) Replacer(*sql.Context) sql.RowReplacer { return refusal{} }

// Updater implements sql.UpdatableTable.
func (*Table) Updater(*sql.Context) sql.RowUpdater { return refusal{} }

// Deleter implements sql.DeletableTable.
func (*Table) Deleter(*sql.Context) sql.RowDeleter { return refusal{} }

type refusal struct{ sql.IndexAddressable }

func (refusal) StatementBegin(*sql.Context)                           {}
func (refusal) DiscardChanges(*sql.Context, error) error              { return nil }
func (refusal) StatementComplete(*sql.Context) error                  { return nil }
func (refusal) Close(*sql.Context) error                              { return nil }
func (refusal) Insert(*sql.Context, sql.Row) error                    { return errNotPlanned }
func (refusal) Update(*sql.Context, sql.Row, sql.Row) error           { return errNotPlanned }
func (refusal) Delete(*sql.Context, sql.Row) error                    { return errNotPlanned }
func (refusal) SetAutoIncrementValue(*sql.Context, uint64) error      { return errNotPlanned }
func (refusal) AcquireAutoIncrementLock(*sql.Context) (func(), error) { return nil, errNotPlanned }
