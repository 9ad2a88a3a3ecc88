package collation

import (
	"encoding/binary"
	"slices"
	"strings"
	"unicode/utf8"
)

// A Charset is a character set, numbered as its default collation is. The zero Charset stands for none.
type Charset uint8

// The character sets that the engine names.
const (
	Latin1        Charset = 8
	ASCII         Charset = 11
	Utf8mb3       Charset = 33
	BinaryCharset Charset = 63
	Utf8mb4       Charset = 255
)

type charsetDescription struct {
	name     string
	title    string
	bin      ID
	maxBytes uint8
	encoder  encoder
}

// An encoder converts between a character set and UTF-8. Both methods report false for what they cannot convert.
type encoder interface {
	Decode(raw []byte) ([]byte, bool)
	// EncodeRune takes one character.
	EncodeRune(character []byte) ([]byte, bool)
}

// LookupCharset finds a character set by its name in any case. The name utf8 stands for utf8mb3.
func LookupCharset(name string) (Charset, bool) {
	if strings.EqualFold(name, "utf8") {
		return Utf8mb3, true
	}
	for c := len(charsets) - 1; c > 0; c-- {
		if name != "" && strings.EqualFold(charsets[c].name, name) {
			return Charset(c), true
		}
	}
	return 0, false
}

// Charsets returns every known character set, supported or not, in order of name.
func Charsets() []Charset {
	var all []Charset
	for c := range charsets {
		if charsets[c].name != "" {
			all = append(all, Charset(c))
		}
	}
	slices.SortFunc(all, func(a, b Charset) int { return strings.Compare(a.Name(), b.Name()) })
	return all
}

// Name returns "" for the zero Charset.
func (c Charset) Name() string { return charsets[c].name }

// String is Name.
func (c Charset) String() string { return c.Name() }

// Description is what SHOW CHARACTER SET says of the set.
func (c Charset) Description() string { return charsets[c].title }

// Default returns the collation that text has if only its character set is named.
func (c Charset) Default() ID { return ID(c) }

// Bin returns the collation that orders the set's characters by their codes.
func (c Charset) Bin() ID { return charsets[c].bin }

// MaxBytes returns the size of the set's longest character.
func (c Charset) MaxBytes() int { return int(charsets[c].maxBytes) }

// Supported reports whether text can be converted to and from the set.
func (c Charset) Supported() bool { return charsets[c].encoder != nil }

// IsUnicode reports whether the set is an encoding of Unicode, or of its first plane.
func (c Charset) IsUnicode() bool { return strings.HasPrefix(c.Name(), "utf") || c.Name() == "ucs2" }

// ExtendsASCII reports whether ASCII text has the same bytes in the set. Only such a set can be a client's.
func (c Charset) ExtendsASCII() bool { return c == Utf8mb4 || c == Utf8mb3 || !c.IsUnicode() }

// Verbatim reports whether a client's text in the set is taken as it comes, with no conversion.
func (c Charset) Verbatim() bool {
	return c == Utf8mb4 || c == Utf8mb3 || c == BinaryCharset || c == ASCII || c == 0
}

// highBits has the bit that no ASCII character has, in each of eight bytes.
const highBits = 0x8080808080808080

// IsASCII reports whether text has only ASCII characters.
func IsASCII(text []byte) bool {
	for ; len(text) >= 8; text = text[8:] {
		if binary.LittleEndian.Uint64(text)&highBits != 0 {
			return false
		}
	}
	for _, c := range text {
		if c >= utf8.RuneSelf {
			return false
		}
	}
	return true
}

// Decode returns raw, which is in the set, as UTF-8. It may return raw itself.
// It returns false if raw is malformed, or needs a set that is not supported.
func (c Charset) Decode(raw []byte) ([]byte, bool) {
	switch {
	case c.Verbatim():
		return raw, c.Holds(raw)
	case c.ExtendsASCII() && IsASCII(raw):
		return raw, true
	case !c.Supported():
		return nil, false
	default:
		return charsets[c].encoder.Decode(raw)
	}
}

// Encode returns UTF-8 text in the set, with ? for each character that the set lacks. It may return text itself.
func (c Charset) Encode(text []byte) []byte {
	if c == Utf8mb4 || c == BinaryCharset || !c.Supported() || c.ExtendsASCII() && IsASCII(text) {
		return text
	}
	if c == Utf8mb3 && c.Holds(text) {
		return text
	}
	unknown, _ := c.encodeFirst([]byte("?"))
	encoded := make([]byte, 0, len(text))
	for len(text) > 0 {
		character, size := c.encodeFirst(text)
		if character == nil {
			character = unknown
		}
		encoded, text = append(encoded, character...), text[size:]
	}
	return encoded
}

// encodeFirst returns the first character of text in the set, or nil if the set lacks it, and its size in text.
func (c Charset) encodeFirst(text []byte) (character []byte, size int) {
	r, size := utf8.DecodeRune(text)
	switch {
	case r == utf8.RuneError && size == 1:
		return nil, size
	case size == 1 && c.ExtendsASCII(), c == Utf8mb4, c == Utf8mb3 && size <= c.MaxBytes():
		return text[:size], size
	case c == Utf8mb3 || !c.Supported():
		return nil, size
	}
	character, ok := charsets[c].encoder.EncodeRune(text[:size])
	if !ok {
		return nil, size
	}
	return character, size
}

// Holds reports whether text is well-formed UTF-8 whose characters are all in the set. The set binary holds any bytes.
func (c Charset) Holds(text []byte) bool { return c.Held(text) == len(text) }

// Held returns the length of the longest start of text that the set Holds.
func (c Charset) Held(text []byte) int {
	if c == BinaryCharset || c == 0 || IsASCII(text) || c == Utf8mb4 && utf8.Valid(text) {
		return len(text)
	}
	at := 0
	for at < len(text) {
		character, size := c.encodeFirst(text[at:])
		if character == nil {
			break
		}
		at += size
	}
	return at
}
