package jsonfn_test

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"

	"redoubt/sql/bind"
	"redoubt/sql/expr"
	"redoubt/sql/expr/exprtest"
	"redoubt/sql/expr/jsonfn"
	"redoubt/sql/parser"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

func TestFunctionsAnswerAsRecorded(t *testing.T) { exprtest.Run(t) }

func TestAwkwardOperandsGetNumberedErrors(t *testing.T) {
	exprtest.CrossAll(t, jsonfn.Functions, []string{
		`NULL`, `''`, `1.50`, `x'ff'`, `'all'`, `'$'`, `'$[1]'`, `'$**.a'`, `'"'`, `'[1, {"a": []}]'`, `'{"a": {"$ref": "#"}}'`, `CAST('null' AS JSON)`,
	})
}

func TestTableGivesItsRows(t *testing.T) {
	for _, c := range []struct{ arguments, want string }{
		// Each kind of column, and its fallbacks.
		{`'[{"a": "3"}, {"a": 2}, {"b": 1}, {"a": null}, {"a": [1, 2]}]', '$[*]' COLUMNS (
			n FOR ORDINALITY,
			a VARCHAR(100) PATH '$.a' DEFAULT '111' ON EMPTY DEFAULT '999' ON ERROR,
			j JSON PATH '$.a' DEFAULT '{"x": 333}' ON EMPTY,
			b INT EXISTS PATH '$.b')`,
			`1|3|"3"|0; 2|2|2|0; 3|111|{"x": 333}|1; 4|NULL|null|0; 5|999|[1, 2]|0`},
		// Nested paths take turns, and a match with no nested rows still gives one.
		{`'[{"a": 1, "b": [11, 111], "c": [[5, 6]]}, {"a": 2}]', '$[*]' COLUMNS (
			NESTED PATH '$.b[*]' COLUMNS (n FOR ORDINALITY, b INT PATH '$'),
			a INT PATH '$.a',
			NESTED PATH '$.c[*]' COLUMNS (NESTED PATH '$[*]' COLUMNS (c INT PATH '$')))`,
			`1|11|1|NULL; 2|111|1|NULL; NULL|NULL|1|5; NULL|NULL|1|6; NULL|NULL|2|NULL`},
		// A value that does not fit is an error, but a fraction is rounded.
		{`'[3.14159, "x", 1000, true]', '$[*]' COLUMNS (d DECIMAL(3, 1) PATH '$', s CHAR(4) PATH '$')`,
			`3.1|NULL; NULL|x; NULL|1000; 1.0|true`},
		// Several matches fit only in JSON.
		{`'[[1, 2]]', '$[*]' COLUMNS (j JSON PATH '$[*]', i INT PATH '$[*]')`,
			`[1, 2]|NULL`},
		// ERROR ON EMPTY.
		{`'[{"a": 1}, {}]', '$[*]' COLUMNS (a INT PATH '$.a' ERROR ON EMPTY)`,
			`1; error 3665`},
		// ERROR ON ERROR.
		{`'[1, 300]', '$[*]' COLUMNS (a TINYINT PATH '$' ERROR ON ERROR)`,
			`1; error 3669`},
		// NULL has no rows.
		{`NULL, '$' COLUMNS (a INT PATH '$')`,
			`no rows`},
		// Names are unique through all levels.
		{`'1', '$' COLUMNS (a INT PATH '$', NESTED PATH '$' COLUMNS (A INT PATH '$'))`,
			`error 1060`},
		// A default must fit its column.
		{`'1', '$' COLUMNS (a INT PATH '$' DEFAULT '[]' ON EMPTY)`,
			`error 1067`},
	} {
		rows, err := tableRows(c.arguments)
		if err != nil {
			rows = append(rows, fmt.Sprint("error ", sqlerr.From(err).Code))
		}
		if got := cmp.Or(strings.Join(rows, "; "), "no rows"); got != c.want {
			t.Errorf("%s gives %s, not %s", c.arguments, got, c.want)
		}
	}
}

func tableRows(arguments string) (shown []string, _ error) {
	shared, sharedErr := session.NewShared(session.Config{})
	parsed, parseErr := parser.Parse("SELECT * FROM JSON_TABLE("+arguments+") AS t", parser.Options{})
	if err := cmp.Or(sharedErr, parseErr); err != nil {
		return nil, err
	}
	s := session.New(shared, session.Client{})
	bound, err := bind.Bind(parsed.Statement, bind.Options{Session: s})
	if err != nil {
		return nil, err
	}
	source := bound.Query.Body.(*bind.Select).From.(*bind.JSONTable)
	c := &expr.Context{Env: s.Env()}
	c.Reset(bound.Frame)
	document, documentErr := source.Document.Eval(c)
	rows, openErr := source.Table.Open(c, document)
	if err := cmp.Or(documentErr, openErr); err != nil {
		return nil, err
	}
	for row := make([]types.Value, source.Table.Width()); ; {
		if more, err := rows.Next(row); !more {
			return shown, err
		}
		fields := slices.Repeat([]string{"NULL"}, len(row))
		for i, column := range source.Table.Columns() {
			if !row[i].IsNull() {
				fields[i] = string(types.ToText(c.Env, row[i], column.Type))
			}
		}
		shown = append(shown, strings.Join(fields, "|"))
	}
}
