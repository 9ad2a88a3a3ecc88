package relation

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression/function"

	"redoubt/sql/legacy/account"
	"redoubt/sql/legacy/adapter/authorize"
	"redoubt/sql/legacy/adapter/ddl"
	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/adapter/view"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/sqlerr"
	"redoubt/txn"
)

// A Provider lists the databases of the connection's catalog.
type Provider struct {
	// PerformanceSchema is listed beside them.
	PerformanceSchema sql.Database
	// Functions replace the library's own, by their names in lower case.
	Functions map[string]sql.Function
	// Stored returns a stored function, or nil.
	Stored func(ctx *sql.Context, database, name string) sql.Function
}

// Database implements sql.DatabaseProvider.
func (p *Provider) Database(ctx *sql.Context, name string) (sql.Database, error) {
	if strings.EqualFold(name, p.PerformanceSchema.Name()) {
		return p.PerformanceSchema, nil
	}
	if strings.EqualFold(name, "mysql") {
		return authorize.GrantTables(ctx)
	}
	snapshot, err := session.From(ctx).Catalog()
	if err != nil {
		return nil, err
	}
	if d := snapshot.Database(name); d != nil {
		return database{d}, nil
	}
	return nil, sql.ErrDatabaseNotFound.New(name)
}

// HasDatabase implements sql.DatabaseProvider.
func (p *Provider) HasDatabase(ctx *sql.Context, name string) bool {
	_, err := p.Database(ctx, name)
	return err == nil
}

// AllDatabases implements sql.DatabaseProvider. It cannot report an error, but
// a statement has read the catalog once before it is planned.
func (p *Provider) AllDatabases(ctx *sql.Context) []sql.Database {
	all := []sql.Database{p.PerformanceSchema}
	if snapshot, err := session.From(ctx).Catalog(); err == nil {
		for _, d := range snapshot.Databases() {
			all = append(all, database{d})
		}
	}
	if grants, err := authorize.GrantTables(ctx); err == nil {
		all = append(all, grants)
	}
	return slices.DeleteFunc(all, func(d sql.Database) bool { return !authorize.Sees(ctx, account.Database(d.Name())) })
}

var builtIn = function.NewRegistry()

// Function implements sql.FunctionProvider. Only a statement can call a stored
// function: a table's definition cannot.
func (p *Provider) Function(ctx *sql.Context, database, name string) (sql.Function, bool) {
	f := p.Functions[strings.ToLower(name)]
	if _, shadowed := builtIn[strings.ToLower(name)]; scopeOf(ctx).mentions != nil && (database != "" || f == nil && !shadowed) {
		f = p.Stored(ctx, database, name)
	}
	return f, f != nil
}

// A database lists what it held when it was looked up. A table or view that a
// statement uses is looked up afresh, once its metadata lock is held.
type database struct{ listed *catalog.Database }

var (
	_ sql.CollatedDatabase = database{}
	_ sql.ViewDatabase     = database{}
)

func (d database) Name() string { return d.listed.Name }

func (d database) GetCollation(*sql.Context) sql.CollationID { return d.listed.Collation }

func (d database) GetTableNames(ctx *sql.Context) ([]string, error) {
	var names []string
	for _, t := range d.listed.Tables() {
		if authorize.Sees(ctx, account.Table(d.Name(), t.Name)) {
			names = append(names, t.Name)
		}
	}
	return names, nil
}

func (d database) GetTableInsensitive(ctx *sql.Context, name string) (sql.Table, bool, error) {
	scope, s := scopeOf(ctx), session.From(ctx)
	reference := scope.reference(name)
	var t *catalog.Table
	if !reference.InView() {
		t = ddl.TemporaryTable(s, d.Name(), name)
	}
	if reference == nil {
		if t == nil {
			if err := authorize.RequireSight(ctx, account.Table(d.Name(), name)); err != nil {
				return nil, false, err
			}
			t = d.listed.Table(name)
		}
		switch shown := d.listed.Program(catalog.View, name); {
		case t != nil:
		case !scope.Showing:
			return nil, false, nil
		case shown == nil:
			return nil, false, errNoTable(d.Name(), name)
		default:
			t = shown.AsTable(d.Name())
		}
		return definition{newTable(t, nil)}, true, nil
	}
	scope.pending = nil
	if t == nil {
		current, err := d.use(ctx, reference)
		if err != nil {
			return nil, false, err
		}
		if t = current.Table(name); t == nil {
			return nil, false, errNoTable(d.Name(), name)
		}
	}
	opened, err := scope.open(s, t, reference)
	return opened, err == nil, err
}

func errNoTable(database, name string) error {
	return sqlerr.New(sqlerr.NoSuchTable, "Table '%s.%s' doesn't exist", database, name)
}

