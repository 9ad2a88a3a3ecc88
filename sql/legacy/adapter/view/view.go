// Package view turns a statement that writes to a view into one that writes to
// the table behind it. The view must show rows of one table, one for one.
package view

import (
	"cmp"
	"errors"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/account"
	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/sqlerr"
)

// Row is what the rewritten statement calls the table. No subquery can hide it.
const Row = "redoubt_target"

// A column is one of a view's, in terms of the table behind it.
type column struct {
	name  string
	value ast.Expr
}

// A merged view is a table, or a view with all those beneath it folded in.
type merged struct {
	table *catalog.Table
	// definer is whose privileges the table is written with.
	definer account.Definer
	columns []column
	// filters holds each WHERE, the innermost first. checks holds those that a written row must meet.
	filters, checks []ast.Expr
	ordered         bool
}

func whole(t *catalog.Table, definer account.Definer) *merged {
	m := &merged{table: t, definer: definer}
	for _, c := range t.Columns {
		m.columns = append(m.columns, column{c.Name, qualified(Row, c.Name)})
	}
	return m
}

func (m *merged) column(name string) ast.Expr {
	for _, c := range m.columns {
		if strings.EqualFold(c.name, name) {
			return c.value
		}
	}
	return nil
}

// Errors that the statement words for itself.
var (
	errFixed  = errors.New("the view's rows are not those of a table")
	errJoined = syntax.Unsupported("writing through a view that joins tables")
)

// simpleQuery returns the SELECT of a view that can be written through, and its one table.
func simpleQuery(ctx *sql.Context, view *catalog.Program, definer account.Definer) (*ast.Select, *ast.AliasedTableExpr, error) {
	root, err := syntax.ViewQuery(ctx, view, definer)
	if err != nil {
		return nil, nil, err
	}
	for parenthesized, ok := root.(*ast.ParenSelect); ok; parenthesized, ok = root.(*ast.ParenSelect) {
		root = parenthesized.Select
	}
	q, ok := root.(*ast.Select)
	if !ok || view.Algorithm == catalog.TempTable || q.With != nil || q.QueryOpts.Distinct || len(q.GroupBy) > 0 || q.Having != nil ||
		q.Limit != nil || len(q.From) == 0 || aggregates(q.SelectExprs) || aggregates(q.OrderBy) {
		return nil, nil, errFixed
	}
	from, ok := q.From[0].(*ast.AliasedTableExpr)
	if !ok || len(q.From) > 1 {
		return nil, nil, errJoined
	}
	if _, named := from.Expr.(ast.TableName); !named {
		return nil, nil, errFixed
	}
	return q, from, nil
}

func aggregates(node ast.SQLNode) (found bool) {
	switch n := node.(type) {
	case *ast.Subquery:
		return false
	case *ast.GroupConcatExpr:
		return true
	case *ast.FuncExpr:
		found = n.IsAggregate() || n.Over != nil
	}
	syntax.EachChild(node, func(child ast.SQLNode) { found = found || aggregates(child) })
	return found
}

// A merger folds views together.
type merger struct {
	ctx      *sql.Context
	snapshot *catalog.Snapshot
	// visit, unless nil, is told of each view on the way, and whose privileges reach it.
	visit func(d *catalog.Database, view *catalog.Program, definer account.Definer) error
	depth int
}

// maxDepth ends a view that is defined in terms of itself.
const maxDepth = 61

// merge takes the privileges that the name is used with, and whether a view above says WITH CASCADED CHECK OPTION.
func (g *merger) merge(d *catalog.Database, name string, definer account.Definer, cascaded bool) (*merged, error) {
	if t := d.Table(name); t != nil {
		return whole(t, definer), nil
	}
	view := d.Program(catalog.View, name)
	if view == nil {
		return nil, errFixed
	}
	if g.depth++; g.depth > maxDepth {
		return nil, sqlerr.New(sqlerr.ViewRecursion, "View '%s' contains recursion, or is made of too many views", view.Name)
	}
	if g.visit != nil {
		if err := g.visit(d, view, definer); err != nil {
			return nil, err
		}
	}
	definer = view.Definer.Within(definer)
	q, from, err := simpleQuery(g.ctx, WithCallsIn(d, view), definer)
	if err != nil {
		return nil, err
	}
	anchor(d, q)
	source := from.Expr.(ast.TableName)
	m, err := g.merge(g.snapshot.Database(source.DbQualifier.String()), source.Name.String(), definer, cascaded || view.Check == catalog.Cascaded)
	if err != nil {
		return nil, err
	}
	r := g.resolver(q, d.Name, syntax.AliasOf(from), m)
	columns, err := r.selected(q.SelectExprs, view)
	if q.Where != nil {
		condition := &ast.ParenExpr{Expr: r.resolve(q.Where.Expr)}
		if m.filters = append(m.filters, condition); cascaded || view.Check != "" {
			m.checks = append(m.checks, condition)
		}
	}
	if cmp.Or(err, r.err) != nil {
		return nil, sqlerr.New(sqlerr.ViewInvalid, "View '%s.%s' cannot be written through: %s", d.Name, view.Name, sqlerr.From(cmp.Or(err, r.err)).Message)
	}
	m.columns, m.ordered = columns, m.ordered || len(q.OrderBy) > 0
	return m, nil
}

// selected returns the columns that a view makes of those beneath it.
func (r *resolver) selected(list ast.SelectExprs, view *catalog.Program) (columns []column, _ error) {
	for _, item := range list {
		if e, ok := item.(*ast.AliasedExpr); ok {
			columns = append(columns, column{value: r.resolve(e.Expr)})
		} else {
			columns = append(columns, r.view.columns...)
		}
	}
	if len(columns) != len(view.Columns) {
		return nil, errors.New("its columns have changed; create it again")
	}
	for i := range columns {
		columns[i].name = view.Columns[i].Name
	}
	return columns, nil
}

// Updatable reports whether UPDATE and DELETE can go through a view.
func Updatable(ctx *sql.Context, snapshot *catalog.Snapshot, d *catalog.Database, view *catalog.Program) bool {
	_, err := (&merger{ctx: ctx, snapshot: snapshot}).merge(d, view.Name, account.Definer{}, false)
	return err == nil
}

// MayCheck refuses WITH CHECK OPTION on a view that MySQL could not write through either.
func MayCheck(ctx *sql.Context, database string, view *catalog.Program) error {
	if view.Check == "" {
		return nil
	}
	if _, _, err := simpleQuery(ctx, view, account.Definer{}); errors.Is(err, errFixed) {
		return sqlerr.New(sqlerr.CheckOnFixedView, "CHECK OPTION on non-updatable view '%s.%s'", database, view.Name)
	}
	return nil
}
