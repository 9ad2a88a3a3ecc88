// Package relation shows the catalog and the stored rows to go-mysql-server,
// as its databases, tables and indexes. Each Table stands for one mention of a
// table in one statement, and reads with the locks that the mention asks for.
package relation

import (
	"context"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/txn"
)

// A Scope is what is known about the tables of one statement.
type Scope struct {
	// Describing is set when the statement is only to be planned. It then
	// takes no locks.
	Describing bool
	// Showing is set for SHOW. Elsewhere the library looks for definitions that need not exist.
	Showing bool

	// pending is the reference whose table is about to be looked up.
	pending  *syntax.Reference
	mentions map[txn.TableID]int
	// outer is the statement whose trigger or function runs this one, or nil.
	outer     *Scope
	viewDepth int
}

type scopeKey struct{}

// Enter returns the context for planning and running the scope's statement.
func (s *Scope) Enter(ctx *sql.Context) *sql.Context {
	s.outer, _ = ctx.Value(scopeKey{}).(*Scope)
	s.mentions = map[txn.TableID]int{}
	return ctx.WithContext(context.WithValue(ctx.Context, scopeKey{}, s))
}

// scopeOf returns an empty scope outside a statement.
func scopeOf(ctx *sql.Context) *Scope {
	if s, ok := ctx.Value(scopeKey{}).(*Scope); ok {
		return s
	}
	return &Scope{}
}

// reference returns the pending reference if it is to this table.
func (s *Scope) reference(table string) *syntax.Reference {
	if s.pending != nil && strings.EqualFold(s.pending.Table, table) {
		return s.pending
	}
	return nil
}

// Authorizer checks privileges as the handler inside it does, and notes the
// table reference that travels with each check.
type Authorizer struct{ sql.AuthorizationHandler }

// HandleAuth implements sql.AuthorizationHandler.
func (a Authorizer) HandleAuth(ctx *sql.Context, state sql.AuthorizationQueryState, check ast.AuthInformation) error {
	scopeOf(ctx).pending = syntax.ReferenceOf(check)
	return a.AuthorizationHandler.HandleAuth(ctx, state, check)
}
