// Package catalog keeps the definitions of databases, tables and everything
// else that DDL makes, as rows of txn's built-in table. A DDL statement changes
// them in its own transaction, so it is atomic across a crash or a failover.
//
// Readers use a Snapshot. Nothing that can be reached from one ever changes.
// Names keep the case that they were given and are looked up without it.
package catalog

import (
	"maps"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"

	"redoubt/txn"
)

// DefaultCollation is MySQL 8's.
const DefaultCollation = sql.Collation_utf8mb4_0900_ai_ci

// A Name identifies a table, or another object of a database, in lower case.
type Name struct {
	Database string `json:"database"`
	Table    string `json:"table"`
}

// NameOf returns the Name for the given spelling.
func NameOf(database, table string) Name {
	return Name{Database: strings.ToLower(database), Table: strings.ToLower(table)}
}

// A Database holds tables and programs.
type Database struct {
	Name      string
	Collation sql.CollationID

	tables   map[string]*Table
	programs map[programName]*Program
}

// Tables returns the tables in order of name.
func (d *Database) Tables() []*Table { return sortedValues(d.tables) }

// Table returns nil if there is no such base table, or if d is nil.
func (d *Database) Table(name string) *Table {
	if d == nil {
		return nil
	}
	return d.tables[strings.ToLower(name)]
}

// A Snapshot is the whole catalog at one version.
type Snapshot struct {
	Version txn.CatalogVersion

	system    *txn.System
	databases map[string]*Database
	// references holds the foreign keys by their parent, which may not exist.
	references  map[Name][]ForeignKey
	temporaries []*Table
	byIndex     map[txn.IndexID]*Table
	settings    map[string]string
	accounts    []byte
	// decoded remembers each table by its stored row, for the next snapshot.
	decoded map[string]decodedTable
}

// Database returns nil if there is no such database.
func (s *Snapshot) Database(name string) *Database { return s.databases[strings.ToLower(name)] }

// Databases returns the databases in order of name.
func (s *Snapshot) Databases() []*Database { return sortedValues(s.databases) }

// Table returns nil if there is no such base table. The pointer is the same in
// later snapshots until something about the table changes.
func (s *Snapshot) Table(database, name string) *Table { return s.Database(database).Table(name) }

// Spelling returns a name in the case that its table was given, if that exists.
func (s *Snapshot) Spelling(name Name) Name {
	if t := s.Table(name.Database, name.Table); t != nil {
		return Name{t.Database, t.Name}
	}
	return name
}

// References returns the foreign keys that name a table, whether or not it exists.
func (s *Snapshot) References(parent Name) []ForeignKey { return s.references[parent] }

// Temporaries returns the temporary tables of every connection.
func (s *Snapshot) Temporaries() []*Table { return s.temporaries }

// Tables returns every base table, in order of name, and then the temporary ones.
func (s *Snapshot) Tables() []*Table {
	var tables []*Table
	for _, d := range s.Databases() {
		tables = append(tables, d.Tables()...)
	}
	return append(tables, s.temporaries...)
}

// TableByID returns a base or temporary table, or nil.
func (s *Snapshot) TableByID(id txn.TableID) *Table { return s.byIndex[txn.IndexID(id)] }

// IndexByID returns an index and its table, or nils.
func (s *Snapshot) IndexByID(id txn.IndexID) (*Table, *Index) {
	t := s.byIndex[id]
	if t == nil {
		return nil, nil
	}
	return t, t.Indexes[slices.IndexFunc(t.Indexes, func(ix *Index) bool { return ix.Store.ID == id })]
}

// Settings returns the values given by SET GLOBAL. The map must not be changed.
func (s *Snapshot) Settings() map[string]string { return s.settings }

// Accounts returns what PutAccounts last stored, or nil.
func (s *Snapshot) Accounts() []byte { return s.accounts }

func sortedValues[V *Table | *Database](m map[string]V) []V {
	values := make([]V, 0, len(m))
	for _, name := range slices.Sorted(maps.Keys(m)) {
		values = append(values, m[name])
	}
	return values
}
