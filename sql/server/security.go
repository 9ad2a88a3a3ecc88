package server

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"

	"redoubt/sql/account"
	"redoubt/sql/catalog"
	"redoubt/txn"
)

// Security holds the options that decide who gets in, and which files SQL may touch.
type Security struct {
	// RootPassword is given to root while it has none. ALTER USER changes it afterwards.
	RootPassword string
	// CertificateFile and KeyFile are PEM files. Without them a certificate is made at each start.
	CertificateFile, KeyFile string
	// FileFolder is secure_file_priv. If it is empty, SQL touches no file of the server.
	FileFolder string
}

// variables returns the given start-up variables with those that tell of these options.
func (s Security) variables(given map[string]string) (map[string]string, error) {
	all := map[string]string{}
	maps.Copy(all, given)
	if s.FileFolder == "" {
		return all, nil
	}
	folder, err := filepath.Abs(s.FileFolder)
	if err != nil {
		return nil, err
	}
	if info, err := os.Stat(folder); err != nil || !info.IsDir() {
		return nil, fmt.Errorf("--secure-file-priv must name a folder that exists, not %q", s.FileFolder)
	}
	all["secure_file_priv"] = folder + string(filepath.Separator)
	return all, nil
}

// giveRootPassword stores the configured password if root has none.
func (s *Server) giveRootPassword(ctx context.Context, sys *txn.System, snapshot *catalog.Snapshot) error {
	directory, err := account.Read(snapshot.Accounts())
	if err != nil {
		return err
	}
	root := directory.Find(account.Root)
	if root == nil || len(root.Credential.Hash) > 0 || len(s.keys.root.Hash) == 0 {
		return nil
	}
	root.Credential = s.keys.root
	stored, err := directory.Encode()
	if err != nil {
		return err
	}
	tx := sys.Begin(sys.NewOwner(0), txn.ReadCommitted)
	tx.LockWait = handshakeLimit
	if err := (catalog.Writer{System: sys, Txn: tx}).PutAccounts(ctx, stored); err != nil {
		return errors.Join(err, tx.Rollback())
	}
	return tx.Commit()
}
