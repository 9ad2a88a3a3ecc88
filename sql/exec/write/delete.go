package write

import (
	"slices"

	"redoubt/sql/bind"
	"redoubt/sql/catalog"
	"redoubt/sql/result"
	"redoubt/sql/table"
	"redoubt/sql/types"
)

func runDelete(h Host, w *bind.Delete, rows Rows) (result.Summary, error) {
	s := &h.Scratch.idle().statement
	if err := s.begin(h, w.Ignore); err != nil {
		return result.Summary{}, err
	}
	deleted, err := s.deleteAll(w, rows)
	if err := s.end(err); err != nil {
		return result.Summary{}, err
	}
	return result.Summary{Affected: deleted, Matched: deleted}, nil
}

// deleteAll removes each row as it is found, but for those of a target to which another one refers.
// They wait until that other has lost all its rows, since several may refer to one.
func (s *statement) deleteAll(w *bind.Delete, rows Rows) (deleted uint64, err error) {
	several := len(w.Tables) > 1
	remove := func(t *catalog.Table, row table.Row) error {
		gone, err := s.delete(t, row)
		if gone {
			deleted++
		}
		return err
	}
	var waiting []*waitingTarget
	if several && !s.relations.Unchecked {
		waiting = s.orderParents(w.Tables)
	}
	err = s.eachOldRow(w, rows, func(target *bind.Target, row table.Row) error {
		for _, parent := range waiting {
			if parent.target == target {
				return parent.add(types.Null)
			}
		}
		return remove(target.Table, row)
	})
	for _, parent := range waiting {
		err = parent.finish(err, func(types.Value) error {
			row, err := s.oldRow(parent.target, 0, false, several)
			if row == nil {
				return err
			}
			return remove(parent.target.Table, row)
		})
	}
	return deleted, err
}

func (s *statement) eachOldRow(w *bind.Delete, rows Rows, visit func(*bind.Target, table.Row) error) error {
	for {
		if found, err := s.find(rows); !found || err != nil {
			return err
		}
		for i, target := range w.Tables {
			row, err := s.oldRow(target, i, w.Joined, len(w.Tables) > 1)
			if row != nil {
				err = visit(target, row)
			}
			if err != nil {
				return err
			}
		}
	}
}

type waitingTarget struct {
	target *bind.Target
	deferredRows
}

// orderParents returns the targets that must wait for others, each after those that refer to it unless they form a cycle.
func (s *statement) orderParents(targets []*bind.Target) (ordered []*waitingTarget) {
	left := slices.DeleteFunc(slices.Clone(targets), func(t *bind.Target) bool { return !isHeldBy(t, targets) })
	for len(left) > 0 {
		free := max(slices.IndexFunc(left, func(t *bind.Target) bool { return !isHeldBy(t, left) }), 0)
		ordered = append(ordered, &waitingTarget{left[free], deferredRows{statement: s}})
		left = slices.Delete(left, free, free+1)
	}
	return ordered
}

// isHeldBy reports whether another of the targets has a foreign key that forbids deleting the rows of parent that it refers to.
func isHeldBy(parent *bind.Target, targets []*bind.Target) bool {
	for _, fk := range parent.Table.ReferencedBy {
		isChild := func(t *bind.Target) bool { return t.Table != parent.Table && t.Table.Key() == fk.Child }
		if fk.OnDelete.Restricts() && slices.ContainsFunc(targets, isChild) {
			return true
		}
	}
	return false
}

// delete removes a row between its triggers. It reports false if IGNORE has left the row because others refer to it.
func (s *statement) delete(t *catalog.Table, row table.Row) (gone bool, err error) {
	if err := s.fire(t, catalog.Before, catalog.OnDelete, row, nil); err != nil {
		return false, err
	}
	if err := s.relations.Delete(s.session.Context(), s.rowsOf(t), row); err != nil {
		return false, s.excuse(err)
	}
	return true, s.fire(t, catalog.After, catalog.OnDelete, row, nil)
}
