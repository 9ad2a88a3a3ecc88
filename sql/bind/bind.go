package bind

import (
	"math"
	"slices"
	"strconv"
	"time"

	"redoubt/sql/account"
	"redoubt/sql/ast"
	"redoubt/sql/catalog"
	"redoubt/sql/expr"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
)

// Bind takes a query, INSERT, REPLACE, UPDATE, DELETE, LOAD DATA or DO, or an EXPLAIN of one. It takes no lock and checks no privilege.
// With an error it returns a Statement that has only the Requirements met so far: the caller locks and checks those, and binds again if they are stale.
func Bind(statement ast.Statement, o Options) (*Statement, error) {
	b := newBinder(o, statement)
	err := b.bindStatement(statement)
	if err == nil && b.variables.widened {
		wider := b.variables.types
		b = newBinder(o, statement)
		b.variables.types = wider
		err = b.bindStatement(statement)
	}
	if err != nil {
		return &Statement{Requirements: b.statement.Requirements}, err
	}
	b.requirePostponed()
	b.statement.Frame, b.statement.Pinned = b.build.Frame(), b.pinnedParameters()
	return b.statement, nil
}

// A binder holds what all parts of one statement share. What belongs to one query block is in a scope.
type binder struct {
	Options
	build     *expr.Builder
	root      ast.Node
	statement *Statement
	// snapshot is nil until the statement needs the catalog.
	snapshot *catalog.Snapshot

	// literalUsed marks the Literals that have become parameters. pinAll pins even those.
	literalUsed []bool
	pinAll      bool
	variables   userVariables
	// reads lists what the expression that is being bound has read so far.
	reads []read
	// volatiles counts the Volatile nodes, so that a subquery can tell whether it has one.
	volatiles int
	// emptyGroups holds the blocks that are known to show columns beside an aggregate, with no GROUP BY.
	emptyGroups map[*ast.Select]bool
	// writes is set for a statement that writes, and soleTarget if it names just one table or view.
	writes     bool
	soleTarget route
	postponed  []postponedAccess
	// references counts how often each stored table is named.
	references map[*catalog.Table]int

	// indexed has the Indexed of every table reference so far.
	indexed []IndexedExpr
	// invisibleIndexes is what a hint has put in place of the session's setting, or nil.
	invisibleIndexes *bool

	uses       map[useKey]int
	privileges map[Privilege]bool
	viewTrees  map[*catalog.Program]*ast.Query
	// openTables counts the common table expressions that are being bound.
	openTables int
	explaining bool
	// defining is set for the query of a new view, and storing for an expression of a table's definition.
	defining *viewEditor
	storing  *storedRules
}

// NewBuilder returns a builder of expressions with the session's settings.
func NewBuilder(s *session.Session) *expr.Builder {
	return &expr.Builder{Env: s.Env(), Session: s, Collation: s.Settings().Collation, DivPrecision: s.Settings().DivPrecision}
}

func newBinder(o Options, root ast.Node) *binder {
	build := NewBuilder(o.Session)
	build.Parameters = o.Parameters
	return &binder{
		Options: o, build: build, root: root, statement: &Statement{},
		literalUsed: make([]bool, len(o.Literals)), references: map[*catalog.Table]int{},
	}
}

// outermost returns the surroundings of the statement's own text.
func (b *binder) outermost() surroundings {
	return surroundings{binder: b, text: &text{database: b.Session.Database()}}
}

func (b *binder) bindStatement(statement ast.Statement) error {
	in := b.outermost()
	switch statement := statement.(type) {
	case *ast.Explain:
		b.explaining = true
		if err := b.requireFreshness(session.Latest); err != nil {
			return err
		}
		return b.bindStatement(statement.Statement)
	case *ast.Query:
		return in.selectStatement(statement)
	case *ast.Do:
		return in.doStatement(statement)
	case *ast.Insert:
		return in.insertStatement(statement)
	case *ast.LoadData:
		return in.loadStatement(statement)
	case *ast.Update:
		return in.updateStatement(statement)
	case *ast.Delete:
		return in.deleteStatement(statement)
	default:
		return sqlerr.Unsupported("this statement here")
	}
}

func (in surroundings) selectStatement(q *ast.Query) (err error) {
	if q.Into != nil && q.Into.Kind != ast.IntoVariables {
		if err := in.requireFreshness(session.Latest); err != nil {
			return err
		}
		in.require(Privilege{All: account.File})
	}
	block, isBlock := q.Body.(*ast.Select)
	assigned := isBlock && block.Standalone || q.Into != nil && q.Into.Kind == ast.IntoVariables
	if in.statement.Query, err = in.query(q, !assigned); err != nil {
		return err
	}
	if assigned {
		keepDigits(in.statement.Query)
	}
	if q.Into != nil {
		in.statement.Into, err = in.into(q.Into, len(in.statement.Query.Columns))
	}
	return err
}

