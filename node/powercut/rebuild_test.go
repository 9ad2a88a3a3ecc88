package powercut

import (
	"bytes"
	"errors"

	"redoubt/txn"
)

// rebuild moves a table to new trees as an online ALTER TABLE does. It copies the rows without
// undo, brings some over again as if they had been written meanwhile, and drops the old trees.
func (a *attempt) rebuild(old table) error {
	t, err := a.create(old.name)
	if err != nil {
		return err
	}
	view, err := a.tx.Observer()
	if err != nil {
		return err
	}
	var written []txn.Row
	err = scan(a.ctx, view, txn.Scan{Table: old.Table}, func(c *txn.Cursor) error {
		row := t.row(string(c.Key()), bytes.Clone(c.Value()))
		if a.random.IntN(4) == 0 {
			written = append(written, row)
		}
		err := a.tx.BuildRow(t.Indexes[0], row.Key, row.Value)
		for i := 1; i < len(t.Indexes); i++ {
			for _, entry := range row.In(i) {
				err = errors.Join(err, a.tx.BuildEntry(t.Indexes[i], row.Key, entry))
			}
		}
		return err
	})
	err = errors.Join(err, view.Rollback())
	for _, row := range written {
		for i := 0; i < len(t.Indexes) && err == nil; i++ {
			if err = a.tx.MendEntry(a.ctx, t.Table, i, &row, nil); err == nil {
				err = a.tx.MendEntry(a.ctx, t.Table, i, nil, &row)
			}
		}
	}
	for _, ix := range old.Indexes {
		err = errors.Join(err, a.tx.DropIndex(ix))
	}
	return err
}
