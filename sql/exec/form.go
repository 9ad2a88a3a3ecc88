package exec

import (
	"strings"

	"redoubt/sql/ast"
	"redoubt/sql/bind"
	"redoubt/sql/parser"
	"redoubt/sql/plan"
	"redoubt/sql/session"
	"redoubt/sql/types"
)

// This file takes a statement to a form that may run: one whose names are locked and
// still mean what they did when it was bound, and whose privileges are held.

// admit checks and locks what a statement needs. It reports false if the statement must be bound again.
func (r *Runner) admit(bound *bind.Statement) (current bool, err error) {
	s := r.session
	if err := s.RequireFreshness(bound.Freshness); err != nil {
		return false, err
	}
	// Neither a stale statement nor an account that is denied may lock anything.
	if current, err = bound.Current(s); !current || err != nil {
		return false, err
	}
	if err := bound.Check(s); err != nil {
		return false, err
	}
	if err := bound.Lock(s); err != nil {
		return false, err
	}
	// The locks may have waited for DDL.
	if current, err = bound.Current(s); !current || err != nil {
		return false, err
	}
	if bound.Write != nil && s.InSubStatement() {
		for _, target := range bound.Write.Targets() {
			if err := s.CheckNotInUse(target.Table); err != nil {
				return false, err
			}
		}
	}
	for _, w := range bound.Warnings {
		s.Raise(w.Level, w.Err)
	}
	return true, nil
}

// cachedForm returns an admitted form, or nil if there is none to be had.
func (r *Runner) cachedForm(forms *plan.Forms, a plan.Arguments) (*plan.Form, error) {
	if forms == nil {
		return nil, nil
	}
	var stale []*plan.Form
	for form := range forms.Serving(plan.SettingsOf(r.session), a) {
		current, err := r.admit(form.Bound)
		if err != nil {
			return nil, err
		}
		if current {
			return form, nil
		}
		stale = append(stale, form)
	}
	// An old snapshot leaves the forms of newer sessions alone, and they pass over its own for as long as they find theirs.
	if stale != nil && !r.session.HasOldDefinitions() {
		forms.Remove(stale)
	}
	return nil, nil
}

// formOverhead is a guess at the bytes of a form's plan and operators, for each byte of its bound tree.
const formOverhead = 4

// newForm binds a statement, again for as long as DDL that it waited for has changed its tables.
func (r *Runner) newForm(tree ast.Statement, o bind.Options, a plan.Arguments) (*plan.Form, error) {
	const leastSize = 4 << 10
	for {
		if err := r.session.RequireFreshness(session.Local); err != nil {
			return nil, err
		}
		mark := r.held()
		bound, failure := bind.Bind(tree, o)
		current, err := r.admit(bound)
		switch {
		case err != nil:
			return nil, err
		case current && failure != nil:
			return nil, failure
		case current:
			return plan.NewForm(bound, plan.SettingsOf(r.session), a, leastSize+formOverhead*(r.held()-mark)), nil
		}
		r.freeTo(mark)
		if err := r.session.Env().Budget.Err(); err != nil {
			return nil, err
		}
	}
}

func (r *Runner) options(parameters []types.Typed, locals bind.Locals) bind.Options {
	return bind.Options{Session: r.session, Parameters: parameters, Locals: locals, SystemTables: r.services.SystemTables.Definition}
}

// BindOptions returns what a statement with no parameters is bound against.
func (r *Runner) BindOptions() bind.Options { return r.options(nil, nil) }

// maxKeptArguments is the most bytes of arguments with which a form is kept, since it holds a copy of them.
const maxKeptArguments = 64 << 10

func (r *Runner) preparedForm(p *plan.Prepared, parameters []types.Typed) (*plan.Form, error) {
	a := plan.Arguments{Values: parameters}
	// Sessions would only displace each other's plans on temporary tables.
	forms, shared := &p.Forms, p.Key != nil && !r.session.HasTemporaries()
	if shared {
		forms = r.services.Cache.Forms(p.Key)
	}
	if form, err := r.cachedForm(forms, a); form != nil || err != nil {
		return form, err
	}
	size := 0
	for _, v := range parameters {
		size += v.Value.Size()
	}
	if size > maxKeptArguments {
		return r.newForm(p.Tree, r.options(parameters, p.Locals), a)
	}
	a.Values = make([]types.Typed, len(parameters))
	for i, v := range parameters {
		a.Values[i] = types.Typed{Value: v.Value.Clone(), Type: v.Type}
	}
	form, err := r.newForm(p.Tree, r.options(a.Values, p.Locals), a)
	switch {
	case err != nil:
	case shared:
		r.services.Cache.Add(string(p.Key), form)
	default:
		p.Add(form)
	}
	return form, err
}

func (r *Runner) recognizedForm() (*plan.Form, error) {
	f := &r.fingerprint
	if err := r.readLiterals(&r.literals); err != nil {
		return nil, err
	}
	if form, err := r.cachedForm(r.services.Cache.Forms(f.Key), r.literals); form != nil || err != nil {
		return form, err
	}
	// The form will point into the text and its literals, so it gets copies that nothing reuses.
	text := strings.Clone(f.Text)
	parsed, err := parser.Parse(text, parser.Options{Mode: r.session.Settings().Mode, Budget: r.session.Env().Budget})
	if err != nil {
		return nil, err
	}
	o := r.options(nil, nil)
	o.Literals = make([]int, len(f.Literals))
	for i := range f.Literals {
		literal := &f.Literals[i]
		literal.Text, o.Literals[i] = text[literal.Start:][:len(literal.Text)], literal.Start
	}
	var own plan.Arguments
	if err := r.readLiterals(&own); err != nil {
		return nil, err
	}
	o.Parameters = own.Values
	form, err := r.newForm(parsed.Statement, o, own)
	if err == nil {
		r.services.Cache.Add(string(f.Key), form)
	}
	return form, err
}

func (r *Runner) readLiterals(a *plan.Arguments) error {
	a.Values, a.Spellings = a.Values[:0], a.Spellings[:0]
	for _, literal := range r.fingerprint.Literals {
		v, err := bind.LiteralValue(literal, r.session)
		if err != nil {
			return err
		}
		a.Values, a.Spellings = append(a.Values, v), append(a.Spellings, literal.Text)
	}
	return nil
}
