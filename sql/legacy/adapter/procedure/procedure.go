// Package procedure interprets stored procedures, functions and triggers. Their
// SQL statements, and their expressions, are run by a Host.
//
// The library has an interpreter too, but it does not see variables in many
// parts of a statement, and forgets a SELECT's INTO after running it once.
package procedure

import (
	"cmp"
	"context"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/account"
	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/sqlerr"
)

// Rows is a result set. A statement that has none has no Schema.
type Rows struct {
	Schema sql.Schema
	// Shown is Schema with the types in which the client is sent the rows.
	Shown sql.Schema
	Rows  []sql.Row
}

// A Host runs the statements of one program, and of the calls that it makes.
type Host interface {
	// Run runs a statement to its end, with the variables for its parameters.
	Run(ctx *sql.Context, statement ast.Statement, variables map[string]sql.Expression) (Rows, error)
	// Send gives the client a result set.
	Send(Rows) error
}

// ErrResultSet refuses a result set from within another statement.
var ErrResultSet = sqlerr.New(sqlerr.ResultInTrigger, "Not allowed to return a result set from a function or trigger")

// maxDepth bounds calls within calls, of any routines. It is one more than max_sp_recursion_depth can be.
const maxDepth = 256

// A frame is one run of a program. The context of its statements leads to it.
type frame struct {
	*routine
	ctx    *sql.Context
	host   Host
	caller *frame
	depth  int
	// embedded is set within a function or trigger, which is part of a statement.
	embedded bool
}

type frameKey struct{}

// A routine is a parsed program. Running it changes its tree, so it serves one statement.
type routine struct {
	*catalog.Program
	home *catalog.Database
	spec *ast.ProcedureSpec
}

func find(ctx *sql.Context, kind catalog.ProgramKind, database, name string) (*routine, error) {
	if database = cmp.Or(database, ctx.GetCurrentDatabase()); database == "" {
		return nil, sqlerr.New(sqlerr.NoDatabase, "No database selected")
	}
	snapshot, err := session.From(ctx).Catalog()
	if err != nil {
		return nil, err
	}
	home := snapshot.Database(database)
	if p := home.Program(kind, name); p != nil {
		return prepare(ctx, home, p)
	}
	return nil, sqlerr.New(sqlerr.DoesNotExist, "%s %s.%s does not exist", kind, database, name)
}

func prepare(ctx *sql.Context, home *catalog.Database, p *catalog.Program) (*routine, error) {
	parsed, err := syntax.ParseProgram(ctx, p)
	if err != nil {
		return nil, err
	}
	return &routine{p, home, parsed.Statement.(*ast.DDL).ProcedureSpec}, nil
}

func (r *routine) checkArguments(given, wanted int) error {
	if given == wanted {
		return nil
	}
	return sqlerr.New(sqlerr.ProcedureArguments, "Incorrect number of arguments for %s %s.%s; expected %d, got %d", r.Kind, r.home.Name, r.Name, wanted, given)
}

// open returns the outermost block of a run, with the parameters declared.
func (r *routine) open(ctx *sql.Context, host Host, arguments []*expression.Literal) (*block, error) {
	f := &frame{routine: r, host: host, embedded: r.Kind != catalog.Procedure}
	if f.caller, _ = ctx.Value(frameKey{}).(*frame); f.caller != nil {
		f.depth, f.embedded = f.caller.depth+1, f.embedded || f.caller.embedded
	}
	if err := f.checkDepth(session.From(ctx).Settings().RecursionDepth); err != nil {
		return nil, err
	}
	f.ctx = ctx.WithContext(context.WithValue(ctx.Context, frameKey{}, f))
	b := &block{frame: f, variables: map[string]*variable{}}
	for i, parameter := range r.spec.Params {
		value := arguments[i]
		if parameter.Direction == ast.ProcedureParamDirection_Out {
			value = null
		}
		if err := b.declare(parameter.Name, parameter.Type, value); err != nil {
			return nil, err
		}
	}
	return b, nil
}

