package server

import (
	"context"
	"errors"

	"redoubt/sql/account"
	"redoubt/sql/session"
)

// ResetRoot makes root as it is in a new database, with the given password. It
// asks for no privilege, and works only on the leader.
func (s *Server) ResetRoot(ctx context.Context, password string) error {
	credential, err := account.NewCredential(s.shared.Globals().Plugin, password)
	if err != nil {
		return err
	}
	root := session.New(s.shared, session.Client{Access: ReadWrite, Account: account.Root})
	defer context.AfterFunc(ctx, root.Kill)()
	err = root.Statement("", func() error { return root.ChangeAccounts(account.ResetRoot(credential)) })
	return errors.Join(err, root.Close())
}
