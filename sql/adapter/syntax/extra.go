package syntax

import (
	"strings"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/catalog"
	"redoubt/sql/token"
)

// These statements are ones that the library's parser lacks.
type (
	// A Maintenance is CHECK, CHECKSUM, OPTIMIZE, REPAIR or ANALYZE TABLE.
	Maintenance struct {
		ast.Statement
		Verb   string
		Tables []ast.TableName
	}
	// A DropFunction is DROP FUNCTION.
	DropFunction struct {
		ast.Statement
		Name     ast.TableName
		IfExists bool
	}
	// An AlterRoutine is ALTER PROCEDURE or FUNCTION.
	AlterRoutine struct {
		ast.Statement
		Kind catalog.ProgramKind
		Name ast.TableName
		// characteristics is the reader as it stood at the first of them.
		characteristics reader
	}
	// A ShowProgram is SHOW CREATE TRIGGER, PROCEDURE or FUNCTION.
	ShowProgram struct {
		ast.Statement
		Kind catalog.ProgramKind
		Name ast.TableName
	}
)

// Apply gives a routine the characteristics that the statement mentions.
func (a *AlterRoutine) Apply(p *catalog.Program) {
	r := a.characteristics
	r.characteristics(p)
}

// extra reads one of those statements, or returns nil.
func (r *reader) extra() ast.Statement {
	if r.Accept("DROP", "FUNCTION") {
		return &DropFunction{IfExists: r.Accept("IF", "EXISTS"), Name: r.name()}
	}
	for _, kind := range []catalog.ProgramKind{catalog.Trigger, catalog.Procedure, catalog.Function} {
		if r.Accept("SHOW", "CREATE", kind.String()) {
			return &ShowProgram{Kind: kind, Name: r.name()}
		}
		if kind != catalog.Trigger && r.Accept("ALTER", kind.String()) {
			a := &AlterRoutine{Kind: kind, Name: r.name()}
			a.characteristics = *r
			r.require(!token.Contains(r.text[r.Offset():], r.mode, "DETERMINISTIC"))
			r.characteristics(&catalog.Program{})
			return a
		}
	}
	m := &Maintenance{Verb: r.oneOf("CHECK", "CHECKSUM", "OPTIMIZE", "REPAIR", "ANALYZE")}
	if m.Verb == "" {
		return nil
	}
	r.oneOf("NO_WRITE_TO_BINLOG", "LOCAL")
	r.require(r.oneOf("TABLE", "TABLES") != "")
	for more := true; more && r.err == nil; more = r.Accept(",") {
		m.Tables = append(m.Tables, r.name())
	}
	if r.oneOf("UPDATE HISTOGRAM", "DROP HISTOGRAM") != "" {
		r.err = Unsupported("histograms")
	}
	// These choose how thorough to be, and the whole job is always done.
	for r.oneOf("FOR UPGRADE", "QUICK", "FAST", "MEDIUM", "EXTENDED", "CHANGED") != "" {
		continue
	}
	return m
}

const (
	listTriggers = "SELECT TRIGGER_NAME AS `Trigger`, EVENT_MANIPULATION AS `Event`, EVENT_OBJECT_TABLE AS `Table`, ACTION_STATEMENT AS `Statement`, " +
		"ACTION_TIMING AS `Timing`, CREATED AS `Created`, SQL_MODE AS `sql_mode`, `DEFINER` AS `Definer`, " + listedCharsets +
		" FROM information_schema.`TRIGGERS` WHERE TRIGGER_SCHEMA = "
	listRoutines = "SELECT ROUTINE_SCHEMA AS `Db`, ROUTINE_NAME AS `Name`, ROUTINE_TYPE AS `Type`, `DEFINER` AS `Definer`, LAST_ALTERED AS `Modified`, " +
		"CREATED AS `Created`, SECURITY_TYPE AS `Security_type`, ROUTINE_COMMENT AS `Comment`, " + listedCharsets +
		" FROM information_schema.ROUTINES WHERE ROUTINE_TYPE = "
	listedCharsets = "CHARACTER_SET_CLIENT AS `character_set_client`, COLLATION_CONNECTION AS `collation_connection`, DATABASE_COLLATION AS `Database Collation`"
)

// listing returns the query that answers SHOW TRIGGERS or SHOW PROCEDURE or
// FUNCTION STATUS, or "" for another statement.
func (r *reader) listing() string {
	literal := func(text string) string { return ast.String(ast.NewStrVal([]byte(text))) }
	var query, matched string
	switch shown := r.oneOf("SHOW TRIGGERS", "SHOW FULL TRIGGERS", "SHOW PROCEDURE STATUS", "SHOW FUNCTION STATUS"); {
	case shown == "":
		return ""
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
	return query + r.text[r.Offset():]
}
