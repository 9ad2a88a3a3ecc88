package types

import (
	"bytes"
	"unicode/utf8"

	"redoubt/sql/types/collation"
)

func assignString(env *Env, v Value, from, column Type, at Place) (Value, error) {
	text := ToText(env, v, from)
	if v.kind == KindFloat && len(text) > int(column.Length) && !from.hasFixedScale() {
		text = shortenFloat(text, v.Float(), int(column.Length))
	}
	source, set := from.charset(), column.charset()
	if !source.ExtendsASCII() || !set.ExtendsASCII() || !collation.IsASCII(text) {
		if err := admitRecoding(env, text, source, set); err != nil {
			return Null, err
		}
		text = assignedCharacters(env, text, source, set, at)
	}
	end := column.room(text)
	switch lost := text[end:]; {
	case len(lost) == 0:
	case !column.IsBinary() && len(bytes.TrimLeft(lost, " ")) == 0:
		if column.Base != Char {
			env.Note(at.truncated())
		}
	case env.Strict:
		env.Doubt(at.tooLong())
	default:
		env.Doubt(at.truncated())
	}
	switch {
	case column.Base != Char:
		return NewBytes(text[:end]), nil
	case column.IsBinary():
		return padRight(text[:end], 0, int(column.Length)-end), nil
	default:
		return NewBytes(bytes.TrimRight(text[:end], " ")), nil
	}
}

// shortenFloat returns a number with as many digits as a width has room for, or else its whole text.
func shortenFloat(whole []byte, f float64, width int) []byte {
	for digits := min(width, 17); digits > 0; digits-- {
		rounded := roundToDigits(f, digits)
		if text := AppendFloat(nil, rounded); len(text) <= width {
			return text
		}
		if text := appendScientific(nil, rounded); len(text) <= width {
			return text
		}
	}
	return whole
}

// assignedCharacters returns a text as a column of a character set holds it. A character
// that the set lacks becomes a question mark, and a malformed one ends the text.
func assignedCharacters(env *Env, text []byte, from, to collation.Charset, at Place) []byte {
	if to == collation.BinaryCharset {
		return encode(text, from)
	}
	if from == collation.BinaryCharset || !isUTF8(to) && !utf8.Valid(text) {
		if decoded, ok := decode(text, to); ok {
			return decoded
		}
	}
	held := to.Held(text)
	if held == len(text) {
		return text
	}
	env.Doubt(at.incorrectString(text[held:]))
	if from == collation.BinaryCharset || from == to {
		return text[:held]
	}
	return replaceMissing(text, to)
}

// room returns how many bytes of a text fit a string column. A TEXT counts the bytes of its own character set.
func (t Type) room(text []byte) int {
	limit, set := int(t.Length), t.charset()
	if len(text) <= limit && (t.Base != Text || set.ExtendsASCII() || len(text) <= limit/set.MaxBytes()) {
		return len(text)
	}
	if t.IsBinary() {
		return limit
	}
	for end := 0; end < len(text); {
		_, size := utf8.DecodeRune(text[end:])
		switch {
		case t.Base != Text || set.MaxBytes() == 1:
			limit--
		case isUTF8(set):
			limit -= size
		default:
			limit -= len(set.Encode(text[end : end+size]))
		}
		if limit < 0 {
			return end
		}
		end += size
	}
	return len(text)
}
