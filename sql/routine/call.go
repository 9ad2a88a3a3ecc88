package routine

import (
	"cmp"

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

// An Output is the final value of an OUT or INOUT parameter for which a question mark stood.
type Output struct {
	Name string
	// Parameter is the index of the question mark.
	Parameter int
	Value     types.Typed
}

// Call runs a CALL that is not compiled into a program. Its arguments are evaluated with locals, which may be nil, and in.
func (r *Runtime) Call(statement *ast.CallProcedure, locals bind.Locals, in exec.Input, out result.Writer) (result.Summary, []Output, error) {
	return r.call(newCall(statement, locals), in, out)
}

// A call is a compiled CALL.
type call struct {
	*ast.CallProcedure
	locals bind.Locals
	// arguments is nil if there are none.
	arguments *expression
}

func newCall(statement *ast.CallProcedure, locals bind.Locals) *call {
	c := &call{CallProcedure: statement, locals: locals}
	if len(statement.Args) > 0 {
		c.arguments = newExpression(locals, statement.Args...)
	}
	return c
}

func (r *Runtime) call(c *call, in exec.Input, out result.Writer) (result.Summary, []Output, error) {
	p, err := r.findProcedure(c)
	if err != nil {
		return result.Summary{}, nil, err
	}
	f := r.newFrame(p, out)
	defer f.release()
	if c.arguments != nil {
		if err := r.evaluate(c.arguments, in, false, f.setParameters); err != nil {
			return result.Summary{}, nil, err
		}
	}
	if err := cmp.Or(f.run(), r.leaveDroppedDatabase()); err != nil {
		return result.Summary{}, nil, err
	}
	var outputs []Output
	for i, parameter := range p.parameters {
		if parameter.Mode == ast.In {
			continue
		}
		value := types.Typed{Value: f.values[i], Type: p.variables[i].typ}
		switch target := c.Args[i].(type) {
		case *ast.Parameter:
			outputs = append(outputs, Output{Name: parameter.Name, Parameter: target.Index, Value: value})
		case *ast.UserVariable:
			err = r.session.SetUserVariable(target.Name, value)
		default:
			index, _ := localIndex(c.locals, target)
			err = in.SetLocal(index, value)
		}
		if err != nil {
			return result.Summary{}, nil, err
		}
	}
	return f.summary, outputs, nil
}

// leaveDroppedDatabase leaves the session with no default database if a procedure has dropped its caller's.
func (r *Runtime) leaveDroppedDatabase() error {
	if r.session.Access() == session.ReadOnly {
		return nil // It can drop nothing, and its snapshot may be older than its database.
	}
	name := r.session.Database()
	snapshot, err := r.session.Catalog()
	if err == nil && name != "" && !account.IsSystem(name) && snapshot.Database(name) == nil {
		r.session.SetDatabase("")
	}
	return err
}

// findProcedure returns the procedure of a CALL, if the session may call it with those arguments.
func (r *Runtime) findProcedure(c *call) (*program, error) {
	database := cmp.Or(c.Name.Database, r.session.Database())
	if database == "" {
		return nil, sqlerr.New(sqlerr.NoDatabase, "No database selected")
	}
	if err := r.session.RequireFreshness(session.Latest); err != nil {
		return nil, err
	}
	p, err := r.find(catalog.Procedure, database, c.Name.Name)
	if sqlerr.Is(err, sqlerr.DoesNotExist) {
		// Whoever could not call the procedure does not learn that there is none.
		return nil, cmp.Or(r.requireExecute(&catalog.Program{Kind: catalog.Procedure, Name: c.Name.Name}, database), err)
	}
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(r.requireExecute(p.source, p.database), p.checkArguments(len(c.Args))); err != nil {
		return nil, err
	}
	for i, parameter := range p.parameters {
		if parameter.Mode != ast.In && !isAssignable(c.locals, c.Args[i]) {
			return nil, sqlerr.New(sqlerr.ArgumentNotVariable,
				"OUT or INOUT argument %d for routine %s.%s is not a variable or NEW pseudo-variable in BEFORE trigger", i+1, p.database, p.source.Name)
		}
	}
	return p, nil
}

func isAssignable(locals bind.Locals, e ast.Expr) bool {
	switch e.(type) {
	case *ast.Parameter, *ast.UserVariable:
		return true
	}
	index, found := localIndex(locals, e)
	if in, compiled := locals.(*scope); found && compiled {
		return !in.program.variables[index].readOnly
	}
	return found
}

// localIndex returns the variable that an expression names, if it names one. locals may be nil.
func localIndex(locals bind.Locals, e ast.Expr) (index int, found bool) {
	if name, isName := e.(*ast.Column); isName && locals != nil && name.Database == "" {
		index, _, found = locals.Local(name.Table, name.Name)
	}
	return index, found
}
