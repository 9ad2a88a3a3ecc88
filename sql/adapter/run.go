package adapter

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/planbuilder"
	"github.com/dolthub/go-mysql-server/sql/types"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/adapter/ddl"
	"redoubt/sql/adapter/procedure"
	"redoubt/sql/adapter/relation"
	"redoubt/sql/adapter/syntax"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
)

// A Sink takes a statement's result set.
type Sink interface {
	// Columns begins a result set. Only a CALL can have more than one.
	Columns(sql.Schema) error
	Row(sql.Row) error
}

// A Result is the outcome of a statement.
type Result struct {
	HasRows            bool
	Affected, InsertID uint64
	Info               string
}

// parameters binds a statement's question marks. It may be nil.
type parameters func(*planbuilder.Builder)

func parameterName(i int) string { return fmt.Sprint("v", i+1) }

// Run runs a statement, with a literal for each of its question marks. It must
// be called within session.Statement.
func (e *Engine) Run(ctx *sql.Context, statement *Statement, values []ast.Expr, out Sink) (Result, error) {
	if len(values) != statement.Params {
		return Result{}, sqlerr.New(sqlerr.Syntax, "The statement has %d parameters, and %d values were given", statement.Params, len(values))
	}
	s := session.From(ctx)
	// The privileges that the library has cached may be of accounts that have since changed.
	defer s.SetPrivilegeSet(nil, 0)
	if !readsWarnings(statement) {
		ctx.ClearWarnings()
	}
	if err := ddl.FreeDropped(s); err != nil {
		return Result{}, err
	}
	named := map[string]ast.Expr{}
	for i, value := range values {
		named[parameterName(i)] = value
	}
	return e.run(ctx, statement, func(b *planbuilder.Builder) { b.SetBindings(named) }, out)
}

func readsWarnings(statement *Statement) bool {
	show, ok := statement.Statement.(*ast.Show)
	return ok && (strings.EqualFold(show.Type, "warnings") || strings.EqualFold(show.Type, "errors"))
}

func (e *Engine) plannerFor(ctx *sql.Context) (*planner, error) {
	snapshot, err := session.From(ctx).Catalog()
	if err != nil {
		return nil, err
	}
	return e.planner(snapshot)
}

func (e *Engine) run(ctx *sql.Context, statement *Statement, params parameters, out Sink) (Result, error) {
	p, err := e.plannerFor(ctx)
	if err != nil {
		return Result{}, err
	}
	if syntax.ChangesAccounts(statement.Statement) {
		return e.changeAccounts(ctx, statement, params)
	}
	if ddl.Takes(statement.Statement) {
		affected, err := ddl.Run(ctx, p.library(params), statement)
		ctx.GetLastQueryInfo().RowCount.Store(int64(affected))
		return Result{Affected: affected}, err
	}
	switch s := statement.Statement.(type) {
	case nil:
		return Result{}, nil
	case ast.SelectStatement, *ast.Insert, *ast.Update, *ast.Delete, *ast.Load, *ast.Set, *ast.Use,
		*ast.Show, *ast.ShowGrants, *ast.ShowPrivileges, *ast.Explain, *ast.Signal:
		return p.execute(ctx, statement, params, out)
	case *ast.Call:
		h := &host{engine: e, params: params, out: out}
		err := procedure.Call(ctx, h, s)
		return h.result, err
	case *ast.Prepare:
		return Result{}, prepare(ctx, s)
	case *ast.Execute:
		return e.executePrepared(ctx, s, out)
	case *ast.Deallocate:
		return Result{}, deallocate(ctx, s)
	case *ast.Analyze:
		return p.analyze(ctx, s, out)
	case *ast.Flush:
		if s.Option != nil && strings.EqualFold(s.Option.Name, "privileges") {
			return Result{}, p.Catalog.AuthHandler.HandleAuth(ctx, nil, s.Auth) // grants take effect as they commit
		}
	}
	return Result{}, syntax.Unsupported("this statement here")
}

// Describe returns the columns of a statement's result set, or nil if it has
// none. It must be called within session.Statement, and takes no locks.
func (e *Engine) Describe(ctx *sql.Context, statement *Statement) (sql.Schema, error) {
	switch statement.Statement.(type) {
	case ast.SelectStatement, *ast.Insert, *ast.Update, *ast.Delete, *ast.Show, *ast.Explain:
	default:
		return nil, nil
	}
	p, err := e.plannerFor(ctx)
	if err != nil {
		return nil, err
	}
	defer ctx.SetPrivilegeSet(nil, 0)
	ctx = (&relation.Scope{Describing: true}).Enter(ctx)
	node, _, err := p.bind(ctx, statement, nil)
	if err != nil {
		return nil, err
	}
	switch node.(type) {
	case *plan.InsertInto, *plan.Update, *plan.DeleteFrom:
		return nil, nil
	}
	if schema := node.Schema(ctx); hasRows(schema) {
		return schema, nil
	}
	return nil, nil
}

func hasRows(schema sql.Schema) bool { return len(schema) > 0 && !types.IsOkResultSchema(schema) }

var analyzeSchema = sql.Schema{
	{Name: "Table", Type: types.LongText}, {Name: "Op", Type: types.LongText},
	{Name: "Msg_type", Type: types.LongText}, {Name: "Msg_text", Type: types.LongText},
}

// analyze only checks that the tables exist: row counts are estimated from the
// indexes whenever a statement is planned, so there are no statistics to renew.
func (p *planner) analyze(ctx *sql.Context, s *ast.Analyze, out Sink) (Result, error) {
	if s.Action != "" {
		return Result{}, syntax.Unsupported("histograms")
	}
	var rows []sql.Row
	for _, name := range s.Tables {
		t, database, err := p.Catalog.Table(ctx, cmp.Or(name.DbQualifier.String(), ctx.GetCurrentDatabase()), name.Name.String())
		if err != nil {
			return Result{}, err
		}
		rows = append(rows, sql.Row{database.Name() + "." + t.Name(), "analyze", "status", "OK"})
	}
	return deliver(ctx, analyzeSchema, sql.RowsToRowIter(rows...), out)
}
