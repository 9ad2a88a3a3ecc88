package statement

import (
	"strings"

	"redoubt/sql/account"
	"redoubt/sql/ast"
	"redoubt/sql/result"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

// ErrShutdown answers SHUTDOWN and RESTART.
var ErrShutdown = sqlerr.New(sqlerr.NotSupported, "SQL cannot stop a node; send its process SIGTERM")

var errReadLock = sqlerr.New(sqlerr.NotSupported,
	"This version of Redoubt doesn't support locking the whole server; dump with --single-transaction and without --master-data, or use redoubt backup")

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

// flush is FLUSH of a cache or log that Redoubt does not have. It warns where the purpose is not met anyway.
func (d *Dispatcher) flush(statement *ast.Flush) error {
	s := d.session
	if statement.ReadLock || statement.ForExport {
		return errReadLock
	}
	if err := s.Require(account.Definer{}, account.Object{}, account.Reload); err != nil {
		return err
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
