package ddl

import (
	"cmp"
	"slices"
	"strings"

	"redoubt/sql/account"
	"redoubt/sql/ast"
	"redoubt/sql/catalog"
	"redoubt/sql/routine"
	"redoubt/sql/sqlerr"
)

var errTriggerSchema = sqlerr.New(sqlerr.TriggerInWrongSchema, "Trigger in wrong schema")

func (c *change) createTrigger(s *ast.CreateTrigger) error {
	// Each of the two names may leave the database to the other.
	names, err := c.targets(
		ast.ObjectName{Database: cmp.Or(s.Name.Database, s.Table.Database), Name: s.Name.Name},
		ast.ObjectName{Database: cmp.Or(s.Table.Database, s.Name.Database), Name: s.Table.Name})
	if err != nil {
		return err
	}
	name, subject := names[0], names[1]
	if !strings.EqualFold(name.database, subject.database) {
		return errTriggerSchema
	}
	if c.temporary(subject) != nil {
		return sqlerr.New(sqlerr.TriggerOnView, "Trigger's '%s' is view or temporary table", subject.name)
	}
	if err := c.require(subject.object(), account.Trigger); err != nil {
		return err
	}
	p, err := c.newProgram(catalog.Trigger, name, s.Definer, ast.SecurityDefiner)
	if err != nil {
		return err
	}
	p.Table, p.Timing, p.Event = subject.key().Table, catalog.Timing(s.Timing), catalog.Event(s.Event)
	existing, err := c.openProgram(catalog.Trigger, name)
	switch {
	case err != nil:
	case existing != nil && !s.OrReplace:
		return c.excuse(s.IfNotExists, sqlerr.New(sqlerr.TriggerExists, "Trigger already exists"))
	case existing != nil:
		_, err = c.lockSubject(name.database, existing)
	}
	if err != nil {
		return err
	}
	t, err := c.lockSubject(name.database, p)
	if err != nil {
		return err
	}
	if err := routine.Validate(c.session, s, c.snapshot.Database(t.Database).Collation, t); err != nil {
		return err
	}
	if err := c.placeTrigger(t, p, s); err != nil {
		return err
	}
	return c.putProgram(t.Database, p, s.Body, s.BodyText)
}

// lockSubject checks the privilege on a trigger's table, and locks and returns that.
func (c *change) lockSubject(database string, trigger *catalog.Program) (*catalog.Table, error) {
	subject := objectName{database, trigger.Table}
	if err := c.require(subject.object(), account.Trigger); err != nil {
		return nil, err
	}
	if err := c.lock(subject); err != nil {
		return nil, err
	}
	return c.existing(subject)
}

// placeTrigger gives a new trigger its position among those of the same timing and event, and moves the others.
func (c *change) placeTrigger(t *catalog.Table, trigger *catalog.Program, s *ast.CreateTrigger) error {
	alike := slices.DeleteFunc(slices.Clone(t.Triggers), func(p *catalog.Program) bool {
		return p.Timing != trigger.Timing || p.Event != trigger.Event || strings.EqualFold(p.Name, trigger.Name)
	})
	at := len(alike)
	if neighbour := cmp.Or(s.Follows, s.Precedes); neighbour != "" {
		at = slices.IndexFunc(alike, func(p *catalog.Program) bool { return strings.EqualFold(p.Name, neighbour) })
		if at < 0 {
			return sqlerr.New(sqlerr.NoSuchOrderTrigger, "Referenced trigger '%s' for the given action time and event type does not exist.", neighbour)
		}
		if s.Follows != "" {
			at++
		}
	}
	trigger.Position = at
	for i, other := range slices.Insert(alike, at, trigger) {
		if other.Position == i {
			continue
		}
		moved := *other
		moved.Position = i
		if err := c.writer.PutProgram(c.ctx, t.Database, &moved); err != nil {
			return err
		}
	}
	return nil
}

func (c *change) dropTrigger(name objectName, ifExists bool) error {
	rights, err := c.session.Rights()
	if err != nil {
		return err
	}
	// The privilege is that of a table which is not known yet, but a stranger must not lock the database.
	if database := account.Database(name.database); !rights.Sees(database) {
		return rights.Denial(database, account.Trigger)
	}
	p, err := c.openProgram(catalog.Trigger, name)
	if err != nil {
		return err
	}
	if p == nil {
		return c.excuse(ifExists, sqlerr.New(sqlerr.NoSuchTrigger, "Trigger does not exist"))
	}
	if _, err := c.lockSubject(name.database, p); err != nil {
		return err
	}
	return c.writer.DeleteProgram(c.ctx, name.database, p)
}
