// Package routine runs stored procedures, functions and triggers.
//
// In comes a program's text from the catalog. It is compiled once, for all
// sessions, into a tree of steps in which every variable is an index and every
// label, cursor and handler is a pointer. A run is a frame that holds the values.
//
// The package runs only the control flow. Each SQL statement goes to the Host,
// and each expression to the executor, so they mean what they mean anywhere else.
//
// The rules:
//
//   - A program runs in its own database and sql_mode, with its definer's rights
//     unless it is SQL SECURITY INVOKER.
//   - Each statement is atomic, because a handler may go on from its failure. In a
//     procedure it is autocommitted too. A trigger or function is part of the
//     statement that runs it, and can neither end the transaction nor send rows.
//   - Variables and cursors are charged to the budget of the client's statement.
//     All else that a statement holds is given back when it ends.
package routine

import (
	"runtime"

	"redoubt/sql/account"
	"redoubt/sql/ast"
	"redoubt/sql/bind"
	"redoubt/sql/catalog"
	"redoubt/sql/exec"
	"redoubt/sql/result"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

// A Host runs the SQL statements of programs.
type Host interface {
	Runner() *exec.Runner
	// Execute clears the diagnostics unless the statement reads them, and sets ROW_COUNT().
	Execute(statement ast.Statement, locals bind.Locals, in exec.Input, out result.Writer) (result.Summary, error)
}

// A Runtime runs the programs of one session.
type Runtime struct {
	session *session.Session
	host    Host
	cache   *Cache
	// running is the innermost frame, or nil.
	running *frame
	// held is the bytes that the variables and cursors of all frames have charged.
	held int
}

// New returns the runtime of a session.
func New(s *session.Session, host Host, cache *Cache) *Runtime {
	return &Runtime{session: s, host: host, cache: cache}
}

// maxDepth bounds calls within calls, of any programs. It is one more than max_sp_recursion_depth can be.
const maxDepth = 256

// find returns a procedure or function as the session's definitions have it.
func (r *Runtime) find(kind catalog.ProgramKind, database, name string) (*program, error) {
	if _, err := r.session.Catalog(); err != nil {
		return nil, err
	}
	home, source := r.session.Routine(kind, database, name)
	if source == nil {
		return nil, sqlerr.New(sqlerr.DoesNotExist, "%s %s.%s does not exist", kind, database, name)
	}
	return r.cache.compiled(source, home, nil, r.session.Env().Budget)
}

// CallFunction runs a stored function. The calling statement has checked its own right to do so.
func (r *Runtime) CallFunction(database, name string, arguments []types.Typed) (types.Typed, error) {
	p, err := r.find(catalog.Function, database, name)
	if err != nil {
		return types.Typed{}, err
	}
	if err := p.checkArguments(len(arguments)); err != nil {
		return types.Typed{}, err
	}
	f := r.newFrame(p, nil)
	defer f.release()
	err = f.subStatement(func() error {
		if err := f.setParameters(arguments); err != nil {
			return err
		}
		return f.run()
	})
	if err == nil && !f.returned {
		err = sqlerr.New(sqlerr.EndedWithoutReturn, "FUNCTION %s ended without RETURN", p.source.Name)
	}
	return types.Typed{Value: f.values[p.result], Type: p.variables[p.result].typ}, err
}

// subStatement runs a trigger or function with diagnostics of its own. As in MySQL,
// the calling statement gets those that it leaves, unless it is a trigger that succeeds.
func (f *frame) subStatement(run func() error) error {
	s := f.runtime.session
	outer := s.SwapDiagnostics(session.Diagnostics{})
	err := s.SubStatement(run)
	own := s.SwapDiagnostics(outer)
	if err != nil || f.program.table == nil {
		for _, c := range own.Conditions {
			s.Raise(c.Level, &leftOver{c.Cause})
		}
	}
	return err
}

// A leftOver is a warning that a function has left. The handlers of its caller do not see it.
type leftOver struct{ error }

func (l *leftOver) Unwrap() error { return l.error }

// run runs the frame's program.
func (f *frame) run() error {
	r, p, s := f.runtime, f.program, f.runtime.session
	if err := f.checkDepth(s.Settings().RecursionDepth); err != nil {
		return err
	}
	restore, err := s.RunAs(p.source.Definer)
	if err != nil {
		return err
	}
	database := s.Database()
	defer func() {
		r.running = f.caller
		s.SetDatabase(database)
		restore()
	}()
	r.running = f
	s.SetDatabase(p.database)
	if err := f.authorizeDefiner(); err != nil {
		return err
	}
	return p.end.catch(s.RunInMode(p.mode, func() error { return p.body(f) }))
}

// checkDepth refuses a program that is within more runs of itself than it may be.
func (f *frame) checkDepth(allowed int) error {
	source := f.program.source
	runs, depth := 0, 0
	for outer := f.caller; outer != nil; outer = outer.caller {
		depth++
		if other := outer.program; other.source.Kind == source.Kind && other.source.Name == source.Name && other.database == f.program.database {
			runs++
		}
	}
	switch {
	case source.Kind == catalog.Function && runs > 0:
		return sqlerr.New(sqlerr.FunctionRecursion, "Recursive stored functions and triggers are not allowed.")
	case source.Kind == catalog.Procedure && runs > allowed:
		return sqlerr.New(sqlerr.RecursionLimit, "Recursive limit %d (as set by the max_sp_recursion_depth variable) was exceeded for routine %s", allowed, source.Name)
	case depth == maxDepth:
		return sqlerr.New(sqlerr.RecursionLimit, "Calls may nest %d deep, which was exceeded for routine %s", maxDepth, source.Name)
	case depth > 1 && stackIsDeep():
		return sqlerr.New(sqlerr.StackOverrun, "The calls, with the statements and views between them, nest too deeply at routine %s", source.Name)
	default:
		return nil
	}
}

// stackIsDeep reports whether the goroutine's stack is too deep for another program.
// Each statement's nesting is bounded, but calls stand one on another, and a stack
// that overflows ends the process. The answer takes time, so the first calls do not ask.
func stackIsDeep() bool {
	const mostFrames = 100_000
	var beyond [1]uintptr
	return runtime.Callers(mostFrames, beyond[:]) > 0
}

// authorizeDefiner checks that the account whose rights the program has just
// taken may still run it, as MySQL does.
func (f *frame) authorizeDefiner() error {
	p := f.program
	if p.table != nil {
		return f.requireOnTable(account.Trigger, "")
	}
	return f.runtime.requireExecute(p.source, p.database)
}

func (r *Runtime) requireExecute(source *catalog.Program, database string) error {
	rights, err := r.session.Rights()
	if err != nil {
		return err
	}
	if !source.StrictRights && rights.Account == source.Definer.Name {
		return nil // Its creator was granted nothing.
	}
	return rights.Require(source.Object(database), account.Execute)
}

// Signal runs SIGNAL or RESIGNAL outside a program.
func (r *Runtime) Signal(statement *ast.Signal) error { return r.runAlone(statement) }

// GetDiagnostics runs GET DIAGNOSTICS outside a program.
func (r *Runtime) GetDiagnostics(statement *ast.GetDiagnostics) error { return r.runAlone(statement) }

// runAlone runs a statement as the whole of a program with no name and no variables.
func (r *Runtime) runAlone(statement ast.Statement) error {
	c := newCompiler(&program{source: &catalog.Program{Kind: catalog.Procedure}}, true, r.session.Env().Budget)
	body := c.statement(statement)
	if c.err != nil {
		return c.err
	}
	return body(r.newFrame(c.program, nil))
}
