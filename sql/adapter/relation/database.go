package relation

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"

	"redoubt/sql/adapter/ddl"
	"redoubt/sql/adapter/syntax"
	"redoubt/sql/catalog"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/txn"
)

// A Provider lists the databases of the connection's catalog.
type Provider struct {
	// PerformanceSchema is listed beside them.
	PerformanceSchema sql.Database
	// Functions replace the library's own, by their names in lower case.
	Functions map[string]sql.Function
}

// Database implements sql.DatabaseProvider.
func (p *Provider) Database(ctx *sql.Context, name string) (sql.Database, error) {
	if strings.EqualFold(name, p.PerformanceSchema.Name()) {
		return p.PerformanceSchema, nil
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
	return all
}

// Function implements sql.FunctionProvider.
func (p *Provider) Function(_ *sql.Context, _, name string) (sql.Function, bool) {
	f, ok := p.Functions[strings.ToLower(name)]
	return f, ok
}

// A database lists what it held when it was looked up. A table or view that a
// statement uses is looked up afresh, once its metadata lock is held.
type database struct{ listed *catalog.Database }

var (
	_ sql.CollatedDatabase        = database{}
	_ sql.ViewDatabase            = database{}
	_ sql.TriggerDatabase         = database{}
	_ sql.StoredProcedureDatabase = database{}
)

func (d database) Name() string { return d.listed.Name }

func (d database) GetCollation(*sql.Context) sql.CollationID { return d.listed.Collation }

func (d database) GetTableNames(*sql.Context) ([]string, error) {
	var names []string
	for _, t := range d.listed.Tables() {
		names = append(names, t.Name)
	}
	return names, nil
}

func (d database) GetTableInsensitive(ctx *sql.Context, name string) (sql.Table, bool, error) {
	scope, s := scopeOf(ctx), session.From(ctx)
	reference := scope.reference(name)
	t := ddl.TemporaryTable(s, d.Name(), name)
	if reference == nil {
		if t == nil {
			t = d.listed.Table(name)
		}
		if t == nil {
			return nil, false, nil
		}
		return definition{newTable(t, nil)}, true, nil
	}
	scope.pending = nil
	if t == nil {
		current, err := d.use(ctx, reference)
		if err != nil {
			return nil, false, err
		}
		if t = current.Table(name); t == nil && !scope.Describing {
			return nil, false, sqlerr.New(sqlerr.NoSuchTable, "Table '%s.%s' doesn't exist", d.Name(), name)
		}
	}
	if t == nil {
		return nil, false, nil
	}
	opened, err := scope.open(s, t, reference)
	return opened, err == nil, err
}

// use takes the metadata lock for a reference, and returns the database as it is then.
func (d database) use(ctx *sql.Context, reference *syntax.Reference) (*catalog.Database, error) {
	s := session.From(ctx)
	if scopeOf(ctx).Describing {
		return d.listed, nil
	}
	use := s.UseTable
	if reference.Indirect {
		use = s.UseRelatedTable
	}
	if err := use(d.Name(), reference.Table, useFor(s, purposeOf(reference, d.listed.Table(reference.Table)))); err != nil {
		return nil, err
	}
	snapshot, err := s.Catalog()
	if err != nil {
		return nil, err
	}
	return snapshot.Database(d.Name()), nil
}

// purposeOf settles whether a multi-table UPDATE writes a table, which may be nil.
func purposeOf(reference *syntax.Reference, t *catalog.Table) syntax.Purpose {
	if t != nil && slices.ContainsFunc(reference.Assigned, func(column string) bool { return t.Column(column) >= 0 }) {
		return syntax.Update
	}
	return reference.Purpose
}

func lockFor(s *session.Session, purpose syntax.Purpose) txn.LockMode {
	switch purpose {
	case syntax.Plain:
		return s.PlainReadLock()
	case syntax.Source:
		return s.SourceReadLock()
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
	if session.From(ctx).IsTemporary(d.Name(), name) {
		return sql.ViewDefinition{}, false, nil
	}
	current, reference := d.listed, scopeOf(ctx).reference(name)
	if reference != nil {
		if current, err = d.use(ctx, reference); err != nil {
			return sql.ViewDefinition{}, false, err
		}
	}
	stored := current.Program(catalog.View, name)
	if stored == nil {
		return sql.ViewDefinition{}, false, nil
	}
	view := viewOf(stored)
	if reference != nil {
		if reference.Purpose >= syntax.Insert {
			return view, false, syntax.Unsupported("writing through a view")
		}
		view.CreateViewStatement = syntax.Stored(view.CreateViewStatement, d.Name(), reference.Purpose, reference.Wait)
	}
	return view, true, scopeOf(ctx).countView(name)
}

// maxViews bounds the views that one statement expands, which ends a view that
// is defined in terms of itself.
const maxViews = 1000

func (s *Scope) countView(name string) error {
	if s.views++; s.views > maxViews && s.pending != nil {
		return sqlerr.New(sqlerr.RecursionLimit, "View '%s' contains recursion, or the statement uses too many views", name)
	}
	return nil
}

func viewOf(p *catalog.Program) sql.ViewDefinition {
	return sql.ViewDefinition{Name: p.Name, TextDefinition: string(p.Query), CreateViewStatement: string(p.Statement), SqlMode: p.SQLMode}
}

func (d database) AllViews(*sql.Context) ([]sql.ViewDefinition, error) {
	var views []sql.ViewDefinition
	for _, p := range d.listed.Programs(catalog.View) {
		views = append(views, viewOf(p))
	}
	return views, nil
}

// GetTriggers gives a statement that writes only the triggers of its tables.
func (d database) GetTriggers(ctx *sql.Context) ([]sql.TriggerDefinition, error) {
	var triggers []sql.TriggerDefinition
	written := scopeOf(ctx).written
	for _, p := range d.listed.Programs(catalog.Trigger) {
		text := string(p.Statement)
		if len(written) > 0 {
			if !written[catalog.NameOf(d.Name(), p.Table)] {
				continue
			}
			text = syntax.Stored(text, d.Name(), syntax.Source, txn.Block)
		}
		triggers = append(triggers, sql.TriggerDefinition{Name: p.Name, CreateStatement: text, CreatedAt: p.Created, SqlMode: p.SQLMode})
	}
	return triggers, nil
}

func procedureOf(p *catalog.Program) sql.StoredProcedureDetails {
	return sql.StoredProcedureDetails{Name: p.Name, CreateStatement: string(p.Statement), CreatedAt: p.Created, ModifiedAt: p.Created, SqlMode: p.SQLMode}
}

func (d database) GetStoredProcedure(_ *sql.Context, name string) (sql.StoredProcedureDetails, bool, error) {
	if p := d.listed.Program(catalog.Procedure, name); p != nil {
		return procedureOf(p), true, nil
	}
	return sql.StoredProcedureDetails{}, false, nil
}

func (d database) GetStoredProcedures(*sql.Context) ([]sql.StoredProcedureDetails, error) {
	var procedures []sql.StoredProcedureDetails
	for _, p := range d.listed.Programs(catalog.Procedure) {
		procedures = append(procedures, procedureOf(p))
	}
	return procedures, nil
}
