package adapter

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/adapter/describe"
	"redoubt/sql/legacy/adapter/relation"
	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/sqlerr"
)

// shownProgram returns the program that a SHOW CREATE is about. A name that is
// not a view's is left to the library, which shows tables.
func shownProgram(ctx *sql.Context, statement ast.Statement) (*catalog.Database, *catalog.Program, error) {
	show, ours := statement.(*syntax.ShowProgram)
	if library, ok := statement.(*ast.Show); ok && strings.HasPrefix(strings.ToLower(library.Type), "create ") && !library.Table.IsEmpty() {
		show = &syntax.ShowProgram{Kind: catalog.View, Name: library.Table}
	} else if !ours {
		return nil, nil, nil
	}
	s, database, name := session.From(ctx), cmp.Or(show.Name.DbQualifier.String(), ctx.GetCurrentDatabase()), show.Name.Name.String()
	snapshot, err := s.Catalog()
	if err != nil {
		return nil, nil, err
	}
	d := snapshot.Database(database)
	switch p := d.Program(show.Kind, name); {
	case !ours && s.IsTemporary(database, name):
		return nil, nil, nil
	case p == nil && !ours && strings.EqualFold(statement.(*ast.Show).Type, "create view") && d.Table(name) != nil:
		return nil, nil, sqlerr.New(sqlerr.WrongObject, "'%s.%s' is not VIEW", database, name)
	case p != nil || !ours:
		return d, p, nil
	case show.Kind == catalog.Trigger:
		return nil, nil, sqlerr.New(sqlerr.NoSuchTrigger, "Trigger does not exist")
	default:
		return nil, nil, sqlerr.New(sqlerr.DoesNotExist, "%s %s does not exist", show.Kind, name)
	}
}

func showProgram(ctx *sql.Context, d *catalog.Database, p *catalog.Program, out Sink) (Result, error) {
	row, err := describe.Program(ctx, d, p)
	if err != nil {
		return Result{}, err
	}
	return deliver(ctx, describe.ProgramSchema(p.Kind), sql.RowsToRowIter(row), out)
}

// showConditions is SHOW [COUNT(*)] WARNINGS or ERRORS.
func showConditions(ctx *sql.Context, show *ast.Show, out Sink) (Result, error) {
	all, errorsOnly := session.From(ctx).Diagnostics(), strings.EqualFold(show.Type, "errors")
	if show.CountStar {
		name, count := "@@session.warning_count#", all.Count
		if errorsOnly {
			name, count = "@@session.error_count#", all.Errors
		}
		return deliver(ctx, describe.Columns(name), sql.RowsToRowIter(sql.Row{int64(count)}), out)
	}
	var rows []sql.Row
	for _, c := range all.Conditions {
		if !errorsOnly || c.Level == session.ErrorLevel {
			rows = append(rows, sql.Row{c.Level, int64(c.Code), c.Message})
		}
	}
	if show.Limit != nil {
		within := func(e ast.Expr) int {
			n, _ := strconv.Atoi(ast.String(e)) // the parser has seen a number
			return min(max(n, 0), len(rows))
		}
		if show.Limit.Offset != nil {
			rows = rows[within(show.Limit.Offset):]
		}
		rows = rows[:within(show.Limit.Rowcount)]
	}
	return deliver(ctx, describe.Columns("Level", "Code#", "Message"), sql.RowsToRowIter(rows...), out)
}

// show applies the LIKE or WHERE of a SHOW itself. The library drops that of SHOW INDEX, and minds case in the others.
func (e *Engine) show(ctx *sql.Context, show ast.Show, params parameters, out Sink) (Result, error) {
	filter := cmp.Or(show.Filter, &ast.ShowFilter{Filter: show.ShowIndexFilterOpt})
	if show.Filter, show.ShowIndexFilterOpt = nil, nil; show.ShowTablesOpt != nil {
		options := *show.ShowTablesOpt
		filter, options.Filter, show.ShowTablesOpt = cmp.Or(options.Filter, filter), nil, &options
	}
	if filter.Filter == nil && filter.Like == "" {
		return e.execute(ctx, &Statement{Statement: &show}, params, out)
	}
	var all buffer
	if _, err := e.execute(ctx, &Statement{Statement: &show}, params, &all); err != nil {
		return Result{}, err
	}
	names, kinds := make([]string, len(all.Schema)), make([]sql.Type, len(all.Schema))
	for i, column := range all.Schema {
		if names[i], kinds[i] = strings.ToLower(column.Name), column.Type; types.IsText(column.Type) {
			kinds[i] = types.CreateLongText(sql.Collation_Information_Schema_Default)
		}
	}
	condition := filter.Filter
	if condition == nil {
		condition = &ast.ComparisonExpr{
			Operator: ast.LikeStr, Left: ast.NewColName(names[0]), Right: ast.NewStrVal([]byte(filter.Like)), Escape: ast.NewStrVal([]byte(`\`)),
		}
	}
	ctx = new(relation.Scope).Enter(ctx)
	test, err := e.newFormula(ctx, condition, names, kinds, params)
	var rows []sql.Row
	for i := 0; i < len(all.Rows.Rows) && err == nil; i++ {
		var outcome any
		if outcome, err = sql.EvaluateCondition(ctx, test, all.Rows.Rows[i]); sql.IsTrue(outcome) {
			rows = append(rows, all.Rows.Rows[i])
		}
	}
	if err != nil {
		return Result{}, err
	}
	return deliver(ctx, all.Shown, sql.RowsToRowIter(rows...), out)
}

// explainable returns an EXPLAIN of the statement that would be run, in a form that can be given.
func (e *Engine) explainable(ctx *sql.Context, explain *ast.Explain) (*Statement, error) {
	format := strings.ToLower(explain.ExplainFormat)
	if format != "" && format != "traditional" && format != ast.TreeStr {
		return nil, syntax.Unsupported("EXPLAIN FORMAT=" + strings.ToUpper(format))
	}
	if explain.Analyze {
		return nil, syntax.Unsupported("EXPLAIN ANALYZE")
	}
	inner, err := e.plannable(ctx, &Statement{Statement: explain.Statement})
	if err != nil {
		return nil, err
	}
	return &Statement{Statement: &ast.Explain{Statement: inner.Statement, Plan: explain.Plan || format == ast.TreeStr}}, nil
}
