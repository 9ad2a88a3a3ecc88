package procedure

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/adapter/compute"
	"redoubt/sql/legacy/adapter/semantics"
	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/sqlerr"
)

// A block holds what one BEGIN ... END has declared. Names are in lower case.
type block struct {
	*frame
	parent     *block
	variables  map[string]*variable
	cursors    []*cursor
	conditions []*ast.DeclareCondition
	handlers   []*ast.DeclareHandler
	// handling is the error that the block is the handler of, or nil.
	handling error
	// stacked is what the statement that raised it left.
	stacked session.Diagnostics
}

func (b *block) inner() *block { return &block{frame: b.frame, parent: b} }

// A variable takes values as a column of its type would.
type variable struct {
	column catalog.Column
	value  *expression.Literal
	// stored is where a trigger's row has the column, or nil.
	stored *codec.Value
}

func (v *variable) set(ctx *sql.Context, stored codec.Value) error {
	boxed, err := v.column.Field.ToSQLIn(compute.Zone(ctx), stored)
	if v.value = expression.NewLiteral(boxed, semantics.OperandType(v.column.Field.Type)); v.stored != nil {
		*v.stored = stored
	}
	return err
}

var null = expression.NewLiteral(nil, types.Null)

func (b *block) declare(name string, declared ast.ColumnType, value *expression.Literal) error {
	field, err := compute.Declare(name, declared, b.home.Collation)
	if err != nil {
		return err
	}
	if b.variables == nil {
		b.variables = map[string]*variable{}
	}
	b.variables[strings.ToLower(name)] = &variable{column: catalog.Column{Name: name, Field: field}}
	return b.assign(name, value)
}

func (b *block) variable(name string) *variable {
	for ; b != nil; b = b.parent {
		if v := b.variables[strings.ToLower(name)]; v != nil {
			return v
		}
	}
	return nil
}

// assign sets a variable of the procedure, or a user's @variable.
func (b *block) assign(name string, value *expression.Literal) error {
	if user, ok := strings.CutPrefix(name, "@"); ok {
		return b.ctx.SetUserVariable(b.ctx, user, value.Value(), value.Type(b.ctx))
	}
	v := b.variable(name)
	if v == nil {
		return sqlerr.New(sqlerr.UndeclaredVariable, "Undeclared variable: %s", name)
	}
	assigner := compute.Assigner{Lenient: !session.From(b.ctx).Settings().Strict, Row: 1}
	stored, err := assigner.Value(b.ctx, &v.column, value.Value(), value.Type(b.ctx))
	if err != nil {
		return err
	}
	return v.set(b.ctx, stored)
}

// execute runs an SQL statement with the variables that are in sight.
func (b *block) execute(statement ast.Statement) (Rows, error) {
	values := map[string]sql.Expression{}
	for outer := b; outer != nil; outer = outer.parent {
		for name := range outer.variables {
			values[name] = b.variable(name).value
		}
	}
	syntax.BindVariables(statement, func(name string) bool { return values[name] != nil })
	return b.host.Run(b.ctx, statement, values)
}

// evaluate is no statement of the procedure, so ROW_COUNT() and FOUND_ROWS() stay.
func (b *block) evaluate(expressions ...ast.Expr) ([]*expression.Literal, error) {
	if len(expressions) == 0 {
		return nil, nil
	}
	last := b.ctx.GetLastQueryInfo()
	defer last.RowCount.Store(last.RowCount.Load())
	defer last.FoundRows.Store(last.FoundRows.Load())
	query := &ast.Select{}
	for _, e := range expressions {
		query.SelectExprs = append(query.SelectExprs, &ast.AliasedExpr{Expr: e})
	}
	result, err := b.execute(query)
	if err != nil {
		return nil, err
	}
	return literals(result.Schema, result.Rows[0]), nil
}

func literals(schema sql.Schema, row sql.Row) []*expression.Literal {
	values := make([]*expression.Literal, len(row))
	for i, v := range row {
		values[i] = expression.NewLiteral(v, schema[i].Type)
	}
	return values
}

func (b *block) holds(condition ast.Expr) (bool, error) {
	values, err := b.evaluate(condition)
	if err != nil {
		return false, err
	}
	outcome, err := sql.EvaluateCondition(b.ctx, values[0], nil)
	return sql.IsTrue(outcome), err
}
