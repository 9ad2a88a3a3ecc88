package token

import (
	"fmt"
	"strings"
	"testing"

	"redoubt/sql/sqlmode"
)

var kindNames = [...]string{"end", "invalid", "word", "name", "string", "integer", "decimal", "float", "hex", "bits", "parameter", "variable", "symbol"}

func describe(text string, m sqlmode.Mode) string {
	var tokens []string
	s := NewScanner(text, m)
	for t := s.Next(); t.Kind != End; t = s.Next() {
		tokens = append(tokens, fmt.Sprintf("%s:%s", kindNames[t.Kind], t.Text))
	}
	return strings.Join(tokens, " ")
}

func TestTextIsCutAsMySQLCutsIt(t *testing.T) {
	for _, c := range []struct {
		mode       sqlmode.Mode
		text, want string
	}{
		{0, "1 1.5 .5 1e3 1e 1a 0x1f 0b1 0b2", "integer:1 decimal:1.5 decimal:.5 float:1e3 word:1e word:1a hex:0x1f bits:0b1 word:0b2"},
		{0, "order.select t.1e3 `t`.5 t.*", "name:order symbol:. name:select name:t symbol:. name:1e3 name:`t` symbol:. name:5 word:t symbol:. symbol:*"},
		{0, "a--1 -- b\n#c\n/*d*/<=>->>", "word:a symbol:- symbol:- integer:1 symbol:<=> symbol:->>"},
		{0, "/*!50000 a*/ /*!90000 b*/ /*!100100 c*/ /*M! d*/ /*!1*/", "word:a integer:1"},
		{0, "a // b\n4//* c */2", "word:a integer:4 symbol:/ integer:2"},
		{0, "/*! a", "word:a invalid:"},
		{0, "@a.b @@global.x @'a b' ?", "variable:@a.b variable:@@global.x variable:@'a b' parameter:?"},
		{0, `'a\'' "b""" x'0a' 'c`, `string:'a\'' string:"b""" hex:x'0a' invalid:'c`},
		{sqlmode.ANSIQuotes | sqlmode.NoBackslashEscapes, `'a\' "b"`, `string:'a\' name:"b"`},
	} {
		if got := describe(c.text, c.mode); got != c.want {
			t.Errorf("%s\n got %s\nwant %s", c.text, got, c.want)
		}
	}
}

func TestSourceBlanksTheMarksOfVersionedComments(t *testing.T) {
	s := NewScanner("/*!50001 a /* b */ + */ /*!50001 c*/ d", 0)
	first := s.Next()
	s.Accept("+", "c")
	if got, want := s.Source(first, s.Offset()), "a /* b */ +             c"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestPasswordsAreHidden(t *testing.T) {
	for statement, want := range map[string]string{
		"CREATE USER 'ann' IDENTIFIED BY 'x'":                                   "CREATE USER 'ann' IDENTIFIED",
		"create user a identified/**/by x":                                      "create user a identified",
		"CREATE USER a IDENTIFIED B 'x'":                                        "CREATE USER a IDENTIFIED",
		"SET PASSWORD FOR a = 'x'":                                              "SET PASSWORD",
		"SELECT PASSWORD ('x')":                                                 "SELECT PASSWORD",
		"SELECT 1; SET PASSWORD='x'":                                            "SELECT 1; SET PASSWORD",
		"CHANGE MASTER TO MASTER_PASSWORD='x'":                                  "CHANGE MASTER TO MASTER_PASSWORD",
		"DO 1 /* ALTER USER a IDENTIFIED BY 'x' */":                             "DO 1 /* ALTER USER a IDENTIFIED",
		`CALL run('ALTER USER a\nIDENTIFIED\nBY ''x''')`:                        "CALL run(",
		`SET @p = 'x', @s = CONCAT('ALTER USER a IDENT', 'IFIED BY ', @p)`:      "SET @p =",
		`CREATE PROCEDURE p() PREPARE s FROM 'SET PASSWORD = "x"'`:              "CREATE PROCEDURE p() PREPARE s FROM",
		`CREATE PROCEDURE p() BEGIN DO 1; CREATE USER a IDENTIFIED BY 'x'; END`: "CREATE PROCEDURE p() BEGIN DO 1; CREATE USER a IDENTIFIED",
	} {
		if got := WithoutSecrets(statement); got != want+" <secret>" {
			t.Errorf("%s\ngot %s", statement, got)
		}
	}
	for _, statement := range []string{
		"SELECT 'x' AS password FROM t",
		"SELECT password, `password`, password_hash, identified FROM t WHERE a = 'identified the fault'",
	} {
		if got := WithoutSecrets(statement); got != statement {
			t.Errorf("%s\ngot %s", statement, got)
		}
	}
}

func FuzzScanner(f *testing.F) {
	f.Add("SELECT 'a\\'', `b`.1, @'c' /*!50000 0x1 */ -- password\n= 1")
	f.Fuzz(func(t *testing.T, text string) {
		WithoutSecrets(text)
		s := NewScanner(text, 0)
		for next := s.Next(); next.Kind != End; next = s.Next() {
			if next.Text != text[next.Start:s.Offset()] {
				t.Fatalf("%q is not at %d", next.Text, next.Start)
			}
			if next.Kind != String {
				continue
			}
			value := next.Value(0)
			quoted := NewScanner(QuoteString(value), 0)
			if got := quoted.Next().Value(0); got != value {
				t.Fatalf("%q came back as %q", value, got)
			}
		}
	})
}
