package statement

import (
	"cmp"
	"strings"

	"redoubt/sql/account"
	"redoubt/sql/ast"
	"redoubt/sql/bind"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/sql/sysvar"
	"redoubt/sql/types"
)

var accessModes = [...]session.AccessMode{
	ast.AccessUnstated: session.AccessDefault, ast.ReadOnly: session.AccessReadOnly, ast.ReadWrite: session.AccessReadWrite,
}

var isolationVariable, readOnlyVariable = sysvar.Named("transaction_isolation"), sysvar.Named("transaction_read_only")

// completion fills in from completion_type what a COMMIT or ROLLBACK leaves unsaid.
func (d *Dispatcher) completion(chain, release ast.Choice) session.Completion {
	usual := d.session.Settings().Completion
	return session.Completion{
		Chain:   chain == ast.Yes || chain == ast.Unstated && usual.Chain,
		Release: release == ast.Yes || release == ast.Unstated && usual.Release,
	}
}

// setTransaction does what SET does to the two variables.
func (d *Dispatcher) setTransaction(statement *ast.SetTransaction) error {
	set := func(id sysvar.ID, value *types.Typed) error {
		assign, err := d.setSystemVariable(statement.Scope, id.Variable().Name, value)
		if err != nil {
			return err
		}
		return assign()
	}
	if statement.Isolation != "" {
		if err := set(isolationVariable, textOf(statement.Isolation)); err != nil {
			return err
		}
	}
	if statement.Access == ast.AccessUnstated {
		return nil
	}
	return set(readOnlyVariable, &types.Typed{Value: types.NewBool(statement.Access == ast.ReadOnly), Type: types.Int64Type})
}

// characteristicOf returns what an assignment asks of transactions, if it is to one of their two variables.
func characteristicOf(a session.Assignment) (asked session.Characteristics, characteristic bool) {
	switch {
	case a.ID == isolationVariable:
		asked.Isolation, asked.HasIsolation = session.ParseIsolation(a.Value.Text())
	case a.ID != readOnlyVariable:
		return asked, false
	case a.Value.Int() != 0:
		asked.Access = session.AccessReadOnly
	default:
		asked.Access = session.AccessReadWrite
	}
	return asked, true
}

func (d *Dispatcher) lockTables(statement *ast.LockTables) error {
	s := d.session
	locks := make([]session.TableLock, len(statement.Tables))
	for i, t := range statement.Tables {
		locks[i] = session.TableLock{Database: cmp.Or(t.Name.Database, s.Database()), Table: t.Name.Name, Alias: t.Alias, Write: t.Write}
		if err := d.mayLock(locks[i]); err != nil {
			return err
		}
	}
	return s.LockTables(locks, func(locks []session.TableLock) ([]session.TableLock, error) { return bind.Reach(s, locks) })
}

func (d *Dispatcher) mayLock(lock session.TableLock) error {
	s := d.session
	switch {
	case lock.Database == "":
		return sqlerr.New(sqlerr.NoDatabase, "No database selected")
	case s.IsTemporary(lock.Database, lock.Table):
		return nil
	}
	if strings.EqualFold(lock.Database, "information_schema") {
		return sqlerr.New(sqlerr.DBAccessDenied, "Access denied for user %s to database '%s'", s.Account(), lock.Database)
	}
	if err := s.Require(account.Definer{}, account.Database(lock.Database), account.LockTables); err != nil {
		return err
	}
	return s.Require(account.Definer{}, account.Table(lock.Database, lock.Table), account.Select)
}
