package adapter

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/planbuilder"
	"github.com/dolthub/go-mysql-server/sql/types"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/sqlerr"
	"redoubt/sql/legacy/token"
)

// This file is PREPARE, EXECUTE and DEALLOCATE as SQL statements.

// A named is a statement of PREPARE. Its tables stay those of the database that was current then.
type named struct {
	*Statement
	database string
}

func (e *Engine) prepare(ctx *sql.Context, s *ast.Prepare) error {
	connection, text := session.From(ctx), s.Expr
	forgetPrepared(ctx, s.Name)
	if strings.HasPrefix(text, "@") {
		value, err := userVariable(ctx, text)
		if err != nil {
			return err
		}
		if text, err = types.ConvertToString(ctx, value.Value(), types.LongText, nil); err != nil {
			return sqlerr.New(sqlerr.Syntax, "The variable %s does not hold a statement", s.Expr)
		}
	}
	statement, err := syntax.Parse(ctx, token.Portable(text, connection.TokenMode()), connection.ParserOptions())
	if err != nil {
		return err
	}
	switch statement.Statement.(type) {
	case *ast.Prepare, *ast.Execute, *ast.Deallocate:
		return syntax.Unsupported("preparing PREPARE, EXECUTE or DEALLOCATE")
	}
	if _, err := e.Describe(ctx, statement); err != nil {
		return err
	}
	if err := connection.CountPrepared(); err != nil {
		return err
	}
	ctx.PrepareQuery(strings.ToLower(s.Name), &named{statement, ctx.GetCurrentDatabase()})
	return nil
}

func userVariable(ctx *sql.Context, name string) (*expression.Literal, error) {
	typ, value, err := ctx.GetUserVariable(ctx, strings.TrimPrefix(name, "@"))
	if typ == nil {
		typ = types.Null
	}
	return expression.NewLiteral(value, typ), err
}

func prepared(ctx *sql.Context, name string) (*named, error) {
	stored, _ := ctx.GetPreparedQuery(strings.ToLower(name))
	if statement, ok := stored.(*named); ok {
		return statement, nil
	}
	return nil, sql.ErrUnknownPreparedStatement.New(name)
}

func (e *Engine) executePrepared(ctx *sql.Context, s *ast.Execute, out Sink) (Result, error) {
	statement, err := prepared(ctx, s.Name)
	if err != nil {
		return Result{}, err
	}
	if len(s.VarList) != statement.Params {
		return Result{}, sqlerr.New(sqlerr.WrongArguments, "Incorrect arguments to EXECUTE")
	}
	values := map[string]sql.Expression{}
	for i, name := range s.VarList {
		if values[parameterName(i)], err = userVariable(ctx, name); err != nil {
			return Result{}, err
		}
	}
	if _, uses := statement.Statement.Statement.(*ast.Use); !uses && statement.database != "" && statement.database != ctx.GetCurrentDatabase() {
		defer ctx.SetCurrentDatabase(ctx.GetCurrentDatabase())
		ctx.SetCurrentDatabase(statement.database)
	}
	return e.run(ctx, withSelectLimit(session.From(ctx), statement.Statement), func(b *planbuilder.Builder) { b.SetBindingsWithExpr(values) }, out)
}

func deallocate(ctx *sql.Context, s *ast.Deallocate) error {
	_, err := prepared(ctx, s.Name)
	forgetPrepared(ctx, s.Name)
	return err
}

func forgetPrepared(ctx *sql.Context, name string) {
	if _, err := prepared(ctx, name); err == nil {
		ctx.UnprepareQuery(strings.ToLower(name))
		session.From(ctx).UncountPrepared()
	}
}
