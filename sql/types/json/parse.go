package json

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"unicode/utf8"

	"redoubt/sql/budget"
	"redoubt/sql/sqlerr"
)

// A SyntaxError says why a text is not JSON, in MySQL's words. As it is, a client gets it as error 3140.
type SyntaxError struct {
	Reason   string
	Position int
}

func (e *SyntaxError) Error() string {
	return fmt.Sprintf(`"%s" at position %d`, e.Reason, e.Position)
}

// Unwrap returns the error with its number.
func (e *SyntaxError) Unwrap() error {
	return sqlerr.New(sqlerr.InvalidJSON, "Invalid JSON text: %s.", e.Error())
}

// InColumn returns an error of Normalize as it is reported of a value for a column.
func InColumn(err error, column string) error {
	if syntax, ok := errors.AsType[*SyntaxError](err); ok {
		return sqlerr.New(sqlerr.InvalidJSON, "Invalid JSON text: %s in value for column '%s'.", syntax.Error(), column)
	}
	return err
}

// InArgument returns an error of Normalize as it is reported of a function's argument, counted from 1.
func InArgument(err error, argument int, function string) error {
	if syntax, ok := errors.AsType[*SyntaxError](err); ok {
		return sqlerr.New(sqlerr.InvalidJSONArgument, "Invalid JSON text in argument %d to function %s: %s.", argument, function, syntax.Error())
	}
	return err
}

// Normalize returns the document that a text in UTF-8 spells, in new bytes. Of two
// members with one key it keeps the last. The error is a *SyntaxError, ErrTooDeep or the budget's.
func Normalize(b *budget.Budget, text []byte) ([]byte, error) {
	p := parser{text: text}
	p.budget = b
	p.reserve(len(text) + len(text)/8 + maxDoubleSize)
	p.skipSpace()
	if p.at == len(text) {
		p.refuse("The document is empty.")
	}
	p.value(0)
	p.skipSpace()
	if p.at < len(text) {
		p.refuse("The document root must not be followed by other values.")
	}
	return p.result()
}

// A parser copies a text to its writer in one pass. It builds no tree: the members of an
// object are written as they come, and put in order when the object closes.
type parser struct {
	objectWriter
	text []byte
	at   int
}

func (p *parser) refuse(reason string) {
	if p.err == nil {
		p.err = &SyntaxError{reason, p.at}
	}
}

func (p *parser) skipSpace() {
	for p.at < len(p.text) && isSpace(p.text[p.at]) {
		p.at++
	}
}

func isSpace(c byte) bool { return c == ' ' || c == '\n' || c == '\t' || c == '\r' }

// peek returns the next byte, or 0 at the end.
func (p *parser) peek() byte {
	if p.at < len(p.text) {
		return p.text[p.at]
	}
	return 0
}

// take passes over spaces, and then over a punctuation mark if that comes next.
func (p *parser) take(mark byte) bool {
	p.skipSpace()
	if p.peek() != mark {
		return false
	}
	p.at++
	return true
}

func (p *parser) value(depth int) {
	p.skipSpace()
	start := p.at
	switch c := p.peek(); {
	case (c == '[' || c == '{') && depth == MaxDepth:
		p.fail(ErrTooDeep)
	case c == '[':
		p.array(depth + 1)
	case c == '{':
		p.object(depth + 1)
	case c == '"':
		p.string()
	case c == 't':
		p.word("true")
	case c == 'f':
		p.word("false")
	case c == 'n':
		p.word(Null)
	default:
		p.number()
	}
	p.spend(p.at - start)
}

func (p *parser) word(word string) {
	for i := range len(word) {
		if p.peek() != word[i] {
			p.refuse("Invalid value.")
			return
		}
		p.at++
	}
	p.writeString(word)
}

func (p *parser) array(depth int) {
	p.at++
	p.writeString("[")
	for more := !p.take(']'); more && p.err == nil; {
		p.separate()
		p.value(depth)
		more = p.take(',')
		if !more && !p.take(']') {
			p.refuse("Missing a comma or ']' after an array element.")
		}
	}
	p.writeString("]")
}

func (p *parser) object(depth int) {
	p.at++
	object := p.openObject()
	for more := !p.take('}'); more && p.err == nil; {
		p.skipSpace()
		if p.peek() != '"' {
			p.refuse("Missing a name for object member.")
			return
		}
		p.separate()
		start := len(p.out)
		p.string()
		p.endKey(&object, start)
		if !p.take(':') {
			p.refuse("Missing a colon after a name of object member.")
			return
		}
		p.value(depth)
		more = p.take(',')
		if !more && !p.take('}') {
			p.refuse("Missing a comma or '}' after an object member.")
		}
	}
	p.closeObject(object)
}

func (p *parser) string() {
	copied := p.at
	p.at++
	for p.err == nil {
		text, i := p.text, p.at
		for i < len(text) && text[i] < utf8.RuneSelf && !needsEscape(text[i]) {
			i++
		}
		p.at = i
		switch p.peek() {
		case '"':
			p.at++
			p.write(text[copied:p.at])
			return
		case '\\':
			p.write(text[copied:i])
			p.escape()
			copied = p.at
		case 0:
			p.refuse("Missing a closing quotation mark in string.")
		default:
			_, size := utf8.DecodeRune(text[i:])
			if size == 1 {
				p.refuse("Invalid encoding in string.")
			}
			p.at += size
		}
	}
}

func (p *parser) escape() {
	r, size, fault := readEscape(p.text[p.at:])
	if fault != "" {
		p.refuse(fault)
		return
	}
	p.at += size
	var buffer [6]byte
	if r < utf8.RuneSelf && needsEscape(byte(r)) {
		p.write(appendEscape(buffer[:0], byte(r)))
	} else {
		p.write(utf8.AppendRune(buffer[:0], r))
	}
	p.spend(size)
}

// digits passes over one digit or more.
func (p *parser) digits(otherwise string) {
	if !isDigit(p.peek()) {
		p.refuse(otherwise)
	}
	for isDigit(p.peek()) {
		p.at++
	}
}

func (p *parser) number() {
	start := p.at
	if p.peek() == '-' {
		p.at++
	}
	if p.peek() == '0' {
		p.at++
	} else {
		p.digits("Invalid value.")
	}
	wholeEnd := p.at
	if p.peek() == '.' {
		p.at++
		p.digits("Miss fraction part in number.")
	}
	if p.peek()|0x20 == 'e' {
		p.at++
		if c := p.peek(); c == '+' || c == '-' {
			p.at++
		}
		p.digits("Miss exponent in number.")
	}
	number := p.text[start:p.at]
	switch {
	case p.err != nil:
	case bytes.Equal(number, []byte("-0")):
		p.writeString("0")
	case p.at == wholeEnd && integerKind(number) != Decimal:
		p.write(number)
	default:
		f, err := strconv.ParseFloat(string(number), 64)
		if err != nil {
			p.at = start
			p.refuse("Number too big to be stored in double.")
			return
		}
		var buffer [maxDoubleSize]byte
		p.write(AppendDouble(buffer[:0], f))
	}
}
