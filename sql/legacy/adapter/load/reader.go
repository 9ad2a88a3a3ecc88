package load

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"redoubt/sql/legacy/sqlerr"
)

// headSize is how much of a file is looked at to tell how its lines end.
const headSize = 256 << 10

// A field is one value of a line, as a part of the reader's text.
type field struct {
	start, end   int
	null, quoted bool
}

// What becomes of a carriage return before a line feed, where the statement says that a line feed ends lines.
type returns uint8

const (
	undecided returns = iota // the first line settles it
	dropped
	unexpected // the first line had none, so it may be data
	kept
)

// A reader cuts a file into records. Each is a line, or several if quotes or escapes hide their ends.
type reader struct {
	format
	in *bufio.Reader
	// err is the first failure to read, but for the end of the file.
	err     error
	returns returns
	// most bounds the bytes of a record.
	most int
	// line is where the present record began, and passed counts the line ends that have been read.
	line, passed int
	text         []byte
	fields       []field
	// strayReturn is set if the record's last field ends with an unexpected carriage return.
	strayReturn bool
}

// newReader settles what a file says of itself: its byte-order mark, and how its lines end.
// fallback is its character set if neither it nor f names one.
func newReader(file io.Reader, f format, fallback sql.CharacterSetID, endsInBytes bool, most int) (*reader, error) {
	r := &reader{format: f, in: bufio.NewReaderSize(file, headSize), most: most}
	if err := r.readMark(); err != nil {
		return nil, err
	}
	if r.charset == sql.CharacterSet_Unspecified {
		r.charset = fallback
	}
	head := r.peek(headSize)
	feeds, pairs := bytes.Count(head, []byte("\n")), bytes.Count(head, []byte("\r\n"))
	if r.lineEnd == "\r\n" && pairs == 0 && feeds > 0 {
		r.lineEnd = "\n"
	}
	switch {
	case (r.lineEnd == "\n" || r.lineEnd == "\r\n") && feeds == 0 && bytes.IndexByte(head, '\r') >= 0 && !endsInBytes:
		r.lineEnd = "\r"
	case r.lineEnd == "\r" && pairs > 0 && pairs == bytes.Count(head, []byte("\r")):
		r.lineEnd = "\r\n"
	case r.lineEnd != "\n", endsInBytes && 2*pairs <= feeds:
		r.returns = kept
	}
	return r, r.err
}

func (r *reader) readMark() error {
	wide := r.charset == sql.CharacterSet_utf16 || r.charset == sql.CharacterSet_utf32
	switch mark := string(r.peek(3)); {
	case r.charset == sql.CharacterSet_binary && mark != "\xef\xbb\xbf":
		return nil
	case strings.HasPrefix(mark, "\xff\xfe") && r.charset != sql.CharacterSet_latin1, strings.HasPrefix(mark, "\xfe\xff") && r.charset != sql.CharacterSet_latin1:
		decoder := unicode.UTF16(unicode.LittleEndian, unicode.ExpectBOM).NewDecoder()
		r.in = bufio.NewReaderSize(transform.NewReader(r.in, decoder), headSize)
	case wide:
		return sqlerr.New(sqlerr.NotSupported, "Line 1: a file in UTF-16 must begin with a byte-order mark, and UTF-32 is not supported")
	case mark != "\xef\xbb\xbf":
		return nil
	case r.charset != sql.CharacterSet_Unspecified && r.charset != sql.CharacterSet_binary && !strings.HasPrefix(r.charset.Name(), "utf8"):
		return sqlerr.New(sqlerr.InvalidCharacters, "Line 1: the file's byte-order mark says UTF-8, but the statement says %s", r.charset.Name())
	default:
		r.accept(mark)
	}
	r.charset = sql.CharacterSet_utf8mb4
	return nil
}

func (r *reader) peek(n int) []byte {
	ahead, err := r.in.Peek(n)
	if err != nil && r.err == nil && !errors.Is(err, io.EOF) {
		r.err = err
	}
	return ahead
}

// accept consumes text, which is never empty, if it comes next.
func (r *reader) accept(text string) bool {
	if ahead := r.peek(1); text == "" || len(ahead) == 0 || ahead[0] != text[0] || string(r.peek(len(text))) != text {
		return false
	}
	_, _ = r.in.Discard(len(text)) // it is in the buffer
	return true
}

