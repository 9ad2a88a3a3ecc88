package scenario

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestEveryFileIsWrittenBackAsItWasRead(t *testing.T) {
	paths, err := filepath.Glob("../testdata/*/*.txt")
	if len(paths) == 0 {
		t.Fatalf("there are no files: %v", err)
	}
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		asOnWindows := byteOrder + strings.ReplaceAll(string(text), "\n", "\r\n")
		for _, variant := range []string{string(text), asOnWindows} {
			if file, err := Parse(variant); err != nil || file.String() != string(text) {
				t.Errorf("%s is not written back as it was read: %v", path, err)
			}
		}
	}
}

func TestABadFileIsRefusedWithItsLine(t *testing.T) {
	for text, want := range map[string]string{
		"":                                "no case",
		"# only a comment\n":              "no case",
		"A: BEGIN\n":                      "line 1",
		"== a\n    ok\n":                  "line 2",
		"== a\n\nSELECT 'a: b'\n":         "line 3",
		"== a\nA: BEGIN\nsetup: SELECT 1": "line 3",
	} {
		if _, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want an error with %q", text, err, want)
		}
	}
}

func TestADifferenceIsClassifiedAndReadsBackAsItsCase(t *testing.T) {
	for _, test := range []struct {
		want, got string
		kind      Kind
	}{
		{"waits", "ok 1", MissingWait},
		{"ok", "ok|B ends: ok 1", MissingWait},
		{"error 1213|B ends: ok 1", "ok 1", MissingWait},
		{"ok 1", "waits", ExtraWait},
		{"ok|B ends: ok 1", "ok", ExtraWait},
		{"waits", "ok 1|B ends: error 1213", ExtraWait},
		{"rows (1)", "rows none", OtherResult},
		{"error 1213|B ends: ok 1", "ok 1|B ends: error 1213", OtherResult},
	} {
		d := &Difference{
			Want:     Case{Name: "a", Steps: []Step{{Connection: "A", SQL: "SELECT 1", Outcomes: strings.Split(test.want, "|")}}},
			Got:      Step{Outcomes: strings.Split(test.got, "|")},
			Messages: []string{"a message\nof two lines"},
		}
		if d.Kind() != test.kind {
			t.Errorf("%s in place of %s is %q, want %q", test.got, test.want, d.Kind(), test.kind)
		}
		if file, err := Parse(d.String()); err != nil || file.String() != d.Want.String() {
			t.Errorf("this does not read back as its case (%v):\n%s", err, d)
		}
	}
}
