package bind

import (
	"cmp"

	"redoubt/sql/account"
	"redoubt/sql/ast"
	"redoubt/sql/catalog"
	"redoubt/sql/expr"
	"redoubt/sql/expr/aggregate"
	"redoubt/sql/expr/builtin"
	"redoubt/sql/expr/jsonfn"
	"redoubt/sql/expr/system"
	"redoubt/sql/parser"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

// call binds a function of any kind. A name with no database means a built-in one before a stored one.
func (s *scope) call(node *ast.Call) (*expr.Expr, error) {
	name := fold(node.Name)
	if node.Database != "" {
		return s.storedFunction(node)
	}
	_, needsWindow := windowFunctions[name]
	switch {
	case node.Over != nil:
		return s.windowCall(node)
	case needsWindow:
		return nil, errSyntax(ast.Format(node))
	case aggregate.Is(name):
		return s.aggregate(node)
	case name == "grouping":
		return s.grouping(node)
	}
	if f, found := builtin.Lookup(name); found {
		return s.builtIn(f, node)
	}
	return s.storedFunction(node)
}

func (s *scope) builtIn(f expr.Function, node *ast.Call) (*expr.Expr, error) {
	if node.Distinct || node.Star {
		return nil, errSyntax(ast.Format(node))
	}
	if len(node.Args) < f.MinArgs || f.MaxArgs != expr.Unbounded && len(node.Args) > f.MaxArgs {
		return nil, errArgumentCount(node.Name)
	}
	if err := s.requireFreshness(system.FreshnessOf(f.Name)); err != nil {
		return nil, err
	}
	start, given := len(s.reads), expr.Constant
	args := make([]*expr.Expr, len(node.Args))
	for i, arg := range node.Args {
		var err error
		if args[i], err = s.argument(arg); err != nil {
			return nil, err
		}
		given = max(given, args[i].Volatility)
	}
	e, err := f.Bind(s.build, args)
	switch {
	case err != nil:
		return nil, err
	case s.storing != nil && e.Volatility > given:
		return e, s.storing.checkChanging(f.Name, len(node.Args) == 0 || isVolatile(e))
	case f.Name == "any_value":
		s.settle(start)
	case s.text.view != nil && (f.Name == "current_user" || f.Name == "current_role" || f.Name == "load_file"):
		e = s.asDefiner(e)
	}
	return e, nil
}

// argument is scalar for a built-in function, which may also take a word or an interval.
func (s *scope) argument(node ast.Expr) (*expr.Expr, error) {
	switch node := node.(type) {
	case *ast.Keyword:
		return expr.NewKeyword(node.Word), nil
	case *ast.Interval:
		value, err := s.scalar(node.Value)
		if err != nil {
			return nil, err
		}
		return s.build.Finish(&expr.Expr{Op: expr.OpInterval, Name: node.Unit, Nullable: value.Nullable, Args: []*expr.Expr{value}}), nil
	default:
		return s.scalar(node)
	}
}

func (s *scope) storedFunction(node *ast.Call) (*expr.Expr, error) {
	database := cmp.Or(node.Database, s.text.database)
	if s.defining != nil && s.text.view == nil {
		database = cmp.Or(node.Database, s.defining.database)
	}
	if s.storing != nil {
		return nil, s.storing.errFunction(node.Name)
	}
	if database == "" {
		return nil, errNoFunction(node.Name)
	}
	if _, err := s.catalog(session.Latest); err != nil {
		return nil, err
	}
	d, f := s.Session.Routine(catalog.Function, database, node.Name)
	object := account.Object{Level: account.FunctionLevel, Database: database, Name: node.Name}
	p := Privilege{Definer: s.text.definer, Object: object, All: account.Execute, view: s.text.topView}
	if f != nil && !f.StrictRights {
		p.owner = f.Definer.Name
	}
	if !s.privileges[p] {
		s.require(p)
		s.statement.Functions = append(s.statement.Functions, FunctionUse{database, node.Name, f})
	}
	if f == nil {
		return nil, errNoFunction(qualified(database, node.Name))
	}
	t, err := s.signature(d, f, node)
	if err != nil {
		return nil, err
	}
	args, err := s.scalars(node.Args)
	if err != nil {
		return nil, err
	}
	e := s.build.StoredFunction(d.Name, f.Name, t, f.Deterministic, args)
	if s.text.view != nil {
		e = s.asDefiner(e)
	}
	return e, nil
}

func errNoFunction(name string) error {
	return sqlerr.New(sqlerr.DoesNotExist, "FUNCTION %s does not exist", name)
}

// signature checks a call against a stored function's parameters, and returns the type of its result.
func (b *binder) signature(d *catalog.Database, f *catalog.Program, call *ast.Call) (types.Type, error) {
	if call.Distinct || call.Star || call.Over != nil {
		return types.Type{}, errSyntax(ast.Format(call))
	}
	parameters, err := parser.ParseParameters(f.Parameters, b.parseOptions(f))
	if err != nil {
		return types.Type{}, err
	}
	if len(parameters) != len(call.Args) {
		return types.Type{}, sqlerr.New(sqlerr.ProcedureArguments,
			"Incorrect number of arguments for FUNCTION %s.%s; expected %d, got %d", d.Name, f.Name, len(parameters), len(call.Args))
	}
	returns, err := parser.ParseDataType(f.Returns, b.parseOptions(f))
	if err != nil {
		return types.Type{}, err
	}
	return DataType(returns, f.Name, d.Collation, modeOf(f))
}

// asDefiner makes a call that stands in a view run with the view's rights, wherever the planner
// moves it. So a function with SQL SECURITY INVOKER is invoked by the view's definer, and never by its reader.
func (in surroundings) asDefiner(call *expr.Expr) *expr.Expr {
	definer, view := in.text.definer, in.text.topView
	name := "as " + definer.String()
	if definer.Invoker {
		name = "as invoker"
	}
	return in.build.Call(name, call.Type, func(c *expr.Context, e *expr.Expr) (types.Value, error) {
		restore, err := c.Session.(*session.Session).RunAs(definer)
		if err != nil {
			return types.Null, err
		}
		defer restore()
		v, err := e.Args[0].Eval(c)
		return v, hideBehind(view, err)
	}, call)
}

func (s *scope) jsonValue(node *ast.JSONValue) (*expr.Expr, error) {
	args, err := s.scalars([]ast.Expr{node.Document, node.Path})
	if err != nil {
		return nil, err
	}
	var returning *types.Type
	if node.Returning != nil {
		t, err := s.castType(node.Returning, node.Document)
		if err != nil {
			return nil, err
		}
		returning = &t
	}
	onEmpty, onError := jsonfn.Fallback{Error: node.OnEmpty.Error}, jsonfn.Fallback{Error: node.OnError.Error}
	if onEmpty.Default, err = s.optional(node.OnEmpty.Default); err != nil {
		return nil, err
	}
	if onError.Default, err = s.optional(node.OnError.Default); err != nil {
		return nil, err
	}
	return jsonfn.Value(s.build, args[0], args[1], returning, onEmpty, onError)
}

func (s *scope) jsonTable(node *ast.JSONTable) (*relation, error) {
	document, err := s.value(fromClause, node.Document)
	if err != nil {
		return nil, err
	}
	alone := s.surroundings
	alone.outer = nil
	table, err := jsonfn.NewTable(s.build, node, jsonfn.Resolver{
		Type: func(t *ast.DataType) (types.Type, error) {
			return DataType(t, node.Alias, s.build.Collation, s.build.Env.Mode)
		},
		Expr: func(e ast.Expr) (*expr.Expr, error) { return alone.newScope().value(fromClause, e) },
	})
	if err != nil {
		return nil, err
	}
	source := &JSONTable{Table: table, Document: jsonfn.Document(s.build, document, 1, "json_table"), Alias: node.Alias, First: s.build.NewSlots(table.Width())}
	r := &relation{alias: node.Alias, source: source}
	for i, c := range table.Columns() {
		r.add(c.Name, source.First+expr.Slot(i), c.Type, true)
	}
	return r, nil
}
