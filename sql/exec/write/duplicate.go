package write

import (
	"errors"
	"slices"

	"redoubt/sql/catalog"
	"redoubt/sql/table"
	"redoubt/sql/types"
	"redoubt/txn"
)

// store inserts the finished row, and deals with any that are in its way. As in
// InnoDB, such a row is locked exclusively if it will be changed, and otherwise shared.
func (in *Inserter) store() error {
	t := in.target.Table
	resolves := in.insert.Replace || len(in.insert.OnDuplicate) > 0
	dupLock := txn.Shared
	if resolves {
		dupLock = txn.Exclusive
	}
	for {
		err := in.relations.Insert(in.session.Context(), in.rowsOf(t), in.row, dupLock)
		if err == nil {
			return in.inserted()
		}
		duplicate, isDuplicate := errors.AsType[*table.DuplicateError](err)
		if !isDuplicate {
			return in.excuse(err)
		}
		if err := in.counter.refused(in.row); err != nil {
			return err
		}
		if !resolves && in.skipsDuplicates {
			in.context.Warn(duplicate)
			return nil
		}
		if !resolves {
			return duplicate
		}
		if again, err := in.resolve(duplicate); !again || err != nil {
			return err
		}
	}
}

// resolve updates or removes the row that is in the way, and reports whether the insert must be tried again.
func (in *Inserter) resolve(duplicate *table.DuplicateError) (again bool, err error) {
	t := in.target.Table
	// A counter that has run out gives its last value again, and the row that has it must not be lost.
	if in.insert.Replace && in.counter.generated && slices.Equal(duplicate.Index.Columns, []int{t.AutoIncrement}) {
		return false, duplicate
	}
	existing, err := in.fetch(t, duplicate.Key)
	switch {
	case existing == nil: // It may have gone while this waited for its lock.
		return true, err
	case !in.insert.Replace:
		return false, in.upsert(existing)
	case canOverwrite(t, duplicate.Index):
		return false, in.overwrite(existing)
	}
	gone, err := in.delete(t, existing)
	if gone {
		in.removed++
	}
	return gone, err
}

// inserted is called once the row is in the table.
func (in *Inserter) inserted() error {
	in.stored++
	in.counter.spend(in.row)
	return in.fire(in.target.Table, catalog.After, catalog.OnInsert, nil, in.row)
}

// canOverwrite reports whether REPLACE may update the row that is in the way in an index into
// the new one. It may if no later index can refuse that, and nothing would notice the deletion.
func canOverwrite(t *catalog.Table, clashed *catalog.Index) bool {
	laterUnique := slices.ContainsFunc(t.Indexes[clashed.Position+1:], func(ix *catalog.Index) bool { return ix.Unique })
	watched := t.HasTrigger(catalog.Before, catalog.OnDelete) || t.HasTrigger(catalog.After, catalog.OnDelete)
	return !laterUnique && !watched && len(t.ReferencedBy) == 0
}

func (in *Inserter) overwrite(existing table.Row) error {
	t := in.target.Table
	copy(in.row[len(t.Columns):], existing[len(t.Columns):]) // The hidden row id stays.
	if !slices.EqualFunc(existing, in.row, types.Value.Identical) {
		if err := in.relations.Update(in.session.Context(), in.rowsOf(t), existing, in.row, txn.Exclusive); err != nil {
			return in.excuse(err)
		}
		in.removed++
	}
	return in.inserted()
}

// upsert carries out ON DUPLICATE KEY UPDATE.
func (in *Inserter) upsert(existing table.Row) error {
	copy(in.slots(in.insert.Proposed, in.target.Table), in.row)
	copy(in.row, existing)
	if err := in.assign(in.target, in.insert.OnDuplicate); err != nil {
		return err
	}
	outcome, err := in.update(in.target, existing, txn.Exclusive)
	switch outcome {
	case changed:
		in.stored++
		in.updated++
		in.counter.pass(in.row)
	case unchanged:
		in.untouched++
	case refused, conflicts:
	}
	return err
}
