package infoschema

import (
	"cmp"
	"strconv"
	"strings"

	"redoubt/sql/account"
	"redoubt/sql/ast"
	"redoubt/sql/bind"
	"redoubt/sql/catalog"
	"redoubt/sql/exec"
	"redoubt/sql/expr"
	"redoubt/sql/plan"
	"redoubt/sql/result"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/sql/token"
)

// Handles reports whether a statement is for Show: any SHOW or DESCRIBE but those of conditions and accounts.
func Handles(statement ast.Statement) bool {
	switch s := statement.(type) {
	case *ast.ShowCreateDatabase, *ast.ShowCreateTable, *ast.ShowCreateProgram:
		return true
	case *ast.Show:
		_, known := showSources[s.Kind]
		return known || s.Kind == ast.ShowBinaryLogs
	default:
		return false
	}
}

// Show runs a statement. locals and in are for its WHERE clause.
func (all *Tables) Show(s *session.Session, runner *exec.Runner, statement ast.Statement, locals bind.Locals, in exec.Input, out result.Writer) (result.Summary, error) {
	query, created, err := all.resolve(s, statement)
	if err != nil {
		return result.Summary{}, err
	}
	if query != nil {
		return runner.Run(plan.Prepare(query, locals), in, out)
	}
	return result.Summary{}, created.write(out)
}

// Describe returns the columns that a statement would give now.
func (all *Tables) Describe(s *session.Session, runner *exec.Runner, statement ast.Statement) ([]result.Column, error) {
	query, created, err := all.resolve(s, statement)
	if query != nil {
		return runner.Describe(plan.Prepare(query, nil), countParameters(query))
	}
	return created.columns, err
}

func countParameters(query *ast.Query) (count int) {
	ast.Inspect(query, func(node ast.Node) bool {
		if parameter, ok := node.(*ast.Parameter); ok {
			count = max(count, parameter.Index+1)
		}
		return true
	})
	return count
}

// resolve checks what a statement names. It returns the query that a SHOW stands for, or else the answer to a SHOW CREATE.
func (all *Tables) resolve(s *session.Session, statement ast.Statement) (*ast.Query, creation, error) {
	l, err := all.newListing(s)
	if err != nil {
		return nil, creation{}, err
	}
	if show, lists := statement.(*ast.Show); lists {
		query, err := l.showQuery(show)
		return query, creation{}, err
	}
	created, err := l.showCreate(statement)
	return nil, created, cmp.Or(err, l.err)
}

// A showSource says how a kind of SHOW reads a table of information_schema.
type showSource struct {
	table string
	// columns lists Heading=COLUMN, or just Heading where the column has that name, with commas between.
	// A heading that begins with + is only for SHOW FULL. With no list, the table's columns are shown as they are.
	columns string
	// like is the column that LIKE is matched against, and database the one that FROM picks by.
	like, database string
}

const (
	variableHeadings = "Variable_name, Value=VARIABLE_VALUE"
	charsetHeadings  = "character_set_client, collation_connection, Database Collation=DATABASE_COLLATION"
	routineHeadings  = "Db=ROUTINE_SCHEMA, Name=ROUTINE_NAME, Type=ROUTINE_TYPE, Definer, Modified=LAST_ALTERED, Created, Security_type, " +
		"Comment=ROUTINE_COMMENT, " + charsetHeadings
)