// use checks the privileges for a reference, takes its metadata lock, and
// returns the database as it is then.
func (d database) use(ctx *sql.Context, reference *syntax.Reference) (*catalog.Database, error) {
	s, purpose := session.From(ctx), PurposeOf(reference, d.listed.Table(reference.Table))
	if err := s.Require(reference.Definer, account.Table(d.Name(), reference.Table), reference.Needs|privilegesFor(purpose)); err != nil {
		return nil, err
	}
	if scopeOf(ctx).Describing {
		return d.listed, nil
	}
	var err error
	if reference.Indirect {
		err = s.UseRelatedTable(d.Name(), reference.Table, useFor(s, purpose))
	} else {
		err = s.UseAliased(session.NameTable(d.Name(), reference.Table).As(reference.Alias), useFor(s, purpose))
	}
	if err != nil {
		return nil, err
	}
	snapshot, err := s.Catalog()
	if err != nil {
		return nil, err
	}
	return snapshot.Database(d.Name()), nil
}

// PurposeOf settles whether a multi-table UPDATE writes a table, which may be nil.
func PurposeOf(reference *syntax.Reference, t *catalog.Table) syntax.Purpose {
	if t != nil && slices.ContainsFunc(reference.Assigned, func(column string) bool { return t.Column(column) >= 0 }) {
		return syntax.Update
	}
	return reference.Purpose
}

func privilegesFor(purpose syntax.Purpose) account.Privileges {
	switch purpose {
	case syntax.Insert:
		return account.Insert
	case syntax.Update:
		return account.Update
	case syntax.Delete:
		return account.Delete
	case syntax.ForUpdate:
		return account.Select | account.Update
	default:
		return account.Select
	}
}

func lockFor(s *session.Session, purpose syntax.Purpose) txn.LockMode {
	switch purpose {
	case syntax.Plain:
		return s.PlainReadLock()
	case syntax.Source:
		return s.SourceReadLock()
	case syntax.Operand:
		if s.Access() == session.ReadOnly {
			return txn.NoLock
		}
		return txn.Shared
	case syntax.ForShare:
		return txn.Shared
	default:
		return txn.Exclusive
	}
}

func useFor(s *session.Session, purpose syntax.Purpose) session.Use {
	switch {
	case purpose >= syntax.Insert:
		return session.Write
	case purpose == syntax.ForUpdate:
		return session.ReadExclusive
	case lockFor(s, purpose) == txn.Shared:
		return session.ReadShared
	default:
		return session.Read
	}
}

func (d database) GetViewDefinition(ctx *sql.Context, name string) (_ sql.ViewDefinition, _ bool, err error) {
	current, reference := d.listed, scopeOf(ctx).reference(name)
	if session.From(ctx).IsTemporary(d.Name(), name) && !reference.InView() || reference == nil && scopeOf(ctx).Showing {
		return sql.ViewDefinition{}, false, nil
	}
	if reference != nil {
		if current, err = d.use(ctx, reference); err != nil {
			return sql.ViewDefinition{}, false, err
		}
	}
	stored := current.Program(catalog.View, name)
	if stored == nil {
		return sql.ViewDefinition{}, false, nil
	}
	shown := viewOf(stored)
	use := syntax.ViewUse{}
	if reference != nil {
		if reference.Purpose >= syntax.Insert {
			return shown, false, syntax.Unsupported("writing through a view in a statement on several tables")
		}
		use = syntax.ViewUse{Purpose: reference.Purpose, Wait: reference.Wait, Definer: reference.Definer}
	} else if err := authorize.RequireSight(ctx, account.Table(d.Name(), name)); err != nil {
		return sql.ViewDefinition{}, false, err
	}
	use.Definer = stored.Definer.Within(use.Definer)
	if shown.CreateViewStatement, err = use.Text(view.WithCallsIn(current, stored)); err != nil {
		return shown, false, err
	}
	return shown, true, scopeOf(ctx).countView(stored)
}

// maxViewDepth bounds the depths of the views that one statement expands, added
// up. That ends a view that is defined in terms of itself.
const maxViewDepth = 20 * syntax.MaxDepth

func (s *Scope) countView(view *catalog.Program) error {
	if s.viewDepth += view.Depth; s.viewDepth > maxViewDepth {
		return sqlerr.New(sqlerr.ViewRecursion, "View '%s' contains recursion, or the statement uses too many views", view.Name)
	}
	return nil
}

func viewOf(p *catalog.Program) sql.ViewDefinition {
	return sql.ViewDefinition{Name: p.Name, TextDefinition: string(p.Body), CreateViewStatement: syntax.ProgramText(p), SqlMode: p.SQLMode}
}

func (d database) AllViews(ctx *sql.Context) ([]sql.ViewDefinition, error) {
	var views []sql.ViewDefinition
	for _, p := range d.listed.Programs(catalog.View) {
		if authorize.Sees(ctx, account.Table(d.Name(), p.Name)) {
			views = append(views, viewOf(p))
		}
	}
	return views, nil
}
