// Package adapter runs any statement through go-mysql-server, over the stored
// tables. The library supplies expressions, joins, subqueries, views, triggers,
// grants and information_schema. The packages below this one supply
// what must be exactly as in InnoDB:
//
//	procedure  stored procedures
//	dml        INSERT, UPDATE and DELETE
//	relation   tables, indexes and scans
//	ddl        definitions
//	compute    the values of a row that is being written
//	semantics  collations in IN, LIKE and DISTINCT; exact sums
//	syntax     locking clauses and index hints, for each table reference
//
// The session owns the transaction. Nothing here begins or ends one, except for
// DDL and the statements of a stored procedure, and then through the session.
package adapter

import (
	"bytes"
	"context"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/mysql_db"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/go-mysql-server/sql/variables"

	"redoubt/sql/adapter/ddl"
	"redoubt/sql/adapter/relation"
	"redoubt/sql/adapter/semantics"
	"redoubt/sql/adapter/syntax"
	"redoubt/sql/catalog"
	"redoubt/sql/session"
	"redoubt/txn"
)

// A SystemTable is a read-only table of information_schema or performance_schema.
type SystemTable = relation.SystemTable

// A Statement is parsed, and can be run any number of times by one connection.
type Statement = syntax.Statement

// Config describes an Engine.
type Config struct {
	// Version is Redoubt's own.
	Version string
	Tables  []SystemTable
	// Functions replace the library's of the same names.
	Functions []sql.Function
}

// An Engine is safe for concurrent use.
type Engine struct {
	config   Config
	provider *relation.Provider
	newest   atomic.Pointer[planner]
}

// A planner is go-mysql-server's analyzer for one version of the accounts.
type planner struct {
	*analyzer.Analyzer
	accounts []byte
}

// New returns an Engine.
func New(config Config) (*Engine, error) {
	variables.InitStatusVariables()
	semantics.Install()
	provider := &relation.Provider{
		PerformanceSchema: relation.SystemDatabase("performance_schema", nil, config.Tables),
		Functions:         map[string]sql.Function{},
	}
	for _, f := range slices.Concat(semantics.Functions(), serverFunctions(config.Version), config.Functions) {
		provider.Functions[strings.ToLower(f.FunctionName())] = f
	}
	e := &Engine{config: config, provider: provider}
	first, err := e.newPlanner(nil)
	e.newest.Store(first)
	return e, err
}

func serverFunctions(version string) []sql.Function {
	return []sql.Function{
		sql.FunctionN{Name: "load_file", Fn: func(*sql.Context, ...sql.Expression) (sql.Expression, error) { return nil, syntax.ErrFiles }},
		sql.Function0{Name: "version", Fn: func(*sql.Context) sql.Expression {
			return expression.NewLiteral(session.ServerVersion(version), types.LongText)
		}},
	}
}

// Parse parses one statement. It needs no catalog and no transaction.
func (*Engine) Parse(s *session.Session, text string) (*Statement, error) {
	return syntax.Parse(s.Context(), text, s.ParserOptions())
}

// Split returns the first statement of a text, which may be a compound one, and the rest.
func (*Engine) Split(s *session.Session, text string) (first, rest string) {
	return syntax.Split(s.Context(), text, s.ParserOptions())
}

// Accounts returns a catalog's users and grants, which must not be changed. A
// new database has root, with no password.
func (e *Engine) Accounts(snapshot *catalog.Snapshot) (*mysql_db.MySQLDb, error) {
	p, err := e.planner(snapshot)
	if err != nil {
		return nil, err
	}
	return p.Catalog.MySQLDb, nil
}

// Functions returns where the functions of an expression are looked up.
func (e *Engine) Functions() sql.Catalog { return e.newest.Load().Catalog }

// Promote frees the temporary tables that an earlier leader left in a catalog.
// It waits for that leader's transactions on them to be rolled back.
func (*Engine) Promote(ctx context.Context, sys *txn.System, snapshot *catalog.Snapshot) error {
	return ddl.FreeAbandoned(ctx, sys, snapshot.Temporaries())
}

func (e *Engine) planner(snapshot *catalog.Snapshot) (*planner, error) {
	if p := e.newest.Load(); bytes.Equal(p.accounts, snapshot.Accounts()) {
		return p, nil
	}
	p, err := e.newPlanner(snapshot.Accounts())
	if err == nil {
		e.newest.Store(p)
	}
	return p, err
}

func (e *Engine) newPlanner(accounts []byte) (*planner, error) {
	overrides := sql.EngineOverrides{Builder: sql.BuilderOverrides{Parser: &syntax.Parser{}}}
	a := analyzer.NewBuilder(e.provider).AddOverrides(overrides).Build()
	for _, batch := range a.Batches {
		batch.Rules = adjustRules(batch.Rules)
	}
	a.Coster = relation.Coster{}
	a.Catalog.AuthHandler = relation.Authorizer{AuthorizationHandler: a.Catalog.AuthHandler}
	a.Catalog.InfoSchema = relation.SystemDatabase(sql.InformationSchemaDatabaseName, a.Catalog.InfoSchema, e.config.Tables)
	a.ExecBuilder.PriorityBuilder = newBuilder(e, a)
	return &planner{a, accounts}, loadAccounts(a.Catalog.MySQLDb, accounts)
}
