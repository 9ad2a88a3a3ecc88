package server

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/account"
	"redoubt/sql/legacy/sqlerr"
	"redoubt/sql/legacy/token"
)

// An admin is a statement about the server itself, or about its accounts.
type admin interface {
	// schema returns the columns of its result, or nil.
	schema() sql.Schema
	run(*connection) error
}

// parseAdmin returns nil for any other statement.
func parseAdmin(text string, mode token.Mode) (admin, error) {
	if statement, err := account.Parse(text, mode); statement != nil {
		return onAccounts{statement}, err
	}
	s := token.NewScanner(text, mode)
	var statement admin
	ok := true
	switch {
	case s.Accept("KILL"):
		queryOnly := !s.Accept("CONNECTION") && s.Accept("QUERY")
		return kill{queryOnly: queryOnly, victim: text[s.Offset():]}, nil
	case s.Accept("FLUSH"):
		statement, ok = parseFlush(&s)
	case s.Accept("SHUTDOWN"), s.Accept("RESTART"):
		statement = refusal{errShutdown}
	case s.Accept("XA"), s.Accept("HANDLER"):
		return nil, sqlerr.New(sqlerr.NotSupported, "This version of Redoubt doesn't support XA transactions and HANDLER")
	case !s.Accept("SHOW"):
		return nil, nil
	case s.Accept("BINARY", "LOGS"), s.Accept("MASTER", "LOGS"):
		statement = refusal{errNoBinaryLog}
	case s.Accept("PROCESSLIST"):
		statement = showProcesses{}
	case s.Accept("FULL", "PROCESSLIST"):
		statement = showProcesses{full: true}
	case s.Accept("ENGINE", "INNODB", "STATUS"):
		statement = showEngine{}
	case s.Accept("STATUS"), s.Accept("GLOBAL", "STATUS"), s.Accept("SESSION", "STATUS"), s.Accept("LOCAL", "STATUS"):
		if s.Peek().Is("WHERE") {
			return showStatus{where: text[s.Offset():]}, nil
		}
		show := showStatus{pattern: "%"}
		if s.Accept("LIKE") {
			pattern := s.Next()
			if ok = pattern.Kind == token.String; ok {
				show.pattern = string(pattern.AppendString(nil, mode))
			}
		}
		statement = show
	default:
		return nil, nil
	}
	if !ok || !s.AtEnd() {
		return nil, sqlerr.New(sqlerr.Syntax, "You have an error in your SQL syntax near '%.80s'", strings.TrimSpace(text))
	}
	return statement, nil
}

// textColumns returns a schema of short strings.
func textColumns(names ...string) sql.Schema {
	schema := make(sql.Schema, len(names))
	for i, name := range names {
		schema[i] = &sql.Column{Name: name, Type: shortText, Nullable: true}
	}
	return schema
}

var shortText = types.MustCreateString(types.VarChar.Type(), 1024, sql.Collation_utf8mb4_0900_ai_ci)

func (c *connection) sendRows(schema sql.Schema, rows []sql.Row) error {
	if err := c.results.Columns(schema); err != nil {
		return err
	}
	for _, row := range rows {
		if err := c.results.Row(row); err != nil {
			return err
		}
	}
	return nil
}
