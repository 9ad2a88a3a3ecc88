package json

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"redoubt/sql/budget"
	"redoubt/sql/sqlerr"
)

func document(t testing.TB, text string) []byte {
	t.Helper()
	doc, err := Normalize(nil, []byte(text))
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return doc
}

func path(t testing.TB, text string) *Path {
	t.Helper()
	p, err := ParsePath([]byte(text))
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return p
}

func TestNormalizeSpellsAsMySQL(t *testing.T) {
	for text, want := range map[string]string{
		` { "bb":1 ,"a":[ ], "c":{"z":1,"y":2}, "a":{ } } `:   `{"a": {}, "c": {"y": 2, "z": 1}, "bb": 1}`,
		`{"\n":1,"\u0061":2,"!":3,"a":4}`:                     `{"\n": 1, "!": 3, "a": 4}`,
		`[-0,-0.0,1.50,1e3,1E15,1e-7,1e-16,1.5e300]`:          `[0, -0.0, 1.5, 1000.0, 1e15, 0.0000001, 1e-16, 1.5e300]`,
		`[18446744073709551615,18446744073709551616]`:         `[18446744073709551615, 1.8446744073709552e19]`,
		`[-9223372036854775808,-9223372036854775809]`:         `[-9223372036854775808, -9.223372036854776e18]`,
		`"\/\u00e9\u001F\u0008\ud83d\ude00\u0022\\ é and on"`: `"/é\u001f\b😀\"\\ é and on"`,
	} {
		if got := document(t, text); string(got) != want {
			t.Errorf("%s became %s, not %s", text, got, want)
		}
	}
}

func TestNormalizeSaysWhereTextIsWrong(t *testing.T) {
	for text, want := range map[string]SyntaxError{
		``:         {"The document is empty.", 0},
		`[1, 2,`:   {"Invalid value.", 6},
		`[1,]`:     {"Invalid value.", 3},
		`NULL`:     {"Invalid value.", 0},
		`nul`:      {"Invalid value.", 3},
		`01`:       {"The document root must not be followed by other values.", 1},
		`[1 2]`:    {"Missing a comma or ']' after an array element.", 3},
		`{a:1}`:    {"Missing a name for object member.", 1},
		`{"a" 1}`:  {"Missing a colon after a name of object member.", 5},
		`{"a":1`:   {"Missing a comma or '}' after an object member.", 6},
		`"a`:       {"Missing a closing quotation mark in string.", 2},
		`"\x"`:     {"Invalid escape character in string.", 1},
		`"\ud83d"`: {"The surrogate pair in string is invalid.", 1},
		"\"\xff\"": {"Invalid encoding in string.", 1},
		"\"\n\"":   {"Invalid encoding in string.", 1},
		`1.`:       {"Miss fraction part in number.", 2},
		`1e999`:    {"Number too big to be stored in double.", 0},
	} {
		_, err := Normalize(nil, []byte(text))
		if got, ok := errors.AsType[*SyntaxError](err); !ok || *got != want || !sqlerr.Is(err, sqlerr.InvalidJSON) {
			t.Errorf("%q gave %v, not %v", text, err, &want)
		}
	}
}

func nested(depth int, inner string) string {
	return strings.Repeat("[", depth) + inner + strings.Repeat("]", depth)
}

func TestDepthIsLimited(t *testing.T) {
	deepest := document(t, nested(MaxDepth, ""))
	_, parsed := Normalize(nil, []byte(nested(MaxDepth+1, "")))
	_, edited := path(t, "$[1]").Set(nil, []byte("[0]"), deepest)
	array := NewArray(nil)
	if err := array.Append(deepest); err != nil {
		t.Fatal(err)
	}
	_, built := array.Finish()
	for _, err := range []error{parsed, edited, built} {
		if !errors.Is(err, ErrTooDeep) {
			t.Errorf("got %v", err)
		}
	}
}

