package load

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"redoubt/sql/budget"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types/collation"
)

// records returns those of a file, each after the number of its line, and then the number of any error.
func records(file string, f format, b *budget.Budget) string {
	var out []string
	r, err := newReader(strings.NewReader(file), f, collation.Utf8mb4, false, 64, b)
	for err == nil {
		err = r.next()
		if err != nil {
			break
		}
		out = append(out, fmt.Sprint(r.line))
		for _, field := range r.fields {
			if field.null {
				out = append(out, "NULL")
			} else {
				out = append(out, fmt.Sprintf("%q", r.value(field)))
			}
		}
	}
	if !errors.Is(err, io.EOF) {
		out = append(out, fmt.Sprint("error ", sqlerr.From(err).Code))
	}
	return strings.Join(out, " ")
}

var csv = format{fieldEnd: ",", lineEnd: "\n", quote: `"`, escape: `\`}

func TestFilesAreCutIntoRecords(t *testing.T) {
	prefixed := format{fieldEnd: "::", lineEnd: "|\n", linePrefix: ">"}
	for _, c := range []struct {
		format     format
		file, want string
	}{
		{csv, "a,b\nc,d", `1 "a" "b" 2 "c" "d"`},
		{csv, "a,b\r\nc,d\r\n", `1 "a" "b" 2 "c" "d"`},
		{csv, "a\rb\r", `1 "a" 2 "b"`},
		{csv, "\"a\nb\",\"c\"\"d\"\ne", `1 "a\nb" "c\"d" 3 "e"`},
		{csv, `\N,NULL,"NULL",a\tb\,`, `1 NULL NULL "NULL" "a\tb,"`},
		{csv, "\xef\xbb\xbfa", `1 "a"`},
		{csv, "\xff\xfea\x00,\x00\xe9\x00", `1 "a" "é"`},
		{csv, "a\n\"b", `1 "a" error 1083`},
		{csv, strings.Repeat("a", 65), `error 1153`},
		{prefixed, "skipped>a:b::c|\n>d|e|\n", `1 "a:b" "c" 2 "d|e"`},
	} {
		if got := records(c.file, c.format, nil); got != c.want {
			t.Errorf("%q gave %s, want %s", c.file, got, c.want)
		}
	}
}

func TestRecordsAreChargedToTheBudget(t *testing.T) {
	small := budget.New(t.Context(), 16)
	if got, want := records("a\n"+strings.Repeat("b", 40), csv, &small), `1 "a" error 3170`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

// Any two values that are written come back as they were, and any bytes are read to their end or refused.
func FuzzFiles(f *testing.F) {
	f.Add([]byte("a,\"b\"\r\n"), []byte("\\N\x00\r"), true)
	f.Add([]byte("\xff\xfea\x00\n"), []byte("NULL"), false)
	f.Fuzz(func(t *testing.T, first, second []byte, quoted bool) {
		layout := csv
		layout.charset = collation.BinaryCharset
		if !quoted {
			layout.quote = ""
		}
		var file bytes.Buffer
		e := export{format: layout, out: bufio.NewWriter(&file)}
		e.write("0,")
		e.escaped(first, layout.quote)
		e.write(",")
		e.escaped(second, layout.quote)
		e.write("\n")
		if err := e.out.Flush(); err != nil {
			t.Fatal(err)
		}
		r, err := newReader(bytes.NewReader(file.Bytes()), layout, 0, false, 1<<30, nil)
		err = errors.Join(err, r.next())
		if err != nil || len(r.fields) != 3 || !bytes.Equal(r.value(r.fields[1]), first) || !bytes.Equal(r.value(r.fields[2]), second) {
			t.Fatalf("%q was read as %q %v: %v", file.Bytes(), r.text, r.fields, err)
		}
		layout.charset = 0
		r, err = newReader(bytes.NewReader(first), layout, collation.Utf8mb4, false, 64, nil)
		for count := 0; err == nil; count++ {
			if count > 2*len(first) {
				t.Fatalf("%q has no end", first)
			}
			err = r.next()
		}
	})
}
