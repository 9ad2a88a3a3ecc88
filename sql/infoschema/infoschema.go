// Package infoschema shows the catalog, the accounts and the server's state to clients.
//
// It has the tables of information_schema, performance_schema and mysql, whose rows
// are made as they are read, and the SHOW and DESCRIBE statements.
//
// The rules:
//
//   - A table has only the rows that the reader's account may see.
//   - A SHOW is a query over these same tables, so the two cannot disagree. The query
//     is built as a syntax tree, and a client's text never becomes part of other text.
//   - A lookup by database and table name visits no other table, because dumps and
//     ORMs make one for each table that they find.
//   - Definitions are printed as MySQL 8 prints them, because ORMs parse them.
package infoschema

import (
	"slices"
	"strings"

	"redoubt/sql/catalog"
	"redoubt/sql/digest"
	"redoubt/sql/session"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

// The system databases.
const (
	informationSchema = "information_schema"
	performanceSchema = "performance_schema"
	mysqlSchema       = "mysql"
)

// A Server knows what no single session does.
type Server interface {
	// Processes lists this node's connections that have logged in, in the order of their ids.
	Processes() []Process
	// ClusterProcesses lists those of every node, and warns the viewer of each node that did not answer.
	ClusterProcesses(viewer *session.Session) []Process
	// Status returns the counters of SHOW STATUS, in order of name.
	Status(viewer *session.Session) ([]Variable, error)
}

// A Process is a connection and what it is doing. Its Statement has no password in it.
type Process struct {
	session.Process
	ID           uint32
	User, Client string
	// Node accepted it, on the port that Access names.
	Node   string
	Access session.Access
}

// A Variable is a name and a value, as SHOW prints them.
type Variable = session.Variable

// Tables are the system tables of one server. They are safe for concurrent use.
type Tables struct {
	server  Server
	digests *digest.Table
	byName  map[catalog.Name]*systemTable
	// listed holds the tables that are not hidden, by database and in order of name.
	listed map[string][]*catalog.Table
}

// New returns the system tables of a server.
func New(server Server, digests *digest.Table) *Tables {
	all := &Tables{server: server, digests: digests, byName: map[catalog.Name]*systemTable{}, listed: map[string][]*catalog.Table{}}
	families := slices.Concat(schemaTables(), columnTables(), keyTables(), programTables(), privilegeTables(), grantTables(),
		serverTables(), lockTables(), transactionTables(), emptyTables(), []*systemTable{digestTable(), metadataLocksTable()})
	for _, t := range families {
		all.byName[t.Key()] = t
		if !t.hidden {
			all.listed[t.Database] = append(all.listed[t.Database], t.Table)
		}
	}
	for _, tables := range all.listed {
		slices.SortFunc(tables, func(a, b *catalog.Table) int { return strings.Compare(a.Key().Table, b.Key().Table) })
	}
	return all
}

// Definition returns a system table, or nil if there is none of that name.
func (all *Tables) Definition(database, name string) *catalog.Table {
	if t := all.byName[catalog.NameOf(database, name)]; t != nil {
		return t.Table
	}
	return nil
}

// Rows yields the rows of a system table that the session may see. It may leave out
// those whose column c differs from equal[c], where that is not NULL.
func (all *Tables) Rows(s *session.Session, definition *catalog.Table, equal []types.Value, yield func([]types.Value) error) error {
	t := all.byName[definition.Key()]
	if t.list == nil {
		return nil
	}
	l, err := all.newListing(s)
	if err != nil {
		return err
	}
	l.yield = yield
	l.database, l.object = wanted(equal, t.databaseColumns), wanted(equal, t.objectColumns)
	t.list(l)
	return l.err
}

// wanted returns the name that one of some columns must have, or "" if any will do.
func wanted(equal []types.Value, columns []int) string {
	for _, c := range columns {
		if c < len(equal) && equal[c].Kind() == types.KindBytes {
			return strings.TrimRight(equal[c].Text(), " ")
		}
	}
	return ""
}

// A systemTable is a definition and the way to its rows.
type systemTable struct {
	*catalog.Table
	// list is nil for a table that is always empty.
	list func(*listing)
	// These are the columns by which the listing can be narrowed to one database, and to one object in it.
	databaseColumns, objectColumns []int
	// hidden is set for a table that is there only for a SHOW.
	hidden bool
}

// textCollation is that of the system tables' text. It gives way to any utf8mb4 collation that it is compared with.
var textCollation = collation.Utf8mb3.Default()

// columnTypes holds the kinds of column that define knows.
var columnTypes = map[string]types.Type{
	"":         types.VarcharType(255, textCollation),
	"database": types.VarcharType(64, textCollation),
	"object":   types.VarcharType(64, textCollation),
	"text":     types.LongTextType(textCollation),
	"int":      types.Int64Type,
	"uint":     types.Uint64Type,
	"double":   types.DoubleType,
	"time":     types.DatetimeType(0),
}

// define makes a table from a list of columns, each of which is NAME for short text or else
// NAME:kind. A column of kind database or object holds the name by which list finds the row.
func define(database, name, columns string, list func(*listing)) *systemTable {
	t := &systemTable{Table: &catalog.Table{Database: database, Name: name, Collation: textCollation}, list: list}
	for i, column := range strings.Fields(columns) {
		name, kind, _ := strings.Cut(column, ":")
		t.Columns = append(t.Columns, catalog.Column{Name: name, Type: columnTypes[kind], Nullable: true})
		switch kind {
		case "database":
			t.databaseColumns = append(t.databaseColumns, i)
		case "object":
			t.objectColumns = append(t.objectColumns, i)
		}
	}
	t.Indexes = []*catalog.Index{catalog.RowIDIndex()}
	if err := t.Derive(); err != nil {
		panic(err)
	}
	return t
}

// view defines a table of information_schema.
func view(name, columns string, list func(*listing)) *systemTable {
	return define(informationSchema, name, columns, list)
}

// hiddenView defines a table that no listing of tables shows.
func hiddenView(name, columns string, list func(*listing)) *systemTable {
	t := view(name, columns, list)
	t.hidden = true
	return t
}
