package token

import "strings"

// WithoutSecrets cuts a statement off where a password could follow. It is
// for every place that shows or logs a statement.
func WithoutSecrets(statement string) string {
	// The session's mode is not known here, and it decides where strings end.
	end := min(secretStart(statement, 0, true), secretStart(statement, NoBackslashEscapes, true))
	if end == len(statement) {
		return statement
	}
	return statement[:end] + " <secret>"
}

// secretStart returns the length of the part of text that is safe to show. With
// nested set it also looks into strings that may be on their way to PREPARE.
func secretStart(text string, mode Mode, nested bool) int {
	s := NewScanner(text, mode)
	first := s.Peek()
	nested = nested && (first.Is("PREPARE") || first.Is("SET") || first.Is("EXECUTE"))
	setsRows := first.Is("UPDATE") || first.Is("INSERT") || first.Is("REPLACE")
	var previous Token
	for t := s.Next(); t.Kind != End; previous, t = t, s.Next() {
		switch {
		case t.Is("IDENTIFIED") && !setsRows && !first.Is("SELECT"),
			t.Is("PASSWORD") && (previous.Is("SET") && !setsRows || s.Peek().Is("(")):
			return s.Offset()
		case nested && t.Kind == String:
			if inner := string(t.AppendString(nil, mode)) + " "; secretStart(inner, mode, false) < len(inner) {
				return len(strings.TrimRight(text[:t.Start], " "))
			}
		}
	}
	return len(text)
}
