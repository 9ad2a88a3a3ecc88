package session

import (
	"math"
	"strconv"
	"strings"
	"time"

	"redoubt/sql/legacy/token"
)

// readHints returns how long a statement may run, or 0, and its optimizer hints that do nothing.
func (s *Session) readHints(text string) (limit time.Duration, inert []token.Hint) {
	hints := token.Hints(text, s.TokenMode())
	if hints == nil && s.settings.selectLimit == 0 {
		return 0, nil
	}
	if scanner := token.NewScanner(text, s.TokenMode()); !scanner.Accept("SELECT") && !isQueryWith(scanner) {
		return 0, hints
	}
	limit = s.settings.selectLimit
	for _, hint := range hints {
		if n, err := strconv.ParseUint(hint.Argument, 10, 64); err != nil || !strings.EqualFold(hint.Name, "MAX_EXECUTION_TIME") {
			inert = append(inert, hint)
		} else if n > 0 {
			limit = time.Duration(min(n, math.MaxUint32)) * time.Millisecond
		}
	}
	return limit, inert
}

// isQueryWith reports whether a statement is a SELECT that begins with WITH or a parenthesis.
func isQueryWith(s token.Scanner) bool {
	if !s.Accept("WITH") {
		return s.Accept("(")
	}
	for depth := 0; !s.AtEnd(); {
		switch t := s.Next(); {
		case t.Is("("):
			depth++
		case t.Is(")"):
			depth--
		case depth == 0 && (t.Is("SELECT") || t.Is("UPDATE") || t.Is("DELETE")):
			return t.Is("SELECT")
		}
	}
	return true
}
