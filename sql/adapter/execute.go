package adapter

import (
	"cmp"
	"errors"
	"io"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/planbuilder"
	"github.com/dolthub/go-mysql-server/sql/rowexec"
	"github.com/dolthub/go-mysql-server/sql/types"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/adapter/ddl"
	"redoubt/sql/adapter/dml"
	"redoubt/sql/adapter/relation"
)

// bind resolves a statement's names. It takes the metadata locks.
func (p *planner) bind(ctx *sql.Context, statement *Statement, params parameters) (sql.Node, *sql.QueryFlags, error) {
	binder := planbuilder.New(ctx, p.Catalog, nil)
	if params != nil {
		params(binder)
	}
	return binder.BindOnly(statement.Statement, statement.Text, nil)
}

// start plans a statement and returns its rows, which are to be read with ctx.
func (p *planner) start(ctx *sql.Context, statement *Statement, params parameters) (sql.Schema, sql.RowIter, error) {
	node, flags, err := p.bind(ctx, statement, params)
	if err != nil {
		return nil, nil, err
	}
	if node, err = p.Analyze(ctx, node, nil, flags); err != nil {
		return nil, nil, err
	}
	rows, err := p.ExecBuilder.Build(ctx, node, nil)
	if err != nil {
		return nil, nil, err
	}
	return node.Schema(ctx), rowexec.AddExpressionCloser(ctx, node, plan.AddTrackedRowIter(ctx, node, rows)), nil
}

func (p *planner) execute(ctx *sql.Context, statement *Statement, params parameters, out Sink) (Result, error) {
	explain, explains := statement.Statement.(*ast.Explain)
	var tally dml.Tally
	ctx = tally.Enter((&relation.Scope{Describing: explains && !explain.Analyze}).Enter(ctx))
	last := ctx.GetLastQueryInfo()
	earlierID := last.LastInsertId.Load()
	schema, rows, err := p.start(ctx, statement, params)
	if err != nil {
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
	} else if id := last.LastInsertId.Load(); id != earlierID {
		tally.InsertID = uint64(id) // the statement called LAST_INSERT_ID(expression)
	}
	last.RowCount.Store(int64(tally.Affected))
	return Result{Affected: tally.Affected, InsertID: tally.InsertID, Info: tally.Info(len(ctx.Warnings()))}, nil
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

func (p *planner) library(params parameters) ddl.Library {
	return ddl.Library{
		Catalog: p.Catalog,
		Query: func(ctx *sql.Context, query ast.SelectStatement) (sql.Schema, sql.RowIter, error) {
			return p.start(new(relation.Scope).Enter(ctx), &Statement{Statement: query}, params)
		},
		Validate: p.validate,
	}
}

// validate plans a definition, which checks it and the privileges that it needs.
func (p *planner) validate(ctx *sql.Context, statement *Statement) error {
	ctx = (&relation.Scope{Describing: true}).Enter(ctx)
	node, flags, err := p.bind(ctx, statement, nil)
	if err == nil {
		_, err = p.Analyze(ctx, node, nil, flags)
	}
	return err
}
