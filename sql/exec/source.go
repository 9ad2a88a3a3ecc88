package exec

import (
	"redoubt/sql/expr/jsonfn"
	"redoubt/sql/plan"
	"redoubt/sql/types"
)

// The operators in this file are the sources of rows other than stored tables.

type oneRow struct{ given bool }

func (o *oneRow) open() error {
	o.given = false
	return nil
}

func (o *oneRow) next() (bool, error) {
	found := !o.given
	o.given = true
	return found, nil
}

type values struct {
	x    *execution
	node *plan.Values
	at   int
}

func (v *values) open() error {
	v.at = 0
	return nil
}

func (v *values) next() (_ bool, err error) {
	if v.at == len(v.node.Rows) {
		return false, nil
	}
	for i, e := range v.node.Rows[v.at] {
		if v.x.Slots[v.node.Slots[i]], err = e.Eval(&v.x.Context); err != nil {
			return false, err
		}
	}
	v.at++
	return true, v.x.Budget.Check()
}

type systemScan struct {
	x    *execution
	node *plan.SystemScan
	rows rowList
	listCursor
}

func (s *systemScan) release() {
	s.rows.reset()
	s.listCursor.release()
}

func (s *systemScan) open() (err error) {
	s.rows.reset()
	s.rewind(s.x, &s.rows)
	equal := make([]types.Value, len(s.node.Equal))
	for i, e := range s.node.Equal {
		if e == nil {
			continue
		}
		if equal[i], err = e.Eval(&s.x.Context); err != nil {
			return err
		}
	}
	r := s.x.runner
	return r.services.SystemTables.Rows(r.session, s.node.Table.Table, equal, func(row []types.Value) error {
		return s.rows.add(s.x.Budget, row)
	})
}

func (s *systemScan) next() (bool, error) { return s.advance(s.x, s.node.Table.First) }

type jsonScan struct {
	x    *execution
	node *plan.JSONScan
	rows *jsonfn.TableRows
}

func (j *jsonScan) release() { j.rows = nil }

func (j *jsonScan) open() error {
	document, err := j.node.Document.Eval(&j.x.Context)
	if err != nil {
		return err
	}
	j.rows, err = j.node.Table.Table.Open(&j.x.Context, document)
	return err
}

func (j *jsonScan) next() (bool, error) {
	t := j.node.Table
	return j.rows.Next(j.x.Slots[t.First:][:t.Table.Width()])
}

type workScan struct {
	x    *execution
	node *plan.WorkScan
	listCursor
}

func (w *workScan) open() error {
	w.rewind(w.x, w.x.work[w.node.Round])
	return nil
}

func (w *workScan) next() (bool, error) { return w.advance(w.x, w.node.Table.First) }

// sharedRows are those of a common table expression that has several references.
type sharedRows struct {
	input operator
	rows  rowList
	outer outerValues
}

func (s *sharedRows) release() {
	s.rows.reset()
	s.outer.forget()
}

type sharedScan struct {
	x      *execution
	node   *plan.SharedScan
	shared *sharedRows
	listCursor
}

func (x *execution) newSharedScan(node *plan.SharedScan) *sharedScan {
	if x.shared[node.Shared] == nil {
		shared := &sharedRows{input: x.build(node.Shared.Input)}
		x.shared[node.Shared], x.holders = shared, append(x.holders, shared)
	}
	return &sharedScan{x: x, node: node, shared: x.shared[node.Shared]}
}

func (s *sharedScan) open() error {
	x, shared, query := s.x, s.shared, s.node.Shared
	s.rewind(x, &shared.rows)
	if shared.outer.stand(x, query.Free) {
		return nil
	}
	shared.rows.reset()
	var row []types.Value
	err := x.drain(shared.input, func() (err error) {
		if row, err = x.evaluate(row[:0], query.Output); err != nil {
			return err
		}
		return shared.rows.add(x.Budget, row)
	})
	if err == nil {
		shared.outer.note(x, query.Free)
	}
	return err
}

func (s *sharedScan) next() (bool, error) { return s.advance(s.x, s.node.First) }
