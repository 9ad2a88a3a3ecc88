package adapter

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/mysql_db"

	"redoubt/lockmgr"
	"redoubt/sql/catalog"
	"redoubt/sql/session"
)

func loadAccounts(db *mysql_db.MySQLDb, stored []byte) error {
	db.SetEnabled(true)
	db.SetPersister(accountWriter{})
	editor := db.Editor()
	defer editor.Close()
	if stored == nil {
		db.AddSuperUser(editor, "root", "%", "")
		return nil
	}
	return db.OverwriteUsersAndGrantData(nil, editor, stored)
}

// An accountWriter stores the accounts in the statement's transaction.
type accountWriter struct{}

func (accountWriter) Persist(ctx *sql.Context, accounts []byte) (err error) {
	s := session.From(ctx)
	var w catalog.Writer
	if w.System, err = s.System(); err != nil {
		return err
	}
	if w.Txn, err = s.Txn(); err != nil {
		return err
	}
	return w.PutAccounts(ctx, accounts)
}

// changeAccounts runs the statement on a copy of the accounts. Other
// connections see it when they read the catalog that it has committed.
func (e *Engine) changeAccounts(ctx *sql.Context, statement *Statement, params parameters) (Result, error) {
	s := session.From(ctx)
	if err := s.BeginDDL(); err != nil {
		return Result{}, err
	}
	if err := s.LockRelatedName("mysql", "user", lockmgr.X); err != nil {
		return Result{}, err
	}
	snapshot, err := s.Catalog()
	if err != nil {
		return Result{}, err
	}
	private, err := e.newPlanner(snapshot.Accounts())
	if err != nil {
		return Result{}, err
	}
	s.SetPrivilegeSet(nil, 0)
	result, err := private.execute(ctx, statement, params, &buffer{})
	return result, s.EndDDL(err)
}
