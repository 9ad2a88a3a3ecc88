// Package inspect shows transactions, locks, read views and deadlocks in SQL, in MySQL's tables
// and in three of Redoubt's own. All but the read views and the nodes are those of the node that runs the query.
//
// They show other clients' statements and keys, so reading any of them takes the PROCESS privilege.
package inspect

import (
	"fmt"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression/function"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"

	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/sqlerr"
	"redoubt/txn"
)

const (
	informationSchema = "information_schema"
	performanceSchema = "performance_schema"
)

// A Table is a system table whose rows are made when it is read.
type Table struct {
	Database, Name string
	Schema         sql.Schema
	Rows           func(*sql.Context) ([]sql.Row, error)
}

// Tables returns every table of this package.
func Tables() []Table {
	return []Table{dataLocks(), dataLockWaits(), innodbLocks(), innodbLockWaits(), innodbTrx(), readViews(), deadlocks(), nodes()}
}

// A source is what one statement looks at.
type source struct {
	session *session.Session
	system  *txn.System
	catalog *catalog.Snapshot
	// zone is the session's time_zone.
	zone string
}

func open(s *session.Session) (src source, err error) {
	allowed, err := s.Allowed("", "", sql.PrivilegeType_Process)
	if err != nil {
		return src, err
	}
	if !allowed {
		return src, sqlerr.New(sqlerr.SpecificAccessDenied, "Access denied; you need (at least one of) the PROCESS privilege(s) for this operation")
	}
	src.session = s
	if src.zone, err = function.SessionTimeZone(s.Context()); err != nil {
		return src, err
	}
	if src.system, err = s.System(); err != nil {
		return src, err
	}
	src.catalog, err = s.Catalog()
	return src, err
}

// clock returns an instant as NOW() would have shown it to the session.
func (src source) clock(instant time.Time) time.Time {
	shown, ok := sql.ConvertTimeZone(instant.UTC(), "+00:00", src.zone)
	if !ok {
		return instant.UTC()
	}
	return shown
}

var (
	shortText = types.MustCreateString(sqltypes.VarChar, 8192, catalog.DefaultCollation)
	longText  = types.CreateLongText(catalog.DefaultCollation)
)

// A column is a name and the way from an item of a listing to its value.
type column[T any] struct {
	name string
	kind sql.Type
	// value returns go-mysql-server's Go type for kind, or nil.
	value func(T) any
}

func textOf[T any](kind sql.Type, name string, value func(T) string) column[T] {
	return column[T]{name, kind, func(item T) any {
		if v := value(item); v != "" {
			return v
		}
		return nil
	}}
}

// text makes a column in which the empty string is NULL.
func text[T any](name string, value func(T) string) column[T] { return textOf(shortText, name, value) }

func number[T any](name string, value func(T) uint64) column[T] {
	return numberIf(name, func(item T) (uint64, bool) { return value(item), true })
}

// flag makes a column of 1 and 0.
func flag[T any](name string, value func(T) bool) column[T] {
	return number(name, func(item T) uint64 {
		if value(item) {
			return 1
		}
		return 0
	})
}

// numberIf makes a column that is NULL where value returns false.
func numberIf[T any](name string, value func(T) (uint64, bool)) column[T] {
	return column[T]{name, types.Uint64, func(item T) any {
		if v, ok := value(item); ok {
			return v
		}
		return nil
	}}
}

// moment makes a column of whole seconds, in which the zero time is NULL.
func moment[T any](name string, value func(T) time.Time) column[T] {
	return column[T]{name, types.Datetime, func(item T) any {
		if v := value(item); !v.IsZero() {
			return v.Truncate(time.Second)
		}
		return nil
	}}
}

// absent makes a column of MySQL's that has no counterpart here, and is always NULL.
func absent[T any](kind sql.Type, name string) column[T] {
	return column[T]{name, kind, func(T) any { return nil }}
}

func define[T any](database, name string, list func(source) ([]T, error), columns ...column[T]) Table {
	schema := make(sql.Schema, len(columns))
	for i, c := range columns {
		schema[i] = &sql.Column{Name: c.name, Type: c.kind, Nullable: true, Source: name, DatabaseSource: database}
	}
	rows := func(ctx *sql.Context) ([]sql.Row, error) {
		src, err := open(session.From(ctx))
		if err != nil {
			return nil, err
		}
		items, err := list(src)
		if err != nil {
			return nil, fmt.Errorf("listing %s: %w", name, err)
		}
		rows := make([]sql.Row, len(items))
		for i, item := range items {
			rows[i] = make(sql.Row, len(columns))
			for j, c := range columns {
				rows[i][j] = c.value(item)
			}
		}
		return rows, nil
	}
	return Table{Database: database, Name: name, Schema: schema, Rows: rows}
}
