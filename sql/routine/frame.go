package routine

import (
	"cmp"

	"redoubt/sql/account"
	"redoubt/sql/ast"
	"redoubt/sql/bind"
	"redoubt/sql/exec"
	"redoubt/sql/plan"
	"redoubt/sql/result"
	"redoubt/sql/sqlerr"
	"redoubt/sql/table"
	"redoubt/sql/types"
)

// A frame is one run of a program.
type frame struct {
	runtime *Runtime
	program *program
	// caller is the frame that was running when this one began, or nil.
	caller *frame
	// values holds the variables, which own their bytes. input shares it.
	values  []types.Value
	input   exec.Input
	cursors []cursorRows
	// held is this frame's part of Runtime.held.
	held int

	// results goes to the client of a procedure.
	results relay
	// summary is the outcome of the last statement that sent no rows.
	summary  result.Summary
	returned bool
	// handling is the innermost handler that is running, or nil.
	handling *activation

	// newRow is a trigger's NEW, and granted what the trigger is known to be allowed on its table.
	newRow  table.Row
	granted account.Privileges
}

// newFrame returns a frame with every variable NULL. out is nil unless the program is a procedure.
func (r *Runtime) newFrame(p *program, out result.Writer) *frame {
	f := &frame{runtime: r, program: p, caller: r.running, values: make([]types.Value, len(p.variables)), cursors: make([]cursorRows, p.cursors)}
	f.results.out = out
	f.input = exec.Input{Locals: f.values, SetLocal: f.assign, Nested: true, Source: p.table != nil}
	return f
}

// hold charges the budget for bytes that the frame keeps, or gives back a negative number of them.
func (f *frame) hold(bytes int) error {
	budget := f.runtime.session.Env().Budget
	if bytes < 0 {
		budget.Free(-bytes)
	} else if err := budget.Hold(bytes); err != nil {
		return err
	}
	f.held += bytes
	f.runtime.held += bytes
	return nil
}

func (f *frame) free(bytes int) { _ = f.hold(-bytes) } // Giving back cannot fail.

func (f *frame) release() { f.free(f.held) }

func (f *frame) setParameters(arguments []types.Typed) error {
	for i, parameter := range f.program.parameters {
		if parameter.Mode == ast.Out {
			continue
		}
		if err := f.assign(i, arguments[i]); err != nil {
			return err
		}
	}
	return nil
}

// assign sets a variable, which takes values as a column of its type would.
func (f *frame) assign(index int, given types.Typed) error {
	v, env := &f.program.variables[index], f.runtime.session.Env()
	if v.row != noRow {
		if err := f.requireOnTable(account.Update, v.name); err != nil {
			return err
		}
	}
	strict := env.Strict
	env.Strict = env.Mode.Strict()
	value, err := types.Assign(env, given.Value, given.Type, v.typ, types.Place{Column: v.name, Row: 1})
	env.Strict = strict
	if err := cmp.Or(err, env.TakeFailure()); err != nil {
		return err
	}
	if err := f.hold(value.Size() - f.values[index].Size()); err != nil {
		return err
	}
	f.values[index] = value.Clone()
	if v.row != noRow {
		f.newRow[v.column] = f.values[index]
	}
	return nil
}

// statement runs one SQL statement of a program, and gives back what that has charged for itself.
func (r *Runtime) statement(run func() error) error {
	defer r.freeTo(r.othersHeld())
	return r.session.Nested(run)
}

// othersHeld returns the bytes that are charged, but not by frames.
func (r *Runtime) othersHeld() int { return r.session.Env().Budget.Held() - r.held }

// freeTo brings that back to mark. It also charges again what frames took during a query, all of which the executor has given back.
func (r *Runtime) freeTo(mark int) { r.session.Env().Budget.Free(r.othersHeld() - mark) }

// An expression is one or more expressions of a program, as a query with no table.
type expression struct {
	plan *plan.Prepared
	// simple is set if it has only operators on literals and variables. It then
	// needs no transaction, and nothing of the session need be brought up to date for it.
	simple bool
	// shares is set where InnoDB share-locks the rows that a subquery reads: in SET, and in the conditions of a procedure or trigger.
	shares bool
}

func newExpression(locals bind.Locals, list ...ast.Expr) *expression {
	block := &ast.Select{Items: make([]ast.SelectItem, len(list)), Standalone: true}
	for i, e := range list {
		block.Items[i] = ast.SelectItem{Expr: e, HasAlias: true}
	}
	simple := true
	ast.Inspect(block, func(n ast.Node) bool {
		switch n.(type) {
		case *ast.Query, *ast.Call, *ast.SystemVariable:
			simple = false
		}
		return simple
	})
	return &expression{plan: plan.Prepare(&ast.Query{Body: block}, locals), simple: simple}
}

// evaluate gives the values of e to use. With strict set, strict mode makes an
// error of a doubtful value, as it does in a write. The diagnostics are cleared,
// but ROW_COUNT() and FOUND_ROWS() stay.
func (r *Runtime) evaluate(e *expression, in exec.Input, strict bool, use func([]types.Typed) error) error {
	s := r.session
	run := func() error {
		s.ClearDiagnostics()
		env, found := s.Env(), s.FoundRows()
		env.Strict = strict && env.Mode.Strict()
		in.Nested, in.Share = true, e.shares
		values, err := r.host.Runner().Evaluate(e.plan, in)
		env.Strict = false
		s.SetFoundRows(found)
		if err := cmp.Or(env.TakeFailure(), err); err != nil {
			return err
		}
		return use(values)
	}
	if !e.simple {
		return r.statement(run)
	}
	defer r.freeTo(r.othersHeld())
	return run()
}

// A relay passes result sets on to the caller's writer.
type relay struct {
	// out is nil within a trigger or function.
	out result.Writer
	// seen is set once a result has begun, and open while out is in the middle of one.
	seen, open bool
	// broken is set once out has failed. No handler can mend that.
	broken bool
}

func (w *relay) Begin(columns []result.Column) error {
	if w.out == nil {
		return errResultSet("function or trigger")
	}
	err := w.out.Begin(columns)
	w.seen, w.open = true, err == nil
	return w.note(err)
}

func (w *relay) Row(values []types.Value) error { return w.note(w.out.Row(values)) }

func (w *relay) End() error {
	w.open = false
	return w.note(w.out.End())
}

// endPartial ends a result whose statement has failed, so that the program can go on.
func (w *relay) endPartial() error {
	if !w.open {
		return nil
	}
	return w.End()
}

func (w *relay) note(err error) error {
	w.broken = w.broken || err != nil && !sqlerr.Is(err, sqlerr.ResultInTrigger)
	return err
}
