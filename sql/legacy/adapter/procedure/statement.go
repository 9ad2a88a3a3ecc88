package procedure

import (
	"errors"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/sqlerr"
)

// simple runs a statement that holds no others.
func (b *block) simple(statement ast.Statement) error {
	switch s := statement.(type) {
	case *ast.Declare:
		return b.declaration(s)
	case *ast.Set:
		if request := syntax.DiagnosticsOf(s); request != nil {
			return b.getDiagnostics(request)
		}
		return b.set(s)
	case *ast.Call:
		return b.call(s)
	case *ast.Signal:
		return b.signal(s, nil)
	case *ast.Resignal:
		return b.resignal(s)
	case *ast.OpenCursor:
		return b.withCursor(s.Name, false, func(c *cursor) (err error) {
			c.rows, err = c.home.execute(c.SelectStmt)
			return err
		})
	case *ast.FetchCursor:
		return b.withCursor(s.Name, true, func(c *cursor) error { return b.fetch(&c.rows, s.Variables) })
	case *ast.CloseCursor:
		return b.withCursor(s.Name, true, func(c *cursor) error {
			c.rows = Rows{}
			return nil
		})
	case ast.SelectStatement:
		if s.GetInto() != nil {
			return b.selectInto(s)
		}
	}
	result, err := b.execute(statement)
	if err != nil || result.Schema == nil {
		return err
	}
	return b.host.Send(result)
}

func (b *block) declaration(d *ast.Declare) (err error) {
	switch {
	case d.Condition != nil:
		b.conditions = append(b.conditions, d.Condition)
	case d.Handler != nil:
		b.handlers = append(b.handlers, d.Handler)
	case d.Cursor != nil:
		b.cursors = append(b.cursors, &cursor{DeclareCursor: d.Cursor, home: b})
	default:
		values := []*expression.Literal{null}
		if initial := d.Variables.VarType.Default; initial != nil {
			values, err = b.evaluate(initial)
		}
		for i := 0; i < len(d.Variables.Names) && err == nil; i++ {
			err = b.declare(d.Variables.Names[i].String(), d.Variables.VarType, values[0])
		}
	}
	return err
}

func (b *block) set(s *ast.Set) error {
	for _, assignment := range s.Exprs {
		name := syntax.VariableName(assignment.Name)
		if assignment.Scope != ast.SetScope_None || b.variable(name) == nil {
			if _, err := b.execute(&ast.Set{Exprs: ast.SetVarExprs{assignment}}); err != nil {
				return err
			}
			continue
		}
		values, err := b.evaluate(assignment.Expr)
		if err != nil {
			return err
		}
		if err := b.assign(name, values[0]); err != nil {
			return err
		}
	}
	return nil
}

func (b *block) selectInto(s ast.SelectStatement) error {
	var query ast.Statement
	switch s := s.(type) {
	case *ast.Select:
		bare := *s
		bare.Into, query = nil, &bare
	case *ast.SetOp:
		bare := *s
		bare.Into, query = nil, &bare
	default:
		return syntax.Unsupported("INTO within parentheses")
	}
	result, err := b.execute(query)
	if err != nil {
		return err
	}
	if len(result.Rows) > 1 {
		return sqlerr.New(sqlerr.TooManyRows, "Result consisted of more than one row")
	}
	b.ctx.GetLastQueryInfo().RowCount.Store(int64(len(result.Rows)))
	var targets []string
	for _, target := range s.GetInto().Variables {
		targets = append(targets, target.String())
	}
	if err = b.fetch(&result, targets); errors.Is(err, errFetchedAll) {
		session.From(b.ctx).Raise(session.WarningLevel, err)
		return nil
	}
	return err
}

var errFetchedAll = sqlerr.New(sqlerr.NoData, "No data - zero rows fetched, selected, or processed")

// fetch moves the first of the rows into variables.
func (b *block) fetch(from *Rows, targets []string) error {
	if len(targets) != len(from.Schema) {
		return sql.ErrColumnNumberDoesNotMatch.New()
	}
	if len(from.Rows) == 0 {
		return errFetchedAll
	}
	values := literals(from.Schema, from.Rows[0])
	from.Rows = from.Rows[1:]
	for i, target := range targets {
		if err := b.assign(target, values[i]); err != nil {
			return err
		}
	}
	return nil
}

// A cursor reads all its rows when it is opened, as MySQL's does.
type cursor struct {
	*ast.DeclareCursor
	home *block
	// rows has no Schema while the cursor is closed.
	rows Rows
}

// withCursor acts on a cursor that is in the given state.
func (b *block) withCursor(name string, open bool, act func(*cursor) error) error {
	for ; b != nil; b = b.parent {
		i := slices.IndexFunc(b.cursors, func(c *cursor) bool { return strings.EqualFold(c.Name, name) })
		switch {
		case i < 0:
		case open && b.cursors[i].rows.Schema == nil:
			return sqlerr.New(sqlerr.CursorNotOpen, "Cursor is not open")
		case !open && b.cursors[i].rows.Schema != nil:
			return sqlerr.New(sqlerr.CursorAlreadyOpen, "Cursor is already open")
		default:
			return act(b.cursors[i])
		}
	}
	return sql.ErrCursorNotFound.New(name)
}
