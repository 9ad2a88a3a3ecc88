// Package statement takes each statement of a connection to the package that runs its family.
//
// In comes a statement's text, a prepared statement with its parameters, or the
// tree of a statement in a stored program. Out come rows and a summary.
//
// What holds for every statement is done here: it runs inside session.Statement,
// says how current the node must be, clears the diagnostics unless it reads them,
// and sets ROW_COUNT(). The statements that act only on the session are run here
// too: transactions, SET, USE, LOCK TABLES, PREPARE, KILL, FLUSH and accounts.
package statement

import (
	"time"

	"redoubt/sql/ast"
	"redoubt/sql/bind"
	"redoubt/sql/digest"
	"redoubt/sql/exec"
	"redoubt/sql/infoschema"
	"redoubt/sql/load"
	"redoubt/sql/parser"
	"redoubt/sql/plan"
	"redoubt/sql/result"
	"redoubt/sql/routine"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/sql/token"
	"redoubt/sql/types"
)

// A Server is what statements can see and do beyond their own connection.
type Server interface {
	infoschema.Server
	// Kill ends a connection, or only its statement, if the session that asks has the right.
	Kill(asking *session.Session, id uint64, queryOnly bool) error
}

// Shared is what the dispatchers of one server have in common. It is safe for concurrent use.
type Shared struct {
	server   Server
	plans    *plan.Cache
	programs *routine.Cache
	tables   *infoschema.Tables
	digests  *digest.Table
	counts   Counts
}

// NewShared prepares a server's dispatchers.
func NewShared(server Server) *Shared {
	digests := digest.NewTable()
	return &Shared{server: server, plans: plan.NewCache(), programs: routine.NewCache(), tables: infoschema.New(server, digests), digests: digests}
}

// A Dispatcher runs the statements of one session.
type Dispatcher struct {
	session  *session.Session
	shared   *Shared
	runner   *exec.Runner
	routines *routine.Runtime
	// compiled holds those of the session's prepared statements that have been used on this node.
	compiled map[session.PreparedName]*prepared
	// programPlans serves the statements that stored programs hand back.
	programPlans plans
	// client watches the results of the client's own statement, and outcome gathers the rest of its reply.
	client  watcher
	outcome Outcome
	// source is the client's statement, once it is known to have a digest, and readsDiagnostics is set if it leaves those of the last.
	source           digest.Source
	readsDiagnostics bool
	digests          *digest.Recorder
}

// NewDispatcher returns the dispatcher of a new session.
func NewDispatcher(s *session.Session, shared *Shared) *Dispatcher {
	d := &Dispatcher{session: s, shared: shared, compiled: map[session.PreparedName]*prepared{}, digests: shared.digests.NewRecorder()}
	d.routines = routine.New(s, d, shared.programs)
	d.runner = exec.NewRunner(s, exec.Services{
		Cache: shared.plans, Programs: d.routines, SystemTables: shared.tables,
		Export: func(into *ast.Into) (exec.Export, error) { return load.NewExport(s, into) },
	})
	return d
}

// An Outcome is how a client's statement ended. Text and Called are set even if it failed.
type Outcome struct {
	result.Summary
	// Text is the statement, and Rest those that follow it in a batch.
	Text, Rest string
	// Took includes its commit. Verb is its first keyword in upper case, if it has a digest.
	Took time.Duration
	Verb string
	// Called is set for a CALL, whose own outcome follows any results that it gave.
	Called bool
	// Outputs are the values of the OUT and INOUT parameters for which question marks stood.
	Outputs []routine.Output
}

// A request is one execution of a tree.
type request struct {
	locals bind.Locals
	input  exec.Input
	out    *watcher
	// plans is nil for a tree that is run only once.
	plans plans
}

// A watcher passes results on, and notes whether there were any, and how many rows.
type watcher struct {
	result.Writer
	begun bool
	rows  uint64
}

// Begin starts a result.
func (w *watcher) Begin(columns []result.Column) error {
	w.begun = true
	return w.Writer.Begin(columns)
}

// Row passes a row on.
func (w *watcher) Row(values []types.Value) error {
	w.rows++
	return w.Writer.Row(values)
}

// RunText runs the first statement of a text. More may follow it only in a batch.
func (d *Dispatcher) RunText(text string, batch bool, out result.Writer) (Outcome, error) {
	d.outcome, d.client = Outcome{Text: text}, watcher{Writer: out}
	d.beginDigest()
	return d.conclude(d.session.Statement(text, func() error { return d.runText(batch, &d.outcome) }))
}

