package infoschema

import (
	"cmp"
	"iter"
	"slices"
	"strings"
	"time"

	"redoubt/sql/account"
	"redoubt/sql/catalog"
	"redoubt/sql/session"
	"redoubt/sql/types"
)

// A listing is one read of a system table.
type listing struct {
	all      *Tables
	session  *session.Session
	rights   *account.Rights
	snapshot *catalog.Snapshot
	// database and object narrow the listing, unless they are empty.
	database, object string
	yield            func([]types.Value) error
	// err is the first failure. Once it is set no row is added, and the iterators end.
	err error
}

func (all *Tables) newListing(s *session.Session) (l *listing, err error) {
	l = &listing{all: all, session: s}
	if l.rights, err = s.Rights(); err != nil {
		return nil, err
	}
	l.snapshot, err = s.Catalog()
	return l, err
}

// add yields a row.
func (l *listing) add(row ...types.Value) {
	if l.ok(l.session.Env().Budget.Check()) {
		l.err = l.yield(row)
	}
}

// ok notes a failure, and reports whether the listing goes on.
func (l *listing) ok(err error) bool {
	l.err = cmp.Or(l.err, err)
	return l.err == nil
}

var systemDatabases = []*catalog.Database{
	{Name: informationSchema, Collation: textCollation},
	{Name: mysqlSchema, Collation: catalog.DefaultCollation},
	{Name: performanceSchema, Collation: catalog.DefaultCollation},
}

// findDatabase returns a database of either sort, or nil.
func (l *listing) findDatabase(name string) *catalog.Database {
	if i := slices.IndexFunc(systemDatabases, func(d *catalog.Database) bool { return strings.EqualFold(d.Name, name) }); i >= 0 {
		return systemDatabases[i]
	}
	return l.snapshot.Database(name)
}

// databases returns those that the listing is for, in order of name, whether or not the reader may see them.
func (l *listing) databases() []*catalog.Database {
	if l.database != "" {
		return present(l.findDatabase(l.database))
	}
	all := slices.Concat(systemDatabases, l.snapshot.Databases())
	slices.SortFunc(all, func(a, b *catalog.Database) int { return compareNames(a.Name, b.Name) })
	return all
}

func compareNames(a, b string) int { return strings.Compare(strings.ToLower(a), strings.ToLower(b)) }

// present returns a list of the one item, or an empty list for nil.
func present[T catalog.Database | catalog.Table | catalog.Program](item *T) []*T {
	if item == nil {
		return nil
	}
	return []*T{item}
}

// tablesIn returns the base tables that the listing is for.
func (l *listing) tablesIn(d *catalog.Database) []*catalog.Table {
	if l.object != "" {
		return present(d.Table(l.object))
	}
	return d.Tables()
}

// programsIn returns the views, procedures or functions that the listing is for.
func (l *listing) programsIn(d *catalog.Database, kind catalog.ProgramKind) []*catalog.Program {
	if l.object != "" {
		return present(d.Program(kind, l.object))
	}
	return d.Programs(kind)
}

// sees reports whether the reader has any privilege on a table or view.
func (l *listing) sees(database, name string) bool {
	return l.rights.Sees(account.Table(database, name))
}

// tables yields the base tables that the reader may see.
func (l *listing) tables() iter.Seq[*catalog.Table] {
	return func(yield func(*catalog.Table) bool) {
		for _, d := range l.databases() {
			for _, t := range l.tablesIn(d) {
				if l.err != nil || l.sees(d.Name, t.Name) && !yield(t) {
					return
				}
			}
		}
	}
}

// A relationKind is a value of TABLE_TYPE.
type relationKind string

const (
	baseTable  relationKind = "BASE TABLE"
	storedView relationKind = "VIEW"
	systemView relationKind = "SYSTEM VIEW"
)

// A relation is anything that has columns. Only a base table has stored rows.
type relation struct {
	*catalog.Table
	kind relationKind
}

// tableType returns TABLE_TYPE. As in MySQL, only information_schema has system views.
func (r relation) tableType() types.Value {
	if r.kind == systemView && r.Database != informationSchema {
		return text(baseTable)
	}
	return text(r.kind)
}

// relations yields the tables, views and system tables that the reader may see, in order of name.
func (l *listing) relations() iter.Seq[relation] {
	return func(yield func(relation) bool) {
		for _, d := range l.databases() {
			for _, r := range l.relationsIn(d) {
				if l.err != nil || l.sees(d.Name, r.Name) && !yield(r) {
					return
				}
			}
		}
	}
}

func (l *listing) relationsIn(d *catalog.Database) (all []relation) {
	for _, t := range l.all.listed[d.Name] {
		if l.object == "" || strings.EqualFold(l.object, t.Name) {
			all = append(all, relation{t, systemView})
		}
	}
	for _, t := range l.tablesIn(d) {
		all = append(all, relation{t, baseTable})
	}
	for _, v := range l.programsIn(d, catalog.View) {
		all = append(all, relation{v.AsTable(d.Name), storedView})
	}
	slices.SortStableFunc(all, func(a, b relation) int { return compareNames(a.Name, b.Name) })
	return all
}

// Values that many rows have. def is the one catalog that MySQL knows.
var (
	null  = types.Null
	def   = text("def")
	blank = text("")
	zero  = number(0)
)

func text[S ~string](s S) types.Value { return types.NewString(string(s)) }

// textOrNull makes the empty string NULL.
func textOrNull(s string) types.Value { return onlyIf(s != "", text(s)) }

// number makes a value for a column of kind int.
func number(n int) types.Value { return types.NewInt(int64(n)) }

// unsigned makes a value for a column of kind uint.
func unsigned[N ~uint16 | ~uint32 | ~uint64 | ~int | ~int64](n N) types.Value {
	return types.NewUint(uint64(n))
}

func onlyIf(condition bool, v types.Value) types.Value {
	if condition {
		return v
	}
	return null
}

func either(condition bool, yes, no string) string {
	if condition {
		return yes
	}
	return no
}

func when(condition bool, s string) string { return either(condition, s, "") }

func yesNo(condition bool) types.Value { return text(either(condition, "YES", "NO")) }

// moment makes a value for a column of kind time: the instant as NOW() would have shown it, or NULL for the zero time.
func (l *listing) moment(instant time.Time) types.Value {
	if instant.IsZero() {
		return null
	}
	return types.InZone(types.FromUnixMicro(instant.Truncate(time.Second).UnixMicro()), l.session.Env().Zone)
}
