package syntax

import (
	"strings"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/account"
	"redoubt/sql/legacy/sqlerr"
	"redoubt/sql/legacy/token"
)

// A reader takes the parts of a statement that the library's parser does not know.
type reader struct {
	token.Scanner
	text string
	mode token.Mode
	// err is the first thing that did not fit.
	err error
}

func newReader(text string, mode token.Mode) *reader {
	return &reader{Scanner: token.NewScanner(text, mode), text: text, mode: mode}
}

func (r *reader) require(met bool) {
	if !met && r.err == nil {
		r.err = sqlerr.New(sqlerr.Syntax, "You have an error in your SQL syntax near '%.80s'", strings.TrimSpace(r.text[r.Offset():]))
	}
}

// oneOf takes the first of the phrases that comes next, and returns it, or "".
func (r *reader) oneOf(phrases ...string) string {
	for _, phrase := range phrases {
		if r.Accept(strings.Fields(phrase)...) {
			return phrase
		}
	}
	return ""
}

// word takes a name, or a string.
func (r *reader) word() string {
	t := r.Peek()
	r.require(t.Kind == token.Word || t.Kind == token.Name || t.Kind == token.String)
	if r.Next(); t.Kind == token.String {
		return string(t.AppendString(nil, r.mode))
	}
	return t.Name()
}

func (r *reader) name() ast.TableName {
	name := ast.TableName{Name: ast.NewTableIdent(r.word())}
	if r.Accept(".") {
		name = ast.TableName{DbQualifier: name.Name, Name: ast.NewTableIdent(r.word())}
	}
	return name
}

// parenthesized takes a list, and returns the text within it.
func (r *reader) parenthesized() string {
	r.require(r.Accept("("))
	start := r.Peek().Start
	for depth, end := 1, start; r.err == nil; end = r.Offset() {
		switch t := r.Next(); {
		case t.Is("("):
			depth++
		case t.Is(")"):
			if depth--; depth == 0 {
				return r.text[start:end]
			}
		default:
			r.require(t.Kind != token.End)
		}
	}
	return ""
}

func (r *reader) account() account.Name {
	if r.Accept("CURRENT_USER") {
		r.Accept("(", ")")
		return account.Name{}
	}
	name := account.Name{User: r.word(), Host: "%"}
	if r.Peek().Kind == token.Variable {
		name.Host = newReader(r.Next().Text[len("@"):], r.mode).host()
	}
	return name
}

func (r *reader) host() string {
	if kind := r.Peek().Kind; kind == token.Name || kind == token.String {
		return r.word()
	}
	return r.text
}