// take consumes a byte of data, and reports false at the end of the file.
func (r *reader) take() (byte, bool) {
	if len(r.peek(1)) == 0 {
		return 0, false
	}
	c, _ := r.in.ReadByte() // it is in the buffer
	if (c == '\n' || c == '\r') && c == r.lineEnd[len(r.lineEnd)-1] {
		r.passed++
	}
	return c, true
}

// acceptLineEnd also reports true at the end of the file. afterQuote says that no data can come here.
func (r *reader) acceptLineEnd(afterQuote bool) bool {
	mayDrop := r.lineEnd == "\n" && (afterQuote || r.returns == undecided || r.returns == dropped)
	seen := unexpected
	switch {
	case r.accept(r.lineEnd):
	case mayDrop && r.accept("\r\n"):
		seen = dropped
	default:
		return len(r.peek(1)) == 0
	}
	if r.passed++; r.returns == undecided {
		r.returns = seen
	}
	return true
}

// next reads a record, or returns io.EOF.
func (r *reader) next() error {
	r.text, r.fields, r.strayReturn = r.text[:0], r.fields[:0], false
	for r.linePrefix != "" && !r.accept(r.linePrefix) && len(r.peek(1)) > 0 {
		r.take()
	}
	r.line = r.passed + 1
	if len(r.peek(1)) == 0 && r.err == nil {
		return io.EOF
	}
	for last := false; !last && r.err == nil; {
		var err error
		if last, err = r.readField(); err != nil && r.err == nil {
			return err
		}
	}
	return r.err
}

// readField reports whether the field was the last of its record.
func (r *reader) readField() (last bool, err error) {
	f := field{start: len(r.text), quoted: r.accept(r.quote)}
	strayQuote, escapedN := false, false
	for inQuotes := f.quoted; ; {
		closes := inQuotes && r.accept(r.quote)
		if closes && r.accept(r.quote) {
			r.text = append(r.text, r.quote...)
			continue
		}
		if closes || !inQuotes {
			if last = r.acceptLineEnd(closes); last || r.accept(r.fieldEnd) {
				break
			}
		}
		if closes {
			r.text, strayQuote = append(r.text, r.quote...), true
			continue
		}
		passed := r.passed
		c, ok := r.take()
		switch {
		case !ok || strayQuote && r.passed > passed:
			return false, sqlerr.New(sqlerr.WrongFieldTerminators, "the quote that opens field %d is not closed just before a terminator", len(r.fields)+1)
		case len(r.text)+len(r.fields) >= r.most:
			return false, sqlerr.New(sqlerr.PacketTooLarge, "it is longer than max_allowed_packet; check the terminators and quotes")
		case r.escape == "" || c != r.escape[0]:
			r.strayReturn = r.strayReturn || c == '\r' && !inQuotes && r.returns == unexpected && string(r.peek(1)) == "\n"
		case r.escape == r.quote:
			r.accept(r.escape)
		default:
			if escaped, ok := r.take(); ok {
				c, escapedN = unescape(escaped), escaped == 'N'
			}
		}
		r.text = append(r.text, c)
	}
	f.end = len(r.text)
	f.null = escapedN && f.end == f.start+1 || r.quote != "" && !f.quoted && string(r.value(f)) == "NULL"
	if r.fields = append(r.fields, f); len(r.fields) > maxFields {
		return false, sqlerr.New(sqlerr.TooManyFields, "it has more than %d fields; check LINES TERMINATED BY", maxFields)
	}
	return last, nil
}

const maxFields = 1 << 16

func (r *reader) value(f field) []byte { return r.text[f.start:f.end] }

// blank reports whether the record is an empty line.
func (r *reader) blank() bool { return len(r.fields) == 1 && r.fields[0].empty() }

func (f field) empty() bool { return f.start == f.end && !f.quoted }

// The bytes that an escape and a letter stand for.
const escapeLetters, escapedBytes = "0bnrtZ", "\x00\b\n\r\t\x1a"

func unescape(c byte) byte {
	if i := strings.IndexByte(escapeLetters, c); i >= 0 {
		return escapedBytes[i]
	}
	return c
}
