package statement

import (
	"cmp"
	"math"
	"strings"

	"redoubt/sql/ast"
	"redoubt/sql/ddl"
	"redoubt/sql/digest"
	"redoubt/sql/exec"
	"redoubt/sql/infoschema"
	"redoubt/sql/plan"
	"redoubt/sql/result"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

// A prepared is the compiled form of a statement of COM_STMT_PREPARE or of PREPARE.
// The session keeps only the text, so that the statement can go with it to another node.
type prepared struct {
	*session.PreparedText
	tree   ast.Statement
	plans  plans
	digest digest.Slot
	// running is set while EXECUTE runs it.
	running bool
}

// Prepare is COM_STMT_PREPARE. It returns the statement's number, and the columns of its result.
func (d *Dispatcher) Prepare(text string) (number uint32, columns []result.Column, err error) {
	d.shared.counts.DriverPrepares.Add(1)
	columns, err = d.check(text, func(p *prepared) error {
		number = d.session.NextPreparedNumber()
		return d.keep(session.PreparedName{Number: number}, p)
	})
	return number, columns, err
}

// Describe returns the columns of a statement's result, without running it.
func (d *Dispatcher) Describe(text string) ([]result.Column, error) {
	return d.check(text, func(*prepared) error { return nil })
}

func (d *Dispatcher) check(text string, then func(*prepared) error) (columns []result.Column, err error) {
	err = d.session.Statement(text, func() error {
		p, described, err := d.prepare(text)
		if err != nil {
			return err
		}
		columns = described
		return then(p)
	})
	if err != nil {
		d.session.ClearDiagnostics()
		d.session.Raise(sqlerr.LevelError, err)
	}
	return columns, err
}

func (d *Dispatcher) keep(name session.PreparedName, p *prepared) error {
	if err := d.session.AddPrepared(name, p.PreparedText); err != nil {
		return err
	}
	d.compiled[name] = p
	return nil
}

// ClosePrepared forgets a statement, if there is one of that name.
func (d *Dispatcher) ClosePrepared(name session.PreparedName) {
	d.session.RemovePrepared(name)
	delete(d.compiled, name)
}

func (d *Dispatcher) prepare(text string) (*prepared, []result.Column, error) {
	p, err := d.compile(text)
	if err != nil {
		return nil, nil, err
	}
	columns, err := d.describe(p)
	return p, columns, err
}

// compile parses a statement as the session's present database and sql_mode have it.
func (d *Dispatcher) compile(text string) (*prepared, error) {
	parsed, err := d.parse(text)
	switch {
	case err != nil:
		return nil, err
	case parsed.Rest != "":
		return nil, syntaxErrorNear(parsed.Rest)
	case parsed.Parameters > math.MaxUint16:
		return nil, sqlerr.New(sqlerr.TooManyParameters, "Prepared statement contains too many placeholders")
	}
	s := d.session
	p := &prepared{
		PreparedText: &session.PreparedText{Text: text, Database: s.Database(), Mode: s.Settings().Mode, Parameters: parsed.Parameters},
		tree:         parsed.Statement, plans: plans{},
	}
	if isBoundWhenPrepared(p.tree) {
		p.plans[p.tree] = plan.PrepareText(p.tree, text, s)
	}
	return p, nil
}

// recall returns a statement of the session's. One that was prepared on another node is compiled as it was there.
func (d *Dispatcher) recall(name session.PreparedName, text *session.PreparedText) (p *prepared, err error) {
	if p = d.compiled[name]; p != nil && p.PreparedText == text {
		return p, nil
	}
	s := d.session
	defer s.SetDatabase(s.Database())
	s.SetDatabase(text.Database)
	err = s.RunInMode(text.Mode, func() (err error) {
		p, err = d.compile(text.Text)
		return err
	})
	if err != nil {
		return nil, err
	}
	p.PreparedText, d.compiled[name] = text, p
	return p, nil
}

// describe returns the columns of a statement's result, or nil if it has none or they are not known before it runs.
func (d *Dispatcher) describe(p *prepared) ([]result.Column, error) {
	switch s := p.tree.(type) {
	case *ast.Prepare, *ast.Execute, *ast.Deallocate:
		return nil, sqlerr.New(sqlerr.NotPreparable, "This command is not supported in the prepared statement protocol yet")
	case *ast.Query, *ast.Insert, *ast.Update, *ast.Delete, *ast.Explain:
		if err := d.requireFreshness(s); err != nil {
			return nil, err
		}
		return d.runner.Describe(p.plans[s], p.Parameters)
	case *ast.ShowGrants, *ast.ShowCreateUser:
		return accountColumns("Grants"), nil
	}
	switch {
	case showsConditions(p.tree):
		return conditionColumns(p.tree.(*ast.Show).Kind), nil
	case infoschema.Handles(p.tree):
		if err := d.requireFreshness(p.tree); err != nil {
			return nil, err
		}
		return d.shared.tables.Describe(d.session, d.runner, p.tree)
	default:
		return ddl.Describe(p.tree), nil
	}
}

// RunPrepared runs a statement of COM_STMT_PREPARE, which the session must have, with a value for each of its question marks.
func (d *Dispatcher) RunPrepared(number uint32, parameters []types.Typed, out result.Writer) (Outcome, error) {
	name := session.PreparedName{Number: number}
	text := d.session.Prepared(name)
	d.outcome, d.client = Outcome{Text: text.Text}, watcher{Writer: out}
	d.beginDigest()
	return d.conclude(d.session.Statement(text.Text, func() error {
		p, err := d.recall(name, text)
		if err != nil {
			return err
		}
		return d.runPrepared(p, exec.Input{Parameters: parameters}, &d.client, &d.outcome)
	}))
}

func (d *Dispatcher) runPrepared(p *prepared, in exec.Input, out *watcher, o *Outcome) error {
	if out == &d.client {
		d.identifyPrepared(p)
	}
	if _, uses := p.tree.(*ast.Use); !uses && p.Database != d.session.Database() {
		defer d.session.SetDatabase(d.session.Database())
		if p.Database != "" || isBoundWhenPrepared(p.tree) {
			d.session.SetDatabase(p.Database)
		}
	}
	return d.run(p.tree, request{input: in, out: out, plans: p.plans}, o)
}

// isBoundWhenPrepared reports whether preparing a statement resolves its names. Any
// other, if it was prepared with no default database, takes the one that it is run in.
func isBoundWhenPrepared(statement ast.Statement) bool {
	switch statement.(type) {
	case *ast.Query, *ast.Insert, *ast.Update, *ast.Delete, *ast.Explain:
		return true
	default:
		return false
	}
}

var errDynamicInSubStatement = sqlerr.New(sqlerr.DynamicInTrigger, "Dynamic SQL is not allowed in stored function or trigger")

// prepareNamed is PREPARE. Even if it fails, an older statement of that name is gone.
func (d *Dispatcher) prepareNamed(statement *ast.Prepare, r *request) error {
	if err := d.deallocate(statement.Name); err != nil && !sqlerr.Is(err, sqlerr.UnknownStatement) {
		return err
	}
	source, err := d.evaluate(r, statement, statement.Source)
	if err != nil {
		return err
	}
	text := "NULL"
	if !source[0].Value.IsNull() {
		text = string(types.ToText(d.session.Env(), source[0].Value, source[0].Type))
	}
	p, _, err := d.prepare(text)
	if err != nil {
		return err
	}
	return d.keep(nameOf(strings.Clone(statement.Name)), p)
}

func nameOf(name string) session.PreparedName {
	return session.PreparedName{Name: strings.ToLower(name)}
}

// find returns a statement of PREPARE, for a command that is named in the error.
func (d *Dispatcher) find(name, command string) (*prepared, error) {
	text := d.session.Prepared(nameOf(name))
	switch {
	case d.session.InSubStatement():
		return nil, errDynamicInSubStatement
	case text == nil:
		return nil, sqlerr.New(sqlerr.UnknownStatement, "Unknown prepared statement handler (%.64s) given to %s", name, command)
	}
	p, err := d.recall(nameOf(name), text)
	if err == nil && p.running {
		return nil, sqlerr.New(sqlerr.PreparedRecursion,
			"The prepared statement contains a stored routine call that refers to that same statement. It's not allowed to execute a prepared statement in such a recursive manner")
	}
	return p, err
}

func (d *Dispatcher) deallocate(name string) error {
	if _, err := d.find(name, "DEALLOCATE PREPARE"); err != nil {
		return err
	}
	d.ClosePrepared(nameOf(name))
	return nil
}

// executeNamed is EXECUTE. It leaves the diagnostics to the statement that it runs, which may read them.
func (d *Dispatcher) executeNamed(statement *ast.Execute, r *request, o *Outcome) error {
	p, parameters, err := d.bindNamed(statement, r)
	if err != nil {
		d.session.ClearDiagnostics()
		return err
	}
	p.running = true
	defer func() { p.running, o.Outputs = false, nil }()
	if err := d.runPrepared(p, exec.Input{Parameters: parameters, Nested: r.input.Nested}, r.out, o); err != nil {
		return err
	}
	for _, output := range o.Outputs {
		if variable, isVariable := statement.Using[output.Parameter].(*ast.UserVariable); isVariable {
			err = cmp.Or(err, d.session.SetUserVariable(variable.Name, output.Value))
		}
	}
	return err
}

func (d *Dispatcher) bindNamed(statement *ast.Execute, r *request) (p *prepared, parameters []types.Typed, err error) {
	if p, err = d.find(statement.Name, "EXECUTE"); err != nil {
		return nil, nil, err
	}
	if len(statement.Using) != p.Parameters {
		return nil, nil, sqlerr.New(sqlerr.WrongArguments, "Incorrect arguments to EXECUTE")
	}
	if err := d.session.RequireFreshness(session.Latest); err != nil || p.Parameters == 0 {
		return p, nil, err
	}
	for _, e := range statement.Using {
		variable, isVariable := e.(*ast.UserVariable)
		if !isVariable {
			parameters, err = d.evaluate(r, statement, statement.Using...)
			break
		}
		parameters = append(parameters, d.session.UserVariable(variable.Name))
	}
	for i := range parameters {
		if parameters[i].Type.HasCollation() {
			parameters[i].Type.Derivation = types.Coercible // a parameter gives way to a column's collation, as a literal does
		}
	}
	return p, parameters, err
}
