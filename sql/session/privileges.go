package session

import (
	"github.com/dolthub/go-mysql-server/sql"
)

// Allowed reports whether the client holds all the privileges on a table. With
// an empty database and table it asks for global ones.
func (s *Session) Allowed(database, table string, privileges ...sql.PrivilegeType) (bool, error) {
	snapshot, err := s.Catalog()
	if err != nil {
		return false, err
	}
	accounts, err := s.shared.config.Accounts(snapshot)
	if err != nil {
		return false, err
	}
	if database == "" {
		granted := accounts.UserActivePrivilegeSet(s.ctx)
		return granted.Has(sql.PrivilegeType_Super) || granted.Has(privileges...), nil
	}
	subject := sql.PrivilegeCheckSubject{Database: database, Table: table}
	return accounts.UserHasPrivileges(s.ctx, sql.NewPrivilegedOperation(subject, privileges...)), nil
}

type grantState struct{}
