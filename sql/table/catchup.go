package table

import (
	"bytes"
	"cmp"
	"context"
	"slices"

	"redoubt/sql/catalog"
	"redoubt/sql/spill"
)

// catchUp is a round after the first. It takes out every stale row before it
// puts in a new one, since rows may have swapped their unique keys.
func (b *Build) catchUp(ctx context.Context) (err error) {
	if b.due == 0 {
		return nil
	}
	var keys spill.Sorter
	defer keys.Reset()
	var distinct spill.Spool
	defer distinct.Reset()
	b.beginStage("applying concurrent writes", 3*uint64(b.due))
	err = b.journals[0].eachDue(func(key []byte) error { return cmp.Or(keys.Add(b.Budget, key, nil), b.step(ctx)) })
	if err != nil {
		return err
	}
	var previous []byte
	err = keys.Drain(b.Budget, func(key, _ []byte) error {
		if previous != nil && bytes.Equal(previous, key) {
			return nil
		}
		previous = append(previous[:0], key...)
		return cmp.Or(b.mend(ctx, key, b.depart), distinct.Add(b.Budget, key))
	})
	if err != nil {
		return err
	}
	if err := distinct.Each(b.Budget, func(key []byte) error { return b.mend(ctx, key, b.arrive) }); err != nil {
		return err
	}
	return b.suspectParents(ctx)
}

// A write is what two views have of one row of the source. Either may be nil.
type write struct {
	key     []byte
	was, is Row
}

func (b *Build) mend(ctx context.Context, key []byte, apply func(context.Context, write) error) (err error) {
	w := write{key: key}
	if w.was, err = b.was.fetch(ctx, b.from, b.source, key); err != nil {
		return err
	}
	if w.is, err = b.is.fetch(ctx, b.to, b.source, key); err != nil {
		return err
	}
	b.rows.buf = b.rows.buf[:0]
	return cmp.Or(apply(ctx, w), b.step(ctx))
}

// spares reports whether a write leaves nothing to do in an index of To.
func (b *Build) spares(w write, ix *catalog.Index) bool {
	if b.Copy != nil {
		return false
	}
	return !slices.Contains(b.Indexes, ix) ||
		w.was != nil && w.is != nil && SameValues(ix.Columns, w.was, w.is) && SameValues(b.To.Indexes[0].Columns, w.was, w.is)
}

// depart takes out what the new indexes have of a row as it was.
func (b *Build) depart(ctx context.Context, w write) (err error) {
	row := w.was
	if row == nil {
		return nil
	}
	if b.Copy != nil {
		if row, err = b.takeCopy(ctx, w.key); err != nil {
			return err
		}
	}
	rows := &b.rows
	rows.encodeKeys(&rows.before, row, func(ix *catalog.Index) bool { return b.spares(w, ix) })
	for _, ix := range b.Indexes {
		if err == nil && !b.spares(w, ix) {
			err = rows.tx.MendEntry(ctx, b.To.Store, ix.Position, &rows.before, nil)
		}
	}
	return cmp.Or(err, b.suspectOwnParent(row))
}

// arrive puts in a row as it is.
func (b *Build) arrive(ctx context.Context, w write) (err error) {
	row := w.is
	if row == nil {
		return nil
	}
	if b.Copy != nil {
		if row, err = b.convert(row, w.was == nil || !SameValues(b.Copy.Converted, w.was, w.is)); err != nil {
			return err
		}
	}
	if err := b.admit(row); err != nil {
		return err
	}
	rows := &b.rows
	rows.encodeKeys(&rows.after, row, func(ix *catalog.Index) bool { return b.spares(w, ix) })
	if b.Copy != nil {
		rows.encodeValue(row)
		err = b.noteMove(ctx, w.key, rows.after.Key)
	}
	for _, ix := range b.Indexes {
		if err == nil && !b.spares(w, ix) {
			err = rows.explain(rows.tx.MendEntry(ctx, b.To.Store, ix.Position, nil, &rows.after), row)
		}
	}
	return err
}
