package adapter

import (
	"cmp"
	"errors"
	"io"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/rowexec"
	"github.com/dolthub/go-mysql-server/sql/types"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/adapter/ddl"
	"redoubt/sql/legacy/adapter/dml"
	"redoubt/sql/legacy/adapter/relation"
	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/session"
)

// plan returns a statement as it is bound, and as it is to be run.
func (e *Engine) plan(ctx *sql.Context, statement *Statement, params parameters) (bound, node sql.Node, _ error) {
	bound, flags, err := e.bind(ctx, statement, params)
	if err != nil {
		return nil, nil, err
	}
	node, err = e.planner.Plan(ctx, statement.Statement, bound, flags)
	return bound, node, err
}

// start plans a statement and returns its rows, which are to be read with ctx.
// The schema has the types in which they are shown.
func (e *Engine) start(ctx *sql.Context, statement *Statement, params parameters) (sql.Schema, sql.RowIter, error) {
	bound, node, err := e.plan(ctx, statement, params)
	if err != nil {
		return nil, nil, err
	}
	rows, err := e.analyzer.ExecBuilder.Build(ctx, node, nil)
	if err != nil {
		return nil, nil, err
	}
	return resultSchema(ctx, bound, node.Schema(ctx)), rowexec.AddExpressionCloser(ctx, node, plan.AddTrackedRowIter(ctx, node, rows)), nil
}

func (e *Engine) execute(ctx *sql.Context, statement *Statement, params parameters, out Sink) (Result, error) {
	_, explains := statement.Statement.(*ast.Explain)
	_, shows := statement.Statement.(*ast.Show)
	statement, admit, err := e.throughView(ctx, statement, true)
	if err != nil {
		return Result{}, err
	}
	setsID := callsLastInsertID(statement.Statement)
	statement, upsert, err := e.withoutUpsert(ctx, statement, params)
	if err != nil {
		return Result{}, err
	}
	tally := dml.Tally{Admit: admit, Upsert: upsert, SkipsReferenced: syntax.DeletesIgnoring(statement.Statement)}
	ctx = tally.Enter((&relation.Scope{Describing: explains, Showing: shows}).Enter(ctx))
	last := ctx.GetLastQueryInfo()
	earlierID := last.LastInsertId.Load()
	schema, rows, err := e.start(ctx, statement, params)
	if err != nil {
		return Result{}, err
	}
	if syntax.IsDo(statement.Statement) {
		_, err := deliver(ctx, schema, rows, discard{})
		return Result{}, err
	}
	if !tally.Wrote() {
		return deliver(ctx, schema, rows, out)
	}
	if _, err := deliver(ctx, nil, rows, out); err != nil {
		return Result{}, err
	}
	if tally.Generated != 0 {
		last.LastInsertId.Store(int64(tally.Generated))
	} else if id := last.LastInsertId.Load(); id != earlierID || setsID && tally.InsertID == 0 && tally.Found() {
		tally.InsertID = uint64(id) // the statement called LAST_INSERT_ID(expression)
	}
	last.RowCount.Store(int64(tally.Affected))
	return Result{Affected: tally.Affected, InsertID: tally.InsertID, Info: tally.Info(session.From(ctx).Diagnostics().Count)}, nil
}

// callsLastInsertID reports whether the SET list of a statement has LAST_INSERT_ID(expression).
func callsLastInsertID(statement ast.Statement) (found bool) {
	var assignments ast.AssignmentExprs
	switch s := statement.(type) {
	case *ast.Insert:
		assignments = ast.AssignmentExprs(s.OnDup)
	case *ast.Update:
		assignments = s.Exprs
	}
	syntax.Walk(assignments, func(node ast.SQLNode) {
		call, ok := node.(*ast.FuncExpr)
		found = found || ok && len(call.Exprs) > 0 && call.Name.EqualString("last_insert_id")
	})
	return found
}

// deliver reads rows to their end, and passes them on if they are a result set.
// The columns wait for the first row, so that most errors come before anything is sent.
func deliver(ctx *sql.Context, schema sql.Schema, rows sql.RowIter, out Sink) (result Result, err error) {
	defer func() { err = cmp.Or(err, rows.Close(ctx)) }()
	result.HasRows = hasRows(schema)
	for first := true; ; first = false {
		row, err := rows.Next(ctx)
		finished := errors.Is(err, io.EOF)
		if err != nil && !finished {
			return result, err
		}
		if first && result.HasRows {
			if err := out.Columns(schema); err != nil {
				return result, err
			}
		}
		switch {
		case finished:
			return result, nil
		case result.HasRows:
			if err := out.Row(row); err != nil {
				return result, err
			}
		case types.IsOkResult(row):
			result.Affected = types.GetOkResult(row).RowsAffected
		}
	}
}

func (e *Engine) library(params parameters) ddl.Library {
	return ddl.Library{
		Catalog: e.analyzer.Catalog,
		Query: func(ctx *sql.Context, query ast.SelectStatement) (*sql.Context, sql.Schema, sql.RowIter, error) {
			ctx = new(relation.Scope).Enter(ctx)
			schema, rows, err := e.start(ctx, &Statement{Statement: query}, params)
			return ctx, schema, rows, err
		},
		Plan: e.planQuery,
	}
}
