// Package scalar has MySQL's operators, casts and most of its functions on
// numbers, text and dates, in place of those of go-mysql-server.
//
// A definition gives a function's result type and its value. The type is fixed
// when the call is built, from the types of its arguments. The value is worked
// out from an evaluation, which converts each argument as MySQL would.
package scalar

import (
	"maps"
	"strings"
	"time"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/sqlerr"
)

type definition struct {
	// least and most bound the number of arguments.
	least, most int
	result      typing
	value       func(*evaluation) any
	traits      trait
}

// A typing gives the type of a call. It may call refuse.
type typing func(*sql.Context, *Call) sql.Type

// definitions are keyed by all of a function's names, with commas between.
type definitions map[string]definition

type trait uint8

const (
	// A plain function is NULL if any argument is.
	plain trait = 0
	// A lazy function loads the arguments that it needs, and deals with NULL.
	lazy trait = 1 << iota
	// An infix function is an operator.
	infix
	// A changing function depends on more than its arguments.
	changing
)

const many = 1 << 16

var defined = map[string]*definition{}

func init() {
	all := definitions{}
	for _, some := range []definitions{operators(), numbers(), casts(), choices(), texts(), searches(), patterns(), codes(), dates(), clocks(), intervals(), formats(), documents()} {
		maps.Copy(all, some)
	}
	for names, d := range all {
		for name := range strings.SplitSeq(names, ",") {
			defined[name] = &d
		}
	}
}

// Functions returns every function of the package. The name of an operator is its sign.
func Functions() (all []sql.Function) {
	for name := range defined {
		all = append(all, sql.FunctionN{Name: name, Fn: func(ctx *sql.Context, arguments ...sql.Expression) (sql.Expression, error) {
			return New(ctx, name, arguments...)
		}})
	}
	return all
}

// New returns a call of one of Functions.
func New(ctx *sql.Context, name string, arguments ...sql.Expression) (sql.Expression, error) {
	name, arguments = withoutInterval(name, arguments)
	d := defined[name]
	if len(arguments) < d.least || len(arguments) > d.most {
		return nil, wrongCount(name)
	}
	return (&Call{name: name, definition: d}).WithChildren(ctx, arguments...)
}

func wrongCount(name string) error {
	return sqlerr.New(sqlerr.FunctionArguments, "Incorrect parameter count in the call to native function '%s'", name)
}

// A Call is a function or operator with its arguments.
type Call struct {
	name string
	*definition
	operands []operand
	// typ may be a clock, which the library is not shown.
	typ          sql.Type
	kind         kind
	coercibility byte
	// order is how the operands are compared, if they are.
	order *Order
	// precise keeps the digits of a quotient that its type does not show.
	precise bool
	// zones holds those that have been looked up, since that reads a file.
	zones map[string]*time.Location
	// foldsCase says that the collation makes a pattern ignore case, and last is that pattern.
	foldsCase bool
	last      *pattern
	// random is the state of a RAND with a constant seed.
	random  *generator
	refusal error
}

// A changingCall is a type of its own, since the library caches no subquery
// with an expression that so much as has the method.
type changingCall struct{ *Call }

func (changingCall) IsNonDeterministic() bool { return true }

// WithChildren implements sql.Expression.
func (c *Call) WithChildren(ctx *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	built := c.with(ctx, children...)
	if c.traits&changing != 0 {
		return changingCall{built}, built.refusal
	}
	return built, built.refusal
}

func (c *Call) with(ctx *sql.Context, children ...sql.Expression) *Call {
	built := &Call{name: c.name, definition: c.definition, precise: c.precise, coercibility: numeric, operands: make([]operand, len(children))}
	for i, child := range children {
		if built.operands[i] = operandOf(ctx, child); types.IsTuple(built.operands[i].typ) {
			built.refuse(sqlerr.New(sqlerr.OperandColumns, "Operand should contain 1 column(s)"))
		}
	}
	built.typ = c.result(ctx, built)
	built.kind = kindOf(built.typ)
	return built
}

func (c *Call) refuse(err error) { c.refusal = err }

// Children implements sql.Expression.
func (c *Call) Children() []sql.Expression {
	children := make([]sql.Expression, len(c.operands))
	for i := range children {
		children[i] = c.operands[i].Expression
	}
	return children
}

// Resolved implements sql.Expression.
func (c *Call) Resolved() bool { return expression.ExpressionsResolved(c.Children()...) }

// IsNullable implements sql.Expression.
func (c *Call) IsNullable(*sql.Context) bool { return len(c.operands) > 0 }

// Type implements sql.Expression.
func (c *Call) Type(*sql.Context) sql.Type { return Plain(c.typ) }

// CollationCoercibility implements sql.CollationCoercible.
func (c *Call) CollationCoercibility(*sql.Context) (sql.CollationID, byte) {
	if text, ok := c.typ.(sql.TypeWithCollation); ok {
		return text.Collation(), c.coercibility
	}
	return sql.Collation_binary, numeric
}

func (c *Call) String() string {
	shown := make([]string, len(c.operands))
	for i, o := range c.operands {
		shown[i] = Distinguish(o.String())
	}
	switch {
	case c.name == "":
		return shown[0]
	case c.traits&infix != 0:
		return "(" + strings.Join(shown, " "+c.name+" ") + ")"
	default:
		return c.name + "(" + strings.Join(shown, ",") + ")"
	}
}

// Distinguish marks the capitals within the quotes of an expression's text. The
// library takes two expressions for one if their texts differ only by case.
func Distinguish(text string) string {
	if !strings.Contains(text, "'") {
		return text
	}
	var marked strings.Builder
	quoted := false
	for i, b := range []byte(text) {
		if quoted = quoted != (b == '\''); quoted && 'A' <= b && b <= 'Z' && text[i-1] != '^' {
			marked.WriteByte('^')
		}
		marked.WriteByte(b)
	}
	return marked.String()
}

// Precise returns an expression whose quotients keep all their digits, as they
// do in MySQL until they are shown.
func Precise(e sql.Expression) sql.Expression {
	if c, ok := e.(*Call); ok && c.kind == decimalKind && !c.precise {
		precise := *c
		precise.precise = true
		return &precise
	}
	return e
}

// Eval implements sql.Expression.
func (c *Call) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	v, err := c.evaluate(ctx, row)
	if d, ok := v.(*apd.Decimal); ok && !c.precise && c.kind == decimalKind {
		return rounded(d, scaleOf(c.typ), apd.RoundHalfUp), err
	}
	return v, err
}

func (c *Call) evaluate(ctx *sql.Context, row sql.Row) (any, error) {
	in := &evaluation{Call: c, ctx: ctx, row: row}
	if in.values = in.few[:]; len(c.operands) > len(in.few) {
		in.values = make([]any, len(c.operands))
	}
	for i := 0; i < len(c.operands) && c.traits&lazy == 0; i++ {
		if !in.load(i) {
			return nil, in.err
		}
	}
	if v := c.value(in); in.err == nil && !in.void {
		return v, nil
	}
	return nil, in.err
}
