package statement

import (
	"strings"

	"redoubt/sql/account"
	"redoubt/sql/ast"
	"redoubt/sql/result"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

// ErrShutdown answers SHUTDOWN and RESTART.
var ErrShutdown = sqlerr.New(sqlerr.NotSupported, "SQL cannot stop a node; send its process SIGTERM")

var errForExport = sqlerr.New(sqlerr.NotSupported, "A table has no file of its own to export; dump it, or use redoubt backup")

func (d *Dispatcher) kill(statement *ast.Kill, r *request) error {
	values, err := d.evaluate(r, statement, statement.ID)
	if err != nil {
		return err
	}
	var id uint64
	if !values[0].Value.IsNull() {
		id = types.ToUint(d.session.Env(), values[0].Value, values[0].Type)
	}
	return d.shared.server.Kill(d.session, id, statement.Query)
}

// flush takes a read lock, or is FLUSH of a cache or log that Redoubt does not have. It warns where the purpose is not met anyway.
func (d *Dispatcher) flush(statement *ast.Flush) error {
	s := d.session
	if statement.ForExport {
		return errForExport
	}
	if err := s.Require(account.Definer{}, account.Object{}, account.Reload); err != nil {
		return err
	}
	if statement.ReadLock {
		return d.readLock(statement.Tables)
	}
	for _, option := range statement.Options {
		if option == "STATUS" {
			s.Warn(sqlerr.IgnoredOption, "FLUSH STATUS did nothing: the counts run from the node's start")
		} else if strings.HasSuffix(option, "LOGS") {
			s.Warn(sqlerr.IgnoredOption, "FLUSH LOGS did nothing: a node logs to its standard error, and has no binary log")
		}
	}
	return s.Commit()
}

// readLock locks some tables as LOCK TABLES ... READ does, or with none the whole server.
func (d *Dispatcher) readLock(tables []ast.ObjectName) error {
	if len(tables) == 0 {
		return d.session.LockServer()
	}
	if d.session.LocksTables() {
		return session.ErrTablesLocked
	}
	var locks ast.LockTables
	for _, name := range tables {
		locks.Tables = append(locks.Tables, ast.TableLock{Name: name})
	}
	return d.lockTables(&locks)
}

func (d *Dispatcher) setRole(statement *ast.SetRole) error {
	rights, err := d.session.Rights()
	if err != nil {
		return err
	}
	if statement.Default {
		return d.session.SetRoles(account.RoleChoice{})
	}
	return d.session.SetRoles(rights.ChoiceOf(statement.Choice))
}

func accountColumns(heading string) []result.Column {
	return []result.Column{{Name: heading, Type: types.VarcharType(1024, collation.Default)}}
}

// showAccount is SHOW GRANTS or SHOW CREATE USER.
func (d *Dispatcher) showAccount(statement ast.Statement, out result.Writer) error {
	directory, err := d.session.Directory()
	if err != nil {
		return err
	}
	rights, err := d.session.Rights()
	if err != nil {
		return err
	}
	var heading string
	var lines []string
	switch s := statement.(type) {
	case *ast.ShowGrants:
		heading, lines, err = directory.ShowGrants(s, rights)
	case *ast.ShowCreateUser:
		heading, lines, err = directory.ShowCreateUser(s, rights)
	}
	if err != nil {
		return err
	}
	rows := make([][]types.Value, len(lines))
	for i, line := range lines {
		rows[i] = []types.Value{types.NewString(line)}
	}
	return send(out, accountColumns(heading), rows)
}
