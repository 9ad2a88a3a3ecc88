package types

import (
	"fmt"
	"unicode/utf8"

	"redoubt/sql/sqlerr"
)

// shown returns the start of a value for a message, with any byte that is not UTF-8 in hexadecimal.
func shown(text []byte) []byte {
	const limit = 128
	var out []byte
	for len(text) > 0 && len(out) < limit {
		r, size := utf8.DecodeRune(text)
		if r == 0 || r == utf8.RuneError && size == 1 {
			out = fmt.Appendf(out, `\x%02X`, text[0])
		} else {
			out = append(out, text[:size]...)
		}
		text = text[size:]
	}
	return out
}

// TruncatedValue is the doubt about a text of which only the start is a value of the named type.
func TruncatedValue(name string, text []byte) error {
	return sqlerr.New(sqlerr.WrongValue, "Truncated incorrect %s value: '%s'", name, shown(text))
}

// IncorrectValue is the doubt about a text that is no value of the named type.
func IncorrectValue(name string, text []byte) error {
	return sqlerr.New(sqlerr.WrongValue, "Incorrect %s value: '%s'", name, shown(text))
}

// A Place is where a value is being stored, for messages.
type Place struct {
	Column string
	Row    int
}

func (p Place) outOfRange() error {
	return sqlerr.New(sqlerr.OutOfRange, "Out of range value for column '%s' at row %d", p.Column, p.Row)
}

func (p Place) truncated() error {
	return sqlerr.New(sqlerr.DataTruncated, "Data truncated for column '%s' at row %d", p.Column, p.Row)
}

func (p Place) tooLong() error {
	return sqlerr.New(sqlerr.DataTooLong, "Data too long for column '%s' at row %d", p.Column, p.Row)
}

func (p Place) incorrect(code sqlerr.Code, name string, text []byte) error {
	return sqlerr.New(code, "Incorrect %s value: '%s' for column '%s' at row %d", name, shown(text), p.Column, p.Row)
}

// incorrectString shows the bytes from the first one that a character set cannot take.
func (p Place) incorrectString(text []byte) error {
	const limit = 6
	var out []byte
	for _, c := range text[:min(len(text), limit)] {
		if c >= ' ' && c <= '~' {
			out = append(out, c)
		} else {
			out = fmt.Appendf(out, `\x%02X`, c)
		}
	}
	if len(text) > limit {
		out = append(out, "..."...)
	}
	return p.incorrect(sqlerr.WrongValueForField, "string", out)
}
