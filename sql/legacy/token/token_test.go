package token

import (
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

var kindNames = [...]string{"end", "invalid", "word", "name", "string", "integer", "decimal", "float", "hex", "bits", "parameter", "variable", "symbol"}

func describe(text string, m Mode) string {
	var parts []string
	s := NewScanner(text, m)
	for t := s.Next(); t.Kind != End; t = s.Next() {
		parts = append(parts, kindNames[t.Kind]+":"+t.Text)
	}
	return strings.Join(parts, " ")
}

func TestTextIsCutAsMySQLCutsIt(t *testing.T) {
	for _, c := range []struct {
		text string
		mode Mode
		want string
	}{
		{"a<=>?", 0, "word:a symbol:<=> parameter:?"},
		{"1 1.5 .5 1e-3 1st 0x1f 0xg x'1f' 0b1 B'1'", 0,
			"integer:1 decimal:1.5 decimal:.5 float:1e-3 word:1st hex:0x1f word:0xg hex:x'1f' bits:0b1 bits:B'1'"},
		{"t.1a", 0, "word:t symbol:. word:1a"},
		{`'a''b\'c' "d"`, 0, `string:'a''b\'c' string:"d"`},
		{`'a\' "d"`, ANSIQuotes | NoBackslashEscapes, `string:'a\' name:"d"`},
		{"`a``b\\` é", 0, "name:`a``b\\` word:é"},
		{"a -- b\n# c\n/* d */ 1--1", 0, "word:a integer:1 symbol:- symbol:- integer:1"},
		{"/*! a */ /*!50000 b*/ /*!99999 c */ /*M!100000 d */ /*!100000 e */", 0, "word:a word:b"},
		{"@a @@session.b @'c d'", 0, "variable:@a variable:@@session.b variable:@'c d'"},
		{"a 'b", 0, "word:a invalid:'b"},
		{"a /* b", 0, "word:a invalid:/* b"},
		{"/*! a", 0, "word:a invalid:"},
	} {
		if got := describe(c.text, c.mode); got != c.want {
			t.Errorf("%q:\n got %s\nwant %s", c.text, got, c.want)
		}
	}
}

func TestStringsAndNamesLoseTheirQuoting(t *testing.T) {
	s := NewScanner(`'a''b\n\0\%\q\\"' `+QuoteName("c`d"), 0)
	if got, want := string(s.Next().AppendString(nil, 0)), "a'b\n\x00\\%q\\\""; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	if got := s.Next().Name(); got != "c`d" {
		t.Errorf("got %q", got)
	}
}

func TestLockingClauses(t *testing.T) {
	for text, want := range map[string]Locking{
		"for update":                          {Exclusive: true},
		"LOCK IN SHARE MODE":                  {},
		"FOR SHARE OF a, db.`b` NOWAIT":       {Of: []string{"a", "b"}, NoWait: true},
		"FOR /* which? */ UPDATE SKIP LOCKED": {Exclusive: true, SkipLocked: true},
	} {
		s := NewScanner(text, 0)
		if got, ok := s.Locking(); !ok || !s.AtEnd() || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", text, got, ok)
		}
	}
	for _, text := range []string{"FOR EACH ROW", "'FOR UPDATE'", "FOR UPDATE OF"} {
		s := NewScanner(text, 0)
		if _, ok := s.Locking(); ok || s.Offset() != 0 {
			t.Errorf("%s was taken for a locking clause", text)
		}
	}
}

func TestSplitIgnoresQuotedSemicolons(t *testing.T) {
	for text, want := range map[string][2]string{
		"a ';' /* ; */; b; c": {"a ';' /* ; */", " b; c"},
		"a;; -- done":         {"a", ""},
		"a":                   {"a", ""},
	} {
		if first, rest := Split(text, 0); [2]string{first, rest} != want {
			t.Errorf("%q: got %q and %q", text, first, rest)
		}
	}
}

func TestPortableKeepsMySQLsMeaning(t *testing.T) {
	for _, c := range []struct {
		text string
		mode Mode
		want string
	}{
		{`'a\_\\_\n'`, 0, `'a\\_\\_\n'`},
		{`'a\', 'b'`, NoBackslashEscapes, `'a\\', 'b'`},
		{"1--1 -- c", 0, "1- -1 -- c"},
		{"/*M!1 a */ /*!99999 b */ /*!40000 c */", 0, "/* M!1 a */ /* !99999 b */ /*!40000 c */"},
	} {
		if got := Portable(c.text, c.mode); got != c.want {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}

func TestAnyTextScansToItsEndAndKeepsItsStrings(t *testing.T) {
	pieces := []string{"'", `"`, "`", `\`, "/*", "/*!", "*/", "--", " ", "\n", "#", "@", ".", "0", "x", "e", "-", "%", ";", "\xff"}
	values := func(text string, m Mode) (all []string) {
		s := NewScanner(text, m)
		for t := s.Next(); t.Kind != End; t = s.Next() {
			if t.Kind == Variable || t.Kind == Invalid {
				break
			}
			if t.Kind == String {
				all = append(all, string(t.AppendString(nil, m)))
			}
			all = append(all, kindNames[t.Kind])
		}
		return all
	}
	rapid.Check(t, func(t *rapid.T) {
		text := strings.Join(rapid.SliceOf(rapid.SampledFrom(pieces)).Draw(t, "text"), "")
		m := Mode(rapid.IntRange(0, 3).Draw(t, "mode"))
		if strings.Contains(text, "---") {
			text = strings.ReplaceAll(text, "-", "- ")
		}
		if got, want := values(Portable(text, m), m&ANSIQuotes), values(text, m); !reflect.DeepEqual(got, want) {
			t.Fatalf("got %q, want %q", got, want)
		}
	})
}

func TestScanningDoesNotAllocate(t *testing.T) {
	names := 0
	allocations := testing.AllocsPerRun(10, func() {
		s := NewScanner("SELECT `c` /*!50000 , d */ FROM t WHERE id >= 1.5 AND k = 'x' FOR UPDATE", 0)
		for t := s.Next(); t.Kind != End; t = s.Next() {
			if _, ok := s.Locking(); ok || t.IsName() {
				names++
			}
		}
	})
	if allocations != 0 || names == 0 {
		t.Errorf("%v allocations, %d names", allocations, names)
	}
}
