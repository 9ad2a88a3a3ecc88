// Package plan is Redoubt's own planner. It runs the transaction statements,
// and SELECT, INSERT, REPLACE, UPDATE and DELETE on a single table.
//
// A statement passes through three forms:
//
//	shape    its text less its literals, which become arguments; the key of the cache
//	syntax   the parsed shape, which knows nothing of the catalog
//	program  the syntax bound to one version of a table, run again and again
//
// The planner takes only what it is sure of. At any step it may return
// ErrDeclined, and go-mysql-server then runs the statement. It declines every
// value that would need an inexact conversion, a warning or an error, so those
// are defined in one place. A program that has already written when it meets
// such a value is undone first.
package plan

import (
	"context"
	"errors"

	"github.com/dolthub/go-mysql-server/sql"

	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/table"
	"redoubt/sql/legacy/token"
	"redoubt/txn"
)

// ErrDeclined says that the statement is go-mysql-server's to run. Nothing has
// changed and no row has been sent.
var ErrDeclined = errors.New("statement left to the general planner")

// Output receives the rows of a SELECT. What it is given is valid during the call.
type Output interface {
	// Columns comes once, before any row.
	Columns(sql.Schema) error
	// Values gives one row, with the field of each value.
	Values([]*codec.Field, []codec.Value) error
}

// Outcome is what a statement did, apart from its rows.
type Outcome struct {
	Affected, InsertID uint64
	// Info is the summary that the client shows. It is valid until the next statement.
	Info []byte
}

const (
	// maxCached is how many shapes one connection remembers.
	maxCached = 256
	// maxCachedShape keeps bulk inserts, which never repeat, out of the cache.
	maxCachedShape = 8 << 10
	// keptBuffer is the most bytes or values that a buffer holds between statements.
	keptBuffer = 64 << 10
)

// A Planner runs the statements of one session, inside Session.Statement.
type Planner struct {
	session *session.Session
	cache   map[string]*compiled
	shape   shape

	// The rest belongs to the running statement, and is kept for its memory.
	ctx       *sql.Context
	system    *txn.System
	tx        *txn.Txn
	arguments []Argument
	scan      scan
	writer    table.Writer
	relations table.Relations
	spool     table.Spool
	sorter    sorter
	before    table.Row
	after     table.Row
	values    []codec.Value
	info      []byte
}

// New returns the planner of a session.
func New(s *session.Session) *Planner {
	return &Planner{session: s, cache: make(map[string]*compiled), relations: table.Relations{Open: s.RelatedTable}}
}

// Run runs a statement that was sent as text.
func (p *Planner) Run(text string, out Output) (Outcome, error) {
	mode := p.session.TokenMode()
	scanner := token.NewScanner(text, mode)
	first := scanner.Next()
	if !startsTableStatement(first) {
		return p.control(text)
	}
	defer p.shape.release()
	if p.session.Settings().GeneralPlanner || !p.shape.read(text, first, scanner, mode) || len(p.shape.parameters) > 0 {
		return Outcome{}, ErrDeclined
	}
	return p.execute(p.lookUp(mode), p.shape.arguments, out)
}

// lookUp returns the compiled form of the shape that was just read.
func (p *Planner) lookUp(mode token.Mode) *compiled {
	if c := p.cache[string(p.shape.text)]; c != nil && c.mode == mode {
		return c
	}
	text := string(p.shape.text)
	c := &compiled{mode: mode, syntax: parse(text, mode)}
	if len(text) > maxCachedShape {
		return c
	}
	for victim := range p.cache { // any one, since a map has no order
		if len(p.cache) < maxCached {
			break
		}
		delete(p.cache, victim)
	}
	p.cache[text] = c
	return c
}

// A Prepared is a statement with question marks.
type Prepared struct {
	text string
	// compiled is nil unless it is a statement on a table.
	compiled *compiled
	shape    shape
}

// Prepare readies a statement for Execute. It checks nothing.
func (p *Planner) Prepare(text string) *Prepared {
	mode := p.session.TokenMode()
	scanner := token.NewScanner(text, mode)
	prepared := &Prepared{text: text}
	if first := scanner.Next(); startsTableStatement(first) && prepared.shape.read(text, first, scanner, mode) {
		prepared.compiled = &compiled{syntax: parse(string(prepared.shape.text), mode)}
	}
	return prepared
}

// Execute runs a prepared statement with a value for each question mark.
func (p *Planner) Execute(prepared *Prepared, parameters []Argument, out Output) (Outcome, error) {
	if prepared.compiled == nil {
		return p.control(prepared.text)
	}
	if p.session.Settings().GeneralPlanner || len(parameters) != len(prepared.shape.parameters) {
		return Outcome{}, ErrDeclined
	}
	for i, position := range prepared.shape.parameters {
		prepared.shape.arguments[position] = parameters[i]
	}
	return p.execute(prepared.compiled, prepared.shape.arguments, out)
}

func startsTableStatement(first token.Token) bool {
	return first.Is("SELECT") || first.Is("UPDATE") || first.Is("INSERT") || first.Is("DELETE") || first.Is("REPLACE")
}

func (p *Planner) execute(c *compiled, arguments []Argument, out Output) (Outcome, error) {
	if c.syntax == nil {
		return Outcome{}, ErrDeclined
	}
	s := p.session
	if err := c.open(s); err != nil {
		return Outcome{}, err
	}
	var err error
	if p.tx, err = s.Txn(); err != nil {
		return Outcome{}, err
	}
	if p.system, err = s.System(); err != nil {
		return Outcome{}, err
	}
	p.ctx, p.arguments = s.Context(), arguments
	s.ClearWarnings()
	outcome, err := c.program.run(p, out)
	p.values = kept(p.values)
	if errors.Is(err, ErrDeclined) {
		if failure := s.UndoStatement(); failure != nil {
			return Outcome{}, failure
		}
	}
	if err == nil && c.syntax.verb != selectVerb {
		s.GetLastQueryInfo().RowCount.Store(int64(outcome.Affected))
	}
	return outcome, err
}

// interrupted looks for a KILL, once in so many of the rows that are done.
func interrupted(ctx context.Context, done uint64) error {
	const every = 256
	if done%every != every-1 || ctx.Err() == nil {
		return nil
	}
	return context.Cause(ctx)
}

// kept empties a buffer for its next use, and lets go of one that has grown large.
func kept[T any](buffer []T) []T {
	if cap(buffer) > keptBuffer {
		return nil
	}
	return buffer[:0]
}