// Each line is greater than the one before, and the documents of one line are equal.
// Some are spelled as earlier versions stored them, with every digit of a double.
var ascending = [][]string{
	{`null`},
	{`-1e300`}, {`-9223372036854775808`}, {`-1.5`, `-1.50`}, {`-1`}, {`0`, `-0.0`, `0.00`},
	{`1e-16`, `0.0000000000000001`}, {`1`, `1.0`}, {`1.05`}, {`1.5`}, {`9223372036854775807`},
	{`9.223372036854776e18`, `9223372036854776000`, `9223372036854776000.0`}, {`1e21`, `1000000000000000000000.0`},
	{`""`}, {`"\u0000"`}, {`"\n"`}, {`"A"`}, {`"a"`, `"\u0061"`}, {`"a "`}, {`"é"`},
	{`{}`}, {`{"a": 1}`, `{"a": 1.0}`}, {`{"a": 1, "b": 1}`}, {`{"a": 2}`},
	{`[]`}, {`[null]`}, {`["a"]`}, {`["ab"]`}, {`["ab", "cd"]`}, {`[[]]`}, {`[[], 1]`}, {`[[1]]`},
	{`false`}, {`true`},
}

func TestCompareAndKeysFollowMySQLsOrder(t *testing.T) {
	for i, lower := range ascending {
		for j, higher := range ascending {
			want := min(max(i-j, -1), 1)
			for _, a := range lower {
				for _, b := range higher {
					keyA, keyB := AppendKey(nil, []byte(a)), AppendKey(nil, []byte(b))
					if Compare([]byte(a), []byte(b)) != want || bytes.Compare(keyA, keyB) != want || i != j && bytes.HasPrefix(keyA, keyB) {
						t.Errorf("%s and %s do not compare as %d", a, b, want)
					}
				}
			}
		}
	}
}

func TestNumbersKeepTheirKind(t *testing.T) {
	for number, want := range map[string]NumberKind{
		"-5": Integer, "9223372036854775808": Unsigned, "1.5": Double, "2.0": Double, "1e21": Double,
		"1000000000000000000000.0": Double, "1.50": Decimal, "100000000000000000000.5": Decimal, "18446744073709551616": Decimal,
	} {
		if got := NumberKindOf([]byte(number)); got != want {
			t.Errorf("%s is of kind %d, not %d", number, got, want)
		}
	}
}

func findAll(b *budget.Budget, p *Path, doc []byte) (all []string, err error) {
	for matches := p.Find(b, doc); ; {
		match, err := matches.Next()
		if match == nil {
			return all, err
		}
		all = append(all, string(match))
	}
}

func TestPathsFindEachPartOnce(t *testing.T) {
	doc := document(t, `{"a": [1, [2, 3], {"b": 4}, "x,]\\"], "b": 5, "c d": {"b": 6}}`)
	for text, want := range map[string]string{
		`$.b`: `5`, ` $ . "c d" .b `: `6`, `$.z`: ``, `$.b[0][last]`: `5`, `$.b[1]`: ``, `$.b[*]`: ``, `$.b[0 to 3]`: `5`,
		`$.a[last]`: `"x,]\\"`, `$.a[last - 3]`: `1`, `$.a[last-4]`: ``, `$.a[1 to 2]`: `[2, 3]|{"b": 4}`,
		`$.a[last-9 to 0]`: `1`, `$.a[3 to last-1]`: ``, `$.a[*][1]`: `3`, `$.*.b`: `6`, `$**.b`: `5|4|6`,
		`$.a[1]**[0]`: `2|3`, `$**.a**.b`: `4`, `$.\u0062`: `5`,
	} {
		got, err := findAll(nil, path(t, text), doc)
		if strings.Join(got, "|") != want || err != nil {
			t.Errorf("%s found %q and %v, not %s", text, got, err, want)
		}
	}
	for _, text := range []string{``, `a`, `$a`, `$.`, `$.1`, `$.a-b`, `$[`, `$[-1]`, `$[2 to 1]`, `$[1to 2]`, `$**`, `$***.a`, `$."a`, `$[4294967296]`} {
		if _, err := ParsePath([]byte(text)); !sqlerr.Is(err, sqlerr.InvalidJSONPath) {
			t.Errorf("%s gave %v", text, err)
		}
	}
}