// keepDigits leaves quotients unrounded in a query whose rows go straight into variables or columns.
func keepDigits(q *Query) {
	if block, is := q.Body.(*Select); is && !block.Distinct && len(q.OrderBy) == 0 {
		for i := range block.Items {
			block.Items[i].Expr = expr.Unrounded(block.Items[i].Expr)
		}
	}
}

func (in surroundings) doStatement(do *ast.Do) (err error) {
	block := &ast.Select{Items: make([]ast.SelectItem, len(do.Exprs))}
	for i, e := range do.Exprs {
		block.Items[i].Expr = e
	}
	in.statement.Into = &Into{}
	in.statement.Query, err = in.query(&ast.Query{Body: block}, false)
	return err
}

func (in surroundings) into(clause *ast.Into, columns int) (*Into, error) {
	if clause.Kind != ast.IntoVariables {
		return &Into{File: clause}, nil
	}
	into := &Into{}
	for _, target := range clause.Variables {
		switch target := target.(type) {
		case *ast.UserVariable:
			into.Variables = append(into.Variables, Variable{Name: target.Name})
		case *ast.Column:
			local := in.local(target)
			if local == nil {
				return nil, errUndeclaredVariable(target.Name)
			}
			into.Variables = append(into.Variables, Variable{Name: target.Name, IsLocal: true, Local: int(local.Index)})
		}
	}
	if len(into.Variables) != columns {
		return nil, errColumnCount
	}
	return into, nil
}

func (b *binder) pinnedParameters() []bool {
	pinned := make([]bool, len(b.Parameters))
	for i := range pinned {
		pinned[i] = b.pinAll || b.build.Pinned(i) || i < len(b.literalUsed) && !b.literalUsed[i]
	}
	return pinned
}

// charge counts bytes of the bound tree against the budget, and notices KILL.
func (b *binder) charge(bytes int) error {
	if err := b.build.Env.Budget.Hold(bytes); err != nil {
		return err
	}
	return b.build.Env.Budget.Check()
}

func (b *binder) requireFreshness(f session.Freshness) error {
	if f <= b.statement.Freshness {
		return nil
	}
	b.statement.Freshness, b.snapshot = f, nil
	return b.Session.RequireFreshness(f)
}

// catalog returns the definitions, which are at least as fresh as f.
func (b *binder) catalog(f session.Freshness) (_ *catalog.Snapshot, err error) {
	if err := b.requireFreshness(f); err != nil {
		return nil, err
	}
	if b.snapshot == nil {
		b.snapshot, err = b.Session.Catalog()
	}
	return b.snapshot, err
}

func (b *binder) require(p Privilege) {
	if b.privileges[p] {
		return
	}
	if b.privileges == nil {
		b.privileges = map[Privilege]bool{}
	}
	b.privileges[p] = true
	b.statement.Privileges = append(b.statement.Privileges, p)
}

func (b *binder) warn(err error) {
	b.statement.Warnings = append(b.statement.Warnings, Warning{sqlerr.LevelWarning, err})
}

// idleModifiers only say how to go about a statement, and are warned of. The rest, such as LOW_PRIORITY,
// mean nothing to InnoDB either and are taken in silence.
var idleModifiers = []string{
	"DELAYED", "HIGH_PRIORITY", "QUICK", "SQL_BIG_RESULT", "SQL_BUFFER_RESULT", "SQL_SMALL_RESULT", "STRAIGHT_JOIN",
}

// advice takes the optimizer hints and the modifiers of the statement's own text. Only two hints have an effect.
func (in surroundings) advice(hints []ast.Hint, modifiers ...string) {
	if in.text.view != nil {
		return
	}
	for _, modifier := range modifiers {
		if slices.Contains(idleModifiers, modifier) {
			in.warn(errNoEffect(modifier))
		}
	}
	_, isQuery := in.root.(*ast.Query)
	for _, hint := range hints {
		if in.takeSwitchHint(hint) {
			continue
		}
		milliseconds, err := strconv.ParseUint(hint.Argument, 10, 64)
		if err != nil || hint.Name != "MAX_EXECUTION_TIME" || !isQuery {
			in.warn(errNoEffect("The optimizer hint " + hint.Name))
		} else if milliseconds > 0 {
			in.statement.TimeLimit = time.Duration(min(milliseconds, math.MaxUint32)) * time.Millisecond
		}
	}
}
