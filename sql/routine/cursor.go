package routine

import (
	"redoubt/sql/ast"
	"redoubt/sql/plan"
	"redoubt/sql/result"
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
	frame   *frame
	open    bool
	columns []types.Type
	// values holds the rows that have yet to be fetched, one after another.
	values []types.Value
	held   int
}

func (c *cursorRows) Begin(columns []result.Column) error {
	for _, column := range columns {
		c.columns = append(c.columns, column.Type)
	}
	return nil
}

func (c *cursorRows) Row(values []types.Value) error {
	for _, v := range values {
		if err := c.frame.hold(v.Size()); err != nil {
			return err
		}
		c.held += v.Size()
		c.values = append(c.values, v.Clone())
	}
	return nil
}

func (*cursorRows) End() error { return nil }

func (c *cursor) close(f *frame) {
	f.free(f.cursors[c.index].held)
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
		rows.frame, rows.open = f, true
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
		case len(rows.values) == 0:
			return sqlerr.New(sqlerr.NoData, "No data - zero rows fetched, selected, or processed")
		}
		row := rows.values[:len(targets)]
		rows.values = rows.values[len(targets):]
		for i, index := range targets {
			if err := f.assign(index, types.Typed{Value: row[i], Type: rows.columns[i]}); err != nil {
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
