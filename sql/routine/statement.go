package routine

import (
	"strings"

	"redoubt/sql/ast"
	"redoubt/sql/catalog"
	"redoubt/sql/result"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

// set evaluates an expression once, and assigns its value to the variables.
func (f *frame) set(value *expression, variables ...int) error {
	return f.runtime.evaluate(value, f.input, true, func(values []types.Typed) error {
		for _, index := range variables {
			if err := f.assign(index, values[0]); err != nil {
				return err
			}
		}
		return nil
	})
}

var errLateDeclaration = sqlerr.New(sqlerr.VariableAfterCursor, "Variable or condition declaration after cursor or handler declaration")

func (c *compiler) declareVariables(s *ast.DeclareVariables) step {
	if c.block.cursors != nil || c.block.handlers != nil {
		c.tolerate(errLateDeclaration)
	}
	// The default does not see the variables that it is for.
	before := c.scope
	indexes := make([]int, len(s.Names))
	for i, name := range s.Names {
		if c.stopped() {
			return nil
		}
		if c.scope.find(variableName, name, c.block.start) != nil {
			c.fail(sqlerr.New(sqlerr.DupVariable, "Duplicate variable: %s", name))
		}
		indexes[i] = c.newVariable(name, s.Type)
		c.declare(scope{kind: variableName, name: name, variable: indexes[i]})
	}
	reset := func(f *frame) error {
		for _, index := range indexes {
			f.free(f.values[index].Size() - types.Null.Size())
			f.values[index] = types.Null
		}
		return nil
	}
	if s.Default == nil {
		return reset
	}
	value := newExpression(before, s.Default)
	return sequence([]step{reset, c.site(keepsDiagnostics, s.Default).step(func(f *frame) error { return f.set(value, indexes...) })})
}

// set compiles each assignment as a statement of its own, as MySQL does.
func (c *compiler) set(s *ast.Set) step {
	steps := make([]step, len(s.Items))
	for i, item := range s.Items {
		if c.stopped() {
			return nil
		}
		if assignment, ok := item.(*ast.SetVariable); ok {
			steps[i] = c.assignment(assignment)
		}
		if steps[i] == nil {
			steps[i] = c.sql(&ast.Set{Items: s.Items[i : i+1]})
		}
	}
	return sequence(steps)
}

// assignment returns nil unless the target is one of the program's variables.
func (c *compiler) assignment(s *ast.SetVariable) step {
	index, local := localIndex(c.scope, s.Target)
	if !local {
		c.checkSystemVariable(s.Target)
		return nil
	}
	if v := c.program.variables[index]; v.readOnly {
		c.fail(v.row.errReadOnly())
	}
	e := s.Value
	switch word := e.(type) {
	case *ast.Keyword:
		e = &ast.Literal{Kind: ast.StringLiteral, Text: word.Word}
	case *ast.Default:
		if word.Column == nil {
			c.refuse(sqlerr.New(sqlerr.Syntax, "You have an error in your SQL syntax near 'DEFAULT': a program's variable has no default"))
		}
	}
	value := newExpression(c.scope, e)
	value.shares = true
	return c.site(keepsDiagnostics, e).step(func(f *frame) error { return f.set(value, index) })
}

func (c *compiler) checkSystemVariable(target ast.Expr) {
	var name string
	switch t := target.(type) {
	case *ast.SystemVariable:
		name = t.Name
	case *ast.Column:
		name = strings.TrimPrefix(t.Table+"."+t.Name, ".")
	default:
		return
	}
	_, err := session.LookupVariable(name)
	c.refuse(err)
	if strings.EqualFold(name, "autocommit") && c.program.source.Kind != catalog.Procedure {
		c.refuse(sqlerr.New(sqlerr.AutocommitInTrigger, "Not allowed to set autocommit from a stored function or trigger"))
	}
}

func (c *compiler) call(s *ast.CallProcedure) step {
	compiled := newCall(s, c.scope)
	return c.site(clearsDiagnostics, s).step(func(f *frame) error {
		r := f.runtime
		if compiled.arguments == nil {
			r.session.ClearDiagnostics()
		}
		summary, _, err := r.call(compiled, f.input, &f.results)
		if err == nil {
			f.summary = summary
			r.session.SetRowCount(int64(summary.Affected))
		}
		return err
	})
}

// sql compiles a statement that the host runs.
func (c *compiler) sql(s ast.Statement) step {
	if drop, ok := s.(*ast.DropProgram); ok && (drop.Kind == ast.Procedure || drop.Kind == ast.Function) {
		c.tolerate(errNestedDrop(drop.Kind))
	}
	c.refuse(checkInProgram(s))
	kind := c.program.source.Kind
	inSubStatement := checkInSubStatement(s)
	if kind != catalog.Procedure {
		if sendsRows(s) {
			c.refuse(errResultSet(strings.ToLower(kind.String())))
		}
		c.refuse(inSubStatement)
	}
	if query, ok := s.(*ast.Query); ok && query.Into != nil {
		c.checkTargets(query.Into.Variables...)
	}
	c.checkLimits(s)
	in := c.scope
	return c.site(diagnosticsUseOf(s), s).step(func(f *frame) error {
		r := f.runtime
		if inSubStatement != nil && r.session.InSubStatement() {
			r.session.ClearDiagnostics()
			return inSubStatement
		}
		return r.statement(func() error {
			f.results.seen = false
			summary, err := r.host.Execute(s, in, f.input, &f.results)
			if f.results.seen {
				summary = result.Summary{}
			}
			f.summary = summary
			return err
		})
	})
}

// checkTargets checks that each of the targets which is not a user variable has been declared.
func (c *compiler) checkTargets(targets ...ast.Expr) {
	for _, target := range targets {
		if name, ok := target.(*ast.Column); ok {
			c.variable(name.Name)
		}
	}
}

// checkLimits checks the variables that stand in the LIMIT clauses of a statement.
func (c *compiler) checkLimits(s ast.Statement) {
	ast.Inspect(s, func(n ast.Node) bool {
		if query, ok := n.(*ast.Query); ok && query.Limit != nil && c.creating {
			c.checkTargets(query.Limit.Count, query.Limit.Offset)
		}
		return c.creating
	})
}

func diagnosticsUseOf(statement ast.Statement) diagnosticsUse {
	switch s := statement.(type) {
	case *ast.Set, *ast.Rollback, *ast.RollbackTo:
		return keepsDiagnostics
	case *ast.Show:
		if s.Kind == ast.ShowWarnings || s.Kind == ast.ShowErrors || s.Kind == ast.ShowWarningCount || s.Kind == ast.ShowErrorCount {
			return readsDiagnostics
		}
	}
	return clearsDiagnostics
}
