package write

import (
	"redoubt/sql/bind"
	"redoubt/sql/catalog"
	"redoubt/sql/result"
	"redoubt/sql/table"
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

func (s *statement) deleteAll(w *bind.Delete, rows Rows) (deleted uint64, err error) {
	for {
		if found, err := s.next(rows); !found || err != nil {
			return deleted, err
		}
		for i, target := range w.Tables {
			row, err := s.oldRow(target, i, w.Joined, len(w.Tables) > 1)
			if err != nil {
				return 0, err
			}
			if row == nil {
				continue
			}
			gone, err := s.delete(target.Table, row)
			if err != nil {
				return 0, err
			}
			if gone {
				deleted++
			}
		}
	}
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
