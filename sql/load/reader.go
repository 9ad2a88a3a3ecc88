package load

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"redoubt/sql/budget"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types/collation"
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
	// held is what the budget has been charged for the longest record so far.
	budget *budget.Budget
	held   int
	// special marks the bytes that may be more than data.
	special [256]bool
	// line is where the present record began, and passed counts the line ends that have been read.
	line, passed int
	text         []byte
	fields       []field
	// strayReturn is set if the record's last field ends with an unexpected carriage return.
	strayReturn bool
}

// newReader settles what a file says of itself: its byte-order mark, and how its lines end.
// fallback is its character set if neither it nor f names one. endsInBytes says that the
// last field is binary, so that a carriage return at its end is more likely data.
func newReader(file io.Reader, f format, fallback collation.Charset, endsInBytes bool, most int, b *budget.Budget) (*reader, error) {
	r := &reader{format: f, in: bufio.NewReaderSize(file, headSize), most: most, budget: b}
	for _, c := range []byte("\r\n" + f.fieldEnd[:1] + f.lineEnd + f.quote + f.escape) {
		r.special[c] = true
	}
	if err := r.readMark(); err != nil {
		return nil, err
	}
	if r.charset == 0 {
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
	wide := r.charset != 0 && !r.charset.ExtendsASCII()
	switch mark := string(r.peek(3)); {
	case r.charset == collation.BinaryCharset && mark != "\xef\xbb\xbf":
		return nil
	case (strings.HasPrefix(mark, "\xff\xfe") || strings.HasPrefix(mark, "\xfe\xff")) && r.charset != collation.Latin1:
		decoder := unicode.UTF16(unicode.LittleEndian, unicode.ExpectBOM).NewDecoder()
		r.in = bufio.NewReaderSize(transform.NewReader(r.in, decoder), headSize)
	case wide:
		return sqlerr.New(sqlerr.NotSupported, "Line 1: a file in UTF-16 must begin with a byte-order mark, and UTF-32 is not supported")
	case mark != "\xef\xbb\xbf":
		return nil
	case r.charset != 0 && r.charset != collation.BinaryCharset && !strings.HasPrefix(r.charset.Name(), "utf8"):
		return sqlerr.New(sqlerr.InvalidCharacters, "Line 1: the file's byte-order mark says UTF-8, but the statement says %s", r.charset.Name())
	default:
		r.accept(mark)
	}
	r.charset = collation.Utf8mb4
	return nil
}

func (r *reader) peek(n int) []byte {
	ahead, err := r.in.Peek(n)
	if err != nil && r.err == nil && !errors.Is(err, io.EOF) {
		r.err = err
	}
	return ahead
}

// accept consumes text if it comes next and is not empty.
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

// takePlain adds to the record the bytes that come next in the buffer, up to a special one.
func (r *reader) takePlain() {
	ahead, n := r.peek(r.in.Buffered()), 0
	for n < len(ahead) && !r.special[ahead[n]] {
		n++
	}
	r.text = append(r.text, ahead[:n]...)
	_, _ = r.in.Discard(n) // they are in the buffer
}

// checkSize stops a record that has grown too long, or a statement that has been interrupted.
func (r *reader) checkSize() error {
	if len(r.text)+len(r.fields) > r.most {
		return sqlerr.New(sqlerr.PacketTooLarge, "it is longer than max_allowed_packet; check the terminators and quotes")
	}
	if more := cap(r.text) - r.held; more > 0 {
		r.held += more
		return r.budget.Hold(more)
	}
	return r.budget.Check()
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
	r.passed++
	if r.returns == undecided {
		r.returns = seen
	}
	return true
}

// next reads a record, or returns io.EOF.
func (r *reader) next() error {
	r.text, r.fields, r.strayReturn = r.text[:0], r.fields[:0], false
	for r.linePrefix != "" && !r.accept(r.linePrefix) && len(r.peek(1)) > 0 {
		if err := r.budget.Check(); err != nil {
			return err
		}
		r.take()
	}
	r.line = r.passed + 1
	if len(r.peek(1)) == 0 && r.err == nil {
		return io.EOF
	}
	for last := false; !last && r.err == nil; {
		var err error
		last, err = r.readField()
		if err != nil && r.err == nil {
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
		r.takePlain()
		if err := r.checkSize(); err != nil {
			return false, err
		}
		closes := inQuotes && r.accept(r.quote)
		if closes && r.accept(r.quote) {
			r.text = append(r.text, r.quote...)
			continue
		}
		if closes || !inQuotes {
			last = r.acceptLineEnd(closes)
			if last || r.accept(r.fieldEnd) {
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
	r.fields = append(r.fields, f)
	if len(r.fields) > maxFields {
		return false, sqlerr.New(sqlerr.TooManyFields, "it has more than %d fields; check LINES TERMINATED BY", maxFields)
	}
	return last, nil
}

const maxFields = 1 << 16

func (r *reader) value(f field) []byte { return r.text[f.start:f.end] }

// blank reports whether the record is an empty line.
func (r *reader) blank() bool { return len(r.fields) == 1 && r.fields[0].empty() }

func (f field) empty() bool { return f.start == f.end && !f.quoted }

func unescape(c byte) byte {
	if i := strings.IndexByte(escapeLetters, c); i >= 0 {
		return escapedBytes[i]
	}
	return c
}
