// Package parser turns the text of a statement into a tree of package ast.
//
// The grammar is MySQL 8's, with the forms of MariaDB that dumps and migration
// tools write. It also takes a few that MySQL refuses and that have one plain
// meaning, such as a DECLARE after a statement, since stored programs hold them.
//
// The grammar is read by recursive descent, one method for each rule, and
// operators by precedence climbing. No rule reads its tokens twice, beyond a look
// at the next few, so the time is linear in the text.
//
// The parser looks nothing up. It gives error 1064 for bad syntax, 1235 for
// MySQL's syntax that Redoubt does not support, and 1436 for a statement that
// nests too deeply. The tree is charged to the statement's budget, and its
// strings share the memory of the text.
package parser

import (
	"strings"

	"redoubt/sql/ast"
	"redoubt/sql/budget"
	"redoubt/sql/sqlerr"
	"redoubt/sql/sqlmode"
	"redoubt/sql/token"
)

// Options are what the parser takes from a session.
type Options struct {
	// Mode matters for ANSI_QUOTES, NO_BACKSLASH_ESCAPES, PIPES_AS_CONCAT,
	// HIGH_NOT_PRECEDENCE and REAL_AS_FLOAT. A space may always follow the name of
	// a function, as under IGNORE_SPACE.
	Mode sqlmode.Mode
	// Budget may be nil.
	Budget *budget.Budget
}

// Parsed is the first statement of a text.
type Parsed struct {
	Statement ast.Statement
	// Text runs from the start of the text, so offsets in the tree hold in it. It
	// ends before the semicolon and any spaces.
	Text string
	// Rest is what follows the semicolon, or empty if that holds no statement.
	Rest string
	// Parameters counts the question marks.
	Parameters int
}

// Parse parses the first statement of text. A text of only comments is an
// *ast.Empty, and a text of nothing at all is error 1065.
func Parse(text string, options Options) (Parsed, error) {
	return run(text, options, func(p *parser) Parsed {
		var parsed Parsed
		if p.token.Kind != token.End && !p.at(";") {
			parsed.Statement = p.statement()
		} else if strings.Trim(text, blanks+";") == "" {
			p.fail(sqlerr.EmptyQuery, "Query was empty")
		} else {
			parsed.Statement = &ast.Empty{}
		}
		p.require(p.token.Kind == token.End || p.at(";"))
		parsed.Text = strings.TrimRight(text[:p.token.Start], blanks)
		parsed.Parameters = p.parameters
		if !p.scanner.AtEnd() {
			parsed.Rest = text[p.scanner.Offset():]
		}
		return parsed
	})
}

const blanks = " \t\n\v\f\r"

// ParseExpression parses a default, a check or a generated column as the catalog stores it.
func ParseExpression(text string, options Options) (ast.Expr, error) {
	return parseStored(text, options, (*parser).expression)
}

// ParseDataType parses a type, such as a function's stored RETURNS.
func ParseDataType(text string, options Options) (*ast.DataType, error) {
	return parseStored(text, options, (*parser).variableType)
}

// ParseQuery parses the stored body of a view.
func ParseQuery(text string, options Options) (*ast.Query, error) {
	return parseStored(text, options, (*parser).subquery)
}

// ParseBody parses the stored body of a procedure, function or trigger.
func ParseBody(text string, options Options) (ast.Statement, error) {
	return parseStored(text, options, (*parser).programBody)
}

// ParseParameters parses what stands between the parentheses after a routine's name.
func ParseParameters(text string, options Options) ([]ast.RoutineParameter, error) {
	return parseStored(text, options, func(p *parser) []ast.RoutineParameter {
		if p.token.Kind == token.End {
			return nil
		}
		return p.routineParameters(ast.Procedure)
	})
}

// parseStored applies a rule to the whole of a text from the catalog.
func parseStored[T any](text string, options Options, rule func(*parser) T) (T, error) {
	return run(text, options, func(p *parser) T {
		p.stored = true
		result := rule(p)
		for p.at(";") {
			p.advance()
		}
		p.require(p.token.Kind == token.End)
		return result
	})
}

// A parser holds the state of one parse.
type parser struct {
	Options
	cursor
	limits
	text string
	// upper backs the keys of words that were not written in upper case.
	upper strings.Builder

	// stored is set for a text that a release has accepted before.
	stored bool
	// inProgram is set within the body of a routine or trigger.
	inProgram bool
	// intoAllowed is set within the outermost query of a statement, and into is the clause once it is read.
	intoAllowed bool
	into        *ast.Into
	parameters  int

	// The nodes that long statements have most of are allocated in batches.
	literals slab[ast.Literal]
	columns  slab[ast.Column]
	lists    slab[ast.Expr]
	// pending holds the items of the lists of expressions that are being read.
	pending []ast.Expr
}

// A failure is the panic with which a rule abandons the parse. It never leaves the package.
type failure struct{ err error }

func run[T any](text string, options Options, rule func(*parser) T) (result T, err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case failure:
			var none T
			result, err = none, cause.err
		default:
			panic(cause)
		}
	}()
	p := &parser{Options: options, text: text}
	p.scanner = token.NewScanner(text, options.Mode)
	p.advance()
	result = rule(p)
	p.settle()
	return result, nil
}

// A slab hands out values from batches that double in size, up to a bound.
type slab[T any] struct {
	free  []T
	batch int
}

func (s *slab[T]) take(n int) []T {
	const smallest, largest = 4, 1024
	if n > len(s.free) {
		s.batch = min(max(2*s.batch, smallest), largest)
		s.free = make([]T, max(n, s.batch))
	}
	taken := s.free[:n:n]
	s.free = s.free[n:]
	return taken
}

func (s *slab[T]) add(value T) *T {
	place := &s.take(1)[0]
	*place = value
	return place
}
