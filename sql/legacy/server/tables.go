package server

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/adapter"
	"redoubt/sql/legacy/inspect"
	"redoubt/sql/legacy/session"
)

// systemTables returns the tables that show the server's own state.
func (s *Server) systemTables() []adapter.SystemTable {
	const information, performance = sql.InformationSchemaDatabaseName, "performance_schema"
	define := func(database, name string, schema sql.Schema, rows func(*session.Session) ([]sql.Row, error)) adapter.SystemTable {
		return adapter.SystemTable{
			Database: database, Name: name, Schema: schema,
			Rows: func(ctx *sql.Context) ([]sql.Row, error) { return rows(session.From(ctx)) },
		}
	}
	tables := []adapter.SystemTable{
		define(information, "processlist", processSchema("ID", "USER", "HOST", "DB", "COMMAND", "TIME", "STATE", "INFO"),
			func(viewer *session.Session) ([]sql.Row, error) { return s.processRows(viewer, true) }),
	}
	// MySQL 8 has these in the one database, and MariaDB in the other.
	for _, database := range []string{information, performance} {
		pairs := textColumns("VARIABLE_NAME", "VARIABLE_VALUE")
		tables = append(tables,
			define(database, "global_status", pairs, s.statusRows), define(database, "session_status", pairs, s.statusRows),
			define(database, "global_variables", pairs, variableRows(true)), define(database, "session_variables", pairs, variableRows(false)))
	}
	for _, table := range inspect.Tables() {
		tables = append(tables, adapter.SystemTable(table))
	}
	return tables
}

func variableRows(global bool) func(*session.Session) ([]sql.Row, error) {
	return func(viewer *session.Session) (rows []sql.Row, _ error) {
		for _, v := range viewer.Variables(global) {
			rows = append(rows, sql.Row{v.Name, v.Value})
		}
		return rows, nil
	}
}

// showEngine is SHOW ENGINE INNODB STATUS.
type showEngine struct{}

func (showEngine) schema() sql.Schema {
	schema := textColumns("Type", "Name", "Status")
	schema[2].Type = types.LongText
	return schema
}

func (show showEngine) run(c *connection) error {
	s := c.session.Load()
	status, err := inspect.EngineStatus(s)
	if err != nil {
		return err
	}
	return c.sendRows(show.schema(), []sql.Row{{"InnoDB", "", status}})
}
