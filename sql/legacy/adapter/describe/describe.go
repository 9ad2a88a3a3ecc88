// Package describe shows the catalog to clients: the tables of
// information_schema and the SHOW statements on which dumps and ORMs depend.
package describe

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/account"
	"redoubt/sql/legacy/adapter/relation"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/session"
)

var text = types.CreateLongText(sql.Collation_Information_Schema_Default)

// Columns returns a schema of text columns. A name that ends in # is a number's
// instead, and one that ends in @ a datetime's.
func Columns(names ...string) sql.Schema {
	schema := make(sql.Schema, len(names))
	for i, name := range names {
		schema[i] = &sql.Column{Name: strings.TrimRight(name, "#@"), Type: text, Nullable: true}
		if strings.HasSuffix(name, "#") {
			schema[i].Type = types.Int64
		} else if strings.HasSuffix(name, "@") {
			schema[i].Type = types.Datetime
		}
	}
	return schema
}

// A lister makes the rows that one database has in a system table.
type lister func(*listing, *catalog.Database) error

// A listing gathers the rows that a client may see.
type listing struct {
	ctx      *sql.Context
	rights   *account.Rights
	snapshot *catalog.Snapshot
	rows     []sql.Row
}

func (l *listing) add(row ...any) { l.rows = append(l.rows, row) }

// Tables returns the tables of information_schema that replace the library's.
func Tables() []relation.SystemTable {
	define := func(name, columns string, list lister) relation.SystemTable {
		return relation.SystemTable{
			Database: sql.InformationSchemaDatabaseName, Name: name, Schema: Columns(strings.Fields(columns)...),
			Rows: func(ctx *sql.Context) ([]sql.Row, error) { return gather(ctx, list) },
		}
	}
	return []relation.SystemTable{
		define("columns", columnsColumns, (*listing).columns),
		define("statistics", statisticsColumns, (*listing).statistics),
		define("triggers", triggersColumns, (*listing).triggers),
		define("routines", routinesColumns, (*listing).routines),
		define("parameters", parametersColumns, (*listing).parameters),
		define("views", viewsColumns, (*listing).views),
	}
}

func gather(ctx *sql.Context, list lister) (_ []sql.Row, err error) {
	s, l := session.From(ctx), listing{ctx: ctx}
	if l.rights, err = s.Rights(); err != nil {
		return nil, err
	}
	if l.snapshot, err = s.Catalog(); err != nil {
		return nil, err
	}
	for _, d := range l.snapshot.Databases() {
		if err := list(&l, d); err != nil {
			return nil, err
		}
	}
	return l.rows, nil
}

// sees reports whether the client has any privilege on a table or view.
func (l *listing) sees(d *catalog.Database, name string) bool {
	return l.rights.Sees(account.Table(d.Name, name))
}

// unless returns NULL if a condition holds.
func unless(null bool, v any) any {
	if null {
		return nil
	}
	return v
}

func either(condition bool, yes, no string) string {
	if condition {
		return yes
	}
	return no
}