func (d *Dispatcher) runText(batch bool, o *Outcome) (err error) {
	if statement, rest, known := d.runner.Recognize(o.Text); known && !d.session.HasLostTransaction() {
		d.session.ClearDiagnostics()
		if err := d.delimit(o, statement, rest, batch); err != nil {
			return err
		}
		if err := d.freeDropped(); err != nil {
			return err
		}
		d.identify(statement, nil)
		o.Summary, d.source.Slot, err = d.runner.RunRecognized(&d.client)
		if d.source.Slot == nil && sqlerr.Is(err, sqlerr.Syntax) {
			d.source = digest.Source{}
		}
		d.countRows(&o.Summary, d.client.begun)
		return err
	}
	parsed, err := d.parse(o.Text)
	if err == nil && parsed.Parameters > 0 {
		err = syntaxErrorNear("?")
	}
	if err == nil {
		err = d.delimit(o, parsed.Text, parsed.Rest, batch)
	}
	if err != nil {
		d.session.ClearDiagnostics()
		return err
	}
	d.identify(parsed.Text, nil)
	return d.run(parsed.Statement, request{out: &d.client}, o)
}

func (d *Dispatcher) parse(text string) (parser.Parsed, error) {
	env := d.session.Env()
	parsed, err := parser.Parse(text, parser.Options{Mode: env.Mode, Budget: env.Budget})
	return parsed, withoutQuotation(err, text)
}

// delimit records where the running statement ends.
func (d *Dispatcher) delimit(o *Outcome, statement, rest string, batch bool) error {
	switch {
	case rest == "":
	case !batch:
		return syntaxErrorNear(rest)
	default:
		o.Text, o.Rest = statement, rest
		d.session.SetText(statement)
	}
	return nil
}

func syntaxErrorNear(text string) error {
	return sqlerr.New(sqlerr.Syntax, "You have an error in your SQL syntax near '%.80s'", token.WithoutSecrets(text))
}

// withoutQuotation keeps a syntax error from quoting a password.
func withoutQuotation(err error, text string) error {
	if !sqlerr.Is(err, sqlerr.Syntax) {
		return err
	}
	if safe := token.WithoutSecrets(text); safe != text {
		return sqlerr.New(sqlerr.Syntax, "You have an error in your SQL syntax in '%.200s'", safe)
	}
	return err
}

// conclude follows the end of a client's statement, whose commit may have failed too. It returns what to send.
func (d *Dispatcher) conclude(err error) (Outcome, error) {
	o := d.Outcome()
	d.outcome = Outcome{} // A long text is not kept.
	if err != nil {
		d.session.Raise(sqlerr.LevelError, err)
		d.session.SetRowCount(-1)
	}
	d.recordDigest(&o, err != nil)
	return o, err
}

// Outcome returns that of the client's running statement, as far as it has come.
func (d *Dispatcher) Outcome() Outcome {
	o := d.outcome
	if o.InsertID == 0 {
		o.InsertID = d.session.ReportedInsertID()
	}
	return o
}

// countRows settles what counts as affected, for the reply and for ROW_COUNT().
func (d *Dispatcher) countRows(summary *result.Summary, gaveResult bool) {
	if d.session.Client().CountsMatched {
		summary.Affected = max(summary.Affected, summary.Matched)
	}
	if gaveResult {
		d.session.SetRowCount(-1)
	} else {
		d.session.SetRowCount(int64(summary.Affected))
	}
}

// Runner returns the session's runner of queries and writes.
func (d *Dispatcher) Runner() *exec.Runner { return d.runner }

// Execute runs one statement of a stored program. The caller wraps it in session.Nested.
func (d *Dispatcher) Execute(statement ast.Statement, locals bind.Locals, in exec.Input, out result.Writer) (result.Summary, error) {
	const mostPlans = 1024 // those of programs that have been dropped must not gather
	if d.programPlans == nil || len(d.programPlans) > mostPlans {
		d.programPlans = plans{}
	}
	var o Outcome
	err := d.run(statement, request{locals: locals, input: in, out: &watcher{Writer: out}, plans: d.programPlans}, &o)
	if err != nil {
		d.session.SetRowCount(-1)
	}
	return o.Summary, err
}

// plans holds what has been prepared for the nodes of trees that run again and again.
type plans map[ast.Node]*plan.Prepared

// planOf returns the plan that stands for a node, which is that of the tree that build gives.
func (r *request) planOf(node ast.Node, build func() ast.Statement) *plan.Prepared {
	p := r.plans[node]
	if p == nil {
		p = plan.Prepare(build(), r.locals)
		if r.plans != nil {
			r.plans[node] = p
		}
	}
	return p
}

// evaluate returns the values of the expressions that belong to a node.
func (d *Dispatcher) evaluate(r *request, node ast.Node, expressions ...ast.Expr) ([]types.Typed, error) {
	p := r.planOf(node, func() ast.Statement { return selectOf(node, expressions) })
	in := r.input
	in.Nested, in.Share = true, true
	defer d.session.SetFoundRows(d.session.FoundRows())
	return d.runner.Evaluate(p, in)
}

func selectOf(node ast.Node, expressions []ast.Expr) *ast.Query {
	_, isSelect := node.(*ast.Do) // DO is a SELECT that sends nothing
	items := make([]ast.SelectItem, len(expressions))
	for i, e := range expressions {
		items[i] = ast.SelectItem{Expr: e, HasAlias: true}
	}
	return &ast.Query{Body: &ast.Select{Items: items, Standalone: !isSelect}}
}
