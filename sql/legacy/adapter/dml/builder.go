// Package dml runs INSERT, REPLACE, UPDATE and DELETE from
// go-mysql-server's plans. The library finds the rows. This package
// converts values, fires triggers, writes rows and counts them, as InnoDB does.
package dml

import (
	"context"
	"fmt"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/vitess/go/mysql"

	"redoubt/sql/legacy/adapter/procedure"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/table"
)

// A Builder runs the nodes of a plan that write.
type Builder struct {
	// Whole runs any node.
	Whole     sql.NodeExecBuilder
	Functions sql.Catalog
	// NewHost returns what runs the statements of triggers.
	NewHost func() procedure.Host
}

// Build returns nil for a node that it leaves to the library.
func (b Builder) Build(ctx *sql.Context, node sql.Node, row sql.Row) (sql.RowIter, error) {
	switch n := node.(type) {
	case *plan.InsertInto:
		return b.insert(ctx, n, row)
	case *plan.Update:
		return b.update(ctx, n, row)
	case *plan.UpdateSource:
		return b.assign(ctx, n, row)
	case *plan.DeleteFrom:
		return b.delete(ctx, n, row)
	default:
		return nil, nil
	}
}

// A Tally counts what a statement wrote, apart from its triggers.
type Tally struct {
	// These three may be set before the statement runs. SkipsReferenced is DELETE IGNORE.
	Admit           Admission
	Upsert          Upsert
	SkipsReferenced bool

	Affected uint64
	// InsertID is what the client is told, and Generated the first value that
	// auto-increment gave to a row that was inserted, or 0.
	InsertID, Generated uint64

	claimed             bool
	inserts, updates    bool
	records, duplicates uint64
	matched, changed    uint64
}

// An Admission is WITH CHECK OPTION. It returns an error for a row that must not be written.
type Admission func(*sql.Context, *catalog.Table, table.Row) error

// An Upsert makes the assignments of an ON DUPLICATE KEY UPDATE that the plan lacks. They read
// the existing row, the proposed one, and the values that the source yields beyond those.
type Upsert func(_ *sql.Context, _ *catalog.Table, carried []sql.Type) ([]*expression.SetField, error)

type tallyKey struct{}

// Enter returns the context for running the tally's statement.
func (t *Tally) Enter(ctx *sql.Context) *sql.Context {
	return ctx.WithContext(context.WithValue(ctx.Context, tallyKey{}, t))
}

func tallyOf(ctx *sql.Context) *Tally { return ctx.Value(tallyKey{}).(*Tally) }

// claimTally returns the tally of the statement whose write is being built.
func claimTally(ctx *sql.Context) *Tally {
	t := tallyOf(ctx)
	t.claimed = true
	return t
}

// Wrote reports whether the statement is one that writes.
func (t *Tally) Wrote() bool { return t.claimed }

// Found reports whether the statement's SET list was applied to any row.
func (t *Tally) Found() bool { return t.matched > 0 }

// Info returns the line that MySQL sends with its OK.
func (t *Tally) Info(warnings int) string {
	switch {
	case t.updates:
		return fmt.Sprintf("Rows matched: %d  Changed: %d  Warnings: %d", t.matched, t.changed, warnings)
	case t.inserts:
		return fmt.Sprintf("Records: %d  Duplicates: %d  Warnings: %d", t.records, t.duplicates, warnings)
	default:
		return ""
	}
}

// unchanged counts a row that was found and left as it was.
func (t *Tally) unchanged(ctx *sql.Context) {
	if ctx.Client().Capabilities&mysql.CapabilityClientFoundRows != 0 {
		t.Affected++
	}
}