// checkDepth refuses a routine that is within more runs of itself than it may be.
func (f *frame) checkDepth(allowed int) error {
	runs := 0
	for outer := f.caller; outer != nil; outer = outer.caller {
		if outer.Kind == f.Kind && outer.Name == f.Name && outer.home.Name == f.home.Name {
			runs++
		}
	}
	switch {
	case f.Kind == catalog.Function && runs > 0:
		return sqlerr.New(sqlerr.FunctionRecursion, "Recursive stored functions and triggers are not allowed.")
	case f.Kind == catalog.Procedure && runs > allowed:
		return sqlerr.New(sqlerr.RecursionLimit, "Recursive limit %d (as set by the max_sp_recursion_depth variable) was exceeded for routine %s", allowed, f.Name)
	case f.depth == maxDepth:
		return sqlerr.New(sqlerr.RecursionLimit, "Calls may nest %d deep, which was exceeded for routine %s", maxDepth, f.Name)
	default:
		return nil
	}
}

// run runs the body in the database, the sql_mode and the account that it was defined with.
func (r *routine) run(b *block) error {
	ctx, s := b.ctx, session.From(b.ctx)
	defer ctx.SetCurrentDatabase(ctx.GetCurrentDatabase())
	ctx.SetCurrentDatabase(r.home.Name)
	if last := ctx.GetLastQueryInfo(); r.Kind != catalog.Procedure {
		defer last.LastInsertId.Store(last.LastInsertId.Load())
		defer last.RowCount.Store(last.RowCount.Load())
		defer last.FoundRows.Store(last.FoundRows.Load())
		defer resumeDiagnostics(s, s.SwapDiagnostics(session.Diagnostics{}))
	}
	restore, err := s.RunAs(r.Definer)
	if err != nil {
		return err
	}
	defer restore()
	return s.RunInMode(r.SQLMode, func() error { return b.run(r.spec.Body) })
}

// authorize checks the privilege to call a procedure or function.
func (r *routine) authorize(ctx *sql.Context) error {
	rights, err := session.From(ctx).Rights()
	if err != nil || rights.Account == r.Definer.Name {
		return err
	}
	return rights.Require(r.Object(r.home.Name), account.Execute)
}

// Alone runs CALL, SELECT ... INTO, SIGNAL, RESIGNAL or GET DIAGNOSTICS outside a program.
func Alone(ctx *sql.Context, host Host, statement ast.Statement) error {
	return (&block{frame: &frame{ctx: ctx, host: host}}).simple(statement)
}

func (b *block) call(call *ast.Call) error {
	r, err := find(b.ctx, catalog.Procedure, call.ProcName.Qualifier.String(), call.ProcName.Name.String())
	if err != nil {
		return err
	}
	if err := cmp.Or(r.authorize(b.ctx), r.checkArguments(len(call.Params), len(r.spec.Params))); err != nil {
		return err
	}
	targets := make([]string, len(call.Params))
	for i, parameter := range r.spec.Params {
		if parameter.Direction == ast.ProcedureParamDirection_In {
			continue
		}
		target, ok := call.Params[i].(*ast.ColName)
		if ok {
			targets[i] = syntax.VariableName(target)
		}
		if !strings.HasPrefix(targets[i], "@") && b.variable(targets[i]) == nil {
			return sqlerr.New(sqlerr.ArgumentNotVariable, "OUT or INOUT argument %d for routine %s is not a variable", i+1, r.Name)
		}
	}
	arguments, err := b.evaluate(call.Params...)
	if err != nil {
		return err
	}
	callee, err := r.open(b.ctx, b.host, arguments)
	if err != nil {
		return err
	}
	err = r.run(callee)
	for i := 0; i < len(targets) && err == nil; i++ {
		if targets[i] != "" {
			err = b.assign(targets[i], callee.variable(r.spec.Params[i].Name).value)
		}
	}
	return err
}
