// Package ddl runs the statements that define databases, tables, views, triggers,
// procedures and functions, and those that look after tables.
//
// In comes a syntax tree. Out come new definitions in the catalog and, where a
// table's stored form changes, new indexes with its rows.
//
// A statement checks its privileges, takes exclusive metadata locks on the tables
// that it names and on those that share a foreign key with them, edits copies of
// their definitions, moves whatever rows it must, and stores the definitions. All
// of that is one transaction, so it happens whole or not at all. ALTER TABLE keeps
// only other DDL away at first, and takes its exclusive locks once the rows are ready.
package ddl

import (
	"context"
	"errors"

	"redoubt/sql/account"
	"redoubt/sql/ast"
	"redoubt/sql/bind"
	"redoubt/sql/catalog"
	"redoubt/sql/exec"
	"redoubt/sql/result"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
)

// Handles reports whether a statement is for Run.
func Handles(statement ast.Statement) bool {
	switch statement.(type) {
	case *ast.CreateDatabase, *ast.AlterDatabase, *ast.DropDatabase,
		*ast.CreateTable, *ast.AlterTable, *ast.DropTable, *ast.RenameTable, *ast.TruncateTable,
		*ast.CreateView, *ast.CreateTrigger, *ast.CreateRoutine, *ast.AlterRoutine, *ast.DropProgram, *ast.Maintain:
		return true
	default:
		return false
	}
}

// Describe returns the columns of a statement's result, or nil if it has none.
func Describe(statement ast.Statement) []result.Column {
	if m, ok := statement.(*ast.Maintain); ok {
		return reportColumns(m.Kind)
	}
	return nil
}

// Run runs and commits a statement. locals and in are for the query of CREATE TABLE ... SELECT.
func Run(s *session.Session, runner *exec.Runner, statement ast.Statement, locals bind.Locals, in exec.Input, out result.Writer) (result.Summary, error) {
	r := request{session: s, ctx: s.Context(), runner: runner, locals: locals, input: in}
	// A stored program may run any number of statements under one budget.
	budget := s.Env().Budget
	defer func(held int) { budget.Free(budget.Held() - held) }(budget.Held())
	if m, ok := statement.(*ast.Maintain); ok {
		s.AllowRerun()
		return result.Summary{}, r.maintain(m, out)
	}
	return r.commit(func(c *change) error {
		err := c.run(statement)
		if err == nil {
			s.Conclude(c.summary)
		}
		return err
	})
}

// A request is what a statement runs with.
type request struct {
	session *session.Session
	ctx     context.Context
	runner  *exec.Runner
	locals  bind.Locals
	input   exec.Input
}

// A change is one attempt at a statement's transaction.
type change struct {
	request
	// writer is set by begin.
	writer   catalog.Writer
	snapshot *catalog.Snapshot
	// tables holds each locked name's definition as it now stands, or nil.
	tables map[catalog.Name]*catalog.Table
	// views holds the names that RENAME has given to views, or taken from them.
	views   map[catalog.Name]*catalog.Program
	summary result.Summary
	// excluded is set if no other statement can use the tables. Otherwise they are only claimed.
	excluded    bool
	afterCommit []func()
}

// commit makes a change and commits it, and starts again if other DDL overtook it.
func (r request) commit(edit func(*change) error) (result.Summary, error) {
	for {
		c := &change{request: r, tables: map[catalog.Name]*catalog.Table{}, views: map[catalog.Name]*catalog.Program{}}
		err := c.end(edit(c))
		if err == nil {
			return c.summary, nil
		}
		if !errors.Is(err, errOvertaken) {
			return result.Summary{}, err
		}
		r.session.ClearDiagnostics()
	}
}

func (c *change) run(statement ast.Statement) error {
	switch s := statement.(type) {
	case *ast.CreateDatabase:
		return c.createDatabase(s)
	case *ast.AlterDatabase:
		return c.alterDatabase(s)
	case *ast.DropDatabase:
		return c.dropDatabase(s)
	case *ast.CreateTable:
		return c.createTable(s)
	case *ast.AlterTable:
		return c.alterTable(s)
	case *ast.DropTable:
		return c.dropTables(s)
	case *ast.RenameTable:
		return c.renameTables(s)
	case *ast.TruncateTable:
		return c.truncateTable(s)
	case *ast.CreateView:
		return c.createView(s)
	case *ast.CreateTrigger:
		return c.createTrigger(s)
	case *ast.CreateRoutine:
		return c.createRoutine(s)
	case *ast.AlterRoutine:
		return c.alterRoutine(s)
	case *ast.DropProgram:
		return c.dropPrograms(s)
	default:
		return sqlerr.Unsupported("this statement")
	}
}

// begin commits the open transaction and starts the statement's own.
func (c *change) begin() (err error) {
	if err := c.session.BeginDDL(); err != nil {
		return err
	}
	if c.writer.System, err = c.session.System(); err != nil {
		return err
	}
	c.writer.Txn, err = c.session.Txn()
	return err
}

// end commits the change if err is nil, and otherwise undoes it.
func (c *change) end(err error) error {
	if c.writer.Txn != nil {
		if err == nil {
			err = c.save()
		}
		err = c.session.EndDDL(err)
	}
	if err != nil {
		return err
	}
	for _, apply := range c.afterCommit {
		apply()
	}
	return nil
}

// save stores each definition that is not the snapshot's own.
func (c *change) save() error {
	for _, name := range c.lockedNames() {
		var err error
		before := c.snapshot.Table(name.Database, name.Table)
		switch t := c.tables[name]; t {
		case before:
		case nil:
			err = c.writer.DeleteTable(c.ctx, before)
		default:
			err = c.writer.PutTable(c.ctx, t)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// require returns MySQL's error unless the statement has all the wanted privileges.
func (r request) require(object account.Object, wanted account.Privileges) error {
	return r.session.Require(account.Definer{}, object, wanted)
}

// requireOn is require for a table. A connection may do anything to its own temporary tables.
func (r request) requireOn(name objectName, wanted account.Privileges) error {
	if r.temporary(name) != nil {
		return nil
	}
	return r.require(name.object(), wanted)
}

// excuse makes a problem a note if the statement said IF [NOT] EXISTS.
func (r request) excuse(excused bool, problem error) error {
	if !excused {
		return problem
	}
	r.session.Env().Note(problem)
	return nil
}
