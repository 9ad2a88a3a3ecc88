// Package charset converts between a client's character set and UTF-8, in
// which all text is planned and stored.
package charset

import (
	"strings"
	"unicode/utf8"

	"github.com/dolthub/go-mysql-server/sql"

	"redoubt/sql/legacy/sqlerr"
	"redoubt/sql/legacy/token"
)

// IsASCII reports whether text is the same in every character set that a client may use.
func IsASCII[T string | []byte](text T) bool {
	for i := range len(text) {
		if text[i] >= utf8.RuneSelf {
			return false
		}
	}
	return true
}

// Verbatim reports whether text in a character set is taken as it comes.
func Verbatim(set sql.CharacterSetID) bool {
	return set == sql.CharacterSet_utf8mb4 || set == sql.CharacterSet_utf8mb3 || set == sql.CharacterSet_binary ||
		set == sql.CharacterSet_ascii || set == sql.CharacterSet_Unspecified
}

// OfClient returns character_set_client.
func OfClient(ctx *sql.Context) sql.CharacterSetID { return Named(ctx, "character_set_client") }

// Named returns the character set that a session variable names.
func Named(ctx *sql.Context, variable string) sql.CharacterSetID {
	value, _ := ctx.GetSessionVariable(ctx, variable) // it is always defined
	name, _ := value.(string)
	set, _ := sql.ParseCharacterSet(name) // SET has checked it
	return set
}

// Decode returns text of a character set in UTF-8.
func Decode(set sql.CharacterSetID, text string) (string, error) {
	if Verbatim(set) || set.MaxLength() == 1 && IsASCII(text) {
		return text, nil
	}
	if set.Encoder() == nil {
		return "", sqlerr.New(sqlerr.NotSupported, "This version of Redoubt doesn't support the character set %s", set.Name())
	}
	decoded, ok := set.Encoder().Decode([]byte(text))
	if !ok {
		return "", sqlerr.New(sqlerr.InvalidCharacters, "Invalid %s character string: '%.32X'", set.Name(), text)
	}
	return string(decoded), nil
}

// Encode returns UTF-8 text in a character set, with ? for each character that the set lacks. It may return text itself.
func Encode(set sql.CharacterSetID, text []byte) []byte {
	switch {
	case set == sql.CharacterSet_utf8mb4 || set == sql.CharacterSet_binary || set.Encoder() == nil:
		return text
	case (set.MaxLength() == 1 || set == sql.CharacterSet_utf8mb3) && IsASCII(text):
		return text
	}
	if encoded, ok := encodeWhole(set, text); ok {
		return encoded
	}
	unknown, _ := encodeWhole(set, []byte("?"))
	var encoded []byte
	for len(text) > 0 {
		_, size := utf8.DecodeRune(text)
		character, ok := encodeWhole(set, text[:size])
		if !ok {
			character = unknown
		}
		encoded, text = append(encoded, character...), text[size:]
	}
	return encoded
}

func encodeWhole(set sql.CharacterSetID, text []byte) ([]byte, bool) {
	if !utf8.Valid(text) {
		return nil, false
	}
	// The library reads ahead by up to a character, into the slice's spare room.
	return set.Encoder().Encode(append(make([]byte, 0, len(text)+utf8.UTFMax), text...))
}

// Statement returns a statement in UTF-8, but for the strings that name a character set of their own.
func Statement(set sql.CharacterSetID, text string, mode token.Mode) (string, error) {
	var out strings.Builder
	var previous token.Token
	done := 0
	s := token.NewScanner(text, mode)
	for t := s.Next(); ; previous, t = t, s.Next() {
		if t.Kind != token.End && (t.Kind != token.String || !isIntroducer(previous)) {
			continue
		}
		decoded, err := Decode(set, text[done:t.Start])
		if err != nil {
			return "", err
		}
		out.WriteString(decoded)
		out.WriteString(t.Text)
		if done = s.Offset(); t.Kind == token.End {
			return out.String(), nil
		}
	}
}

func isIntroducer(t token.Token) bool {
	name, marked := strings.CutPrefix(t.Text, "_")
	if t.Kind != token.Word || !marked {
		return false
	}
	_, err := sql.ParseCharacterSet(name)
	return err == nil
}

// AsSent returns the bytes that a client sent for a string, which is what a binary column must store.
func AsSent(ctx *sql.Context, text string) string {
	if IsASCII(text) {
		return text
	}
	if set := OfClient(ctx); !Verbatim(set) {
		return string(Encode(set, []byte(text)))
	}
	return text
}
