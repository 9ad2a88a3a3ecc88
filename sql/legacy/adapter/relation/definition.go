package relation

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"

	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/table"
)

// A definition is a table as SHOW and information_schema see it. It holds no
// lock and cannot be read. Only it shows constraints, because the library would
// enforce those that it saw on a table that is written.
type definition struct{ *Table }

var (
	_ sql.ForeignKeyTable    = definition{}
	_ sql.CheckTable         = definition{}
	_ sql.AutoIncrementTable = definition{}
)

// DefinitionOf returns the table that a node of a SHOW statement names, or nil.
func DefinitionOf(node sql.Node) *catalog.Table {
	if t, isTable := node.(sql.TableNode); isTable {
		if d, ok := sql.GetUnderlyingTable(t.UnderlyingTable()).(definition); ok {
			return d.Stored
		}
	}
	return nil
}

func (d definition) GetChecks(*sql.Context) ([]sql.CheckDefinition, error) {
	var checks []sql.CheckDefinition
	for _, c := range d.Stored.Checks {
		checks = append(checks, sql.CheckDefinition{Name: c.Name, CheckExpression: c.SQL, Enforced: c.Enforced})
	}
	return checks, nil
}

func (d definition) GetDeclaredForeignKeys(ctx *sql.Context) ([]sql.ForeignKeyConstraint, error) {
	return constraints(ctx, d.Stored.ForeignKeys)
}

func (d definition) GetReferencedForeignKeys(ctx *sql.Context) ([]sql.ForeignKeyConstraint, error) {
	return constraints(ctx, d.Stored.ReferencedBy)
}

func constraints(ctx *sql.Context, keys []catalog.ForeignKey) ([]sql.ForeignKeyConstraint, error) {
	snapshot, err := session.From(ctx).Catalog()
	if err != nil {
		return nil, err
	}
	shown := make([]sql.ForeignKeyConstraint, len(keys))
	for i, fk := range keys {
		child, parent := snapshot.Spelling(fk.Child), snapshot.Spelling(fk.Parent)
		shown[i] = sql.ForeignKeyConstraint{
			Name: fk.Name, Database: child.Database, Table: child.Table, Columns: slices.Clone(fk.Columns),
			ParentDatabase: parent.Database, ParentTable: parent.Table, ParentColumns: slices.Clone(fk.ParentColumns),
			OnUpdate: fk.OnUpdate, OnDelete: fk.OnDelete, IsResolved: true,
		}
	}
	return shown, nil
}

func (d definition) PeekNextAutoIncrementValue(ctx *sql.Context) (uint64, error) {
	if d.Stored.AutoIncrement < 0 {
		return 0, sql.ErrNoAutoIncrementCol
	}
	sys, err := session.From(ctx).System()
	if err != nil {
		return 0, err
	}
	return table.PeekAutoIncrement(sys, d.Stored)
}
