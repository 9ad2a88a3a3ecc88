package exec

import (
	"errors"

	"redoubt/sql/ast"
	"redoubt/sql/bind"
	"redoubt/sql/catalog"
	"redoubt/sql/digest"
	"redoubt/sql/exec/write"
	"redoubt/sql/expr"
	"redoubt/sql/plan"
	"redoubt/sql/plan/access"
	"redoubt/sql/result"
	"redoubt/sql/session"
	"redoubt/sql/types"
)

// Services are the parts of the server that lie above this package.
type Services struct {
	Cache        *plan.Cache
	Programs     Programs
	SystemTables SystemTables
	// Export opens the file of INTO OUTFILE or DUMPFILE.
	Export func(into *ast.Into) (Export, error)
}

// Programs runs stored functions and triggers.
type Programs interface {
	expr.StoredFunctions
	write.Triggers
}

// SystemTables are those of information_schema and the like.
type SystemTables interface {
	// Definition returns nil if there is no such table.
	Definition(database, name string) *catalog.Table
	// Rows may skip the rows whose column c differs from equal[c], where that is not NULL. yield does not keep the row.
	Rows(s *session.Session, t *catalog.Table, equal []types.Value, yield func([]types.Value) error) error
}

// An Export writes a result to a file.
type Export interface {
	result.Writer
	// Abort removes the file of a statement that has failed.
	Abort()
}

// Input is what one execution of a statement is given.
type Input struct {
	Parameters []types.Typed
	// Locals are the variables of the stored program that is running, and SetLocal assigns one for SELECT ... INTO.
	Locals   []types.Value
	SetLocal func(index int, v types.Typed) error
	// Nested is set for any but the client's own statement, to which alone sql_select_limit and max_execution_time apply.
	Nested bool
	// Source makes plain reads lock as those that feed a write do, and Share makes them share-lock at every isolation level.
	Source, Share bool
}

// A Runner runs the queries and writes of one connection, each inside
// Session.Statement or Session.Nested. A stored program may call it while it runs.
type Runner struct {
	// Usage grows with each statement, until the caller clears it.
	Usage digest.Usage

	session  *session.Session
	services Services
	scratch  write.Scratch

	// fingerprint and literals are those of the text that was last recognized.
	fingerprint plan.Fingerprint
	literals    plan.Arguments

	// These serve estimates, which raise no warnings.
	quiet     types.Env
	estimates expr.Context
	chooser   access.Chooser
}

// NewRunner returns the runner of a session.
func NewRunner(s *session.Session, services Services) *Runner {
	return &Runner{session: s, services: services}
}

// Recognize takes the first statement of a text, if that is a query or a write
// that can be cached by its text. The caller parses any other.
func (r *Runner) Recognize(text string) (statement, rest string, ok bool) {
	f := &r.fingerprint
	if !f.Read(text, r.session.Database(), r.session.Settings().Mode) {
		return "", "", false
	}
	return f.Text, f.Rest, true
}

// RunRecognized runs the statement that Recognize took. It is parsed only if no cached plan serves it.
// The slot of its digest is nil if it failed before it had a plan.
func (r *Runner) RunRecognized(out result.Writer) (result.Summary, *digest.Slot, error) {
	defer r.freeTo(r.held())
	form, err := r.recognizedForm()
	if err != nil {
		return result.Summary{}, nil, err
	}
	summary, err := r.run(form, Input{Parameters: r.literals.Values}, out)
	return summary, &form.Digest, err
}

// Run runs a prepared statement.
func (r *Runner) Run(p *plan.Prepared, in Input, out result.Writer) (result.Summary, error) {
	defer r.freeTo(r.held())
	form, err := r.preparedForm(p, in.Parameters)
	if err != nil {
		return result.Summary{}, err
	}
	if e, explains := p.Tree.(*ast.Explain); explains {
		return result.Summary{}, r.explain(e, form.Bound, in, out)
	}
	return r.run(form, in, out)
}

// Describe returns the columns of a statement's result, or nil if it has none. It locks nothing.
func (r *Runner) Describe(p *plan.Prepared, parameters int) ([]result.Column, error) {
	defer r.freeTo(r.held())
	if err := r.session.RequireFreshness(session.Local); err != nil {
		return nil, err
	}
	bound, err := bind.Bind(p.Tree, r.options(make([]types.Typed, parameters), p.Locals))
	if denied := bound.Check(r.session); denied != nil {
		return nil, denied
	}
	if e, explains := p.Tree.(*ast.Explain); explains && err == nil {
		return explainColumns(e), nil
	}
	if err != nil || bound.Write != nil || bound.Into != nil {
		return nil, err
	}
	return columnsOf(bound), nil
}

// Evaluate returns a copy of the first row of a SELECT. It is how expressions outside a query are computed.
func (r *Runner) Evaluate(p *plan.Prepared, in Input) (row []types.Typed, err error) {
	defer r.freeTo(r.held())
	form, err := r.preparedForm(p, in.Parameters)
	if err != nil {
		return nil, err
	}
	err = r.execute(form, in, func(x *execution) error {
		found, err := x.nextRow()
		if found {
			row = x.typedRow()
		}
		return err
	})
	return row, err
}

