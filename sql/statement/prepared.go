package statement

import (
	"cmp"
	"math"
	"strings"

	"redoubt/sql/ast"
	"redoubt/sql/ddl"
	"redoubt/sql/exec"
	"redoubt/sql/infoschema"
	"redoubt/sql/plan"
	"redoubt/sql/result"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

// A Prepared is a statement of COM_STMT_PREPARE or of PREPARE. It belongs to one session.
type Prepared struct {
	// Parameters counts its question marks.
	Parameters int
	text       string
	tree       ast.Statement
	// database is the one that was the default when it was prepared, in which its names stay.
	database string
	plans    plans
	// running is set while EXECUTE runs it.
	running bool
}

// Prepare checks a statement without running it, and returns it with the columns of its result.
func (d *Dispatcher) Prepare(text string) (p *Prepared, columns []result.Column, err error) {
	err = d.session.Statement(text, func() (err error) {
		p, columns, err = d.prepare(text)
		return err
	})
	if err != nil {
		d.session.ClearDiagnostics()
		d.session.Raise(sqlerr.LevelError, err)
	}
	return p, columns, err
}

func (d *Dispatcher) prepare(text string) (*Prepared, []result.Column, error) {
	parsed, err := d.parse(text)
	switch {
	case err != nil:
		return nil, nil, err
	case parsed.Rest != "":
		return nil, nil, syntaxErrorNear(parsed.Rest)
	case parsed.Parameters > math.MaxUint16:
		return nil, nil, sqlerr.New(sqlerr.TooManyParameters, "Prepared statement contains too many placeholders")
	}
	p := &Prepared{Parameters: parsed.Parameters, text: text, tree: parsed.Statement, database: d.session.Database(), plans: plans{}}
	columns, err := d.describe(p)
	return p, columns, err
}

// describe returns the columns of a statement's result, or nil if it has none or they are not known before it runs.
func (d *Dispatcher) describe(p *Prepared) ([]result.Column, error) {
	switch s := p.tree.(type) {
	case *ast.Prepare, *ast.Execute, *ast.Deallocate:
		return nil, sqlerr.New(sqlerr.NotPreparable, "This command is not supported in the prepared statement protocol yet")
	case *ast.Query, *ast.Insert, *ast.Update, *ast.Delete, *ast.Explain:
		if err := d.requireFreshness(s); err != nil {
			return nil, err
		}
		p.plans[s] = plan.PrepareText(s, p.text, d.session)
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

// RunPrepared runs a statement with a value for each of its question marks.
func (d *Dispatcher) RunPrepared(p *Prepared, parameters []types.Typed, out result.Writer) (Outcome, error) {
	o := Outcome{Text: p.text}
	d.client = watcher{Writer: out}
	err := d.session.Statement(p.text, func() error { return d.runPrepared(p, exec.Input{Parameters: parameters}, &d.client, &o) })
	return o, d.conclude(&o, err)
}

func (d *Dispatcher) runPrepared(p *Prepared, in exec.Input, out *watcher, o *Outcome) error {
	if _, uses := p.tree.(*ast.Use); !uses && p.database != d.session.Database() {
		defer d.session.SetDatabase(d.session.Database())
		if p.database != "" || isBoundWhenPrepared(p.tree) {
			d.session.SetDatabase(p.database)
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
	if err := d.session.CountPrepared(); err != nil {
		return err
	}
	if d.named == nil {
		d.named = map[string]*Prepared{}
	}
	d.named[strings.Clone(strings.ToLower(statement.Name))] = p
	return nil
}

// find returns a statement of PREPARE, for a command that is named in the error.
func (d *Dispatcher) find(name, command string) (*Prepared, error) {
	switch p := d.named[strings.ToLower(name)]; {
	case d.session.InSubStatement():
		return nil, errDynamicInSubStatement
	case p == nil:
		return nil, sqlerr.New(sqlerr.UnknownStatement, "Unknown prepared statement handler (%.64s) given to %s", name, command)
	case p.running:
		return nil, sqlerr.New(sqlerr.PreparedRecursion,
			"The prepared statement contains a stored routine call that refers to that same statement. It's not allowed to execute a prepared statement in such a recursive manner")
	default:
		return p, nil
	}
}

func (d *Dispatcher) deallocate(name string) error {
	if _, err := d.find(name, "DEALLOCATE PREPARE"); err != nil {
		return err
	}
	delete(d.named, strings.ToLower(name))
	d.session.UncountPrepared()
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

func (d *Dispatcher) bindNamed(statement *ast.Execute, r *request) (p *Prepared, parameters []types.Typed, err error) {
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
