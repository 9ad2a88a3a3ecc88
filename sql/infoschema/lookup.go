package infoschema

import (
	"cmp"

	"redoubt/sql/account"
	"redoubt/sql/ast"
	"redoubt/sql/catalog"
	"redoubt/sql/sqlerr"
)

// databaseName returns the default database for an empty name.
func (l *listing) databaseName(written string) (string, error) {
	name := cmp.Or(written, l.session.Database())
	if name == "" {
		return "", sqlerr.New(sqlerr.NoDatabase, "No database selected")
	}
	return name, nil
}

func errUnknownDatabase(name string) error {
	return sqlerr.New(sqlerr.BadDatabase, "Unknown database '%s'", name)
}

// openDatabase returns a database that a statement names. A reader with no privilege in it is not told whether it exists.
func (l *listing) openDatabase(written string) (*catalog.Database, error) {
	name, err := l.databaseName(written)
	if err != nil {
		return nil, err
	}
	if !l.rights.Sees(account.Database(name)) {
		return nil, l.rights.Denial(account.Database(name), account.Select)
	}
	if d := l.findDatabase(name); d != nil {
		return d, nil
	}
	return nil, errUnknownDatabase(name)
}

// findRelation looks for a table, view or system table, whether or not the reader may see it.
func (l *listing) findRelation(database, name string) (_ relation, found bool) {
	d := l.snapshot.Database(database)
	if t := d.Table(name); t != nil {
		return relation{t, baseTable}, true
	}
	if v := d.Program(catalog.View, name); v != nil {
		return relation{v.AsTable(d.Name), storedView}, true
	}
	if t := l.all.byName[catalog.NameOf(database, name)]; t != nil && !t.hidden {
		return relation{t.Table, systemView}, true
	}
	return relation{}, false
}

// openRelation is openDatabase for a table or view. A temporary table comes first.
func (l *listing) openRelation(written ast.ObjectName) (relation, error) {
	database, err := l.databaseName(written.Database)
	if err != nil {
		return relation{}, err
	}
	if t := l.session.TemporaryTable(database, written.Name); t != nil {
		return relation{t, baseTable}, nil
	}
	if !l.sees(database, written.Name) {
		return relation{}, l.rights.Denial(account.Table(database, written.Name), account.Select)
	}
	if r, found := l.findRelation(database, written.Name); found {
		return r, nil
	}
	if l.findDatabase(database) == nil {
		return relation{}, errUnknownDatabase(database)
	}
	return relation{}, sqlerr.New(sqlerr.NoSuchTable, "Table '%s.%s' doesn't exist", database, written.Name)
}
