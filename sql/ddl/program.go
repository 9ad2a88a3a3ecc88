package ddl

import (
	"cmp"

	"redoubt/engine/format"
	"redoubt/sql/account"
	"redoubt/sql/ast"
	"redoubt/sql/catalog"
	"redoubt/sql/routine"
	"redoubt/sql/sqlerr"
)

var programKinds = map[ast.ProgramKind]catalog.ProgramKind{
	ast.View: catalog.View, ast.Trigger: catalog.Trigger, ast.Procedure: catalog.Procedure, ast.Function: catalog.Function,
}

// newProgram returns what every kind of program has. Its definer is the one that is named, or else whoever runs the statement.
func (c *change) newProgram(kind catalog.ProgramKind, name objectName, named *ast.Account, security ast.Security) (*catalog.Program, error) {
	rights, err := c.session.Rights()
	if err != nil {
		return nil, err
	}
	var definer account.Name
	if named != nil {
		definer = rights.NameOf(*named)
		if err := definer.Check(); err != nil {
			return nil, err
		}
	}
	p := &catalog.Program{Kind: kind, Name: name.name, SQLMode: c.session.Settings().Mode.String(), Created: c.session.Env().Now.UTC()}
	p.StrictRights = kind != catalog.View && c.session.FormatLevel() >= format.Level2
	p.Definer, err = c.session.Define(definer, security == ast.SecurityInvoker)
	return p, err
}

// putProgram stores a program with its body.
func (c *change) putProgram(database string, p *catalog.Program, body ast.Node, text string) error {
	if err := c.requireLevelFor(p.Kind, body, text); err != nil {
		return err
	}
	if err := c.requireLevelForColumns(p.Columns); err != nil {
		return err
	}
	if feature := levelTwoCharset(p.Parameters+" "+p.Returns, c.session.Settings().Mode); feature != "" {
		if err := c.session.RequireLevel(format.Level2, "A definition with "+feature); err != nil {
			return err
		}
	}
	p.Body, p.Depth = []byte(text), min(depthOf(body), maxDepth)
	return c.writer.PutProgram(c.ctx, database, p)
}

func (c *change) dropPrograms(s *ast.DropProgram) error {
	names, err := c.targets(s.Names...)
	if err != nil {
		return err
	}
	switch kind := programKinds[s.Kind]; kind {
	case catalog.View:
		return c.dropViews(names, s.IfExists)
	case catalog.Trigger:
		return c.dropTrigger(names[0], s.IfExists)
	default:
		return c.dropRoutine(kind, names[0], s.IfExists)
	}
}

// openProgram returns a trigger, procedure or function, or nil. They have no locks of their own: that of the database stands for them.
func (c *change) openProgram(kind catalog.ProgramKind, name objectName) (*catalog.Program, error) {
	if err := c.lockDatabase(name.database); err != nil {
		return nil, err
	}
	return c.snapshot.Database(name.database).Program(kind, name.name), nil
}

func errNoSuchRoutine(kind catalog.ProgramKind, name objectName) error {
	return sqlerr.New(sqlerr.DoesNotExist, "%s %s does not exist", kind, name)
}

func (c *change) createRoutine(s *ast.CreateRoutine) error {
	kind := programKinds[s.Kind]
	name, err := c.qualify(s.Name)
	if err := cmp.Or(err, checkName(name.name, "routine", sqlerr.WrongRoutineName), notSystem(name.database)); err != nil {
		return err
	}
	if err := c.require(account.Database(name.database), account.CreateRoutine); err != nil {
		return err
	}
	p, err := c.newProgram(kind, name, s.Definer, s.Characteristics.Security)
	if err != nil {
		return err
	}
	existing, err := c.openProgram(kind, name)
	if err != nil {
		return err
	}
	d, err := c.database(name.database)
	switch {
	case err != nil:
		return err
	case existing != nil && !s.OrReplace:
		return c.excuse(s.IfNotExists, sqlerr.New(sqlerr.ProcedureExists, "%s %s already exists", kind, name.name))
	case existing != nil:
		err = c.mayAlterRoutine(kind, name)
	}
	if err := cmp.Or(err, routine.Validate(c.session, s, d.Collation, nil)); err != nil {
		return err
	}
	p.Parameters, p.Returns, p.Deterministic = s.ParametersText, s.ReturnsText, s.Characteristics.Deterministic
	describeRoutine(p, s.Characteristics)
	if err := c.putProgram(d.Name, p, s.Body, s.BodyText); err != nil {
		return err
	}
	return c.grantToCreator(p.Object(d.Name))
}

