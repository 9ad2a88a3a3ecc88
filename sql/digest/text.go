package digest

import (
	"slices"
	"strings"

	"redoubt/sql/sqlmode"
	"redoubt/sql/token"
)

// maxScanned is how much of a statement is read. What goes on beyond it is mostly a list of values.
const maxScanned = 16 << 10

// The parts of a digest's text that stand for literals, as MySQL spells them.
const (
	value     = "?"
	values    = "?, ..."
	shortRow  = "(?)"
	row       = "(...)"
	moreRows  = "/* , ... */"
	unscanned = "..."
)

// A normalizer turns a statement into the text of its digest. That has no literal and no comment, and
// does not depend on spacing, on quotes around names, on the case of keywords or on the length of a list.
type normalizer struct {
	// parts are the tokens so far. Names are of kind Name and have no quotes. What stands for literals is of kind Parameter.
	parts []token.Token
}

// appendText appends the text of a statement's digest to dst, and also returns the statement's first keyword.
func (n *normalizer) appendText(dst []byte, statement string, mode sqlmode.Mode) (_ []byte, verb string) {
	s := token.NewScanner(statement, mode)
	for t := s.Next(); t.Kind != token.End; t = s.Next() {
		if t.Start > maxScanned {
			n.cut()
			break
		}
		n.add(t)
	}
	if n.endsWith(";") {
		n.drop(1)
	}
	for i, part := range n.parts {
		if i > 0 {
			dst = append(dst, ' ')
		}
		if part.Kind == token.Name {
			dst = append(append(append(dst, '`'), strings.ReplaceAll(part.Text, "`", "``")...), '`')
		} else {
			dst = append(dst, part.Text...)
		}
	}
	if len(n.parts) > 0 && n.parts[0].Kind == token.Word {
		verb = n.parts[0].Text
	}
	n.drop(len(n.parts))
	return dst, verb
}

func (n *normalizer) add(t token.Token) {
	switch t.Kind {
	case token.Word:
		n.addWord(t)
	case token.Name:
		n.push(token.Name, t.Name())
	case token.Variable:
		if strings.HasPrefix(t.Text, "@@") {
			n.push(t.Kind, t.Text)
		} else {
			n.push(t.Kind, "@?") // the name may be a string, as is the host of an account
		}
	case token.Symbol:
		if t.Text != ")" || !n.closeRow() {
			n.push(t.Kind, t.Text)
		}
	default:
		n.addValue()
	}
}

func (n *normalizer) addWord(t token.Token) {
	switch keyword := token.Keyword(t.Text); {
	case t.Text[0] == '_' && t.Introducer() != 0:
	case keyword == "TRUE", keyword == "FALSE", keyword == "NULL":
		if n.endsWith("IS") || n.endsWith("NOT") || n.endsWith("SET") {
			n.push(token.Word, keyword)
		} else {
			n.addValue()
		}
	case keyword != "":
		n.push(token.Word, keyword)
	default:
		n.push(token.Name, t.Text)
	}
}

func (n *normalizer) addValue() {
	if (n.endsWith("-") || n.endsWith("+")) && n.expectsOperand(len(n.parts)-1) {
		n.drop(1)
	}
	switch {
	case n.endsWith(value), n.endsWith(values): // strings that follow each other are one
	case n.endsWith(value, ","), n.endsWith(values, ","):
		n.drop(2)
		n.push(token.Parameter, values)
	default:
		n.push(token.Parameter, value)
	}
}

// expectsOperand reports whether a sign at a position belongs to the number after it.
func (n *normalizer) expectsOperand(at int) bool {
	if at == 0 {
		return false
	}
	before := n.parts[at-1]
	return before.Kind == token.Symbol && before.Text != ")" || before.Kind == token.Word && !before.IsName()
}

// closeRow takes a closing parenthesis if that ends a list of nothing but literals.
func (n *normalizer) closeRow() bool {
	closed := row
	if n.endsWith("(", value) && !n.endsWith("IN", "(", value) {
		closed = shortRow
	} else if !n.endsWith("(", value) && !n.endsWith("(", values) {
		return false
	}
	n.drop(2)
	switch {
	case n.endsWith(closed, moreRows, ","):
		n.drop(1)
	case n.endsWith(closed, ","):
		n.drop(1)
		n.push(token.Parameter, moreRows)
	default:
		n.push(token.Parameter, closed)
	}
	return true
}

// cut ends a statement that is too long to read, so that the place in its last list makes no difference.
func (n *normalizer) cut() {
	for n.endsWith(",") || n.endsWith("(") || n.endsWith("-") || n.endsWith(value) || n.endsWith(values) {
		n.drop(1)
	}
	n.push(token.Parameter, unscanned)
}

func (n *normalizer) endsWith(texts ...string) bool {
	return len(n.parts) >= len(texts) && slices.EqualFunc(n.parts[len(n.parts)-len(texts):], texts, func(part token.Token, text string) bool {
		return part.Kind != token.Name && part.Text == text
	})
}

func (n *normalizer) push(kind token.Kind, text string) {
	n.parts = append(n.parts, token.Token{Kind: kind, Text: text})
}

// drop forgets the last parts, which point into the statement.
func (n *normalizer) drop(count int) {
	n.parts = slices.Delete(n.parts, len(n.parts)-count, len(n.parts))
}
