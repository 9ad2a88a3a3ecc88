package load

import (
	"bufio"
	"cmp"
	"io"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/sqltypes"

	"redoubt/sql/legacy/charset"
	"redoubt/sql/legacy/sqlerr"
)

// A Writer takes the rows of an Export's query.
type Writer struct {
	*Export
	ctx    *sql.Context
	out    *bufio.Writer
	schema sql.Schema
	rows   uint64
	line   []byte
}

// Run makes the file, has query fill it, and returns the number of rows.
func (e *Export) Run(ctx *sql.Context, query func(*Writer) error) (rows uint64, err error) {
	// The library writes a value as the client would get it, so the session is made to ask for UTF-8.
	const variable = "character_set_results"
	asked, err := ctx.GetSessionVariable(ctx, variable)
	if err = cmp.Or(err, ctx.SetSessionVariable(ctx, variable, sql.CharacterSet_utf8mb4.Name())); err != nil {
		return 0, err
	}
	w := &Writer{Export: e, ctx: ctx}
	err = createFile(ctx, e.file, func(file io.Writer) error {
		w.out = bufio.NewWriter(file)
		return cmp.Or(query(w), w.out.Flush())
	})
	return w.rows, cmp.Or(err, ctx.SetSessionVariable(ctx, variable, asked))
}

// Columns begins the result.
func (w *Writer) Columns(schema sql.Schema) error {
	w.schema = schema
	return nil
}

// Row writes a line.
func (w *Writer) Row(row sql.Row) error {
	if w.rows++; w.raw && w.rows > 1 {
		return sqlerr.New(sqlerr.TooManyRows, "Result consisted of more than one row")
	}
	w.line = append(w.line[:0], w.linePrefix...)
	for i, column := range w.schema {
		if i > 0 {
			w.line = append(w.line, w.fieldEnd...)
		}
		if err := w.field(column.Type, row[i]); err != nil {
			return err
		}
	}
	_, err := w.out.Write(append(w.line, w.lineEnd...))
	return err
}

func (w *Writer) field(t sql.Type, value any) error {
	shown := sqltypes.NULL
	if value != nil {
		var err error
		if shown, err = t.SQL(w.ctx, nil, value); err != nil {
			return err
		}
	}
	text := shown.Raw()
	if collated, ok := t.(sql.TypeWithCollation); ok && !sqltypes.IsBinary(t.Type()) {
		set := w.charset
		if set == sql.CharacterSet_Unspecified || set == sql.CharacterSet_binary {
			set = collated.Collation().CharacterSet()
		}
		text = charset.Encode(set, text)
	}
	switch {
	case w.raw:
		w.line = append(w.line, text...)
	case shown.IsNull() && w.escape == "":
		w.line = append(w.line, "NULL"...)
	case shown.IsNull():
		w.line = append(w.line, w.escape[0], 'N')
	case w.optionally && !shown.IsQuoted():
		w.escaped(text, "")
	default:
		w.escaped(text, w.quote)
	}
	return nil
}

func (w *Writer) escaped(text []byte, quote string) {
	special := w.escape + cmp.Or(quote, w.fieldEnd[:1]) + w.lineEnd[:1]
	w.line = append(w.line, quote...)
	for i, c := range text {
		switch {
		case w.escape == "" || w.escape == w.quote:
			if quote != "" && c == quote[0] {
				w.line = append(w.line, c)
			}
		case c == 0:
			w.line, c = append(w.line, w.escape...), '0'
		case c == '\r' && i == len(text)-1: // or it could be read as part of the line's end
			w.line, c = append(w.line, w.escape...), 'r'
		case strings.IndexByte(special, c) >= 0:
			w.line = append(w.line, w.escape...)
		}
		w.line = append(w.line, c)
	}
	w.line = append(w.line, quote...)
}