// grantToCreator leaves the accounts alone if it can, since changing them waits for every other such change.
func (c *change) grantToCreator(routine account.Object) error {
	if c.require(routine, account.AllAt(routine.Level)) == nil {
		return nil
	}
	return c.session.EditAccounts(account.GrantToCreator(routine))
}

// describeRoutine applies the characteristics that are stated, of those that ALTER can change.
func describeRoutine(p *catalog.Program, stated ast.Characteristics) {
	if stated.Comment != nil {
		p.Comment = *stated.Comment
	}
	if stated.Security != ast.SecurityUnstated {
		p.Definer.Invoker = stated.Security == ast.SecurityInvoker
	}
	if stated.Access == "CONTAINS SQL" {
		p.Access = ""
	} else {
		p.Access = cmp.Or(stated.Access, p.Access)
	}
}

// mayAlterRoutine checks the privilege to alter, replace or drop a routine. One without
// StrictRights may have been made with no grant to its creator, so its definer needs none.
func (c *change) mayAlterRoutine(kind catalog.ProgramKind, name objectName) error {
	rights, err := c.session.Rights()
	if err := cmp.Or(err, c.refresh()); err != nil {
		return err
	}
	if p := c.snapshot.Database(name.database).Program(kind, name.name); p != nil && !p.StrictRights && p.Definer.Name == rights.Account {
		return nil
	}
	return rights.Require((&catalog.Program{Kind: kind, Name: name.name}).Object(name.database), account.AlterRoutine)
}

// openRoutine returns a routine that the statement may change, or nil.
func (c *change) openRoutine(kind catalog.ProgramKind, name objectName) (*catalog.Program, error) {
	if err := c.mayAlterRoutine(kind, name); err != nil {
		return nil, err
	}
	p, err := c.openProgram(kind, name)
	if err != nil {
		return nil, err
	}
	// Someone else may have replaced it while the lock was waited for.
	return p, c.mayAlterRoutine(kind, name)
}

// alterRoutine changes characteristics. A routine that gains its definer's privileges needs what naming that definer would.
func (c *change) alterRoutine(s *ast.AlterRoutine) error {
	name, err := c.target(s.Name)
	if err != nil {
		return err
	}
	before, err := c.openRoutine(programKinds[s.Kind], name)
	if err != nil || before == nil {
		return cmp.Or(err, errNoSuchRoutine(programKinds[s.Kind], name))
	}
	after := new(*before)
	describeRoutine(after, s.Characteristics)
	if before.Definer.Invoker && !after.Definer.Invoker {
		if _, err := c.session.Define(after.Definer.Name, false); err != nil {
			return err
		}
	}
	return c.writer.PutProgram(c.ctx, name.database, after)
}

func (c *change) dropRoutine(kind catalog.ProgramKind, name objectName, ifExists bool) error {
	p, err := c.openRoutine(kind, name)
	if err != nil {
		return err
	}
	if p == nil {
		return c.excuse(ifExists, errNoSuchRoutine(kind, name))
	}
	if err := c.forgetGrants(name.database, p); err != nil {
		return err
	}
	return c.writer.DeleteProgram(c.ctx, name.database, p)
}

// forgetGrants revokes those on a procedure or function. Those on a view outlive it, as a table's do.
func (c *change) forgetGrants(database string, routine *catalog.Program) error {
	return c.session.EditAccounts(account.ForgetRoutine(routine.Object(database)))
}
