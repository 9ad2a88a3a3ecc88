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

	"redoubt/sql/legacy/account"
	"redoubt/sql/legacy/adapter/authorize"
	"redoubt/sql/legacy/adapter/ddl"
	"redoubt/sql/legacy/adapter/describe"
	"redoubt/sql/legacy/adapter/procedure"
	"redoubt/sql/legacy/adapter/relation"
	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/sqlerr"
	"redoubt/sql/legacy/token"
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
	if !syntax.ShowsConditions(statement.Statement) && syntax.DiagnosticsOf(statement.Statement) == nil {
		ctx.ClearWarnings()
	}
	if err := ddl.FreeDropped(s); err != nil {
		return Result{}, err
	}
	for _, modifier := range token.Modifiers(statement.Text, s.TokenMode()) {
		s.WarnOfNoEffect(modifier)
	}
	named := map[string]ast.Expr{}
	for i, value := range values {
		named[parameterName(i)] = value
	}
	return e.run(ctx, withSelectLimit(s, statement), func(b *planbuilder.Builder) { b.SetBindings(named) }, out)
}

// requireSight refuses USE and SHOW for a database that the client may not know
// of. It reads the catalog, so that a failure to do so is reported where it can be.
func requireSight(ctx *sql.Context, statement ast.Statement) error {
	var database string
	switch s := statement.(type) {
	case *ast.Use:
		database = s.DBName.String()
	case *ast.Show:
		if database = cmp.Or(s.Database, s.Table.DbQualifier.String()); s.ShowTablesOpt != nil {
			database = cmp.Or(s.ShowTablesOpt.DbName, database)
		}
	}
	if database == "" {
		_, err := session.From(ctx).Catalog()
		return err
	}
	return authorize.RequireSight(ctx, account.Database(database))
}

func (e *Engine) run(ctx *sql.Context, statement *Statement, params parameters, out Sink) (Result, error) {
	if err := requireSight(ctx, statement.Statement); err != nil {
		return Result{}, err
	}
	if syntax.ChangesAccounts(statement.Statement) {
		return e.changeAccounts(ctx, statement, params)
	}
	if syntax.ShowsConditions(statement.Statement) {
		return showConditions(ctx, statement.Statement.(*ast.Show), out)
	}
	if ddl.Takes(statement.Statement) {
		affected, err := ddl.Run(ctx, e.library(params), statement)
		ctx.GetLastQueryInfo().RowCount.Store(int64(affected))
		return Result{Affected: affected}, err
	}
	if d, program, err := shownProgram(ctx, statement.Statement); err != nil {
		return Result{}, err
	} else if program != nil {
		return showProgram(ctx, d, program, out)
	}
	h := &host{engine: e, params: params, out: out}
	switch s := statement.Statement.(type) {
	case nil:
		return Result{}, nil
	case *syntax.Maintenance:
		return e.maintain(ctx, s, out)
	case *ast.Set:
		if syntax.DiagnosticsOf(s) != nil {
			return Result{}, procedure.Alone(ctx, h, s)
		}
		return e.set(ctx, s, params)
	case *ast.Signal, *ast.Resignal:
		return Result{}, procedure.Alone(ctx, h, s)
	case *ast.Show:
		return e.show(ctx, *s, params, out)
	case ast.SelectStatement:
		if s.GetInto() != nil {
			err := procedure.Alone(ctx, h, s)
			return Result{Affected: uint64(max(ctx.GetLastQueryInfo().RowCount.Load(), 0))}, err
		} else if countsAll(s) {
			return e.selectCounting(ctx, statement, params, out)
		}
		return e.execute(ctx, statement, params, out)
	case *ast.Explain:
		explained, err := e.explainable(ctx, s)
		if err != nil {
			return Result{}, err
		}
		return e.execute(ctx, explained, params, out)
	case *ast.Update, *ast.Delete:
		if err := syntax.CheckTargets(s, ctx.GetCurrentDatabase()); err != nil {
			return Result{}, err
		}
		return e.execute(ctx, statement, params, out)
	case *ast.Insert, *ast.Use, *ast.ShowPrivileges:
		return e.execute(ctx, statement, params, out)
	case *ast.Call:
		err := procedure.Alone(ctx, h, s)
		return h.result, err
	case *ast.Prepare:
		return Result{}, e.prepare(ctx, s)
	case *ast.Execute:
		return e.executePrepared(ctx, s, out)
	case *ast.Deallocate:
		return Result{}, deallocate(ctx, s)
	case *ast.Analyze:
		if s.Action == "" {
			return e.maintain(ctx, &syntax.Maintenance{Verb: "ANALYZE", Tables: s.Tables}, out)
		}
	case *ast.Flush:
		if s.Option != nil && strings.EqualFold(s.Option.Name, "privileges") {
			return Result{}, e.analyzer.Catalog.AuthHandler.HandleAuth(ctx, nil, s.Auth) // grants take effect as they commit
		}
	}
	return Result{}, syntax.Unsupported("this statement here")
}

// Describe returns the columns of a statement's result set, or nil if it has
// none. It must be called within session.Statement, and takes no locks.
func (e *Engine) Describe(ctx *sql.Context, statement *Statement) (sql.Schema, error) {
	switch s := statement.Statement.(type) {
	case *syntax.Maintenance:
		return schemaOf(s), nil
	case *syntax.ShowProgram:
		return describe.ProgramSchema(s.Kind), nil
	case ast.SelectStatement, *ast.Insert, *ast.Update, *ast.Delete, *ast.Show, *ast.Explain:
	default:
		return nil, nil
	}
	ctx = (&relation.Scope{Describing: true}).Enter(ctx)
	statement, err := e.plannable(ctx, statement)
	if err != nil {
		return nil, err
	}
	node, _, err := e.bind(ctx, statement, nil)
	if err != nil {
		return nil, err
	}
	switch node.(type) {
	case *plan.InsertInto, *plan.Update, *plan.DeleteFrom:
		return nil, nil
	}
	if schema := node.Schema(ctx); hasRows(schema) && !syntax.IsDo(statement.Statement) {
		return resultSchema(ctx, node, schema), nil
	}
	return nil, nil
}

// plannable returns what the library is given for a statement that is not going to be run.
func (e *Engine) plannable(ctx *sql.Context, statement *Statement) (*Statement, error) {
	if explain, ok := statement.Statement.(*ast.Explain); ok {
		return e.explainable(ctx, explain)
	}
	statement, _, err := e.throughView(ctx, statement, false)
	if err == nil {
		statement, _, err = e.withoutUpsert(ctx, statement, nil)
	}
	return statement, err
}

func hasRows(schema sql.Schema) bool { return len(schema) > 0 && !types.IsOkResultSchema(schema) }