var showSources = map[ast.ShowKind]showSource{
	ast.ShowDatabases: {table: "SCHEMATA", like: "SCHEMA_NAME", columns: "Database=SCHEMA_NAME"},
	ast.ShowTables:    {table: "TABLE_NAMES", like: "TABLE_NAME", database: "TABLE_SCHEMA", columns: "Tables_in_=TABLE_NAME, +Table_type"},
	ast.ShowTableStatus: {table: "TABLES", like: "TABLE_NAME", database: "TABLE_SCHEMA", columns: `Name=TABLE_NAME, Engine, Version, Row_format,
		Rows=TABLE_ROWS, Avg_row_length, Data_length, Max_data_length, Index_length, Data_free, Auto_increment, Create_time, Update_time, Check_time,
		Collation=TABLE_COLLATION, Checksum, Create_options, Comment=TABLE_COMMENT`},
	ast.ShowColumns: {table: "COLUMNS", like: "COLUMN_NAME", database: "TABLE_SCHEMA", columns: `Field=COLUMN_NAME, Type=COLUMN_TYPE,
		+Collation=COLLATION_NAME, Null=IS_NULLABLE, Key=COLUMN_KEY, Default=COLUMN_DEFAULT, Extra, +Privileges, +Comment=COLUMN_COMMENT`},
	ast.ShowIndexes: {table: "STATISTICS", database: "TABLE_SCHEMA", columns: `Table=TABLE_NAME, Non_unique, Key_name=INDEX_NAME, Seq_in_index,
		Column_name, Collation, Cardinality, Sub_part, Packed, Null=NULLABLE, Index_type, Comment, Index_comment, Visible=IS_VISIBLE, Expression`},
	ast.ShowTriggers: {table: "TRIGGERS", like: "EVENT_OBJECT_TABLE", database: "TRIGGER_SCHEMA", columns: `Trigger=TRIGGER_NAME,
		Event=EVENT_MANIPULATION, Table=EVENT_OBJECT_TABLE, Statement=ACTION_STATEMENT, Timing=ACTION_TIMING, Created, sql_mode, Definer,` + charsetHeadings},
	ast.ShowEvents: {table: "EVENTS", like: "EVENT_NAME", database: "EVENT_SCHEMA", columns: `Db=EVENT_SCHEMA, Name=EVENT_NAME, Definer,
		Time zone=TIME_ZONE, Type=EVENT_TYPE, Execute at=EXECUTE_AT, Interval value=INTERVAL_VALUE, Interval field=INTERVAL_FIELD,
		Starts, Ends, Status, Originator,` + charsetHeadings},
	ast.ShowProcedureStatus: {table: "ROUTINES", like: "ROUTINE_NAME", columns: routineHeadings},
	ast.ShowFunctionStatus:  {table: "ROUTINES", like: "ROUTINE_NAME", columns: routineHeadings},
	ast.ShowOpenTables:      {table: "OPEN_TABLES", like: "Table"},

	ast.ShowVariables:    {table: "SESSION_VARIABLES", like: "VARIABLE_NAME", columns: variableHeadings},
	ast.ShowStatus:       {table: "SESSION_STATUS", like: "VARIABLE_NAME", columns: variableHeadings},
	ast.ShowProcesslist:  {table: "PROCESSLIST", columns: "Id, User, Host, db, Command, Time, State, Info"},
	ast.ShowEngineStatus: {table: "ENGINE_STATUS"},
	ast.ShowEngines:      {table: "ENGINES", columns: "Engine, Support, Comment, Transactions, XA, Savepoints"},
	ast.ShowCharsets: {table: "CHARACTER_SETS", like: "CHARACTER_SET_NAME",
		columns: "Charset=CHARACTER_SET_NAME, Description, Default collation=DEFAULT_COLLATE_NAME, Maxlen"},
	ast.ShowCollations: {table: "COLLATIONS", like: "COLLATION_NAME",
		columns: "Collation=COLLATION_NAME, Charset=CHARACTER_SET_NAME, Id, Default=IS_DEFAULT, Compiled=IS_COMPILED, Sortlen, Pad_attribute"},
	ast.ShowPlugins: {table: "PLUGINS",
		columns: "Name=PLUGIN_NAME, Status=PLUGIN_STATUS, Type=PLUGIN_TYPE, Library=PLUGIN_LIBRARY, License=PLUGIN_LICENSE"},
	ast.ShowPrivileges:      {table: "PRIVILEGES"},
	ast.ShowProfiles:        {table: "PROFILES"},
	ast.ShowBinaryLogStatus: {table: "BINARY_LOG_STATUS"},
	ast.ShowReplicas:        {table: "REPLICAS"},
	ast.ShowReplicaStatus:   {table: "REPLICA_STATUS"},
	ast.ShowSlaveStatus:     {table: "SLAVE_STATUS"},
}

// A showPlan is the inner query of a SHOW while that is put together.
type showPlan struct {
	*ast.Show
	showSource
	items      []ast.SelectItem
	conditions []ast.Expr
}

// showQuery returns SELECT * FROM (SELECT headings FROM table WHERE conditions) WHERE the statement's own condition.
func (l *listing) showQuery(s *ast.Show) (*ast.Query, error) {
	p := &showPlan{Show: s, showSource: showSources[s.Kind]}
	p.chooseColumns()
	if err := l.narrow(p); err != nil {
		return nil, err
	}
	if s.Like != nil && p.like != "" {
		p.matchPattern(*s.Like)
	}
	inner := &ast.Select{Items: p.items, From: &ast.Table{Name: ast.ObjectName{Database: informationSchema, Name: p.table}, Alias: sourceAlias}}
	if len(p.conditions) == 1 {
		inner.Where = p.conditions[0]
	} else if len(p.conditions) > 1 {
		inner.Where = &ast.And{Terms: p.conditions}
	}
	if s.Where == nil {
		return &ast.Query{Body: inner}, nil
	}
	listed := &ast.Derived{Query: &ast.Query{Body: inner}, Alias: p.table}
	return &ast.Query{Body: &ast.Select{Items: []ast.SelectItem{{Expr: &ast.Star{}}}, From: listed, Where: s.Where}}, nil
}