// Feed runs a LOAD DATA, whose rows come from a file.
func (r *Runner) Feed(p *plan.Prepared, rows write.Feed) (summary result.Summary, err error) {
	defer r.freeTo(r.held())
	form, err := r.preparedForm(p, nil)
	if err != nil {
		return summary, err
	}
	err = r.execute(form, Input{}, func(x *execution) (err error) {
		summary, err = write.Load(r.host(x), form.Bound.Write.(*bind.Insert), rows)
		return err
	})
	return summary, err
}

func (r *Runner) held() int { return r.session.Env().Budget.Held() }

// freeTo gives back whatever a statement has charged, since a stored program may run any number under one budget.
func (r *Runner) freeTo(mark int) { r.session.Env().Budget.Free(r.held() - mark) }

func (r *Runner) host(x *execution) write.Host {
	return write.Host{Session: r.session, Context: &x.Context, Triggers: r.services.Programs, Scratch: &r.scratch}
}

// ready points a context at the session and at an execution's input.
func (r *Runner) ready(c *expr.Context, frame expr.Frame, in Input) {
	c.Reset(frame)
	c.Env, c.Session, c.Functions = r.session.Env(), r.session, r.services.Programs
	c.Parameters, c.Locals = in.Parameters, in.Locals
}

func (r *Runner) run(form *plan.Form, in Input, out result.Writer) (summary result.Summary, err error) {
	bound := form.Bound
	if !in.Nested && bound.Write == nil {
		r.session.LimitTime(bound.TimeLimit)
	}
	err = r.execute(form, in, func(x *execution) (err error) {
		switch {
		case bound.Write != nil:
			summary, err = r.write(x)
		case bound.Into != nil:
			summary, err = r.into(x)
		default:
			_, err = r.send(x, out, !in.Nested)
		}
		return err
	})
	return summary, err
}

func (r *Runner) write(x *execution) (result.Summary, error) {
	if x.plan.Unkeyed {
		if err := r.session.AdmitUnkeyedWrite(); err != nil {
			return result.Summary{}, err
		}
	}
	if x.root == nil {
		return write.Run(r.host(x), x.plan.Write, nil)
	}
	return write.Run(r.host(x), x.plan.Write, x)
}

// execute calls use with an execution that has begun. One that panics is not used again.
func (r *Runner) execute(form *plan.Form, in Input, use func(*execution) error) error {
	x, err := r.executionOf(form, in)
	if err != nil {
		return err
	}
	if x.plan.CallsPrograms {
		defer r.session.EnterTables(tablesOf(form.Bound))()
	}
	x.begin(r, in)
	err = use(x)
	x.end()
	x.plan.Executions.Put(x)
	return err
}

func tablesOf(bound *bind.Statement) (tables []*catalog.Table) {
	for i := range bound.Uses {
		if t := bound.Uses[i].Table; t != nil {
			tables = append(tables, t)
		}
	}
	return tables
}

// thoroughEvery is how often all of a plan's estimates are checked.
const thoroughEvery = 64

// executionOf returns an idle execution of a form's plan, which it makes if there is none or if that is outdated.
func (r *Runner) executionOf(form *plan.Form, in Input) (*execution, error) {
	if p := form.Plan.Load(); p != nil {
		x, idle := p.Executions.Get().(*execution)
		if !idle {
			x = newExecution(p, nil)
		}
		thorough := x.runs%thoroughEvery == 0
		if x.runs++; !p.HasAssumptions(thorough) {
			return x, nil
		}
		estimator, err := r.estimator(form.Bound, in)
		if err != nil || !p.Outdated(estimator, &r.chooser, thorough) {
			return x, err
		}
	}
	p, err := r.plan(form.Bound, in)
	if err != nil {
		return nil, err
	}
	form.Plan.Store(p)
	return newExecution(p, nil), nil
}

func (r *Runner) plan(bound *bind.Statement, in Input) (*plan.Plan, error) {
	estimator, err := r.estimator(bound, in)
	for err == nil {
		var p *plan.Plan
		if p, err = plan.New(bound, estimator); err == nil {
			return p, nil
		}
		estimator.System, err = r.session.Successor(estimator.System, err)
	}
	return nil, err
}

func (r *Runner) estimator(bound *bind.Statement, in Input) (e plan.Estimator, err error) {
	r.ready(&r.estimates, bound.Frame, in)
	env := r.session.Env()
	r.quiet = types.Env{Mode: env.Mode, Zone: env.Zone, Now: env.Now, Budget: env.Budget}
	r.estimates.Env, r.estimates.Functions, r.estimates.Subqueries = &r.quiet, unavailable{}, unavailable{}
	e.Context = &r.estimates
	if len(bound.Uses) > 0 {
		e.System, err = r.session.System()
	}
	return e, err
}

// unavailable keeps an estimate from running anything that reads tables. Whoever asked for it makes do without.
type unavailable struct{}

var errNotWhileEstimating = errors.New("this is not computed for an estimate")

func (unavailable) Evaluate(int) (types.Value, error) { return types.Null, errNotWhileEstimating }

func (unavailable) CallFunction(string, string, []types.Typed) (types.Typed, error) {
	return types.Typed{}, errNotWhileEstimating
}
