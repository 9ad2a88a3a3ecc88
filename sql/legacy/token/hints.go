package token

import "strings"

const hintOpening = "/*+"

// A Hint is one NAME(argument) of a comment that speaks to the optimizer.
type Hint struct{ Name, Argument string }

// Hints returns the optimizer hints of a statement.
func Hints(text string, m Mode) (hints []Hint) {
	if !strings.Contains(text, hintOpening) {
		return nil
	}
	s := NewScanner(text, m)
	for t := s.Next(); t.Kind != End; t = s.Next() {
		if !t.Is("SELECT") && !t.Is("INSERT") && !t.Is("REPLACE") && !t.Is("UPDATE") && !t.Is("DELETE") {
			continue
		}
		if comment, ok := strings.CutPrefix(strings.TrimLeft(text[s.pos:], " \t\r\n"), hintOpening); ok {
			comment, _, _ = strings.Cut(comment, "*/")
			hints = appendHints(hints, comment, m)
		}
	}
	return hints
}

func appendHints(hints []Hint, comment string, m Mode) []Hint {
	s := NewScanner(comment, m)
	for t := s.Next(); t.Kind != End; t = s.Next() {
		if t.Kind != Word {
			continue
		}
		hint := Hint{Name: t.Text}
		if s.Accept("(") {
			start := s.pos
			for t = s.Next(); t.Kind != End && !t.Is(")"); {
				t = s.Next()
			}
			hint.Argument = strings.TrimSpace(comment[start:t.Start])
		}
		hints = append(hints, hint)
	}
	return hints
}

// IsModifier reports whether t is a word that only says how to go about a statement.
func IsModifier(previous, t Token) bool {
	switch {
	case t.Is("QUICK"):
		return previous.Is("DELETE") || previous.Is("LOW_PRIORITY")
	case t.Is("LOW_PRIORITY"), t.Is("DELAYED"):
		return previous.Is("INSERT") || previous.Is("REPLACE") || previous.Is("UPDATE") || previous.Is("DELETE")
	default:
		return !previous.Is(".") && (t.Is("HIGH_PRIORITY") || t.Is("STRAIGHT_JOIN") || t.Is("SQL_SMALL_RESULT") || t.Is("SQL_BIG_RESULT") || t.Is("SQL_BUFFER_RESULT"))
	}
}

// Modifiers returns those of a statement, up to any list of VALUES.
func Modifiers(text string, m Mode) (modifiers []string) {
	s := NewScanner(text, m)
	var previous Token
	for t := s.Next(); t.Kind != End && !t.Is("VALUES"); previous, t = t, s.Next() {
		if t.Kind == Word && IsModifier(previous, t) {
			modifiers = append(modifiers, strings.ToUpper(t.Text))
		}
	}
	return modifiers
}
