package load

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/charset"
	"redoubt/sql/legacy/sqlerr"
)

// maxWarnings is how many of a load's warnings are kept.
const maxWarnings = 1024

// A source yields an empty row for each record, once it has put the fields in their slots.
type source struct {
	*Load
	databaseName string
	slots        []*slot
	file         io.Closer
	reader       *reader
	// lenient makes warnings of faulty values, as IGNORE asks.
	lenient bool
	// finished is set after the last record.
	finished        bool
	read            int
	records, warned uint64
	warnings        []*sql.Warning
}

func (*source) Close(*sql.Context) error { return nil }

func (s *source) Next(ctx *sql.Context) (sql.Row, error) {
	for {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		if err := s.review(ctx); err != nil {
			return nil, err
		}
		if err := s.reader.next(); err != nil {
			s.finished = errors.Is(err, io.EOF)
			return nil, err
		}
		if s.read++; s.read > s.skip && (!s.reader.blank() || len(s.slots) == 1) {
			s.records++
			return sql.Row{""}, s.fill(ctx)
		}
	}
}

// review takes over the warnings of the last record. Unless the load is lenient, any but a duplicate ends it.
func (s *source) review(ctx *sql.Context) error {
	if ctx.WarningCount() == 0 {
		return nil
	}
	warnings := ctx.Warnings()
	ctx.ClearWarnings()
	for _, w := range slices.Backward(warnings) {
		if code := sqlerr.Code(w.Code); !s.lenient && w.Level != "Note" && code != sqlerr.DupEntry {
			return sqlerr.New(code, "%s", w.Message)
		}
		if s.warned++; len(s.warnings) < maxWarnings {
			s.warnings = append(s.warnings, &sql.Warning{Level: w.Level, Code: w.Code, Message: s.onLine(w.Message)})
		}
	}
	return nil
}

// rowNumber ends the messages about an insert's values. It counts records, which misleads beside a line.
var rowNumber = regexp.MustCompile(` at row \d+$`)

func (s *source) onLine(message string) string {
	return fmt.Sprintf("Line %d: %s", s.reader.line, rowNumber.ReplaceAllString(message, ""))
}

// locate adds the line to an error that a record caused.
func (s *source) locate(err error) error {
	if err == nil || s.finished || s.reader.line == 0 {
		return err
	}
	told := sqlerr.From(err)
	told.Message = s.onLine(told.Message)
	return located{told, err}
}

// A located error is what the client is told, and then its cause, by which the session knows a deadlock.
type located [2]error

func (l located) Error() string   { return l[0].Error() }
func (l located) Unwrap() []error { return l[:] }

// forgive returns a problem, or makes a warning of it if the load is lenient.
func (s *source) forgive(ctx *sql.Context, code sqlerr.Code, format string, args ...any) error {
	if !s.lenient {
		return sqlerr.New(code, format, args...)
	}
	ctx.Warn(int(code), format, args...)
	return nil
}

func (s *source) fill(ctx *sql.Context) error {
	if err := s.checkShape(ctx); err != nil {
		return err
	}
	for i, to := range s.slots {
		var err error
		if to.value = nil; i < len(s.reader.fields) && !s.reader.fields[i].null {
			to.value, err = s.decode(to, s.reader.value(s.reader.fields[i]))
		}
		if err == nil && to.variable {
			err = ctx.SetUserVariable(ctx, to.name, to.value, types.ApproximateTypeFromValue(to.value))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *source) checkShape(ctx *sql.Context) error {
	r := s.reader
	count := len(r.fields)
	if count == len(s.slots)+1 && r.fields[count-1].empty() {
		count-- // a terminator may follow the last field too
	}
	const counted = "%d fields were found where %d are wanted; check the terminators and ENCLOSED BY"
	switch {
	case count < len(s.slots):
		return s.forgive(ctx, sqlerr.TooFewFields, counted, count, len(s.slots))
	case count > len(s.slots):
		return s.forgive(ctx, sqlerr.TooManyFields, counted, count, len(s.slots))
	case s.records == 1 && s.isHeader():
		return s.forgive(ctx, sqlerr.WrongValueForField, "it holds the names of the columns; add IGNORE %d LINES", s.read)
	case r.strayReturn:
		return s.forgive(ctx, sqlerr.WrongFieldTerminators, "it ends with CR LF, but the first line ends with LF alone; make them alike, or write the CR as \\r")
	default:
		return nil
	}
}

func (s *source) isHeader() bool {
	for i, to := range s.slots {
		if !strings.EqualFold(string(bytes.Trim(s.reader.value(s.reader.fields[i]), `" `)), to.name) {
			return false
		}
	}
	return true
}

// decode returns a field as bytes for a binary column, and otherwise as UTF-8.
func (s *source) decode(to *slot, raw []byte) (any, error) {
	set := s.reader.charset
	if set == sql.CharacterSet_binary {
		set = to.charset
	}
	switch {
	case to.binary, to.variable && s.reader.charset == sql.CharacterSet_binary:
		return append([]byte{}, raw...), nil
	case !charset.Verbatim(set):
		return charset.Decode(set, string(raw))
	case !utf8.Valid(raw):
		return nil, sqlerr.New(sqlerr.InvalidCharacters,
			"Invalid %s character string for '%s': %.40q; name the file's encoding, as in CHARACTER SET latin1", set.Name(), to.name, raw)
	case bytes.IndexByte(raw, 0) >= 0 && s.reader.line == 1 && bytes.Count(s.reader.text, []byte{0}) > len(s.reader.text)/3:
		return nil, sqlerr.New(sqlerr.InvalidCharacters, "the file looks like UTF-16 without a byte-order mark; save it as UTF-8")
	default:
		return string(raw), nil
	}
}

// A slot is where a field goes. As an expression it is that field of the present record.
type slot struct {
	name                        string
	variable, generated, binary bool
	charset                     sql.CharacterSetID
	value                       any
}

func (s *slot) String() string                                           { return fmt.Sprintf("field %p", s) }
func (s *slot) Eval(*sql.Context, sql.Row) (any, error)                  { return s.value, nil }
func (*slot) Resolved() bool                                             { return true }
func (*slot) IsNullable(*sql.Context) bool                               { return true }
func (*slot) IsNonDeterministic() bool                                   { return true }
func (*slot) Children() []sql.Expression                                 { return nil }
func (s *slot) WithResolvedChildren(context.Context, []any) (any, error) { return s, nil }

func (s *slot) WithChildren(*sql.Context, ...sql.Expression) (sql.Expression, error) { return s, nil }

func (s *slot) Type(*sql.Context) sql.Type {
	if s.binary {
		return types.LongBlob
	}
	return types.LongText
}
