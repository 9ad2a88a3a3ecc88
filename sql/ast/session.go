package ast

// An AccessMode is READ ONLY or READ WRITE.
type AccessMode uint8

// The access modes of a transaction.
const (
	AccessUnstated AccessMode = iota
	ReadOnly
	ReadWrite
)

// A Begin is BEGIN or START TRANSACTION.
type Begin struct {
	Access             AccessMode
	ConsistentSnapshot bool
}

// A Choice is a clause that can be affirmed, denied with NO, or left out.
type Choice uint8

// The states of a Choice.
const (
	Unstated Choice = iota
	Yes
	No
)

// A Commit is COMMIT [AND [NO] CHAIN] [[NO] RELEASE].
type Commit struct{ Chain, Release Choice }

// A Rollback is ROLLBACK [AND [NO] CHAIN] [[NO] RELEASE].
type Rollback struct{ Chain, Release Choice }

// A Savepoint is SAVEPOINT name.
type Savepoint struct{ Name string }

// A RollbackTo is ROLLBACK TO SAVEPOINT name.
type RollbackTo struct{ Name string }

// A ReleaseSavepoint is RELEASE SAVEPOINT name.
type ReleaseSavepoint struct{ Name string }

// A SetTransaction is SET TRANSACTION. With NoScope it is for the next transaction only.
type SetTransaction struct {
	Scope Scope
	// Isolation is empty, or spelled as transaction_isolation spells it: READ-COMMITTED.
	Isolation string
	Access    AccessMode
}

// A LockTables is LOCK TABLES.
type LockTables struct{ Tables []TableLock }

// A TableLock is an item of LockTables: WRITE, or else READ.
type TableLock struct {
	Name  ObjectName
	Alias string
	Write bool
}

// An UnlockTables is UNLOCK TABLES.
type UnlockTables struct{}

// A Set assigns to variables, from left to right.
type Set struct{ Items []SetItem }

// A SetVariable is one assignment of a Set.
type SetVariable struct {
	// Target is a *UserVariable, a *SystemVariable, or a *Column for a bare name.
	// That is a program's variable or a column of NEW if there is one, and else a
	// system variable of the session. A bare name after GLOBAL a = 1 keeps that
	// scope, as in MySQL, and so is a *SystemVariable.
	Target Expr
	// Value may be a bare *Default, or the *Keyword ON, ALL, BINARY, ROW or SYSTEM.
	// Any other word, such as OFF, is a *Column.
	Value Expr
}

// A SetNames is SET NAMES. Both are in lower case, and empty for DEFAULT.
type SetNames struct{ Charset, Collation string }

// A SetCharset is SET CHARACTER SET. Charset is in lower case, and empty for DEFAULT.
type SetCharset struct{ Charset string }

// A Use is USE database.
type Use struct{ Database string }

// A Do is DO expressions.
type Do struct{ Exprs []Expr }

// A Prepare is PREPARE name FROM source. MySQL allows a string *Literal or a
// *UserVariable as the source, and MariaDB any expression.
type Prepare struct {
	Name   string
	Source Expr
}

// An Execute is EXECUTE name USING arguments.
type Execute struct {
	Name  string
	Using []Expr
}

// A Deallocate is DEALLOCATE PREPARE or DROP PREPARE.
type Deallocate struct{ Name string }

// An Explain is EXPLAIN of a *Query, *Insert, *Update or *Delete. EXPLAIN of a table is a Show.
type Explain struct {
	Analyze bool
	// Format is TRADITIONAL, TREE, JSON or empty.
	Format    string
	Statement Statement
}

// A Kill is KILL QUERY, or else KILL CONNECTION.
type Kill struct {
	Query bool
	ID    Expr
}

// A Flush is FLUSH. With TABLES, that is its only option.
type Flush struct {
	// Options are in upper case, such as PRIVILEGES, TABLES, STATUS and BINARY LOGS.
	Options             []string
	Tables              []ObjectName
	ReadLock, ForExport bool
}

// A Shutdown is SHUTDOWN or RESTART.
type Shutdown struct{ Restart bool }

// An Empty is a text that holds comments and no statement.
type Empty struct{}

// A ShowKind is what a Show lists, as the words after SHOW.
type ShowKind string

// The kinds of Show.
const (
	ShowDatabases       ShowKind = "DATABASES"
	ShowTables          ShowKind = "TABLES"
	ShowTableStatus     ShowKind = "TABLE STATUS"
	ShowOpenTables      ShowKind = "OPEN TABLES"
	ShowColumns         ShowKind = "COLUMNS"
	ShowIndexes         ShowKind = "INDEXES"
	ShowTriggers        ShowKind = "TRIGGERS"
	ShowEvents          ShowKind = "EVENTS"
	ShowProcedureStatus ShowKind = "PROCEDURE STATUS"
	ShowFunctionStatus  ShowKind = "FUNCTION STATUS"
	ShowVariables       ShowKind = "VARIABLES"
	ShowStatus          ShowKind = "STATUS"
	ShowCharsets        ShowKind = "CHARACTER SET"
	ShowCollations      ShowKind = "COLLATION"
	ShowEngines         ShowKind = "ENGINES"
	ShowEngineStatus    ShowKind = "ENGINE STATUS"
	ShowPlugins         ShowKind = "PLUGINS"
	ShowPrivileges      ShowKind = "PRIVILEGES"
	ShowProcesslist     ShowKind = "PROCESSLIST"
	ShowWarnings        ShowKind = "WARNINGS"
	ShowErrors          ShowKind = "ERRORS"
	ShowWarningCount    ShowKind = "COUNT(*) WARNINGS"
	ShowErrorCount      ShowKind = "COUNT(*) ERRORS"
	ShowProfiles        ShowKind = "PROFILES"
	ShowBinaryLogs      ShowKind = "BINARY LOGS"
	ShowBinaryLogStatus ShowKind = "MASTER STATUS"
	ShowReplicas        ShowKind = "REPLICAS"
	ShowReplicaStatus   ShowKind = "REPLICA STATUS"
	ShowSlaveStatus     ShowKind = "SLAVE STATUS"
)

// A Show lists something. DESCRIBE table is a Show of columns.
type Show struct {
	Kind           ShowKind
	Full, Extended bool
	// Scope belongs to variables and status.
	Scope Scope
	// Database is what FROM or IN names, or what qualifies the Table.
	Database string
	// Table belongs to columns and indexes, and Engine to ShowEngineStatus.
	Table, Engine string
	// At most one of Like and Where is set.
	Like  *string
	Where Expr
	// Limit belongs to warnings and errors.
	Limit *Limit
}

// A ShowCreateDatabase is SHOW CREATE DATABASE.
type ShowCreateDatabase struct {
	IfNotExists bool
	Name        string
}

// A ShowCreateTable is SHOW CREATE TABLE, which shows a view too.
type ShowCreateTable struct{ Name ObjectName }

// A ShowCreateProgram is SHOW CREATE VIEW, TRIGGER, PROCEDURE or FUNCTION.
type ShowCreateProgram struct {
	Kind ProgramKind
	Name ObjectName
}
