package table

import (
	"cmp"
	"context"

	"redoubt/sql/catalog"
	"redoubt/sql/spill"
	"redoubt/sql/types"
	"redoubt/txn"
)

// A NewKey is a foreign key that a Job adds. Parent is Job.To if the table refers to itself.
type NewKey struct {
	*catalog.ForeignKey
	Parent *catalog.Table
}

// references is a Build's state for its new foreign keys.
//
// Writers do not keep those keys yet, and no lock is taken for them. Each round lists
// the values that could have broken one: those that a child has gained and those that a
// parent has lost. At its end, none of them may be in the child and missing from the parent.
type references struct {
	buffers
	// suspects has a record for each such value: the key's position in Job.Keys, and the columns.
	suspects spill.Spool
	count    uint64
	record   []byte
	// parents has the journal of each key's parent, or nil.
	parents []*journal
}

func (b *Build) watchParents() {
	for _, key := range b.Keys {
		var j *journal
		if key.Parent != b.To {
			j = openJournal(b.Budget, b.rows.sys, key.Parent.Store.ID)
			b.journals = append(b.journals, j)
		}
		b.references.parents = append(b.references.parents, j)
	}
}

func (b *Build) suspect(key int, t *catalog.Table, columns []string, row Row) error {
	r := &b.references
	if !r.pick(row, r.positions(t, columns)) {
		return nil
	}
	r.record = types.AppendSpooled(r.record[:0], types.NewInt(int64(key)))
	for _, v := range r.values {
		r.record = types.AppendSpooled(r.record, v)
	}
	r.count++
	return r.suspects.Add(b.Budget, r.record)
}

// suspectChild takes a row that To gains.
func (b *Build) suspectChild(row Row) (err error) {
	for i := 0; i < len(b.Keys) && err == nil; i++ {
		err = b.suspect(i, b.To, b.Keys[i].Columns, row)
	}
	return err
}

// suspectOwnParent takes a row that To loses.
func (b *Build) suspectOwnParent(row Row) (err error) {
	for i, key := range b.Keys {
		if err == nil && key.Parent == b.To {
			err = b.suspect(i, b.To, key.ParentColumns, row)
		}
	}
	return err
}

// suspectParents takes the rows of the other parents that were written to, as they were.
func (b *Build) suspectParents(ctx context.Context) error {
	for i, j := range b.references.parents {
		if j == nil {
			continue
		}
		key := b.Keys[i]
		err := j.eachDue(func(clustered []byte) error {
			row, err := b.was.fetch(ctx, b.from, key.Parent, clustered)
			if row != nil {
				err = b.suspect(i, key.Parent, key.ParentColumns, row)
			}
			return cmp.Or(err, b.step(ctx))
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (b *Build) checkSuspects(ctx context.Context) error {
	r := &b.references
	if r.count == 0 {
		return nil
	}
	b.beginStage("checking foreign keys", r.count)
	err := r.suspects.Each(b.Budget, func(record []byte) error {
		position, record := types.DecodeSpooled(record)
		key := b.Keys[position.Int()]
		r.values = r.values[:0]
		for range key.Columns {
			var v types.Value
			v, record = types.DecodeSpooled(record)
			r.values = append(r.values, v)
		}
		if found, err := r.holds(ctx, b.to, key.Parent, key.ParentColumns); found || err != nil {
			return cmp.Or(err, b.step(ctx))
		}
		found, err := r.holds(ctx, b.to, b.To, key.Columns)
		if found {
			return errNoParent(b.To, key.ForeignKey)
		}
		return cmp.Or(err, b.step(ctx))
	})
	r.count = 0
	r.suspects.Reset()
	return err
}

// holds reports whether a view has a row of t with the values in some columns.
func (r *references) holds(ctx context.Context, view *txn.Txn, t *catalog.Table, columns []string) (bool, error) {
	scan, indexed := r.search(t, columns)
	if !indexed {
		return false, nil
	}
	r.matches.Open(view, t, scan)
	return r.matches.Next(ctx)
}
