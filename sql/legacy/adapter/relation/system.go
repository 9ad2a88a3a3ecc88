package relation

import (
	"maps"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"

	"redoubt/sql/legacy/catalog"
)

// A SystemTable is a read-only table whose rows are made when it is read.
type SystemTable struct {
	// Database is "information_schema" or "performance_schema".
	Database string
	Name     string
	Schema   sql.Schema
	Rows     func(*sql.Context) ([]sql.Row, error)
}

// SystemDatabase returns a database of those tables that name it. They replace
// the tables of base, which may be nil.
func SystemDatabase(name string, base sql.Database, tables []SystemTable) sql.Database {
	d := &systemDatabase{database: database{&catalog.Database{Name: name, Collation: catalog.DefaultCollation}}, base: base, tables: map[string]*systemTable{}}
	for _, t := range tables {
		if t.Database != name {
			continue
		}
		t.Schema = t.Schema.Copy()
		for _, column := range t.Schema {
			column.Source, column.DatabaseSource = t.Name, name
		}
		d.tables[strings.ToLower(t.Name)] = &systemTable{t}
	}
	return d
}

type systemDatabase struct {
	// database has no views. The library asks for them.
	database
	base   sql.Database
	tables map[string]*systemTable
}

func (*systemDatabase) GetViewDefinition(*sql.Context, string) (sql.ViewDefinition, bool, error) {
	return sql.ViewDefinition{}, false, nil
}

func (d *systemDatabase) GetTableInsensitive(ctx *sql.Context, name string) (sql.Table, bool, error) {
	scopeOf(ctx).pending = nil
	if t := d.tables[strings.ToLower(name)]; t != nil {
		return t, true, nil
	}
	if d.base == nil {
		return nil, false, nil
	}
	return d.base.GetTableInsensitive(ctx, name)
}

func (d *systemDatabase) GetTableNames(ctx *sql.Context) (names []string, err error) {
	if d.base != nil {
		names, err = d.base.GetTableNames(ctx)
	}
	names = slices.AppendSeq(names, maps.Keys(d.tables))
	slices.Sort(names)
	return slices.Compact(names), err
}

type systemTable struct{ of SystemTable }

func (t *systemTable) Name() string                   { return t.of.Name }
func (t *systemTable) String() string                 { return t.of.Name }
func (t *systemTable) Schema(*sql.Context) sql.Schema { return t.of.Schema }
func (*systemTable) Collation() sql.CollationID       { return sql.Collation_Information_Schema_Default }

func (*systemTable) Partitions(*sql.Context) (sql.PartitionIter, error) {
	return sql.PartitionsToPartitionIter(partition{}), nil
}

func (t *systemTable) PartitionRows(ctx *sql.Context, _ sql.Partition) (sql.RowIter, error) {
	rows, err := t.of.Rows(ctx)
	return sql.RowsToRowIter(rows...), err
}
