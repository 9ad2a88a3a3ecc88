package ddl

import (
	"cmp"
	"slices"
	"strings"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/lockmgr"
	"redoubt/sql/legacy/account"
	"redoubt/sql/legacy/adapter/procedure"
	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/sqlerr"
)

// A programName is a view, trigger, procedure or function as a statement names it.
type programName struct {
	kind catalog.ProgramKind
	spelling
}

// dropsProgram returns the kind and names of the programs that a statement drops, if any.
func dropsProgram(s *ast.DDL) (catalog.ProgramKind, ast.TableNames) {
	switch {
	case s.TriggerSpec != nil:
		name := s.TriggerSpec.TrigName
		return catalog.Trigger, ast.TableNames{{DbQualifier: name.Qualifier, Name: ast.NewTableIdent(name.Name.String())}}
	case s.ProcedureSpec != nil:
		name := s.ProcedureSpec.ProcName
		return catalog.Procedure, ast.TableNames{{DbQualifier: name.Qualifier, Name: ast.NewTableIdent(name.Name.String())}}
	default:
		return catalog.View, s.FromViews
	}
}

func (c *change) need(object account.Object, wanted account.Privileges) error {
	rights, err := c.session.Rights()
	if err != nil {
		return err
	}
	return rights.Require(object, wanted)
}

// lockProgram locks a view as a table is locked, and returns it or nil. The
// other programs have names of their own, for which the database stands.
func (c *change) lockProgram(name programName) (_ *catalog.Program, err error) {
	if err := c.begin(); err != nil {
		return nil, err
	}
	if name.kind == catalog.View {
		err = c.lock(name.spelling)
	} else if err = c.session.LockName(name.database, "", lockmgr.X); err == nil {
		c.snapshot, err = c.session.Catalog()
	}
	if err != nil {
		return nil, err
	}
	return c.snapshot.Database(name.database).Program(name.kind, name.table), nil
}

func (name programName) exists() error {
	switch name.kind {
	case catalog.Trigger:
		return sqlerr.New(sqlerr.TriggerExists, "Trigger already exists")
	case catalog.View:
		return tableExists(name.spelling)
	default:
		return sqlerr.New(sqlerr.ProcedureExists, "%s %s already exists", name.kind, name.table)
	}
}

func (name programName) missing() error {
	switch name.kind {
	case catalog.Trigger:
		return sqlerr.New(sqlerr.NoSuchTrigger, "Trigger does not exist")
	case catalog.View:
		return sqlerr.New(sqlerr.BadTable, "Unknown table '%s'", name.spelling)
	default:
		return sqlerr.New(sqlerr.DoesNotExist, "%s %s does not exist", name.kind, name.spelling)
	}
}

func notView(name spelling) error { return sqlerr.New(sqlerr.WrongObject, "'%s' is not VIEW", name) }

func (c *change) dropPrograms(kind catalog.ProgramKind, ifExists bool, names ...ast.TableName) error {
	spelled, err := spell(c.ctx, names...)
	for i := 0; i < len(spelled) && err == nil; i++ {
		err = c.dropProgram(programName{kind, spelled[i]}, ifExists)
	}
	return err
}

func (c *change) dropProgram(name programName, ifExists bool) error {
	if err := c.mayRemove(name); err != nil {
		return err
	}
	p, err := c.lockProgram(name)
	switch {
	case err != nil:
		return err
	case name.kind == catalog.View && c.tables[name.key()] != nil:
		return excuse(c.ctx, ifExists, notView(name.spelling))
	case p == nil:
		return excuse(c.ctx, ifExists, name.missing())
	}
	if err := cmp.Or(c.lockTableOf(name.database, p), c.forgetGrants(name.database, p)); err != nil {
		return err
	}
	return c.writer.DeleteProgram(c.ctx, name.database, p)
}

// forgetGrants revokes those on a procedure or function. Those on a view outlive it, as a table's do.
func (c *change) forgetGrants(database string, p *catalog.Program) error {
	if p.Kind != catalog.Procedure && p.Kind != catalog.Function {
		return nil
	}
	return c.session.EditAccounts(account.ForgetRoutine(p.Object(database)))
}

// mayRemove checks the privilege to drop or replace a program. That for a
// trigger is its table's, which lockTableOf checks.
func (c *change) mayRemove(name programName) error {
	switch name.kind {
	case catalog.View:
		return c.need(account.Table(name.database, name.table), account.Drop)
	case catalog.Trigger:
		return nil
	default:
		snapshot, err := c.session.Catalog()
		if err != nil {
			return err
		}
		if p := snapshot.Database(name.database).Program(name.kind, name.table); p != nil && p.Definer.Name == c.session.Account() {
			return nil
		}
		return c.need((&catalog.Program{Kind: name.kind, Name: name.table}).Object(name.database), account.AlterRoutine)
	}
}

// lockTableOf locks a trigger's table. It does nothing for another program.
func (c *change) lockTableOf(database string, p *catalog.Program) error {
	if p.Kind != catalog.Trigger {
		return nil
	}
	if err := c.need(account.Table(database, p.Table), account.Trigger); err != nil {
		return err
	}
	return c.lock(spelling{database, p.Table})
}

