// Package catalog keeps the definitions of databases, tables and everything
// else that DDL makes, as rows of txn's built-in table. A DDL statement changes
// them in its own transaction, so it is atomic across a crash or a failover.
//
// Readers use a Snapshot. Nothing that can be reached from one ever changes, and a
// Table or a Program keeps its address in later snapshots until its definition does.
// Names keep the case that they were given and are looked up without it.
//
// A cluster is upgraded one node at a time, so the stored form of a definition
// gains a field only together with a new format level.
package catalog

import (
	"slices"
	"strings"

	"redoubt/sql/types/collation"
	"redoubt/txn"
)

// DefaultCollation is MySQL 8's.
const DefaultCollation = collation.Default

// A Name identifies a table, or another object of a database, in lower case.
type Name struct {
	Database string `json:"database"`
	Table    string `json:"table"`
}

// NameOf returns the Name for the given spelling.
func NameOf(database, table string) Name {
	return Name{Database: strings.ToLower(database), Table: strings.ToLower(table)}
}

// joined returns the name as one key of a tree.
func (n Name) joined() string { return n.Database + "\x00" + n.Table }

// A Database holds tables and programs.
type Database struct {
	Name      string
	Collation collation.ID

	tables *tree[string, *Table]
	// programs are filed by programKey, and triggers again by their table.
	programs *tree[string, *Program]
	triggers *tree[string, []*Program]
	// foreignKeys gives the name of each key's table, and is filed by foreignKeyName.
	foreignKeys *tree[string, string]
}

// Tables returns the tables in order of name.
func (d *Database) Tables() []*Table { return d.tables.values() }

// Table returns nil if there is no such base table, or if d is nil.
func (d *Database) Table(name string) *Table {
	if d == nil {
		return nil
	}
	return d.tables.get(strings.ToLower(name))
}

func foreignKeyName(constraint, table string) string { return NameOf(constraint, table).joined() }

// ForeignKeyOwner returns the table that has a foreign key of that name, or nil. d may be nil.
func (d *Database) ForeignKeyOwner(constraint string) *Table {
	if d == nil {
		return nil
	}
	prefix := foreignKeyName(constraint, "")
	for key, table := range d.foreignKeys.from(prefix) {
		if strings.HasPrefix(key, prefix) {
			return d.Table(table)
		}
		break
	}
	return nil
}

// A Snapshot is the whole catalog at one version.
type Snapshot struct {
	Version txn.CatalogVersion

	system txn.Identity
	// rows has the stored rows from which all the rest was decoded.
	rows      *tree[string, []byte]
	databases *tree[string, *Database]
	// references holds the foreign keys by their parent, which may not exist.
	references *tree[string, []ForeignKey]
	// temporaries are filed by the keys of their rows.
	temporaries *tree[string, *Table]
	byIndex     *tree[txn.IndexID, *Table]
	settings    map[string]string
	accounts    []byte
	// decoded counts the tables that were decoded to make it out of the last snapshot.
	decoded uint64
}

// Database returns nil if there is no such database.
func (s *Snapshot) Database(name string) *Database { return s.databases.get(strings.ToLower(name)) }

// Databases returns the databases in order of name.
func (s *Snapshot) Databases() []*Database { return s.databases.values() }

// Table returns nil if there is no such base table. The pointer is the same in later
// snapshots until the table, its triggers or the foreign keys that refer to it change.
func (s *Snapshot) Table(database, name string) *Table { return s.Database(database).Table(name) }

// Spelling returns a name in the case that its table was given, if that exists.
func (s *Snapshot) Spelling(name Name) Name {
	if t := s.Table(name.Database, name.Table); t != nil {
		return Name{t.Database, t.Name}
	}
	return name
}

// References returns the foreign keys that name a table, whether or not it exists.
func (s *Snapshot) References(parent Name) []ForeignKey { return s.references.get(parent.joined()) }

// Temporaries returns the temporary tables of every connection.
func (s *Snapshot) Temporaries() []*Table { return s.temporaries.values() }

// Tables returns every base table, in order of name, and then the temporary ones.
func (s *Snapshot) Tables() []*Table {
	var tables []*Table
	for _, d := range s.Databases() {
		tables = append(tables, d.Tables()...)
	}
	return append(tables, s.Temporaries()...)
}

// TableByID returns a base or temporary table, or nil.
func (s *Snapshot) TableByID(id txn.TableID) *Table { return s.byIndex.get(txn.IndexID(id)) }

// IndexByID returns an index and its table, or nils.
func (s *Snapshot) IndexByID(id txn.IndexID) (*Table, *Index) {
	t := s.byIndex.get(id)
	if t == nil {
		return nil, nil
	}
	return t, t.Indexes[slices.IndexFunc(t.Indexes, func(ix *Index) bool { return ix.Store.ID == id })]
}

// Settings returns the values given by SET GLOBAL. The map must not be changed.
func (s *Snapshot) Settings() map[string]string { return s.settings }

// Accounts returns what PutAccounts last stored, or nil.
func (s *Snapshot) Accounts() []byte { return s.accounts }
