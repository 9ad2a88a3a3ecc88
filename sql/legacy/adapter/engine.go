// Package adapter runs any statement through go-mysql-server, over the stored
// tables. The library supplies the binding of names, expressions, views and
// most of information_schema. The packages below this one supply
// what must be exactly as in InnoDB:
//
//	procedure  stored procedures, functions and triggers
//	authorize  privileges
//	describe   SHOW, and information_schema for columns, indexes and programs
//	dml        INSERT, UPDATE and DELETE
//	query      joins, subqueries and the choice of indexes
//	relation   tables, indexes and scans
//	ddl        definitions
//	view       writes through a view, and the names in its text
//	compute    the values of a row that is being written
//	semantics  collations in IN, LIKE and DISTINCT; exact sums
//	budget     the memory of one statement
//	syntax     locking clauses and index hints, for each table reference
//
// The session owns the transaction. Nothing here begins or ends one, except for
// DDL and the statements of a stored procedure, and then through the session.
package adapter

import (
	"context"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/go-mysql-server/sql/variables"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/adapter/authorize"
	"redoubt/sql/legacy/adapter/ddl"
	"redoubt/sql/legacy/adapter/describe"
	"redoubt/sql/legacy/adapter/query"
	"redoubt/sql/legacy/adapter/relation"
	"redoubt/sql/legacy/adapter/semantics"
	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/token"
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
	analyzer *analyzer.Analyzer
	planner  *query.Planner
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
	overrides := sql.EngineOverrides{Builder: sql.BuilderOverrides{Parser: &syntax.Parser{}}}
	a := analyzer.NewBuilder(provider).AddOverrides(overrides).Build()
	for _, batch := range a.Batches {
		batch.Rules = slices.DeleteFunc(slices.Clone(batch.Rules), isReplaced)
	}
	e := &Engine{a, query.NewPlanner(a)}
	provider.Stored = e.storedFunction
	a.Catalog.AuthHandler = relation.Authorizer{AuthorizationHandler: authorize.Handler{
		Deferred: func(check ast.AuthInformation) bool { return syntax.ReferenceOf(check) != nil },
	}}
	a.Catalog.InfoSchema = relation.SystemDatabase(sql.InformationSchemaDatabaseName, a.Catalog.InfoSchema, slices.Concat(describe.Tables(), config.Tables))
	a.ExecBuilder.PriorityBuilder = newBuilder(e, a)
	return e, nil
}

func serverFunctions(version string) []sql.Function {
	return []sql.Function{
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

// Functions returns where the functions of an expression are looked up.
func (e *Engine) Functions() sql.Catalog { return e.analyzer.Catalog }

// Promote frees the temporary tables that an earlier leader left in a catalog.
// It waits for that leader's transactions on them to be rolled back.
func (*Engine) Promote(ctx context.Context, sys *txn.System, snapshot *catalog.Snapshot) error {
	return ddl.FreeAbandoned(ctx, sys, snapshot.Temporaries())
}

// Number evaluates an expression as a whole number. NULL is 0.
func (e *Engine) Number(s *session.Session, expression string) (uint64, error) {
	statement, err := e.Parse(s, "SELECT CAST(("+token.Portable(strings.TrimRight(expression, "; \t\r\n"), s.TokenMode())+"\n) AS UNSIGNED)")
	if err != nil {
		return 0, err
	}
	var result buffer
	if _, err := e.Run(s.Context(), statement, nil, &result); err != nil || len(result.Rows.Rows) == 0 {
		return 0, err
	}
	n, _ := result.Rows.Rows[0][0].(uint64)
	return n, nil
}

// isReplaced reports whether one of the library's rules does what is done elsewhere.
func isReplaced(rule analyzer.Rule) bool {
	switch rule.Id.String() {
	case "applyTriggers": // package dml fires them
	case "applyDefaultSelectLimit": // it would also limit a SELECT whose rows the client never sees
	case "validateGroupBy": // package query checks groups
	default:
		return false
	}
	return true
}
