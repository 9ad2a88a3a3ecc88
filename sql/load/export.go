package load

import (
	"bufio"
	"cmp"
	"errors"
	"io/fs"
	"os"
	"strings"

	"redoubt/sql/ast"
	"redoubt/sql/exec"
	"redoubt/sql/result"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

// An export writes the rows of a query to a new file on the server.
type export struct {
	format
	session *session.Session
	path    string
	// raw is set for DUMPFILE, which has one row with nothing around or between its values.
	raw bool
	// folder holds the file under name. Both are open from Begin until End or Abort.
	folder  *os.Root
	name    string
	file    *os.File
	columns []result.Column
	rows    uint64
	text    []byte
	// out keeps its first error, so only the last write of a row is checked.
	out *bufio.Writer
}

// NewExport returns the writer of INTO OUTFILE or DUMPFILE. It makes the file at Begin, and never overwrites one.
func NewExport(s *session.Session, into *ast.Into) (exec.Export, error) {
	e := &export{session: s, path: into.File, raw: into.Kind == ast.IntoDumpfile}
	if e.raw {
		return e, nil
	}
	var err error
	e.format, err = formatOf(into.Format, s.Env().Mode)
	return e, err
}

func (e *export) Begin(columns []result.Column) error {
	e.columns = columns
	return e.session.InFileFolder(e.path, func(folder *os.Root, name string) error {
		file, err := folder.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o640)
		if errors.Is(err, fs.ErrExist) {
			return sqlerr.New(sqlerr.FileExists, "File '%.200s' already exists", e.path)
		}
		if err != nil {
			return sqlerr.New(sqlerr.CantCreateFile, "Can't create file '%.200s' (%v)", e.path, err)
		}
		e.name, e.file, e.out = name, file, bufio.NewWriter(file)
		e.folder, err = folder.OpenRoot(".")
		if err != nil {
			return e.failure(cmp.Or(err, file.Close(), folder.Remove(name)))
		}
		return nil
	})
}

func (e *export) Row(values []types.Value) error {
	e.rows++
	if e.raw && e.rows > 1 {
		return sqlerr.New(sqlerr.TooManyRows, "Result consisted of more than one row")
	}
	e.write(e.linePrefix)
	for i, v := range values {
		if i > 0 {
			e.write(e.fieldEnd)
		}
		e.field(v, e.columns[i].Type)
	}
	_, err := e.out.WriteString(e.lineEnd)
	return e.failure(err)
}

func (e *export) End() error {
	if err := cmp.Or(e.out.Flush(), e.file.Sync(), e.file.Close()); err != nil {
		e.Abort()
		return e.failure(err)
	}
	folder := e.folder
	e.folder = nil
	return e.failure(folder.Close())
}

// Abort removes a file that is not complete. Its own failures are dropped, since the statement's is the one to tell.
func (e *export) Abort() {
	if e.folder == nil {
		return
	}
	_, _, _ = e.file.Close(), e.folder.Remove(e.name), e.folder.Close()
	e.folder = nil
}

func (e *export) failure(err error) error {
	if err == nil {
		return nil
	}
	return sqlerr.New(sqlerr.CantCreateFile, "Can't write file '%.200s' (%v)", e.path, err)
}

func (e *export) write(text string) { _, _ = e.out.WriteString(text) }

func (e *export) writeByte(c byte) { _ = e.out.WriteByte(c) }

func (e *export) field(v types.Value, t types.Type) {
	var text []byte
	if v.Kind() == types.KindBytes {
		text = v.Bytes()
	} else {
		e.text = types.AppendText(e.session.Env(), e.text[:0], v, t)
		text = e.text
	}
	if t.HasCollation() && t.Collation != collation.Binary {
		set := e.charset
		if set == 0 || set == collation.BinaryCharset {
			set = t.Collation.Charset()
		}
		text = set.Encode(text)
	}
	switch {
	case e.raw:
		_, _ = e.out.Write(text)
	case v.IsNull() && e.escape == "":
		e.write("NULL")
	case v.IsNull():
		e.write(e.escape + "N")
	case e.optionally && (t.IsNumber() || t.Base == types.Year):
		e.escaped(text, "")
	default:
		e.escaped(text, e.quote)
	}
}

// escaped writes a text between quotes, if there are any, so that a reader gets it back.
func (e *export) escaped(text []byte, quote string) {
	special := e.escape + cmp.Or(quote, e.fieldEnd[:1]) + e.lineEnd[:1]
	e.write(quote)
	for i, c := range text {
		switch {
		case e.escape == "" || e.escape == e.quote:
			if quote != "" && c == quote[0] {
				e.write(quote)
			}
		case c == 0:
			e.write(e.escape)
			c = '0'
		case c == '\r' && i == len(text)-1: // or it could be read as part of the line's end
			e.write(e.escape)
			c = 'r'
		case strings.IndexByte(special, c) >= 0:
			e.write(e.escape)
		}
		e.writeByte(c)
	}
	e.write(quote)
}
