package token

import "strings"

// Split cuts text at its first semicolon outside quotes and comments. rest is
// empty if no statement follows. The body of a stored program is not kept whole.
func Split(text string, m Mode) (first, rest string) {
	if strings.IndexByte(text, ';') < 0 {
		return text, ""
	}
	s := NewScanner(text, m)
	for {
		switch t := s.Next(); {
		case t.Kind == End:
			return text, ""
		case !t.Is(";") || s.versioned:
		case s.AtEnd():
			return text[:t.Start], ""
		default:
			return text[:t.Start], text[s.pos:]
		}
	}
}

// Portable rewrites the forms that go-mysql-server's parser reads differently
// from MySQL into forms on which they agree. That parser always takes a
// backslash as an escape, drops it from \% and \_, reads -- as a comment even
// with no space after it, runs every versioned comment, and has hints of its own.
func Portable(text string, m Mode) string {
	if strings.IndexByte(text, '\\') < 0 && !strings.Contains(text, "/*") && !strings.Contains(text, "--") {
		return text
	}
	var out strings.Builder
	out.Grow(len(text))
	s := NewScanner(text, m)
	for {
		from := s.pos
		t := s.Next()
		writeGap(&out, text[from:t.Start])
		switch {
		case t.Kind == End:
			return out.String()
		case t.Kind == String:
			writeString(&out, t.Text, m)
		case t.Is("-") && s.at(0) == '-':
			out.WriteString("- ")
		default:
			out.WriteString(t.Text)
		}
	}
}

// writeGap copies the blanks between two tokens, making plain comments of the
// hints and of the versioned ones that are not to be read.
func writeGap(out *strings.Builder, gap string) {
	for {
		i := strings.Index(gap, "/*")
		if i < 0 {
			out.WriteString(gap)
			return
		}
		out.WriteString(gap[:i+2])
		rest := gap[i+2:]
		if strings.HasPrefix(rest, "+") || strings.HasPrefix(rest, "M!") || strings.HasPrefix(rest, "!") && versionedOpening(gap[i:]) == 0 {
			out.WriteByte(' ')
		}
		gap = rest
	}
}

func writeString(out *strings.Builder, literal string, m Mode) {
	for {
		i := strings.IndexByte(literal, '\\')
		if i < 0 {
			out.WriteString(literal)
			return
		}
		out.WriteString(literal[:i+1])
		literal = literal[i+1:]
		if m&NoBackslashEscapes != 0 || literal[0] == '%' || literal[0] == '_' {
			out.WriteByte('\\')
		} else {
			out.WriteByte(literal[0])
			literal = literal[1:]
		}
	}
}

// Contains reports whether text has one of the keywords outside quotes and comments.
func Contains(text string, m Mode, keywords ...string) bool {
	s := NewScanner(text, m)
	for t := s.Next(); t.Kind != End; t = s.Next() {
		for _, keyword := range keywords {
			if t.Is(keyword) {
				return true
			}
		}
	}
	return false
}
