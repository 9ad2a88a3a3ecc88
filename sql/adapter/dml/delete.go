package dml

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
)

// A deleter yields each row that it has deleted.
type deleter struct {
	*selection
	source sql.RowIter
	tally  *Tally
}

func (b Builder) delete(ctx *sql.Context, n *plan.DeleteFrom, outer sql.Row) (_ sql.RowIter, err error) {
	d := &deleter{tally: claimTally(ctx)}
	if d.selection, err = b.newSelection(ctx, n.Child, false); err != nil {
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
			if err := t.remove(ctx, row); err != nil {
				return err
			}
			d.tally.Affected++
		}
	}
	return nil
}

func (d *deleter) Close(ctx *sql.Context) error { return d.source.Close(ctx) }
