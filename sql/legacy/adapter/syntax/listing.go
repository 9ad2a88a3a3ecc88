package syntax

import (
	"strings"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/token"
)

const (
	listTriggers = "SELECT TRIGGER_NAME AS `Trigger`, EVENT_MANIPULATION AS `Event`, EVENT_OBJECT_TABLE AS `Table`, ACTION_STATEMENT AS `Statement`, " +
		"ACTION_TIMING AS `Timing`, CREATED AS `Created`, SQL_MODE AS `sql_mode`, `DEFINER` AS `Definer`, " + listedCharsets +
		" FROM information_schema.`TRIGGERS` WHERE TRIGGER_SCHEMA = "
	listRoutines = "SELECT ROUTINE_SCHEMA AS `Db`, ROUTINE_NAME AS `Name`, ROUTINE_TYPE AS `Type`, `DEFINER` AS `Definer`, LAST_ALTERED AS `Modified`, " +
		"CREATED AS `Created`, SECURITY_TYPE AS `Security_type`, ROUTINE_COMMENT AS `Comment`, " + listedCharsets +
		" FROM information_schema.ROUTINES WHERE ROUTINE_TYPE = "
	listedCharsets = "CHARACTER_SET_CLIENT AS `character_set_client`, COLLATION_CONNECTION AS `collation_connection`, DATABASE_COLLATION AS `Database Collation`"
)

const (
	listVariables = "SELECT VARIABLE_NAME AS Variable_name, VARIABLE_VALUE AS `Value` FROM information_schema."
	// The database mysql is left out: a dump of its tables would load nowhere, or would drop another server's accounts.
	listDatabases = "SELECT SCHEMA_NAME AS `Database` FROM information_schema.SCHEMATA WHERE SCHEMA_NAME <> 'mysql' ORDER BY 1"
)

// listing returns a statement that the library answers rightly in the place of
// one that it does not, or else "".
func (r *reader) listing() string {
	literal := func(text string) string { return ast.String(ast.NewStrVal([]byte(text))) }
	var query, matched string
	switch shown := r.oneOf("SHOW TRIGGERS", "SHOW FULL TRIGGERS", "SHOW PROCEDURE STATUS", "SHOW FUNCTION STATUS", "SHOW DATABASES", "SHOW SCHEMAS",
		"SHOW VARIABLES", "SHOW SESSION VARIABLES", "SHOW LOCAL VARIABLES", "SHOW GLOBAL VARIABLES"); {
	case shown == "":
		return r.respelled()
	case shown == "SHOW DATABASES", shown == "SHOW SCHEMAS":
		query, matched = listDatabases, "`Database`"
	case shown == "SHOW GLOBAL VARIABLES":
		query, matched = listVariables+"global_variables", "Variable_name"
	case strings.HasSuffix(shown, "VARIABLES"):
		query, matched = listVariables+"session_variables", "Variable_name"
	case strings.HasSuffix(shown, "STATUS"):
		query, matched = listRoutines+literal(strings.Fields(shown)[1]), "`Name`"
	case r.oneOf("FROM", "IN") != "":
		query, matched = listTriggers+literal(r.word()), "`Table`"
	default:
		query, matched = listTriggers+"DATABASE()", "`Table`"
	}
	query = "SELECT * FROM (" + query + ") AS shown "
	if r.Peek().Is("LIKE") {
		query += "WHERE " + matched
	}
	r.require(r.AtEnd() || r.Peek().Is("LIKE") || r.Peek().Is("WHERE"))
	return query + r.text[r.Offset():]
}

// respelled returns SHOW COLUMNS and SHOW ENGINES in the one form that the parser knows, or "".
func (r *reader) respelled() string {
	if r.Accept("SHOW", "STORAGE", "ENGINES") {
		return "SHOW ENGINES" + r.text[r.Offset():]
	}
	if shown := r.oneOf("SHOW COLUMNS IN", "SHOW FIELDS IN", "SHOW FULL COLUMNS IN", "SHOW FULL FIELDS IN"); shown != "" {
		return strings.TrimSuffix(shown, "IN") + "FROM " + r.text[r.Offset():]
	}
	if r.oneOf("DESCRIBE", "DESC") == "" {
		return ""
	}
	start := r.Offset()
	_, _, named := r.TableName()
	table, column := r.text[start:r.Offset()], r.Next()
	switch {
	case !named || !r.AtEnd():
	case column.Kind == token.String:
		return "SHOW COLUMNS FROM " + table + " LIKE " + column.Text
	case column.IsName():
		return "SHOW COLUMNS FROM " + table + " LIKE " + ast.String(ast.NewStrVal([]byte(column.Name())))
	}
	return ""
}
