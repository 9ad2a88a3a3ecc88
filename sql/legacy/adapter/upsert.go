package adapter

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/adapter/compute"
	"redoubt/sql/legacy/adapter/ddl"
	"redoubt/sql/legacy/adapter/dml"
	"redoubt/sql/legacy/adapter/semantics"
	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/adapter/view"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/sqlerr"
)

// The library gets ON DUPLICATE KEY UPDATE right only after a VALUES list, and without
// subqueries. Otherwise it is given the INSERT alone, and the assignments are formulas over
// one row: the existing columns, the proposed ones, and those of the SELECT that they read.

// proposedRow and sourceRow qualify the second and third parts of that row.
const proposedRow, sourceRow = "redoubt_proposed", "redoubt_source"

// withoutUpsert returns a nil Upsert for a statement that it leaves as it is.
func (e *Engine) withoutUpsert(ctx *sql.Context, statement *Statement, params parameters) (*Statement, dml.Upsert, error) {
	original, ok := statement.Statement.(*ast.Insert)
	if !ok || len(original.OnDup) == 0 {
		return statement, nil, nil
	}
	if _, selects := original.Rows.(ast.SelectStatement); !selects && !hasSubquery(original.OnDup) {
		return statement, nil, nil
	}
	s, database := session.From(ctx), cmp.Or(original.Table.DbQualifier.String(), ctx.GetCurrentDatabase())
	snapshot, err := s.Catalog()
	if err != nil {
		return nil, nil, err
	}
	t := cmp.Or(ddl.TemporaryTable(s, database, original.Table.Name.String()), snapshot.Table(database, original.Table.Name.String()))
	if t == nil {
		return statement, nil, nil // the library reports it
	}
	u := &upsert{engine: e, insert: syntax.Clone(original), params: params}
	if len(u.insert.Columns) == 0 {
		for _, c := range t.Columns {
			u.insert.Columns = append(u.insert.Columns, ast.NewColIdent(c.Name))
		}
	}
	u.assignments, u.insert.OnDup = ast.AssignmentExprs(u.insert.OnDup), nil
	for _, assignment := range u.assignments {
		holder := &ast.ParenExpr{Expr: assignment.Expr}
		u.nameProposed(holder)
		if holder.Expr, err = view.Qualify(ctx, original, holder.Expr, t); err != nil {
			return nil, nil, err
		}
		u.carrySource(holder)
		assignment.Expr = holder.Expr
	}
	rewritten := *statement
	rewritten.Statement = u.insert
	return &rewritten, u.compile, nil
}

type upsert struct {
	engine      *Engine
	insert      *ast.Insert
	assignments ast.AssignmentExprs
	params      parameters
}

func columnOf(row, name string) *ast.ColName {
	return &ast.ColName{Qualifier: ast.TableName{Name: ast.NewTableIdent(row)}, Name: ast.NewColIdent(name)}
}

// nameProposed replaces VALUES(column), and the columns of a VALUES list's alias.
func (u *upsert) nameProposed(node ast.SQLNode) {
	alias, _ := u.insert.Rows.(*ast.AliasedValues)
	syntax.ReplaceChildren(node, func(child ast.SQLNode) ast.SQLNode {
		switch c := child.(type) {
		case *ast.ValuesFuncExpr:
			return columnOf(proposedRow, c.Name.Name.String())
		case *ast.ColName:
			if alias == nil || alias.As.IsEmpty() {
				return nil
			}
			ofAlias := strings.EqualFold(c.Qualifier.Name.String(), alias.As.String())
			if i := alias.Columns.FindColumn(c.Name); i >= 0 && i < len(u.insert.Columns) && (ofAlias || c.Qualifier.IsEmpty()) {
				return columnOf(proposedRow, u.insert.Columns[i].String())
			} else if ofAlias {
				return columnOf(proposedRow, c.Name.String())
			}
		default:
			u.nameProposed(child)
		}
		return nil
	})
}

// carrySource has the SELECT yield each of its tables' columns that an assignment reads.
func (u *upsert) carrySource(node ast.SQLNode) {
	query, ok := u.insert.Rows.(*ast.Select)
	if _, inner := node.(*ast.Subquery); inner || !ok || query.QueryOpts.Distinct || len(query.GroupBy) > 0 {
		return
	}
	syntax.ReplaceChildren(node, func(child ast.SQLNode) ast.SQLNode {
		c, ok := child.(*ast.ColName)
		if !ok {
			u.carrySource(child)
			return nil
		}
		if row := c.Qualifier.Name.String(); row == view.Row || row == proposedRow || strings.HasPrefix(syntax.VariableName(c), "@") {
			return nil
		}
		reference := syntax.ReferenceOf(u.insert.Auth)
		name := ast.NewColIdent(fmt.Sprint(sourceRow, len(reference.Carried)))
		reference.Carried, u.insert.Columns = append(reference.Carried, name.String()), append(u.insert.Columns, name)
		query.SelectExprs = append(query.SelectExprs, &ast.AliasedExpr{Expr: c, As: name})
		return &ast.ColName{Name: name}
	})
}

// compile is a dml.Upsert.
func (u *upsert) compile(ctx *sql.Context, t *catalog.Table, carried []sql.Type) (fields []*expression.SetField, _ error) {
	var names []string
	var kinds []sql.Type
	for _, row := range []string{view.Row, proposedRow} {
		for _, c := range t.Columns {
			names, kinds = append(names, row+"."+strings.ToLower(c.Name)), append(kinds, semantics.OperandType(c.Field.Type))
		}
	}
	names, kinds = append(names, syntax.ReferenceOf(u.insert.Auth).Carried...), append(kinds, carried...)
	for _, assignment := range u.assignments {
		column := t.Column(assignment.Name.Name.String())
		if table := assignment.Name.Qualifier.Name.String(); column < 0 || table != "" && !strings.EqualFold(table, t.Name) {
			return nil, sqlerr.New(sqlerr.BadField, "Unknown column '%s' in 'field list'", ast.String(assignment.Name))
		}
		var value sql.Expression
		var err error
		_, isDefault := assignment.Expr.(*ast.Default)
		switch c := &t.Columns[column]; {
		case c.Generated != nil && !isDefault:
			err = sql.ErrGeneratedColumnValue.New(c.Name, t.Name)
		case !isDefault:
			value, err = u.engine.newFormula(ctx, assignment.Expr, names, kinds, u.params)
		default:
			value, err = compute.Compile(ctx, u.engine.analyzer.Catalog, t, cmp.Or(c.Default, c.Generated, &catalog.Expression{SQL: "NULL"}).SQL)
		}
		if err != nil {
			return nil, err
		}
		fields = append(fields, expression.NewSetField(expression.NewGetField(column, kinds[column], names[column], true), value).(*expression.SetField))
	}
	return fields, nil
}
