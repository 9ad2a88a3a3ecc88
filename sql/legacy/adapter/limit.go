package adapter

import (
	"cmp"
	"math"
	"strconv"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/sqlerr"
)

// limitOf returns a copy of a query, and the place of its LIMIT. That is nil if there is none to change.
func limitOf(statement ast.Statement) (ast.SelectStatement, **ast.Limit) {
	switch q := statement.(type) {
	case *ast.Select:
		copied := *q
		return &copied, &copied.Limit
	case *ast.SetOp:
		copied := *q
		return &copied, &copied.Limit
	case *ast.ParenSelect:
		return limitOf(q.Select)
	default:
		return nil, nil
	}
}

func limitTo(rows int64) *ast.Limit {
	return &ast.Limit{Rowcount: ast.NewIntVal(strconv.AppendInt(nil, rows, 10))}
}

// withSelectLimit applies sql_select_limit to a statement that the client has sent.
func withSelectLimit(s *session.Session, statement *Statement) *Statement {
	if !s.Settings().LimitsSelects {
		return statement
	}
	query, limit := limitOf(statement.Statement)
	if limit == nil || *limit != nil {
		return statement
	}
	limited := *statement
	limited.Statement, *limit = query, limitTo(s.Settings().SelectRows)
	return &limited
}

// countsAll reports whether a query says SQL_CALC_FOUND_ROWS.
func countsAll(statement ast.Statement) bool {
	switch q := statement.(type) {
	case *ast.Select:
		return q.QueryOpts.SQLCalcFoundRows
	case *ast.SetOp:
		return countsAll(q.Left)
	case *ast.ParenSelect:
		return countsAll(q.Select)
	default:
		return false
	}
}

// selectCounting runs such a query. The library counts neither the rows before an offset, nor those of a UNION.
func (e *Engine) selectCounting(ctx *sql.Context, statement *Statement, params parameters, out Sink) (_ Result, err error) {
	query, limit := limitOf(statement.Statement)
	if *limit == nil {
		return e.execute(ctx, statement, params, out)
	}
	w := &window{Sink: out}
	if w.skip, err = e.count(ctx, (*limit).Offset, params); err != nil {
		return Result{}, err
	}
	if w.keep, err = e.count(ctx, (*limit).Rowcount, params); err != nil {
		return Result{}, err
	}
	_, union := query.(*ast.SetOp)
	if *limit = nil; !union {
		*limit = limitTo(max(w.skip+w.keep, 2)) // it miscounts when it looks for one row or none
	}
	result, err := e.execute(ctx, &Statement{Statement: query}, params, w)
	if union {
		ctx.GetLastQueryInfo().FoundRows.Store(w.seen)
	}
	return result, err
}

// count evaluates an operand of LIMIT, which may be nil.
func (e *Engine) count(ctx *sql.Context, operand ast.Expr, params parameters) (int64, error) {
	if operand == nil {
		return 0, nil
	}
	f, err := e.newFormula(ctx, operand, nil, nil, params)
	if err != nil {
		return 0, err
	}
	value, err := f.Eval(ctx, nil)
	if err == nil {
		value, _, err = types.Int64.Convert(ctx, value)
	}
	if n, ok := value.(int64); ok && n >= 0 && err == nil {
		return min(n, math.MaxInt64/2), nil
	}
	return 0, cmp.Or(err, sqlerr.New(sqlerr.WrongArguments, "Incorrect arguments to LIMIT"))
}

// A window is a Sink that passes on some of the rows, and counts them all.
type window struct {
	Sink
	skip, keep, seen int64
}

func (w *window) Row(row sql.Row) error {
	if w.seen++; w.seen <= w.skip || w.seen > w.skip+w.keep {
		return nil
	}
	return w.Sink.Row(row)
}
