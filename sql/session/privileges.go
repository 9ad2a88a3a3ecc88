package session

import (
	"cmp"

	"redoubt/lockmgr"
	"redoubt/sql/account"
	"redoubt/sql/catalog"
	"redoubt/sql/result"
	"redoubt/sql/sqlerr"
)

// grantState is what a session knows of its account.
type grantState struct {
	// directory, own and definers are as of snapshot.
	snapshot  *catalog.Snapshot
	directory *account.Directory
	own       *account.Rights
	definers  map[account.Definer]*account.Rights
	// acting holds the definer's rights while a routine runs.
	acting *account.Rights
}

// Account returns the account that the client logged in to. Any goroutine may call it.
func (s *Session) Account() account.Name { return s.client.Account }

// Origin returns where the client connects from.
func (s *Session) Origin() string { return cmp.Or(s.client.Origin, s.client.Account.Host) }

// Directory returns the accounts of the newest catalog.
func (s *Session) Directory() (*account.Directory, error) {
	g := &s.grants
	snapshot, err := s.newestCatalog()
	if err != nil || snapshot == g.snapshot {
		return g.directory, err
	}
	directory, err := s.shared.Directory(snapshot)
	if err != nil {
		return nil, err
	}
	g.snapshot = snapshot
	if directory != g.directory {
		g.directory, g.own, g.definers = directory, directory.Rights(s.Account(), s.state.roles), nil
	}
	return directory, nil
}

// Rights returns what the running statement may do: the client's rights, or in a routine its definer's.
func (s *Session) Rights() (*account.Rights, error) {
	_, err := s.Directory()
	return cmp.Or(s.grants.acting, s.grants.own), err
}

// RightsOf returns the rights that a view, trigger or routine runs with.
func (s *Session) RightsOf(definer account.Definer) (*account.Rights, error) {
	caller, err := s.Rights()
	if err != nil {
		return nil, err
	}
	if definer == (account.Definer{}) {
		return caller, nil
	}
	g := &s.grants
	if rights := g.definers[definer]; rights != nil {
		return rights, nil
	}
	rights, err := g.directory.RightsOf(definer, caller)
	if err == nil && rights != caller {
		if g.definers == nil {
			g.definers = map[account.Definer]*account.Rights{}
		}
		g.definers[definer] = rights
	}
	return rights, err
}

// Require returns MySQL's error unless the rights that go with definer include the wanted privileges.
func (s *Session) Require(definer account.Definer, object account.Object, wanted account.Privileges) error {
	rights, err := s.RightsOf(definer)
	if err != nil {
		return err
	}
	return rights.Require(object, wanted)
}

// RunAs gives the session a routine's rights until restore is called.
func (s *Session) RunAs(definer account.Definer) (restore func(), err error) {
	rights, err := s.RightsOf(definer)
	if err != nil {
		return nil, err
	}
	before := s.grants.acting
	s.grants.acting = rights
	return func() { s.grants.acting = before }, nil
}

// Define returns the Definer of a new view, trigger or routine. named is the zero Name if it has no DEFINER clause.
func (s *Session) Define(named account.Name, invoker bool) (account.Definer, error) {
	rights, err := s.Rights()
	if err != nil {
		return account.Definer{}, err
	}
	definer := account.Definer{Name: cmp.Or(named, rights.Account), Invoker: invoker}
	if a := s.grants.directory.Resolve(definer.Name); a != nil {
		definer.Name = a.Name
	} else {
		definer.Foreign = true
		s.Warn(sqlerr.NoSuchDefiner, "The user specified as a definer (%s) does not exist; until it does, the object runs with its caller's privileges", named)
	}
	if definer.Name == rights.Account {
		return definer, nil
	}
	return definer, rights.Require(account.Object{}, account.Super)
}

// SetRoles is SET ROLE.
func (s *Session) SetRoles(choice account.RoleChoice) error {
	if choice.Listed {
		directory, err := s.Directory()
		if err != nil {
			return err
		}
		if err := choice.Check(directory, s.Account()); err != nil {
			return err
		}
	}
	s.state.roles = choice
	s.forgetRights()
	return nil
}

// forgetRights has the next use of them read the accounts again.
func (s *Session) forgetRights() { s.grants.snapshot, s.grants.directory = nil, nil }

// ChangeAccounts runs and commits a statement on users, roles or grants.
func (s *Session) ChangeAccounts(change account.Change) error {
	if err := s.BeginDDL(); err != nil {
		return err
	}
	err := s.EditAccounts(change)
	s.Conclude(result.Summary{})
	return s.EndDDL(err)
}

// EditAccounts changes them as a part of the DDL statement that is under way.
func (s *Session) EditAccounts(change account.Change) error {
	if err := s.LockRelatedName("mysql", "user", lockmgr.X); err != nil {
		return err
	}
	edit := account.Edit{Database: s.state.database, Has: s.hasObject, Diagnostics: s}
	var err error
	if edit.Actor, err = s.Rights(); err != nil {
		return err
	}
	edit.Plugin = s.Globals().Plugin
	if edit.Directory, err = account.Read(s.grants.snapshot.Accounts()); err != nil {
		return err
	}
	if err := change(&edit); err != nil {
		return err
	}
	stored, err := edit.Encode()
	if err != nil {
		return err
	}
	tx, err := s.Txn()
	if err != nil {
		return err
	}
	return catalog.Writer{System: s.system, Txn: tx}.PutAccounts(s.ctx, stored)
}

// hasObject takes any table of a system database to be there.
func (s *Session) hasObject(object account.Object) bool {
	d := s.grants.snapshot.Database(object.Database)
	switch object.Level {
	case account.ProcedureLevel:
		return d.Program(catalog.Procedure, object.Name) != nil
	case account.FunctionLevel:
		return d.Program(catalog.Function, object.Name) != nil
	default:
		return d.Table(object.Name) != nil || d.Program(catalog.View, object.Name) != nil || account.IsSystem(object.Database)
	}
}
