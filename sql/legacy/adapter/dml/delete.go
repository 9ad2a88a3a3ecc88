package dml

import (
	"cmp"
	"errors"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"redoubt/sql/legacy/table"
)

// A deleter yields each row that it has deleted.
type deleter struct {
	*selection
	source sql.RowIter
	tally  *Tally
}

func (b Builder) delete(ctx *sql.Context, n *plan.DeleteFrom, outer sql.Row) (_ sql.RowIter, err error) {
	d := &deleter{tally: claimTally(ctx)}
	if d.selection, err = b.newSelection(ctx, n.Child, d.tally.SkipsReferenced); err != nil {
		return nil, err
	}
	if d.source, err = b.Whole.Build(ctx, n.Child, outer); err != nil {
		return nil, err
	}
	if d.entangled(ctx) {
		d.source = &spooled{source: d.source}
	}
	return d, nil
}

func (d *deleter) Next(ctx *sql.Context) (sql.Row, error) {
	for {
		found, err := d.source.Next(ctx)
		if err != nil {
			return nil, err
		}
		before := d.tally.Affected
		if err := d.delete(ctx, found[len(found)-d.width:]); err != nil || d.tally.Affected > before {
			return found, err
		}
	}
}

func (d *deleter) delete(ctx *sql.Context, found sql.Row) error {
	if len(d.targets) == 0 {
		return errNotUpdatable
	}
	for _, t := range d.targets {
		rows, _, err := d.locate(ctx, t, found)
		if err != nil {
			return err
		}
		for _, row := range rows {
			if err := t.excuse(ctx, t.removeWhole(ctx, row)); err == nil {
				d.tally.Affected++
			} else if !errors.Is(err, errSkipped) {
				return err
			}
		}
	}
	return nil
}

func (d *deleter) Close(ctx *sql.Context) error { return d.source.Close(ctx) }

// removeWhole is remove. Under IGNORE it undoes the cascades of a row that cannot go.
func (e *editor) removeWhole(ctx *sql.Context, row table.Row) error {
	if !e.ignore {
		return e.remove(ctx, row)
	}
	start := e.relations.Txn.Savepoint()
	if err := e.remove(ctx, row); err != nil {
		return cmp.Or(e.relations.Txn.RollbackTo(start), err)
	}
	return nil
}