func (p *showPlan) chooseColumns() {
	if p.columns == "" {
		p.items = []ast.SelectItem{{Expr: &ast.Star{}}}
		return
	}
	for entry := range strings.SplitSeq(p.columns, ",") {
		entry, onlyFull := strings.CutPrefix(strings.TrimSpace(entry), "+")
		if heading, column, _ := strings.Cut(entry, "="); p.Full || !onlyFull {
			p.items = append(p.items, ast.SelectItem{Expr: sourceColumn(cmp.Or(column, heading)), Alias: heading, HasAlias: true})
		}
	}
}

// sourceAlias qualifies the columns that a SHOW reads, so that no variable of a stored program can stand for one.
const sourceAlias = "shown"

func sourceColumn(name string) ast.Expr { return &ast.Column{Table: sourceAlias, Name: name} }

var unicodeIntroducer = token.Token{Kind: token.Word, Text: "_utf8mb4"}.Introducer()

// stringLiteral has the character set of names, whatever the connection's is.
func stringLiteral(s string) ast.Expr {
	return &ast.Literal{Kind: ast.StringLiteral, Text: s, Introducer: unicodeIntroducer}
}

func (p *showPlan) compare(column string, op ast.BinaryOp, value string) {
	p.conditions = append(p.conditions, &ast.Binary{Op: op, Left: sourceColumn(column), Right: stringLiteral(value)})
}

// matchPattern adds the LIKE. One with no wildcard is also an equality, by which a single table is found at once.
func (p *showPlan) matchPattern(pattern string) {
	p.conditions = append(p.conditions, &ast.Like{Operand: sourceColumn(p.like), Pattern: stringLiteral(pattern), Escape: stringLiteral(`\`)})
	if name, whole := expr.LikePrefix([]byte(pattern), '\\'); whole {
		p.compare(p.like, ast.Equal, string(name))
	}
	if p.Kind == ast.ShowDatabases || p.Kind == ast.ShowTables {
		p.items[0].Alias += " (" + pattern + ")"
	}
}

// briefStatement is how many characters of each statement SHOW PROCESSLIST shows without FULL.
const briefStatement = 100

// narrow checks what the statement names, and makes the changes that its kind calls for.
func (l *listing) narrow(p *showPlan) error {
	switch p.Kind {
	case ast.ShowColumns, ast.ShowIndexes:
		return l.narrowToTable(p)
	case ast.ShowTables, ast.ShowTableStatus, ast.ShowTriggers, ast.ShowEvents:
		d, err := l.openDatabase(p.Database)
		if err != nil {
			return err
		}
		p.compare(p.database, ast.Equal, d.Name)
		if p.Kind == ast.ShowTables {
			p.items[0].Alias += d.Name
		}
	case ast.ShowDatabases:
		// It is left out so that a dump of all databases, which asks this, can be loaded again.
		p.compare("SCHEMA_NAME", ast.NotEqual, mysqlSchema)
	case ast.ShowProcedureStatus:
		p.compare("ROUTINE_TYPE", ast.Equal, catalog.Procedure.String())
	case ast.ShowFunctionStatus:
		p.compare("ROUTINE_TYPE", ast.Equal, catalog.Function.String())
	case ast.ShowVariables:
		p.table = either(p.Scope == ast.GlobalScope, "GLOBAL_VARIABLES", p.table)
	case ast.ShowProcesslist:
		if info := &p.items[len(p.items)-1]; !p.Full {
			info.Expr = &ast.Call{Name: "left", Args: []ast.Expr{info.Expr, &ast.Literal{Kind: ast.IntegerLiteral, Text: strconv.Itoa(briefStatement)}}}
		}
	case ast.ShowEngineStatus:
		if !strings.EqualFold(p.Engine, "InnoDB") {
			return sqlerr.New(sqlerr.UnknownEngine, "Unknown storage engine '%s'", p.Engine)
		}
	case ast.ShowBinaryLogs:
		return cmp.Or(l.mayAskAboutReplication(), sqlerr.New(sqlerr.NoBinaryLogging, "You are not using binary logging"))
	case ast.ShowBinaryLogStatus, ast.ShowReplicas, ast.ShowReplicaStatus, ast.ShowSlaveStatus:
		return l.mayAskAboutReplication()
	default:
	}
	return nil
}

func (l *listing) mayAskAboutReplication() error {
	if l.rights.Has(account.Object{}, account.Super) {
		return nil
	}
	return l.rights.Require(account.Object{}, account.Replication)
}

func (l *listing) narrowToTable(p *showPlan) error {
	r, err := l.openRelation(ast.ObjectName{Database: p.Database, Name: p.Table})
	if err != nil {
		return err
	}
	if r.kind == storedView {
		if _, err := l.describeView(r.Database, l.snapshot.Database(r.Database).Program(catalog.View, r.Name)); err != nil {
			return err
		}
	}
	p.table = when(r.Temporary, "TEMPORARY_") + p.table
	p.compare(p.database, ast.Equal, r.Database)
	p.compare("TABLE_NAME", ast.Equal, r.Name)
	return nil
}
