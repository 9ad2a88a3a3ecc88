package table

import (
	"bytes"
	"cmp"
	"context"
	"errors"

	"redoubt/sql/spill"
	"redoubt/sql/types"
	"redoubt/txn"
)

// A Copy is the part of a Job that moves the rows to a new clustered index.
type Copy struct {
	// Convert makes a row of To, but for its hidden row id, from one of From. The result is valid until
	// the next call. With strict, a value that does not fit is an error whatever the statement's mode.
	Convert func(row Row, strict bool) (Row, error)
	// Converted lists the columns of From whose values may not fit. One that a concurrent write has
	// given is converted strictly, since its writer was told that it is stored as it is.
	Converted []int
	// Ordered says that the new keys will come in about the order of the old, so that they need no sort.
	Ordered bool
}

// A copier is a Build's state for a Copy.
type copier struct {
	count, lastRowID uint64
	// moves is nil, or a tree that gives the new key of each row whose key is not its old one. A new
	// key cannot be worked out again, since it may be generated. The tree ends with the build.
	moves *txn.Table
	move  txn.Cursor
	row   fetcher
}

var errCopyLost = errors.New("a row that was copied is missing from the new table")

func (b *Build) copyRows(ctx context.Context, rows uint64) (err error) {
	w := &b.rows
	var unordered spill.Sorter
	defer unordered.Reset()
	store := func(key, value []byte) error { return unordered.Add(b.Budget, key, value) }
	if b.Copy.Ordered {
		store = b.storeRow
	}
	b.beginStage("copying rows", rows)
	err = b.scan(ctx, b.From, func(key []byte, row Row) error {
		row, err := b.convert(row, false)
		if err != nil {
			return err
		}
		newKey := w.keep(AppendKey(w.buf, b.To.Indexes[0], row))
		w.encodeValue(row)
		return cmp.Or(b.admit(row), store(newKey, w.after.Value), b.noteMove(ctx, key, newKey))
	})
	if err != nil || b.Copy.Ordered {
		return err
	}
	b.beginStage("writing sorted rows", b.copier.count)
	return unordered.Drain(b.Budget, func(key, value []byte) error { return cmp.Or(b.storeRow(key, value), b.step(ctx)) })
}

func (b *Build) storeRow(key, value []byte) error {
	err := b.rows.tx.BuildRow(b.To.Indexes[0].Store, key, value)
	if _, duplicate := errors.AsType[*txn.DuplicateError](err); !duplicate {
		return err
	}
	var row Decoder
	row.Reset(b.To, nil)
	if err := row.SetRow(key, value); err != nil {
		return err
	}
	return b.rows.explain(err, row.Row(nil))
}

// convert returns a whole row of To. It keeps its hidden row id if it had one.
func (b *Build) convert(old Row, strict bool) (Row, error) {
	row, err := b.Copy.Convert(old, strict)
	if err != nil {
		return nil, err
	}
	c := &b.copier
	c.count++
	if b.To.HasRowID {
		id := c.lastRowID + 1
		if b.From.HasRowID {
			id = old[len(b.From.Columns)].Uint()
		}
		row[len(b.To.Columns)], c.lastRowID = types.NewUint(id), max(c.lastRowID, id)
	}
	return row, checkRow(b.To, row)
}

// noteMove remembers where the copy of a row is.
func (b *Build) noteMove(ctx context.Context, key, newKey []byte) error {
	if !b.Online || bytes.Equal(key, newKey) {
		return nil
	}
	c, tx := &b.copier, b.rows.tx
	if c.moves == nil {
		ix, err := tx.CreateIndex(true)
		if err != nil {
			return err
		}
		c.moves = &txn.Table{ID: txn.TableID(ix.ID), Indexes: []txn.Index{ix}}
	}
	if b.from == nil {
		return tx.BuildRow(c.moves.Indexes[0], key, newKey)
	}
	return tx.MendEntry(ctx, c.moves, 0, nil, &txn.Row{Key: key, Value: newKey})
}

// takeCopy returns the copy of a row, and forgets where it is. The caller removes it.
func (b *Build) takeCopy(ctx context.Context, key []byte) (Row, error) {
	c := &b.copier
	c.count--
	if c.moves != nil {
		at := txn.Bound{Key: key}
		c.move.Open(b.to, txn.Scan{Table: c.moves, Low: at, High: at, Match: txn.MatchUnique})
		moved, err := c.move.Next(ctx)
		if moved {
			err = b.rows.tx.MendEntry(ctx, c.moves, 0, &txn.Row{Key: key}, nil)
			key = c.move.Value()
		}
		if err != nil {
			return nil, err
		}
	}
	row, err := c.row.fetch(ctx, b.to, b.To, key)
	if row == nil {
		return nil, cmp.Or(err, errCopyLost)
	}
	return row, nil
}

// Finish follows the last round, and returns the number of rows that were copied.
func (b *Build) Finish() (copied uint64, err error) {
	c := &b.copier
	if c.moves != nil {
		err = b.rows.tx.DropIndex(c.moves.Indexes[0])
	}
	if err == nil && c.lastRowID > 0 {
		err = b.rows.sys.UpdateCounter(b.To.Indexes[0].Store, txn.RowID, func(uint64) uint64 { return c.lastRowID })
	}
	return c.count, err
}
