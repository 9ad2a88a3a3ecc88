// Package exprtest runs files of constant expressions with their recorded answers.
//
// The files are in datadriven's form, so `go test -rewrite` records them anew. Each line
// of a command's input is one case. A command's arguments set system variables, and sql_mode is otherwise empty.
//
//	eval    prints each expression's value, its type and its warnings
//	cross   puts each of the awkward operands for the ? of an expression, and prints the values
//	scalars is cross with numbers and text, where that has mostly dates and times
//	assign  stores each expression in a column whose type is the first line; strictly, if the mode says so
//
// An expression reads no table and has no subquery. The clock stands at 2024-02-29 13:14:15.678901 UTC.
package exprtest

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/cockroachdb/datadriven"

	"redoubt/sql/bind"
	"redoubt/sql/expr"
	"redoubt/sql/parser"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

var awkward = []string{
	"NULL", "0", "-1", "1.5", "101112", "20240229", "18446744073709551615", "-1e300", "''", "'x'", "'0000-00-00'", "'2024-03-00'", "'2023-02-29'",
	"'9999-12-31 23:59:59.9999995'", "'-838:59:59'", "DATE '2024-02-29'", "TIME '-25:00:00.5'", "TIMESTAMP '1970-01-01 00:00:01.25'",
}

// scalars are the operands for functions on numbers and text.
var scalars = []string{
	"NULL", "0", "-1", "3", "2.50", "-9223372036854775808", "18446744073709551615", "-2.5e0", "1e300",
	"''", "'aB '", "'12x'", "'äß€'", "x'ff41'", "DATE '2024-02-29'",
}

// Run runs every file of the folder testdata.
func Run(t *testing.T) {
	datadriven.Walk(t, "testdata", func(t *testing.T, path string) { datadriven.RunTest(t, path, command) })
}

// A run has the settings of one command, and the warnings of its present case.
type run struct {
	session  *session.Session
	env      *types.Env
	warnings strings.Builder
}

func (r *run) Raise(level sqlerr.Level, condition error) {
	fmt.Fprintf(&r.warnings, ", %s %d", strings.ToLower(level.String()), sqlerr.From(condition).Code)
}

func command(t *testing.T, d *datadriven.TestData) string {
	variables := map[string]string{"sql_mode": ""}
	for _, arg := range d.CmdArgs {
		variables[arg.Key] = strings.Join(arg.Vals, ",")
	}
	shared, err := session.NewShared(session.Config{Variables: variables})
	if err != nil {
		d.Fatalf(t, "%v", err)
	}
	r := &run{session: session.New(shared, session.Client{})}
	r.env = r.session.Env()
	r.env.Now, r.env.Diagnostics = time.Date(2024, 2, 29, 13, 14, 15, 678901000, time.UTC), r
	lines, answer := strings.Split(d.Input, "\n"), r.eval
	switch d.Cmd {
	case "eval":
	case "cross":
		answer = func(text string) string { return r.cross(text, awkward) }
	case "scalars":
		answer = func(text string) string { return r.cross(text, scalars) }
	case "assign":
		declared, err := parser.ParseDataType(lines[0], parser.Options{})
		if err != nil {
			d.Fatalf(t, "%v", err)
		}
		column, err := bind.DataType(declared, "c", collation.Default, r.env.Mode)
		if err != nil {
			d.Fatalf(t, "%v", err)
		}
		lines, answer = lines[1:], func(text string) string { return r.assign(text, column) }
	default:
		d.Fatalf(t, "unknown command %s", d.Cmd)
	}
	var out strings.Builder
	for _, line := range lines {
		r.warnings.Reset()
		fmt.Fprintf(&out, "%s => %s\n", line, answer(line))
	}
	return out.String()
}

func (r *run) eval(text string) string {
	v, err := r.evaluate(text)
	if err != nil {
		return r.show(v, err)
	}
	return r.show(v, nil) + " " + v.Type.String() + r.warnings.String()
}

func (r *run) cross(text string, operands []string) string {
	answers := make([]string, len(operands))
	for i, operand := range operands {
		answers[i] = r.show(r.evaluate(strings.ReplaceAll(text, "?", operand)))
	}
	return strings.Join(answers, " | ")
}

func (r *run) assign(text string, column types.Type) string {
	v, err := r.evaluate(text)
	if err != nil {
		return r.show(v, err)
	}
	r.env.Strict = r.env.Mode.Strict()
	stored, err := types.Assign(r.env, v.Value, v.Type, column, types.Place{Column: "c", Row: 1})
	r.env.Strict = false
	return r.show(types.Typed{Value: stored, Type: column}, cmp.Or(r.env.TakeFailure(), err)) + r.warnings.String()
}

func (r *run) show(v types.Typed, err error) string {
	switch {
	case err != nil:
		return fmt.Sprint("error ", sqlerr.From(err).Code)
	case v.Value.IsNull():
		return "NULL"
	case v.Value.Kind() != v.Type.Kind():
		return "a value of the wrong kind"
	case v.Type.HasCollation() || v.Type.Base == types.Bit:
		return strconv.Quote(string(types.ToText(r.env, v.Value, v.Type)))
	default:
		return string(types.ToText(r.env, v.Value, v.Type))
	}
}

func (r *run) evaluate(text string) (types.Typed, error) {
	parsed, err := parser.Parse("SELECT "+text, parser.Options{Mode: r.env.Mode})
	if err != nil {
		return types.Typed{}, err
	}
	bound, err := bind.Bind(parsed.Statement, bind.Options{Session: r.session})
	if err != nil {
		return types.Typed{}, err
	}
	e := bound.Query.Body.(*bind.Select).Items[0].Expr
	c := expr.Context{Env: r.env, Session: r.session}
	c.Reset(bound.Frame)
	v, err := e.Eval(&c)
	return types.Typed{Value: v, Type: e.Type}, err
}
