package adapter

import (
	"github.com/dolthub/go-mysql-server/sql"

	"redoubt/sql/legacy/account"
	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/session"
)

// changeAccounts runs a statement on accounts that has come by way of PREPARE.
func (*Engine) changeAccounts(ctx *sql.Context, statement *Statement, _ parameters) (Result, error) {
	s := session.From(ctx)
	parsed, err := account.Parse(statement.Text, s.TokenMode())
	if err != nil {
		return Result{}, err
	}
	change, ok := parsed.(account.Change)
	if !ok {
		return Result{}, syntax.Unsupported("statements on accounts in a stored procedure, except by PREPARE")
	}
	return Result{}, s.ChangeAccounts(change)
}
