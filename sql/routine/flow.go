package routine

import (
	"strconv"

	"redoubt/sql/ast"
	"redoubt/sql/catalog"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

// A block is what the compiler knows of the innermost BEGIN ... END.
type block struct {
	// start is the scope before its declarations.
	start *scope
	label label
	// cursors are closed when the block ends. handlers is nil until it declares one.
	cursors  []*cursor
	handlers *handlers
}

func (c *compiler) compileBlock(s *ast.Block) step {
	outerScope, outerHandlers, outerBlock := c.scope, c.handlers, c.block
	b := &block{}
	c.declareLabel(s.Label, &b.label)
	b.start, c.block = c.scope, b
	body := c.statements(s.Body)
	c.scope, c.handlers, c.block = outerScope, outerHandlers, outerBlock
	return func(f *frame) error {
		err := body(f)
		for _, cursor := range b.cursors {
			cursor.close(f)
		}
		return b.label.leave.catch(err)
	}
}

func (c *compiler) declareLabel(name string, l *label) {
	if name == "" {
		return
	}
	if c.scope.find(labelName, name, c.beforeHandler) != nil {
		c.tolerate(sqlerr.New(sqlerr.LabelRedefined, "Redefining label %s", name))
	}
	c.declare(scope{kind: labelName, name: name, label: l})
}

func (c *compiler) jumpTo(name string, iterate bool) step {
	verb := "LEAVE"
	if iterate {
		verb = "ITERATE"
	}
	missing := sqlerr.New(sqlerr.NoSuchLabel, "%s with no matching label: %s", verb, name)
	declared := c.scope.find(labelName, name, nil)
	if declared == nil {
		c.fail(missing)
		return nil
	}
	if iterate && !declared.label.loops {
		c.refuse(missing)
	} else if c.scope.find(labelName, name, c.beforeHandler) == nil {
		c.tolerate(missing) // In MySQL a handler does not see the labels around it.
	}
	target := &declared.label.leave
	if iterate && declared.label.loops {
		target = &declared.label.iterate
	}
	return func(*frame) error { return target }
}

// A test evaluates what decides a branch. If that fails and a handler lets the
// program go on, ok is not set, and the whole statement that holds it is passed over.
type test func(*frame) (outcome int, ok bool, err error)

// test compiles an expression whose value decide turns into an outcome.
func (c *compiler) test(e ast.Expr, decide func(*types.Env, types.Typed) int) test {
	value, at := newExpression(c.scope, e), c.site(keepsDiagnostics, e)
	value.shares = c.program.source.Kind != catalog.Function
	return func(f *frame) (outcome int, ok bool, err error) {
		ok, err = at.attempt(f, func() error {
			return f.runtime.evaluate(value, f.input, false, func(values []types.Typed) error {
				outcome = decide(f.runtime.session.Env(), values[0])
				return nil
			})
		})
		return outcome, ok, err
	}
}

// condition compiles a test whose outcome is 1 if e is true, and else 0.
func (c *compiler) condition(e ast.Expr) test {
	return c.test(e, func(env *types.Env, v types.Typed) int {
		if v.Value.IsNull() || !types.Truth(env, v.Value, v.Type) {
			return 0
		}
		return 1
	})
}

func (c *compiler) compileIf(s *ast.If) step {
	conditions, bodies := make([]test, len(s.Branches)), make([]step, len(s.Branches))
	for i, branch := range s.Branches {
		conditions[i], bodies[i] = c.condition(branch.When), c.statements(branch.Then)
	}
	otherwise := c.statements(s.Else)
	return func(f *frame) error {
		for i, condition := range conditions {
			holds, ok, err := condition(f)
			if !ok {
				return err
			}
			if holds == 1 {
				return bodies[i](f)
			}
		}
		return otherwise(f)
	}
}

// compileCase leaves the choice to a CASE expression that yields the number of the branch.
func (c *compiler) compileCase(s *ast.CaseStatement) step {
	number := func(n int) ast.Expr { return &ast.Literal{Kind: ast.IntegerLiteral, Text: strconv.Itoa(n)} }
	choice := &ast.Case{Operand: s.Operand, Else: number(len(s.Branches))}
	for i, branch := range s.Branches {
		choice.Arms = append(choice.Arms, ast.CaseArm{When: branch.When, Then: number(i)})
	}
	choose := c.test(choice, func(_ *types.Env, v types.Typed) int { return int(v.Value.Int()) })
	var bodies []step
	for _, branch := range s.Branches {
		bodies = append(bodies, c.statements(branch.Then))
	}
	otherwise := c.statements(s.Else)
	if s.Else == nil {
		otherwise = c.site(clearsDiagnostics).step(func(f *frame) error {
			f.runtime.session.ClearDiagnostics()
			return sqlerr.New(sqlerr.CaseNotFound, "Case not found for CASE statement")
		})
	}
	bodies = append(bodies, otherwise)
	return func(f *frame) error {
		chosen, ok, err := choose(f)
		if !ok {
			return err
		}
		return bodies[chosen](f)
	}
}

func (c *compiler) compileLoop(s *ast.Loop) step {
	outer, l := c.scope, &label{loops: true}
	c.declareLabel(s.Label, l)
	var while, until test
	if s.While != nil {
		while = c.condition(s.While)
	}
	body := c.statements(s.Body)
	if s.Until != nil {
		until = c.condition(s.Until)
	}
	c.scope = outer
	return func(f *frame) error {
		for {
			if err := f.runtime.session.Env().Budget.Err(); err != nil {
				return err
			}
			if while != nil {
				if holds, ok, err := while(f); !ok || holds == 0 {
					return err
				}
			}
			if err := body(f); l.iterate.is(err) {
				continue
			} else if err != nil {
				return l.leave.catch(err)
			}
			if until != nil {
				if holds, ok, err := until(f); !ok || holds == 1 {
					return err
				}
			}
		}
	}
}

func (c *compiler) compileReturn(s *ast.Return) step {
	p := c.program
	c.returns = true
	if p.source.Kind != catalog.Function {
		c.fail(sqlerr.New(sqlerr.ReturnOutsideFunction, "RETURN is only allowed in a FUNCTION"))
	}
	value, at := newExpression(c.scope, s.Value), c.site(keepsDiagnostics, s.Value)
	return func(f *frame) error {
		ok, err := at.attempt(f, func() error { return f.set(value, p.result) })
		if !ok {
			return err
		}
		f.returned = true
		return &p.end
	}
}
