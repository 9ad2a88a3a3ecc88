package adapter

import (
	"cmp"
	"maps"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/planbuilder"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/adapter/syntax"
)

// A formula is an expression, perhaps with subqueries, over the values of a row
// that no plan yields. It is planned as a SELECT with no table.
type formula struct {
	engine *Engine
	query  *Statement
	params parameters
	// names and kinds describe the row. A name is in lower case, and may be qualified.
	names []string
	kinds []sql.Type
	// planned reads row. It is not used for a formula with a subquery, whose result the library would keep.
	planned    sql.Node
	row        sql.Row
	subqueries bool
}

func (e *Engine) newFormula(ctx *sql.Context, source ast.Expr, names []string, kinds []sql.Type, params parameters) (_ *formula, err error) {
	query := &ast.Select{SelectExprs: ast.SelectExprs{&ast.AliasedExpr{Expr: syntax.Clone(source)}}}
	syntax.BindVariables(query, func(name string) bool { return slices.Contains(names, name) })
	f := &formula{engine: e, query: &Statement{Statement: query}, params: params, names: names, kinds: kinds, subqueries: hasSubquery(source)}
	f.row = make(sql.Row, len(names))
	f.planned, err = f.plan(ctx, func(i int) sql.Expression { return &operand{f, i} })
	return f, err
}

func hasSubquery(root ast.SQLNode) (found bool) {
	syntax.Walk(root, func(node ast.SQLNode) {
		_, is := node.(*ast.Subquery)
		found = found || is
	})
	return found
}

func (f *formula) plan(ctx *sql.Context, value func(int) sql.Expression) (sql.Node, error) {
	_, node, err := f.engine.plan(ctx, f.query, func(b *planbuilder.Builder) {
		bindings := map[string]sql.Expression{}
		if f.params != nil {
			f.params(b)
			maps.Copy(bindings, b.BindCtx().Bindings)
		}
		for i, name := range f.names {
			bindings[name] = value(i)
		}
		b.SetBindingsWithExpr(bindings)
	})
	return node, err
}

func (f *formula) Eval(ctx *sql.Context, row sql.Row) (_ any, err error) {
	node := f.planned
	if f.row = row; f.subqueries {
		if node, err = f.plan(ctx, func(i int) sql.Expression { return expression.NewLiteral(row[i], f.kinds[i]) }); err != nil {
			return nil, err
		}
	}
	rows, err := f.engine.analyzer.ExecBuilder.Build(ctx, node, nil)
	if err != nil {
		return nil, err
	}
	result, err := rows.Next(ctx)
	if err := cmp.Or(err, rows.Close(ctx)); err != nil {
		return nil, err
	}
	return result[0], nil
}

func (f *formula) Type(ctx *sql.Context) sql.Type { return f.planned.Schema(ctx)[0].Type }
func (f *formula) String() string                 { return ast.String(f.query.Statement) }
func (*formula) Resolved() bool                   { return true }
func (*formula) IsNullable(*sql.Context) bool     { return true }
func (*formula) Children() []sql.Expression       { return nil }

func (f *formula) WithChildren(*sql.Context, ...sql.Expression) (sql.Expression, error) {
	return f, nil
}

// An operand is one value of the row that a formula is being worked out for.
type operand struct {
	formula *formula
	index   int
}

func (o *operand) Eval(*sql.Context, sql.Row) (any, error) { return o.formula.row[o.index], nil }
func (o *operand) Type(*sql.Context) sql.Type              { return o.formula.kinds[o.index] }
func (o *operand) String() string                          { return o.formula.names[o.index] }
func (*operand) Resolved() bool                            { return true }
func (*operand) IsNullable(*sql.Context) bool              { return true }
func (*operand) IsNonDeterministic() bool                  { return true }
func (*operand) Children() []sql.Expression                { return nil }

func (o *operand) WithChildren(*sql.Context, ...sql.Expression) (sql.Expression, error) {
	return o, nil
}

// CollationCoercibility is a column's.
func (o *operand) CollationCoercibility(ctx *sql.Context) (sql.CollationID, byte) {
	return expression.NewGetField(o.index, o.Type(ctx), o.String(), true).CollationCoercibility(ctx)
}
