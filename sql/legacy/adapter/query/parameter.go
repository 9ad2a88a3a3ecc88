package query

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
)

// A parameter is a column of the row that a part of the plan is being run for.
type parameter struct {
	// field is the mention that it stands for.
	field *expression.GetField
	// depth is that of its scope.
	depth int
	value any
	// changes counts the values that it has had.
	changes uint64
}

func (p *parameter) Name() string                            { return p.field.Name() }
func (p *parameter) String() string                          { return p.field.String() }
func (p *parameter) Type(ctx *sql.Context) sql.Type          { return p.field.Type(ctx) }
func (p *parameter) Eval(*sql.Context, sql.Row) (any, error) { return p.value, nil }
func (*parameter) IsNullable(*sql.Context) bool              { return true }
func (*parameter) Resolved() bool                            { return true }
func (*parameter) Children() []sql.Expression                { return nil }

func (p *parameter) WithChildren(*sql.Context, ...sql.Expression) (sql.Expression, error) {
	return p, nil
}

func (p *parameter) CollationCoercibility(ctx *sql.Context) (sql.CollationID, byte) {
	return p.field.CollationCoercibility(ctx)
}

func (p *parameter) set(value any) {
	switch value.(type) {
	case nil, string, int8, int16, int32, int64, uint8, uint16, uint32, uint64:
		if value == p.value && p.changes > 0 {
			return
		}
	}
	p.value = value
	p.changes++
}

// bindings say where in a row the values of its parameters are.
type bindings struct {
	parameters []*parameter
	sources    []sql.Expression
}

func (b bindings) bind(ctx *sql.Context, row sql.Row) error {
	for i, source := range b.sources {
		value, err := source.Eval(ctx, row)
		if err != nil {
			return err
		}
		b.parameters[i].set(value)
	}
	return nil
}

// capture returns the parameter for a field of a scope's row.
func (p *planning) capture(s *scope, field *expression.GetField, source sql.Expression) *parameter {
	b := &s.bindings
	at := slices.IndexFunc(b.parameters, func(known *parameter) bool {
		return known.field.Id() == field.Id() && known.field.String() == field.String()
	})
	if at < 0 {
		at = len(b.parameters)
		b.parameters, b.sources = append(b.parameters, &parameter{field: field, depth: s.depth}), append(b.sources, source)
	}
	p.read = append(p.read, b.parameters[at])
	return b.parameters[at]
}

// inputs are what a part of the plan gives the same rows for, unless they change.
type inputs struct {
	parameters []*parameter
	// volatile is set if it may give other rows each time.
	volatile bool

	known bool
	seen  uint64
}

// track runs work, and returns the inputs of what it has planned.
func (p *planning) track(work func()) (in inputs) {
	read, recursions := len(p.read), p.recursions
	work()
	for _, used := range p.read[read:] {
		if p.scope != nil && used.depth <= p.scope.depth && !slices.Contains(in.parameters, used) {
			in.parameters = append(in.parameters, used)
		}
	}
	in.volatile = p.recursions != recursions
	return in
}

// changed reports whether what was gathered at the last call is out of date.
func (in *inputs) changed() bool {
	var changes uint64
	for _, p := range in.parameters {
		changes += p.changes
	}
	same := in.known && !in.volatile && changes == in.seen
	in.known, in.seen = true, changes
	return !same
}

// forget is for when gathering has failed.
func (in *inputs) forget() { in.known = false }
