package server

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/plan"
	"redoubt/sql/legacy/server/wire"
	"redoubt/sql/legacy/token"
)

// An output is a question mark of a prepared CALL that stands for an OUT or INOUT parameter.
type output struct {
	name string
	// at is its place in the text, and index its place among the question marks.
	at, index int
}

// variable is the user variable that carries the output's value.
func (o output) variable() string { return fmt.Sprint("redoubt_output_", o.index) }

// runPrepared gives a prepared statement to the general planner. The values of
// a CALL's outputs follow its other results, as one more that is marked so.
func (c *connection) runPrepared(p *prepared, values []sqlparser.Expr) (plan.Outcome, error) {
	outputs, err := c.outputsOf(p.text)
	if err != nil {
		return plan.Outcome{}, err
	}
	if len(outputs) == 0 {
		return c.general(p.text, p.parsed, values)
	}
	text := p.text
	for _, o := range slices.Backward(outputs) {
		if _, err := c.parseAndRun("SET @"+o.variable()+" = ?", values[o.index:][:1]); err != nil {
			return plan.Outcome{}, err
		}
		text, values = text[:o.at]+" @"+o.variable()+" "+text[o.at+1:], slices.Delete(values, o.index, o.index+1)
	}
	outcome, err := c.parseAndRun(text, values)
	if err != nil {
		return outcome, err
	}
	return outcome, c.sendOutputs(outputs)
}

func (c *connection) parseAndRun(text string, values []sqlparser.Expr) (plan.Outcome, error) {
	parsed, err := c.parse(text)
	if err != nil {
		return plan.Outcome{}, err
	}
	return c.general(text, parsed, values)
}

func (c *connection) sendOutputs(outputs []output) error {
	ctx := c.session.Load().Context()
	schema, row := make(sql.Schema, len(outputs)), make(sql.Row, len(outputs))
	for i, o := range outputs {
		t, value, err := ctx.GetUserVariable(ctx, o.variable())
		if err != nil {
			return err
		}
		schema[i], row[i] = &sql.Column{Name: o.name, Type: cmp.Or[sql.Type](t, types.Null), Nullable: true}, value
	}
	c.results.marks = wire.OutParameters | wire.MoreResults
	if err := c.sendRows(schema, []sql.Row{row}); err != nil {
		return err
	}
	c.results.endEarly()
	return nil
}

// outputsOf returns none unless text is a CALL.
func (c *connection) outputsOf(text string) ([]output, error) {
	s := c.session.Load()
	call := token.NewScanner(text, s.TokenMode())
	if !call.Accept("CALL") {
		return nil, nil
	}
	database, name, _ := call.TableName() // the statement has been parsed
	snapshot, err := s.Catalog()
	if err != nil {
		return nil, err
	}
	procedure := snapshot.Database(cmp.Or(database, s.GetCurrentDatabase())).Program(catalog.Procedure, name)
	if procedure == nil || !call.Accept("(") {
		return nil, nil
	}
	parameters := items(token.NewScanner(procedure.Parameters, 0))
	var outputs []output
	index := 0
	for i, argument := range items(call) {
		if len(argument) == 1 && argument[0].Kind == token.Parameter && i < len(parameters) && len(parameters[i]) > 1 {
			if declared := parameters[i]; declared[0].Is("OUT") || declared[0].Is("INOUT") {
				outputs = append(outputs, output{name: declared[1].Name(), at: argument[0].Start, index: index})
			}
		}
		for _, t := range argument {
			if t.Kind == token.Parameter {
				index++
			}
		}
	}
	return outputs, nil
}

// items cuts a list at its commas, up to a closing parenthesis or the end.
func items(s token.Scanner) [][]token.Token {
	all := [][]token.Token{nil}
	depth := 0
	for t := s.Next(); t.Kind != token.End && (depth > 0 || !t.Is(")")); t = s.Next() {
		switch {
		case t.Is(",") && depth == 0:
			all = append(all, nil)
			continue
		case t.Is("("):
			depth++
		case t.Is(")"):
			depth--
		}
		all[len(all)-1] = append(all[len(all)-1], t)
	}
	return all
}
