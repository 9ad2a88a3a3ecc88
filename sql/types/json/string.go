package json

import (
	"bytes"
	"cmp"
	"unicode/utf16"
	"unicode/utf8"
)

// The characters that have an escape of one letter, and those letters.
const (
	escapedCharacters = "\"\\\b\f\n\r\t/"
	escapeLetters     = "\"\\bfnrt/"
)

func needsEscape(c byte) bool { return c < ' ' || c == '"' || c == '\\' }

// AppendString appends the JSON string that holds a text.
func AppendString(dst, text []byte) []byte {
	dst = append(dst, '"')
	start := 0
	for i, c := range text {
		if needsEscape(c) {
			dst = appendEscape(append(dst, text[start:i]...), c)
			start = i + 1
		}
	}
	return append(append(dst, text[start:]...), '"')
}

// StringSize returns how many bytes AppendString appends.
func StringSize(text []byte) int {
	size := len(text) + len(`""`)
	var escape [6]byte
	for _, c := range text {
		if needsEscape(c) {
			size += len(appendEscape(escape[:0], c)) - 1
		}
	}
	return size
}

func appendEscape(dst []byte, c byte) []byte {
	for i := range len(escapedCharacters) {
		if escapedCharacters[i] == c {
			return append(dst, '\\', escapeLetters[i])
		}
	}
	const digits = "0123456789abcdef"
	return append(dst, '\\', 'u', '0', '0', digits[c>>4], digits[c&15])
}

// Unquote returns the text that a string holds, and any other document as it is. The result may be a part of doc.
func Unquote(doc []byte) []byte {
	if len(doc) < 2 || doc[0] != '"' {
		return doc
	}
	rest := doc[1 : len(doc)-1]
	i := bytes.IndexByte(rest, '\\')
	if i < 0 {
		return rest
	}
	text := make([]byte, 0, len(rest))
	for ; i >= 0; i = bytes.IndexByte(rest, '\\') {
		r, size, _ := readEscape(rest[i:])
		text = utf8.AppendRune(append(text, rest[:i]...), r)
		rest = rest[i+size:]
	}
	return append(text, rest...)
}

// readEscape reads the escape with which a text begins. If that is wrong it says why, and its size is 1.
func readEscape(text []byte) (r rune, size int, fault string) {
	if len(text) < 2 || text[1] != 'u' {
		for i := range len(escapeLetters) {
			if len(text) > 1 && escapeLetters[i] == text[1] {
				return rune(escapedCharacters[i]), 2, ""
			}
		}
		return utf8.RuneError, 1, "Invalid escape character in string."
	}
	const unitSize = len(`\u0000`)
	r, ok := readCodeUnit(text)
	if !ok {
		return utf8.RuneError, 1, `Incorrect hex digit after \u escape in string.`
	}
	if !utf16.IsSurrogate(r) {
		return r, unitSize, ""
	}
	low, _ := readCodeUnit(text[unitSize:])
	r = utf16.DecodeRune(r, low)
	if r == utf8.RuneError {
		return r, 1, "The surrogate pair in string is invalid."
	}
	return r, 2 * unitSize, ""
}

// readCodeUnit reads \u and four hexadecimal digits.
func readCodeUnit(text []byte) (unit rune, ok bool) {
	if len(text) < 6 || text[0] != '\\' || text[1] != 'u' {
		return 0, false
	}
	for _, c := range text[2:6] {
		switch lower := c | 0x20; {
		case isDigit(c):
			unit = unit<<4 | rune(c-'0')
		case 'a' <= lower && lower <= 'f':
			unit = unit<<4 | rune(lower-'a'+10)
		default:
			return 0, false
		}
	}
	return unit, true
}

// compareKeys gives the order of an object's members, from their keys without quotes or escapes.
func compareKeys(a, b []byte) int {
	if len(a) != len(b) {
		return cmp.Compare(len(a), len(b))
	}
	return bytes.Compare(a, b)
}

func compareQuotedKeys(a, b []byte) int { return compareKeys(Unquote(a), Unquote(b)) }
