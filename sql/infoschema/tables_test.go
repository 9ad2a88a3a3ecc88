package infoschema_test

import (
	"fmt"
	"testing"

	"redoubt/sql/digest"
	"redoubt/sql/infoschema"
	"redoubt/sql/session"
	"redoubt/sql/statement/statementtest"
	"redoubt/sql/types"
)

// A listing names its values by position alone, so this checks them against the definition.
func TestEveryRowFitsItsTable(t *testing.T) {
	root := statementtest.New(t).Connection("root")
	run := func(text string) [][]string {
		results, err := root.Run(text)
		if err != nil {
			t.Fatalf("%s: %v", text, err)
		}
		if len(results) == 0 {
			return nil
		}
		return results[0].Rows
	}
	for _, text := range []string{
		"CREATE TABLE t (id INT AUTO_INCREMENT PRIMARY KEY, up INT CHECK (up > 0), g POINT NOT NULL SRID 0, SPATIAL KEY (g), FOREIGN KEY (up) REFERENCES t (id))",
		"CREATE FUNCTION f(n INT) RETURNS INT RETURN n", "CREATE PROCEDURE p() DO 1", "CREATE VIEW v AS SELECT f(id) FROM t",
		"CREATE TRIGGER g AFTER INSERT ON t FOR EACH ROW DO 1",
		"CREATE ROLE r", "GRANT SELECT ON d.* TO r", "GRANT SELECT ON d.t TO r", "GRANT EXECUTE ON PROCEDURE p TO r",
		"GRANT r TO root WITH ADMIN OPTION", "SET DEFAULT ROLE r TO root",
		"BEGIN", "SELECT * FROM t", "INSERT INTO t (g) VALUES (POINT(1, 1))",
	} {
		run(text)
	}
	tables := infoschema.New(idleServer{}, digest.NewTable())
	for _, name := range run("SELECT table_schema, table_name FROM information_schema.tables WHERE table_schema <> 'd'") {
		definition := tables.Definition(name[0], name[1])
		err := root.Session.Statement("", func() error {
			return tables.Rows(root.Session, definition, nil, func(row []types.Value) error {
				if len(row) != len(definition.Columns) {
					return fmt.Errorf("a row has %d values for %d columns", len(row), len(definition.Columns))
				}
				for i, c := range definition.Columns {
					if !row[i].IsNull() && row[i].Kind() != c.Type.Kind() {
						return fmt.Errorf("%s is a %s, and has a value of kind %d", c.Name, c.Type, row[i].Kind())
					}
				}
				return nil
			})
		})
		if err != nil {
			t.Errorf("%s.%s: %v", name[0], name[1], err)
		}
	}
}

func TestALookupByNameYieldsNoOtherTable(t *testing.T) {
	root := statementtest.New(t).Connection("root")
	for i := range 3 {
		if _, err := root.Run(fmt.Sprintf("CREATE TABLE t%d (a INT PRIMARY KEY)", i)); err != nil {
			t.Fatal(err)
		}
	}
	tables := infoschema.New(idleServer{}, digest.NewTable())
	for _, name := range []string{"TABLES", "COLUMNS", "STATISTICS", "TABLE_CONSTRAINTS", "KEY_COLUMN_USAGE"} {
		definition := tables.Definition("information_schema", name)
		equal := make([]types.Value, len(definition.Columns))
		equal[definition.Column("TABLE_SCHEMA")], equal[definition.Column("TABLE_NAME")] = types.NewString("D"), types.NewString("T1")
		rows := 0
		err := root.Session.Statement("", func() error {
			return tables.Rows(root.Session, definition, equal, func([]types.Value) error {
				rows++
				return nil
			})
		})
		if err != nil || rows != 1 {
			t.Errorf("%s gave %d rows, and the error %v", name, rows, err)
		}
	}
}

// idleServer has one connection, which does nothing.
type idleServer struct{}

func (idleServer) Processes() []infoschema.Process {
	return []infoschema.Process{{ID: 1, User: "root"}}
}

func (s idleServer) ClusterProcesses(*session.Session) []infoschema.Process { return s.Processes() }

func (idleServer) Status(*session.Session) ([]infoschema.Variable, error) {
	return []infoschema.Variable{{Name: "Uptime", Value: "1"}}, nil
}