// operations each go through the whole of a large document.
func operations(t testing.TB) map[string]func(b *budget.Budget, doc []byte) error {
	errorOf := func(_ []byte, err error) error { return err }
	return map[string]func(b *budget.Budget, doc []byte) error{
		"normalize": func(b *budget.Budget, doc []byte) error { return errorOf(Normalize(b, doc)) },
		"pretty":    func(b *budget.Budget, doc []byte) error { return errorOf(Pretty(b, doc)) },
		"merge":     func(b *budget.Budget, doc []byte) error { return errorOf(MergePreserve(b, doc, doc)) },
		"set":       func(b *budget.Budget, doc []byte) error { return errorOf(path(t, "$[0]").Set(b, doc, doc)) },
		"contains":  func(b *budget.Budget, doc []byte) error { _, err := Contains(b, doc, doc); return err },
		"find":      func(b *budget.Budget, doc []byte) error { _, err := findAll(b, path(t, "$**[0]"), doc); return err },
	}
}

func TestLargeDocumentsAreChargedAndInterrupted(t *testing.T) {
	var numbers []string
	for i := range 30000 {
		numbers = append(numbers, fmt.Sprint(i))
	}
	doc := document(t, "["+strings.Join(numbers, ",")+"]")
	killed, kill := context.WithCancelCause(context.Background())
	kill(sqlerr.ErrInterrupted)
	for name, operation := range operations(t) {
		ample, small, stopped := budget.New(context.Background(), 1<<30), budget.New(context.Background(), 1<<16), budget.New(killed, 1<<30)
		if err := operation(&ample, doc); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		if err := operation(&small, doc); !sqlerr.Is(err, sqlerr.CapacityExceeded) {
			t.Errorf("%s in a small budget: %v", name, err)
		}
		if err := operation(&stopped, doc); !sqlerr.Is(err, sqlerr.Interrupted) {
			t.Errorf("%s after KILL: %v", name, err)
		}
		if held := []int{ample.Held(), small.Held(), stopped.Held()}; !slices.Equal(held, []int{0, 0, 0}) {
			t.Errorf("%s still holds %d", name, held)
		}
	}
}

// FuzzDocuments checks that whatever parses is a document that stays as it is, and that every edit of it is one too.
func FuzzDocuments(f *testing.F) {
	for _, line := range ascending {
		for _, p := range []string{"$[0]", "$[last-1]", "$[3]", "$.a", "$.b", "$[0][1]", "$**[0 to 1]"} {
			f.Add(line[0], p, `{"b": [1, "\""], "a": null}`)
		}
	}
	f.Fuzz(func(t *testing.T, text, pathText, valueText string) {
		doc, docErr := Normalize(nil, []byte(text))
		value, valueErr := Normalize(nil, []byte(valueText))
		p, pathErr := ParsePath([]byte(pathText))
		if errors.Join(docErr, valueErr, pathErr) != nil {
			return
		}
		same := func(what string, text, want []byte) {
			if again, err := Normalize(nil, text); err != nil || !bytes.Equal(again, want) {
				t.Errorf("%s of %s at %s gave %s, which reads as %s, %v", what, doc, pathText, text, again, err)
			}
		}
		removal := func(b *budget.Budget, doc, _ []byte) ([]byte, error) { return p.Remove(b, doc) }
		for i, edit := range []func(*budget.Budget, []byte, []byte) ([]byte, error){
			p.Set, p.Insert, p.Replace, p.ArrayAppend, p.ArrayInsert, removal, MergePreserve, MergePatch,
		} {
			if result, err := edit(nil, doc, value); err == nil {
				same(fmt.Sprint("edit ", i), result, result)
			}
		}
		pretty, _ := Pretty(nil, doc)
		same("pretty", pretty, doc)
		matches, _ := findAll(nil, p, doc)
		for _, match := range matches {
			same("find", []byte(match), []byte(match))
		}
		if holds, _ := Contains(nil, doc, doc); !holds {
			t.Errorf("%s does not contain itself", doc)
		}
		if Compare(doc, value) != bytes.Compare(AppendKey(nil, doc), AppendKey(nil, value)) {
			t.Errorf("the keys of %s and %s are in another order", doc, value)
		}
		if violation, err := Validate(nil, doc, value); violation != nil && err != nil {
			t.Errorf("the schema %s gave both %v and %v", doc, violation, err)
		}
	})
}

func BenchmarkFirst(b *testing.B) {
	doc, p := document(b, `{"id": 12345, "name": "a name of some length", "tags": ["x", "y"], "colour": "red"}`), path(b, "$.colour")
	for b.Loop() {
		if match, _ := p.First(nil, doc); len(Unquote(match)) != len("red") {
			b.Fatal(match)
		}
	}
}
