package server

import (
	"strings"

	"redoubt/sql/sqlerr"
	"redoubt/sql/sqlmode"
	"redoubt/sql/token"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

// decode returns what a client sent in UTF-8. It may return raw itself.
func decode(set collation.Charset, raw []byte) ([]byte, error) {
	if set.Verbatim() || set.ExtendsASCII() && collation.IsASCII(raw) {
		return raw, nil
	}
	text, valid := set.Decode(raw)
	if !valid {
		return nil, sqlerr.New(sqlerr.InvalidCharacters, "Invalid %s character string", set.Name()) // not quoted, for it may hold a password
	}
	return text, nil
}

// encode undoes decode.
func encode(set collation.Charset, text []byte) []byte {
	if set.Verbatim() {
		return text
	}
	return set.Encode(text)
}

// decodeStatement returns a statement in UTF-8, but for the strings that name a character set of their own.
func decodeStatement(set collation.Charset, text string, mode sqlmode.Mode) (string, error) {
	if set.Verbatim() || collation.IsASCII(types.NewString(text).Bytes()) {
		return text, nil
	}
	var out strings.Builder
	var previous token.Token
	done := 0
	s := token.NewScanner(text, mode)
	for t := s.Next(); ; previous, t = t, s.Next() {
		if t.Kind != token.End && (t.Kind != token.String || previous.Introducer() == 0) {
			continue
		}
		decoded, err := decode(set, []byte(text[done:t.Start]))
		if err != nil {
			return "", err
		}
		out.Write(decoded)
		out.WriteString(t.Text)
		if t.Kind == token.End {
			return out.String(), nil
		}
		done = s.Offset()
	}
}

// decodeParameters converts the strings among the values of a prepared statement.
func decodeParameters(set collation.Charset, values []types.Typed) error {
	if set.Verbatim() {
		return nil
	}
	for i, v := range values {
		if !v.Type.IsString() || v.Type.IsBinary() {
			continue
		}
		text, err := decode(set, v.Value.Bytes())
		if err != nil {
			return err
		}
		values[i].Value = types.NewBytes(text)
	}
	return nil
}
