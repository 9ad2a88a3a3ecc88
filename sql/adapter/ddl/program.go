package ddl

import (
	"cmp"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/lockmgr"
	"redoubt/sql/adapter/syntax"
	"redoubt/sql/catalog"
	"redoubt/sql/sqlerr"
)

// definesProgram reports whether a statement creates or drops a view, a trigger
// or a procedure.
func definesProgram(s *ast.DDL) bool {
	return s.ViewSpec != nil || len(s.FromViews) > 0 || s.TriggerSpec != nil || s.ProcedureSpec != nil
}

// A programName is a view, trigger or procedure as a statement names it.
type programName struct {
	kind catalog.ProgramKind
	spelling
}

func (c *change) programsIn(s *ast.DDL) ([]programName, error) {
	kind, names := catalog.View, s.FromViews
	switch {
	case s.ViewSpec != nil:
		names = ast.TableNames{s.ViewSpec.ViewName}
	case s.TriggerSpec != nil:
		name := s.TriggerSpec.TrigName
		kind, names = catalog.Trigger, ast.TableNames{{DbQualifier: cmp.Or(name.Qualifier, s.Table.DbQualifier), Name: ast.NewTableIdent(name.Name.String())}}
	case s.ProcedureSpec != nil:
		name := s.ProcedureSpec.ProcName
		kind, names = catalog.Procedure, ast.TableNames{{DbQualifier: name.Qualifier, Name: ast.NewTableIdent(name.Name.String())}}
	}
	spelled, err := spell(c.ctx, names...)
	programs := make([]programName, len(spelled))
	for i, name := range spelled {
		programs[i] = programName{kind, name}
	}
	return programs, err
}

func (c *change) defineProgram(statement *syntax.Statement, s *ast.DDL) error {
	names, err := c.programsIn(s)
	if err != nil {
		return err
	}
	if err := c.begin(); err != nil {
		return err
	}
	for _, name := range names {
		if err := c.lockProgram(name); err != nil {
			return err
		}
		existing := c.snapshot.Database(name.database).Program(name.kind, name.table)
		if strings.EqualFold(s.Action, ast.DropStr) {
			err = c.dropProgram(name, existing, s.IfExists)
		} else if existing != nil && !s.OrReplace {
			err = excuse(c.ctx, s.IfNotExists, name.exists())
		} else {
			err = c.createProgram(name, statement, s)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// lockProgram locks a view as a table is locked. Triggers and procedures have
// names of their own, for which the database stands.
func (c *change) lockProgram(name programName) (err error) {
	if name.kind == catalog.View {
		return c.lock(name.spelling)
	}
	if err := c.session.LockName(name.database, "", lockmgr.X); err != nil {
		return err
	}
	c.snapshot, err = c.session.Catalog()
	return err
}

func (name programName) exists() error {
	switch name.kind {
	case catalog.Trigger:
		return sqlerr.New(sqlerr.TriggerExists, "Trigger already exists")
	case catalog.Procedure:
		return sqlerr.New(sqlerr.ProcedureExists, "PROCEDURE %s already exists", name.table)
	default:
		return tableExists(name.spelling)
	}
}

func (name programName) missing() error {
	switch name.kind {
	case catalog.Trigger:
		return sqlerr.New(sqlerr.NoSuchTrigger, "Trigger does not exist")
	case catalog.Procedure:
		return sqlerr.New(sqlerr.DoesNotExist, "PROCEDURE %s does not exist", name.spelling)
	default:
		return sqlerr.New(sqlerr.BadTable, "Unknown table '%s'", name.spelling)
	}
}

func (c *change) dropProgram(name programName, p *catalog.Program, ifExists bool) error {
	if p == nil {
		return excuse(c.ctx, ifExists, name.missing())
	}
	if p.Kind == catalog.Trigger {
		if err := c.lock(spelling{name.database, p.Table}); err != nil {
			return err
		}
		if err := c.checkNotFollowed(name); err != nil {
			return err
		}
	}
	return c.writer.DeleteProgram(c.ctx, name.database, p)
}

// checkNotFollowed keeps a trigger that another's FOLLOWS or PRECEDES names,
// since the order is worked out from those each time.
func (c *change) checkNotFollowed(name programName) error {
	for _, other := range c.snapshot.Database(name.database).Programs(catalog.Trigger) {
		parsed, err := syntax.ParseProgram(c.ctx, other)
		if err != nil {
			return err
		}
		if order := parsed.TriggerSpec.Order; order != nil && strings.EqualFold(order.OtherTriggerName, name.table) {
			return syntax.Unsupported("dropping a trigger that another is ordered by; drop " + other.Name + " first")
		}
	}
	return nil
}

func (c *change) createProgram(name programName, statement *syntax.Statement, s *ast.DDL) error {
	if statement.Text == "" {
		return sqlerr.New(sqlerr.NotInProgram, "Views, triggers and procedures cannot be created in a stored procedure")
	}
	if _, err := c.database(name.database); err != nil {
		return err
	}
	if name.kind == catalog.View && c.tables[name.key()] != nil {
		return name.exists()
	}
	p := &catalog.Program{
		Kind: name.kind, Name: name.table, Statement: []byte(statement.Text),
		SQLMode: sql.LoadSqlMode(c.ctx).String(), Created: c.ctx.QueryTime().UTC(),
	}
	if name.kind == catalog.View {
		p.Query = []byte(strings.TrimSpace(statement.Text[s.SubStatementPositionStart:s.SubStatementPositionEnd]))
	}
	if name.kind == catalog.Trigger {
		if err := c.attach(p, name, s); err != nil {
			return err
		}
	}
	if err := checkName(name.table, "table", sqlerr.WrongTableName); err != nil {
		return err
	}
	// As in MySQL, a procedure's statements are resolved only when they run.
	if name.kind != catalog.Procedure {
		if err := c.Validate(c.ctx, statement); err != nil {
			return err
		}
	}
	return c.writer.PutProgram(c.ctx, name.database, p)
}

// attach locks a new trigger's table.
func (c *change) attach(trigger *catalog.Program, name programName, s *ast.DDL) error {
	tables, err := spell(c.ctx, s.Table)
	if err != nil {
		return err
	}
	if !strings.EqualFold(tables[0].database, name.database) {
		return sqlerr.New(sqlerr.TriggerInWrongSchema, "Trigger in wrong schema")
	}
	if err := c.lock(tables[0]); err != nil {
		return err
	}
	trigger.Table, trigger.Event = tables[0].key().Table, strings.ToLower(s.TriggerSpec.Event)
	if order := s.TriggerSpec.Order; order != nil && c.snapshot.Database(name.database).Program(catalog.Trigger, order.OtherTriggerName) == nil {
		return name.missing()
	}
	_, err = c.existing(tables[0])
	return err
}
