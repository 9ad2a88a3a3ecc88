package routine

import (
	"redoubt/sql/ast"
	"redoubt/sql/budget"
	"redoubt/sql/plan"
	"redoubt/sql/result"
	"redoubt/sql/spill"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

// A cursor is a compiled DECLARE CURSOR. It reads all its rows when it is opened, as MySQL's does.
type cursor struct {
	// index is the place of its rows in a frame.
	index int
	query *ast.Query
	plan  *plan.Prepared
}

// cursorRows is the state of a cursor in a frame, and takes the rows of its query.
type cursorRows struct {
	budget  *budget.Budget
	open    bool
	columns []types.Type
	// spool has a record for each row, and reader stands on the next to be fetched.
	spool  spill.Spool
	reader spill.Reader
	record []byte
}

func (c *cursorRows) Begin(columns []result.Column) error {
	for _, column := range columns {
		c.columns = append(c.columns, column.Type)
	}
	return nil
}

func (c *cursorRows) Row(values []types.Value) error {
	c.record = c.record[:0]
	for _, v := range values {
		c.record = types.AppendSpooled(c.record, v)
	}
	return c.spool.Add(c.budget, c.record)
}

func (*cursorRows) End() error { return nil }

func (c *cursor) close(f *frame) {
	f.cursors[c.index].spool.Reset()
	f.cursors[c.index] = cursorRows{}
}

func (c *compiler) declareCursor(s *ast.DeclareCursor) {
	if c.block.handlers != nil {
		c.tolerate(sqlerr.New(sqlerr.CursorAfterHandler, "Cursor declaration after handler declaration"))
	}
	if c.scope.find(cursorName, s.Name, c.block.start) != nil {
		c.fail(sqlerr.New(sqlerr.DupCursor, "Duplicate cursor: %s", s.Name))
	}
	c.checkLimits(s.Query)
	declared := &cursor{index: c.program.cursors, query: s.Query, plan: plan.Prepare(s.Query, c.scope)}
	c.program.cursors++
	c.block.cursors = append(c.block.cursors, declared)
	c.declare(scope{kind: cursorName, name: s.Name, cursor: declared})
}

// cursor returns nil, and records the fault, if there is no such cursor.
func (c *compiler) cursor(name string) *cursor {
	declared := c.scope.find(cursorName, name, nil)
	if declared == nil {
		c.fail(sqlerr.New(sqlerr.UndeclaredCursor, "Undefined CURSOR: %s", name))
		return nil
	}
	return declared.cursor
}

func (c *compiler) openCursor(s *ast.OpenCursor) step {
	declared := c.cursor(s.Name)
	if declared == nil {
		return nil
	}
	return c.site(clearsDiagnostics, declared.query).step(func(f *frame) error {
		r, rows := f.runtime, &f.cursors[declared.index]
		r.session.ClearDiagnostics()
		if rows.open {
			return sqlerr.New(sqlerr.CursorAlreadyOpen, "Cursor is already open")
		}
		rows.budget, rows.open = r.session.Env().Budget, true
		rows.reader.Open(rows.budget, &rows.spool)
		err := r.statement(func() error {
			_, err := r.host.Runner().Run(declared.plan, f.input, rows)
			return err
		})
		if err != nil {
			declared.close(f)
		}
		return err
	})
}

var errCursorClosed = sqlerr.New(sqlerr.CursorNotOpen, "Cursor is not open")

func (c *compiler) fetchCursor(s *ast.FetchCursor) step {
	declared := c.cursor(s.Name)
	targets := make([]int, len(s.Into))
	for i, name := range s.Into {
		targets[i] = c.variable(name)
	}
	return c.site(clearsDiagnostics).step(func(f *frame) error {
		f.runtime.session.ClearDiagnostics()
		rows := &f.cursors[declared.index]
		switch {
		case !rows.open:
			return errCursorClosed
		case len(targets) != len(rows.columns):
			return sqlerr.New(sqlerr.WrongFetchCount, "Incorrect number of FETCH variables")
		}
		record, found, err := rows.reader.Next()
		if err != nil {
			return err
		}
		if !found {
			return sqlerr.New(sqlerr.NoData, "No data - zero rows fetched, selected, or processed")
		}
		for i, index := range targets {
			var v types.Value
			v, record = types.DecodeSpooled(record)
			if err := f.assign(index, types.Typed{Value: v, Type: rows.columns[i]}); err != nil {
				return err
			}
		}
		return nil
	})
}

func (c *compiler) closeCursor(s *ast.CloseCursor) step {
	declared := c.cursor(s.Name)
	return c.site(keepsDiagnostics).step(func(f *frame) error {
		f.runtime.session.ClearDiagnostics()
		if !f.cursors[declared.index].open {
			return errCursorClosed
		}
		declared.close(f)
		return nil
	})
}
