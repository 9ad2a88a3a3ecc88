package routine

import (
	"cmp"

	"redoubt/sql/ast"
	"redoubt/sql/bind"
	"redoubt/sql/budget"
	"redoubt/sql/catalog"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/sql/sqlmode"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

// A program is a compiled procedure, function or trigger. Sessions share it, and it never changes.
type program struct {
	source    *catalog.Program
	database  string
	collation collation.ID
	mode      sqlmode.Mode
	// table is a trigger's, or nil.
	table *catalog.Table

	// variables begins with the parameters. result is the index of the one that holds a function's result.
	parameters []ast.RoutineParameter
	variables  []variable
	result     int
	cursors    int
	body       step
	// end is where RETURN jumps to.
	end jump
}

// A variable is a parameter, a declared variable, or a column of a trigger's row.
type variable struct {
	name string
	typ  types.Type
	// column is the position in the row, unless that is noRow.
	row      row
	column   int
	readOnly bool
}

// A step is a compiled statement. It returns a *jump, or an error that no handler has taken.
type step func(*frame) error

func (p *program) checkArguments(given int) error {
	if given == len(p.parameters) {
		return nil
	}
	return sqlerr.New(sqlerr.ProcedureArguments, "Incorrect number of arguments for %s %s.%s; expected %d, got %d",
		p.source.Kind, p.database, p.source.Name, len(p.parameters), given)
}

// Validate finds the faults that MySQL reports when a trigger, procedure or
// function is created. The tables of its statements are resolved only when they
// run. inherited is the database's collation, and t a trigger's table.
func Validate(s *session.Session, create ast.Statement, inherited collation.ID, t *catalog.Table) error {
	p := &program{database: s.Database(), collation: inherited, mode: s.Settings().Mode, table: t}
	c := newCompiler(p, true, s.Env().Budget)
	switch create := create.(type) {
	case *ast.CreateTrigger:
		p.source = &catalog.Program{Kind: catalog.Trigger, Timing: catalog.Timing(create.Timing), Event: catalog.Event(create.Event)}
		c.fail(c.compile(create.Body, nil))
	case *ast.CreateRoutine:
		p.source, p.parameters = &catalog.Program{Kind: catalog.Procedure, Name: create.Name.Name}, create.Parameters
		p.database = cmp.Or(create.Name.Database, p.database)
		if create.Kind == ast.Function {
			p.source.Kind = catalog.Function
		}
		c.fail(c.compile(create.Body, create.Returns))
	}
	for _, warning := range c.warnings {
		s.Env().Warn(warning)
	}
	return c.err
}

// A compiler turns the tree of one program into steps.
type compiler struct {
	program *program
	// creating is set for a program that is not in the catalog yet.
	creating bool
	budget   *budget.Budget
	// err is the first fault. The steps are then not to be run.
	err      error
	warnings []error
	returns  bool

	// These describe the place that is being compiled.
	scope    *scope
	handlers *handlers
	block    *block
	// beforeHandler is the scope where the innermost handler was declared, or nil.
	beforeHandler *scope
}

func newCompiler(p *program, creating bool, b *budget.Budget) *compiler {
	c := &compiler{program: p, creating: creating, budget: b, scope: &scope{program: p}}
	c.block = &block{start: c.scope}
	return c
}

// fail records a fault with which the program cannot run. err may be nil.
func (c *compiler) fail(err error) { c.err = cmp.Or(c.err, err) }

// stopped reports whether there is a fault, or the statement has been interrupted. Every loop asks.
func (c *compiler) stopped() bool {
	c.fail(c.budget.Check())
	return c.err != nil
}

// refuse records a fault that only CREATE reports, because an earlier release may have stored such a program.
func (c *compiler) refuse(err error) {
	if c.creating {
		c.fail(err)
	}
}

// tolerate records a fault for which MySQL refuses a program that has a plain meaning all the same. CREATE warns of it.
func (c *compiler) tolerate(err error) {
	if c.creating && err != nil {
		c.warnings = append(c.warnings, err)
	}
}

func (c *compiler) compile(body ast.Statement, returns *ast.DataType) error {
	p := c.program
	for _, parameter := range p.parameters {
		if c.stopped() {
			return c.err
		}
		if c.scope.find(variableName, parameter.Name, nil) != nil {
			c.fail(sqlerr.New(sqlerr.DupParameter, "Duplicate parameter: %s", parameter.Name))
		}
		c.declare(scope{kind: variableName, name: parameter.Name, variable: c.newVariable(parameter.Name, parameter.Type)})
	}
	if returns != nil {
		p.result = c.newVariable(p.source.Name+"()", returns)
	}
	if p.table != nil {
		c.declareFields(body)
	}
	p.body = c.statement(body)
	if returns != nil && !c.returns {
		c.fail(sqlerr.New(sqlerr.NoReturn, "No RETURN found in FUNCTION %s.%s", p.database, p.source.Name))
	}
	return c.err
}

func (c *compiler) declare(name scope) {
	name.outer, name.program = c.scope, c.program
	c.scope = &name
}

func (c *compiler) newVariable(name string, declared *ast.DataType) int {
	p := c.program
	t, err := bind.DataType(declared, name, p.collation, p.mode)
	c.fail(err)
	p.variables = append(p.variables, variable{name: name, typ: t})
	return len(p.variables) - 1
}

// variable returns the index of a declared variable.
func (c *compiler) variable(name string) int {
	declared := c.scope.find(variableName, name, nil)
	if declared == nil {
		c.fail(sqlerr.New(sqlerr.UndeclaredVariable, "Undeclared variable: %s", name))
		return 0
	}
	return declared.variable
}

func (c *compiler) statement(statement ast.Statement) step {
	switch s := statement.(type) {
	case *ast.Block:
		return c.compileBlock(s)
	case *ast.DeclareVariables:
		return c.declareVariables(s)
	case *ast.DeclareCondition:
		c.declareCondition(s)
	case *ast.DeclareCursor:
		c.declareCursor(s)
	case *ast.DeclareHandler:
		c.declareHandler(s)
	case *ast.If:
		return c.compileIf(s)
	case *ast.CaseStatement:
		return c.compileCase(s)
	case *ast.Loop:
		return c.compileLoop(s)
	case *ast.Leave:
		return c.jumpTo(s.Label, false)
	case *ast.Iterate:
		return c.jumpTo(s.Label, true)
	case *ast.Return:
		return c.compileReturn(s)
	case *ast.OpenCursor:
		return c.openCursor(s)
	case *ast.FetchCursor:
		return c.fetchCursor(s)
	case *ast.CloseCursor:
		return c.closeCursor(s)
	case *ast.Signal:
		return c.signal(s)
	case *ast.GetDiagnostics:
		return c.getDiagnostics(s)
	case *ast.Set:
		return c.set(s)
	case *ast.CallProcedure:
		return c.call(s)
	default:
		return c.sql(s)
	}
	return nil
}

// statements compiles a list. Declarations that need no step leave none.
func (c *compiler) statements(list []ast.Statement) step {
	var steps []step
	for _, s := range list {
		if c.stopped() {
			break
		}
		if compiled := c.statement(s); compiled != nil {
			steps = append(steps, compiled)
		}
	}
	return sequence(steps)
}

func sequence(steps []step) step {
	if len(steps) == 1 {
		return steps[0]
	}
	return func(f *frame) error {
		for _, s := range steps {
			if err := s(f); err != nil {
				return err
			}
		}
		return nil
	}
}
