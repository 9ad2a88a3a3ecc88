package load

import (
	"bytes"
	"errors"
	"io"
	"testing"

	"github.com/dolthub/go-mysql-server/sql"
)

// Any two values that are written come back as they were, and any bytes are read to their end or refused.
func FuzzFiles(f *testing.F) {
	f.Add([]byte("a,\"b\"\r\n"), []byte("\\N\x00\r"), true)
	f.Add([]byte("\xff\xfea\x00\n"), []byte("NULL"), false)
	f.Fuzz(func(t *testing.T, first, second []byte, quoted bool) {
		layout := format{charset: sql.CharacterSet_binary, fieldEnd: ",", lineEnd: "\n", escape: `\`}
		if quoted {
			layout.quote = `"`
		}
		w := Writer{Export: &Export{format: layout}, line: []byte("0,")}
		w.escaped(first, layout.quote)
		w.line = append(w.line, ',')
		w.escaped(second, layout.quote)
		r, err := newReader(bytes.NewReader(append(w.line, '\n')), layout, 0, false, 1<<30)
		if err = errors.Join(err, r.next()); err != nil || len(r.fields) != 3 || !bytes.Equal(r.value(r.fields[1]), first) || !bytes.Equal(r.value(r.fields[2]), second) {
			t.Fatalf("%q was read as %q %v: %v", w.line, r.text, r.fields, err)
		}
		layout.charset = sql.CharacterSet_Unspecified
		r, err = newReader(bytes.NewReader(first), layout, sql.CharacterSet_utf8mb4, false, 64)
		for records := 0; err == nil; records++ {
			if err = r.next(); records > 2*len(first) && !errors.Is(err, io.EOF) {
				t.Fatalf("%q has no end", first)
			}
		}
	})
}
