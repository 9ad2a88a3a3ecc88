package bind

import (
	"slices"

	"redoubt/sql/ast"
	"redoubt/sql/catalog"
	"redoubt/sql/expr"
	"redoubt/sql/parser"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

// A Purpose says what an expression of a table's definition is for.
type Purpose uint8

// The purposes.
const (
	ForDefault Purpose = iota
	ForGenerated
	ForCheck
	ForIndex
)

// A StoredExpr is an expression of a table's definition, over a row in the slots from Row.
type StoredExpr struct {
	Expr  *expr.Expr
	Row   expr.Slot
	Frame expr.Frame
	// Reads are the positions of the columns that it reads, ascending.
	Reads []int
}

// Stored binds the default or the generating expression of the column at a position, or a check,
// and refuses what MySQL does not allow there. Errors call it by name. The table need not be in the catalog.
func Stored(s *session.Session, t *catalog.Table, position int, e ast.Expr, purpose Purpose, name string) (*StoredExpr, error) {
	b := newBinder(Options{Session: s}, e)
	stored := &StoredExpr{Row: b.build.NewSlots(len(t.Columns))}
	rules := &storedRules{purpose: purpose, name: name}
	var err error
	if stored.Expr, err = b.storedExpression(tableRelation(t, t.Name, stored.Row), e, rules); err != nil {
		return nil, err
	}
	for node := range stored.Expr.All() {
		if node.Op == expr.OpColumn {
			stored.Reads = append(stored.Reads, int(node.Slot()-stored.Row))
		}
	}
	slices.Sort(stored.Reads)
	stored.Reads, stored.Frame = slices.Compact(stored.Reads), b.build.Frame()
	for _, read := range stored.Reads {
		if err := rules.checkRead(&t.Columns[read], read >= position); err != nil {
			return nil, err
		}
	}
	return stored, nil
}

// storedRules are the refusals of one expression of a table's definition.
type storedRules struct {
	purpose Purpose
	name    string
	// accepted is set for an expression that is in the catalog, and so must go on working.
	accepted bool
	// database is that of the tables which a subquery names. If it is empty, subqueries are refused.
	database string
}

func (r *storedRules) errVariable() error {
	if r.purpose == ForCheck {
		return sqlerr.New(sqlerr.CheckUsesVariable, "An expression of a check constraint '%s' cannot refer to a user or system variable.", r.name)
	}
	return r.errFunction("")
}

// errFunction refuses a function or, with no name, a subquery.
func (r *storedRules) errFunction(function string) error {
	if r.purpose == ForIndex {
		return sqlerr.New(sqlerr.IndexedFunction, "Expression of functional index '%s' contains a disallowed function.", r.name)
	}
	refusal := [...]struct {
		unnamed, named sqlerr.Code
		subject        string
	}{
		ForDefault:   {sqlerr.DefaultFunction, sqlerr.DefaultNamedFunction, "Default value expression of column"},
		ForGenerated: {sqlerr.DisallowedFunction, sqlerr.GeneratedNamedFunction, "Expression of generated column"},
		ForCheck:     {sqlerr.CheckFunction, sqlerr.CheckNamedFunction, "An expression of a check constraint"},
	}[r.purpose]
	if function == "" {
		return sqlerr.New(refusal.unnamed, "%s '%s' contains a disallowed function.", refusal.subject, r.name)
	}
	return sqlerr.New(refusal.named, "%s '%s' contains a disallowed function: %s.", refusal.subject, r.name, function)
}

// clockFunctions read the clock although they may have an argument.
var clockFunctions = []string{"curtime", "current_time", "current_timestamp", "localtime", "localtimestamp", "now", "utc_time", "utc_timestamp"}

// checkChanging takes a function whose value does not follow from its arguments alone. Only a default may have one
// that is unrepeatable. One that merely follows the session's time zone or locale is allowed, as in MySQL.
func (r *storedRules) checkChanging(function string, unrepeatable bool) error {
	refused := r.purpose != ForDefault && (unrepeatable || slices.Contains(clockFunctions, function))
	if refused && !r.accepted {
		return r.errFunction(function)
	}
	return nil
}

// checkRead takes a column that the expression reads. later says that it does not come before the expression's own.
func (r *storedRules) checkRead(c *catalog.Column, later bool) error {
	computed := c.Generated != nil
	switch {
	case r.purpose == ForCheck && c.AutoIncrement:
		return sqlerr.New(sqlerr.CheckUsesAutoIncrement, "Check constraint '%s' cannot refer to an auto-increment column.", r.name)
	case r.purpose == ForIndex && c.AutoIncrement:
		return sqlerr.New(sqlerr.IndexedAutoIncrement, "Functional index '%s' cannot refer to an auto-increment column.", r.name)
	case r.purpose == ForGenerated && c.AutoIncrement:
		return sqlerr.New(sqlerr.GeneratedUsesAutoIncrement, "Generated column '%s' cannot refer to auto-increment column.", r.name)
	case r.purpose == ForGenerated && later && computed:
		return sqlerr.New(sqlerr.GeneratedNotPrior, "Generated column can refer only to generated columns defined prior to it.")
	case r.purpose == ForDefault && c.AutoIncrement:
		return sqlerr.New(sqlerr.DefaultUsesAutoIncrement, "Default value expression of column '%s' cannot refer to an auto-increment column.", r.name)
	case r.purpose == ForDefault && later && (computed || c.Default != nil && c.Default.Constant == nil):
		return sqlerr.New(sqlerr.DefaultUsesLaterColumn, "Default value expression of column '%s' cannot refer to a column defined after it "+
			"if that column is a generated column or has an expression as default value.", r.name)
	default:
		return nil
	}
}

// storedExpression binds an expression that sees only one row of its table. What it computes is kept,
// so it must not depend on the connection's collation or its precision of division.
func (b *binder) storedExpression(row *relation, e ast.Expr, rules *storedRules) (*expr.Expr, error) {
	const divPrecision = 4
	id, precision := b.build.Collation, b.build.DivPrecision
	defer func() { b.build.Collation, b.build.DivPrecision = id, precision }()
	b.build.Collation, b.build.DivPrecision = collation.Default, divPrecision
	if rules.purpose == ForIndex {
		defer useStandard(b.build.Env)()
	}

	// It has a binder of its own, which knows none of the statement's variables and parameters.
	alone := &binder{
		Options: Options{Session: b.Session, SystemTables: b.SystemTables}, build: b.build, root: e,
		statement: b.statement, snapshot: b.snapshot, references: b.references, storing: rules,
	}
	s := surroundings{binder: alone, text: &text{database: rules.database}}.newScope()
	s.visible = []*relation{row}
	for i := range row.columns {
		row.columns[i].nullable = true // a new row may have a NULL that is refused only later
	}
	bound, err := s.value(setClause, e)
	if rules.purpose == ForCheck && sqlerr.Is(err, sqlerr.BadField) {
		return nil, sqlerr.New(sqlerr.CheckUnknownColumn, "Check constraint '%s' refers to a column that does not exist: %s", rules.name, sqlerr.From(err).Message)
	}
	return bound, err
}

// storedText binds an expression as the catalog has it.
func (b *binder) storedText(row *relation, text string, purpose Purpose, name string) (*expr.Expr, error) {
	return b.parseStored(row, text, &storedRules{purpose: purpose, name: name, accepted: true})
}

func (b *binder) parseStored(row *relation, text string, rules *storedRules) (*expr.Expr, error) {
	e, err := parser.ParseExpression(text, parser.Options{Budget: b.build.Env.Budget})
	if err != nil {
		return nil, err
	}
	return b.storedExpression(row, e, rules)
}

// columnDefault returns nil for a column that declares no default.
func (b *binder) columnDefault(row *relation, c *catalog.Column) (*expr.Expr, error) {
	switch {
	case c.Default == nil:
		return nil, nil
	case c.Default.Constant != nil:
		return expr.NewLiteral(*c.Default.Constant, c.Type), nil
	default:
		return b.storedText(row, c.Default.SQL, ForDefault, c.Name)
	}
}

// NewTarget returns a table's rules for whoever writes whole rows outside a bound statement, as ALTER TABLE does.
func NewTarget(build *expr.Builder, s *session.Session, t *catalog.Table) (*Target, error) {
	b := &binder{Options: Options{Session: s}, build: build, statement: &Statement{}}
	return b.newTarget(t)
}

func (b *binder) newTarget(t *catalog.Table) (_ *Target, err error) {
	target := &Target{Table: t, Row: b.build.NewSlots(t.Width()), Defaults: make([]*expr.Expr, len(t.Columns))}
	row := tableRelation(t, t.Name, target.Row)
	for i := range t.Columns {
		c := &t.Columns[i]
		if target.Defaults[i], err = b.columnDefault(row, c); sqlerr.Is(err, sqlerr.DefaultFunction) {
			b.postponeDefault(target, i, err)
		} else if err != nil {
			return nil, err
		}
		if c.Generated == nil {
			continue
		}
		value, err := b.generatedValue(row, c)
		if err != nil {
			return nil, err
		}
		target.Generated = append(target.Generated, Assignment{i, value})
	}
	for _, check := range t.Checks {
		if !check.Enforced {
			continue
		}
		condition, err := b.storedText(row, check.SQL, ForCheck, check.Name)
		if err != nil {
			return nil, err
		}
		target.Checks = append(target.Checks, Check{check.Name, b.build.Condition(condition)})
	}
	return target, nil
}

func (b *binder) generatedValue(row *relation, c *catalog.Column) (*expr.Expr, error) {
	if c.Hidden {
		return b.hiddenValue(row, c)
	}
	return b.storedText(row, c.Generated.SQL, ForGenerated, c.Name)
}

// defaultOf binds DEFAULT(column).
func (s *scope) defaultOf(node *ast.Default) (*expr.Expr, error) {
	if node.Column == nil {
		return nil, errSyntax("DEFAULT")
	}
	named, err := s.anyColumn(node.Column)
	if err != nil {
		return nil, err
	}
	s.requireSelect(named)
	base := named.base()
	if base == nil {
		return nil, errNoDefault(named.name)
	}
	t := base.relation.table
	c := &t.Columns[base.position]
	switch {
	case c.Default == nil && c.Nullable:
		return expr.NewLiteral(types.Null, c.Type), nil
	case c.Default == nil && c.AutoIncrement:
		return expr.NewLiteral(types.Zero(c.Type), c.Type), nil
	case c.Default == nil:
		return nil, errNoDefault(named.name)
	}
	// The default must not read the row, which has no slots here.
	value, err := s.columnDefault(&relation{}, c)
	if sqlerr.Is(err, sqlerr.DefaultFunction) && s.storing == nil {
		value, err = s.queryingDefault(&relation{}, t, c)
	}
	if sqlerr.Is(err, sqlerr.BadField) {
		return nil, sqlerr.New(sqlerr.DefaultOfExpression, "DEFAULT function cannot be used with default value expressions")
	}
	if err != nil {
		return nil, err
	}
	return s.build.Coerce(value, c.Type), nil
}

func errNoDefault(name string) error {
	return sqlerr.New(sqlerr.NoDefault, "Field '%s' doesn't have a default value", name)
}

// anyColumn resolves a name that must be a column, of this block or of an outer one.
func (s *scope) anyColumn(name *ast.Column) (*column, error) {
	for block := s; block != nil; block = block.outer {
		if c, err := findColumn(block.visible, name, s.clause); c != nil || err != nil {
			return c, err
		}
	}
	return nil, errUnknownColumn(spelling(name), s.clause)
}
