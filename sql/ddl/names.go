package ddl

import (
	"cmp"
	"strings"
	"unicode/utf8"

	"redoubt/sql/account"
	"redoubt/sql/ast"
	"redoubt/sql/catalog"
	"redoubt/sql/sqlerr"
)

// An objectName is the name of a table or program, with its database, in the case that a statement gave it.
type objectName struct{ database, name string }

func (n objectName) key() catalog.Name { return catalog.NameOf(n.database, n.name) }

func (n objectName) object() account.Object { return account.Table(n.database, n.name) }

func (n objectName) String() string { return n.database + "." + n.name }

var errNoDatabase = sqlerr.New(sqlerr.NoDatabase, "No database selected")

// qualify puts a name in the default database if it has no other.
func (r request) qualify(written ast.ObjectName) (objectName, error) {
	name := objectName{cmp.Or(written.Database, r.session.Database()), written.Name}
	if name.database == "" {
		return name, errNoDatabase
	}
	return name, nil
}

// target is qualify for something that the statement changes.
func (r request) target(written ast.ObjectName) (objectName, error) {
	name, err := r.qualify(written)
	return name, cmp.Or(err, checkName(name.name, "table", sqlerr.WrongTableName), notSystem(name.database))
}

func (r request) targets(written ...ast.ObjectName) (_ []objectName, err error) {
	names := make([]objectName, len(written))
	for i := 0; i < len(written) && err == nil; i++ {
		names[i], err = r.target(written[i])
	}
	return names, err
}

func notSystem(database string) error {
	if strings.EqualFold(database, "mysql") {
		return sqlerr.New(sqlerr.DBAccessDenied, "Access denied: the system database 'mysql' cannot be changed; "+
			"leave it out of a dump, with --ignore-database=mysql or --databases, and make the accounts with CREATE USER and GRANT")
	}
	if account.IsSystem(database) {
		return sqlerr.New(sqlerr.DBAccessDenied, "Access denied: the system database '%s' cannot be changed", database)
	}
	return nil
}

const maxNameLength = 64

// checkName refuses, with the given code, a name that cannot be stored.
func checkName(name, what string, code sqlerr.Code) error {
	if utf8.RuneCountInString(name) > maxNameLength {
		return sqlerr.New(sqlerr.TooLongName, "Identifier name '%.100s' is too long", name)
	}
	if name == "" || strings.HasSuffix(name, " ") || strings.ContainsRune(name, 0) || !utf8.ValidString(name) {
		return sqlerr.New(code, "Incorrect %s name '%s'", what, name)
	}
	return nil
}

// checkConstraintName is checkName for the one kind of name that may end in a space.
func checkConstraintName(name string) error {
	if trimmed, ends := strings.CutSuffix(name, " "); ends {
		name = trimmed + "_"
	}
	return checkName(name, "constraint", sqlerr.WrongIndexName)
}

func errTableExists(name objectName) error {
	return sqlerr.New(sqlerr.TableExists, "Table '%s' already exists", name.name)
}

func errNoSuchTable(name objectName) error {
	return sqlerr.New(sqlerr.NoSuchTable, "Table '%s' doesn't exist", name)
}

func errNotBaseTable(name objectName) error {
	return sqlerr.New(sqlerr.WrongObject, "'%s' is not BASE TABLE", name)
}

func errNotView(name objectName) error {
	return sqlerr.New(sqlerr.WrongObject, "'%s' is not VIEW", name)
}

func errUnknownTables(names []string) error {
	return sqlerr.New(sqlerr.BadTable, "Unknown table '%s'", strings.Join(names, ","))
}

// checkDistinct refuses a list that names one table twice.
func checkDistinct(names []objectName) error {
	seen := map[catalog.Name]bool{}
	for _, name := range names {
		if seen[name.key()] {
			return sqlerr.New(sqlerr.NonUniqueTable, "Not unique table/alias: '%s'", name.name)
		}
		seen[name.key()] = true
	}
	return nil
}
