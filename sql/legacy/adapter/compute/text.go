package compute

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/encodings"
	"github.com/dolthub/vitess/go/sqltypes"

	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/sqlerr"
)

// text converts a value for a column of characters or bytes.
func (a *Assigner) text(ctx *sql.Context, c *catalog.Column, text string) (_ codec.Value, err error) {
	limits := c.Field.Type.(sql.StringType)
	end := min(len(text), int(limits.MaxByteLength()))
	if c.Field.Kind == codec.KindText {
		if text, err = a.encodable(ctx, c, limits.CharacterSet(), text); err != nil {
			return codec.Value{}, err
		}
		end = fittingText(&c.Field, limits, text)
	}
	if lost := text[end:]; lost != "" && (c.Field.Kind == codec.KindBinary || strings.Trim(lost, " ") != "") {
		err = a.tooLong(ctx, c)
	}
	switch text = text[:end]; limits.Type() {
	case sqltypes.Char:
		text = strings.TrimRight(text, " ")
	case sqltypes.Binary:
		text += strings.Repeat("\x00", int(limits.MaxByteLength())-end)
	default:
	}
	return codec.Bytes(encodings.StringToBytes(text)), err
}

// fittingText returns how many bytes of a text the column has room for. A TEXT
// counts bytes of its own character set, and the others count characters.
func fittingText(f *codec.Field, limits sql.StringType, text string) int {
	characters := int(limits.MaxCharacterLength())
	if limits.Type() == sqltypes.Text && limits.CharacterSet().MaxLength() > 1 {
		end := min(len(text), int(limits.MaxByteLength()))
		for end < len(text) && !utf8.RuneStart(text[end]) {
			end--
		}
		return end
	}
	if f.Kind != codec.KindText || len(text) <= characters {
		return min(len(text), characters)
	}
	for at := range text {
		if characters--; characters < 0 {
			return at
		}
	}
	return len(text)
}

// encodable returns a text as UTF-8, with a question mark for each character
// that the column's character set lacks. Bytes that are not UTF-8 are taken to
// be in that set already.
func (a *Assigner) encodable(ctx *sql.Context, c *catalog.Column, charset sql.CharacterSetID, text string) (string, error) {
	encoder, valid := charset.Encoder(), utf8.ValidString(text)
	if valid && charset == sql.CharacterSet_utf8mb4 {
		return text, nil
	}
	if !valid && charset.MaxLength() == 1 {
		if decoded, ok := encoder.Decode([]byte(text)); ok {
			return string(decoded), nil
		}
	}
	var kept strings.Builder
	var problem error
	for at := 0; at < len(text); {
		r, size := utf8.DecodeRuneInString(text[at:])
		known := r < utf8.RuneSelf
		if size > 1 {
			_, known = encoder.EncodeRune([]byte(text[at : at+size]))
		}
		if known {
			kept.WriteString(text[at : at+size])
		} else {
			if problem == nil {
				shown := strings.ReplaceAll(fmt.Sprintf(" % X", text[at:min(at+6, len(text))]), " ", `\x`)
				problem = sqlerr.New(sqlerr.WrongValueForField, "Incorrect string value: '%s' for column '%s' at row %d", shown, c.Name, a.Row)
			}
			kept.WriteByte('?')
		}
		at += size
	}
	if problem != nil {
		problem = a.Forgive(ctx, problem)
	}
	return kept.String(), problem
}