func (c *change) define(d *syntax.Definition) error {
	p, qualified := new(d.Program), d.Name
	qualified.DbQualifier = cmp.Or(qualified.DbQualifier, d.Table.DbQualifier)
	names, err := spell(c.ctx, qualified)
	if err != nil {
		return err
	}
	name := programName{p.Kind, names[0]}
	p.SQLMode, p.Created, p.Table = c.session.SQLMode(), c.ctx.QueryTime().UTC(), strings.ToLower(d.Table.Name.String())
	if err := cmp.Or(checkName(p.Name, "table", sqlerr.WrongTableName), c.mayDefine(name, p)); err != nil {
		return err
	}
	existing, err := c.lockProgram(name)
	if err != nil {
		return err
	}
	switch _, err = c.database(name.database); {
	case err != nil:
	case p.Kind == catalog.View && c.tables[name.key()] != nil && d.Replace:
		err = notView(name.spelling)
	case p.Kind == catalog.View && c.tables[name.key()] != nil, existing != nil && !d.Replace:
		return excuse(c.ctx, d.IfNotExists, name.exists())
	case existing != nil:
		if err = c.mayRemove(name); err == nil {
			err = c.lockTableOf(name.database, existing)
		}
	case d.MustExist:
		err = sqlerr.New(sqlerr.NoSuchTable, "Table '%s' doesn't exist", name.spelling)
	}
	if err != nil {
		return err
	}
	switch p.Kind {
	case catalog.View:
		err = c.describeView(name.database, p)
	case catalog.Trigger:
		err = c.attach(p, name, d)
	case catalog.Procedure, catalog.Function:
		err = procedure.Validate(c.ctx, p, nil)
	}
	if err != nil {
		return err
	}
	return c.writer.PutProgram(c.ctx, name.database, p)
}

// mayDefine checks the privilege to create a program, and settles its definer.
func (c *change) mayDefine(name programName, p *catalog.Program) (err error) {
	switch p.Kind {
	case catalog.View:
		err = c.need(account.Table(name.database, name.table), account.CreateView)
	case catalog.Trigger:
		err = c.need(account.Table(name.database, p.Table), account.Trigger)
	default:
		err = c.need(account.Database(name.database), account.CreateRoutine)
	}
	if err == nil {
		p.Definer, err = c.session.Define(p.Definer.Name, p.Definer.Invoker)
	}
	return err
}

// alterRoutine changes characteristics. A routine that gains its definer's privileges needs what naming that definer would.
func (c *change) alterRoutine(s *syntax.AlterRoutine) error {
	names, err := spell(c.ctx, s.Name)
	if err != nil {
		return err
	}
	name := programName{s.Kind, names[0]}
	if err := c.mayRemove(name); err != nil {
		return err
	}
	before, err := c.lockProgram(name)
	if err != nil || before == nil {
		return cmp.Or(err, name.missing())
	}
	after := new(*before)
	if s.Apply(after); before.Definer.Invoker && !after.Definer.Invoker {
		if _, err := c.session.Define(after.Definer.Name, false); err != nil {
			return err
		}
	}
	return c.writer.PutProgram(c.ctx, name.database, after)
}

// attach checks a new trigger against its table, and gives it its place among the others.
func (c *change) attach(trigger *catalog.Program, name programName, d *syntax.Definition) error {
	tables, err := spell(c.ctx, d.Table)
	if err == nil && !d.Table.DbQualifier.IsEmpty() && !strings.EqualFold(tables[0].database, name.database) {
		return sqlerr.New(sqlerr.TriggerInWrongSchema, "Trigger in wrong schema")
	}
	if c.session.IsTemporary(name.database, trigger.Table) {
		return sqlerr.New(sqlerr.TriggerOnView, "Trigger's '%s' is view or temporary table", trigger.Table)
	}
	if err := c.lockTableOf(name.database, trigger); err != nil {
		return err
	}
	t, err := c.existing(spelling{name.database, trigger.Table})
	if err != nil {
		return err
	}
	if err := procedure.Validate(c.ctx, trigger, t); err != nil {
		return err
	}
	alike := slices.DeleteFunc(c.triggersOf(t), func(p *catalog.Program) bool {
		return p.Timing != trigger.Timing || p.Event != trigger.Event || strings.EqualFold(p.Name, trigger.Name)
	})
	at := len(alike)
	if d.Neighbour != "" {
		if at = slices.IndexFunc(alike, func(p *catalog.Program) bool { return strings.EqualFold(p.Name, d.Neighbour) }); at < 0 {
			return sqlerr.New(sqlerr.NoSuchOrderTrigger, "Referenced trigger '%s' for the given action time and event type does not exist.", d.Neighbour)
		}
		if !d.Precedes {
			at++
		}
	}
	trigger.Position = at
	for i, other := range slices.Insert(alike, at, trigger) {
		if moved := *other; moved.Position != i {
			moved.Position = i
			if err := c.writer.PutProgram(c.ctx, name.database, &moved); err != nil {
				return err
			}
		}
	}
	return nil
}
