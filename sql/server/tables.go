package server

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/adapter"
	"redoubt/sql/inspect"
	"redoubt/sql/session"
)

// systemTables returns the tables that show the server's own state.
func (s *Server) systemTables() []adapter.SystemTable {
	define := func(name string, schema sql.Schema, rows func(*session.Session) ([]sql.Row, error)) adapter.SystemTable {
		for _, column := range schema {
			column.Source, column.DatabaseSource = name, sql.InformationSchemaDatabaseName
		}
		return adapter.SystemTable{
			Database: sql.InformationSchemaDatabaseName, Name: name, Schema: schema,
			Rows: func(ctx *sql.Context) ([]sql.Row, error) { return rows(session.From(ctx)) },
		}
	}
	tables := []adapter.SystemTable{
		define("global_status", textColumns("VARIABLE_NAME", "VARIABLE_VALUE"), s.statusRows),
		define("processlist", processSchema("ID", "USER", "HOST", "DB", "COMMAND", "TIME", "STATE", "INFO"),
			func(viewer *session.Session) ([]sql.Row, error) { return s.processRows(viewer, true) }),
	}
	for _, table := range inspect.Tables() {
		tables = append(tables, adapter.SystemTable(table))
	}
	return tables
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
	s.AllowLocalCatalog()
	status, err := inspect.EngineStatus(s)
	if err != nil {
		return err
	}
	return c.sendRows(show.schema(), []sql.Row{{"InnoDB", "", status}})
}
