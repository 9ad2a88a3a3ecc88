package adapter

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/adapter/syntax"
	"redoubt/sql/session"
)

// functions returns those that replace or add to the library's.
func functions(version string) []sql.Function {
	return []sql.Function{
		sql.Function1{Name: "sum", Fn: newSum},
		sql.Function1{Name: "avg", Fn: newAverage},
		sql.FunctionN{Name: "load_file", Fn: func(*sql.Context, ...sql.Expression) (sql.Expression, error) { return nil, syntax.ErrFiles }},
		sql.Function0{Name: "version", Fn: func(*sql.Context) sql.Expression {
			return expression.NewLiteral(session.ServerVersion(version), types.LongText)
		}},
	}
}
