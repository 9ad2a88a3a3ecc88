package parser

import (
	"slices"
	"strconv"
	"strings"

	"redoubt/sql/ast"
	"redoubt/sql/sqlerr"
	"redoubt/sql/token"
)

// A cursor is the parser's place in the text.
type cursor struct {
	// scanner stands after token, which is the next one to be consumed.
	scanner token.Scanner
	token   token.Token
	// key is what rules match: a word in upper case, a symbol, or else empty.
	key string
	// end is where the last consumed token ends.
	end int
}

// advance consumes the current token, and returns it.
func (p *parser) advance() token.Token {
	consumed := p.token
	p.end = p.scanner.Offset()
	p.token = p.scanner.Next()
	switch p.token.Kind {
	case token.Word:
		p.key = p.upperCase(p.token.Text)
	case token.Symbol:
		p.key = p.token.Text
	default:
		p.key = ""
	}
	p.chargeToken()
	return consumed
}

// upperCase returns a word's key, without an allocation for each word.
func (p *parser) upperCase(word string) string {
	const longestKeyword, batch = 64, 128
	first := 0
	for first < len(word) && !isLower(word[first]) {
		first++
	}
	if first == len(word) || len(word) > longestKeyword {
		return word
	}
	if p.upper.Cap()-p.upper.Len() < len(word) {
		p.upper.Reset()
		p.upper.Grow(batch)
	}
	start := p.upper.Len()
	for i := range len(word) {
		c := word[i]
		if isLower(c) {
			c -= 'a' - 'A'
		}
		p.upper.WriteByte(c)
	}
	return p.upper.String()[start:]
}

func isLower(c byte) bool { return 'a' <= c && c <= 'z' }

// at reports whether the given keywords or symbols come next.
func (p *parser) at(first string, more ...string) bool {
	return p.key == first && (len(more) == 0 || p.followedBy(more...))
}

// atAny reports whether one of the given keywords or symbols comes next.
func (p *parser) atAny(keys ...string) bool { return slices.Contains(keys, p.key) }

// followedBy reports whether the given keywords or symbols follow the current token.
func (p *parser) followedBy(keys ...string) bool {
	ahead := p.scanner
	return ahead.Accept(keys...)
}

// accept consumes the given keywords or symbols if all of them come next.
func (p *parser) accept(first string, more ...string) bool {
	if !p.at(first, more...) {
		return false
	}
	for range 1 + len(more) {
		p.advance()
	}
	return true
}

// acceptAny consumes and returns whichever of the keywords or symbols comes next, or returns "".
func (p *parser) acceptAny(keys ...string) string {
	i := slices.Index(keys, p.key)
	if i < 0 {
		return ""
	}
	p.advance()
	return keys[i]
}

// skip consumes one of the keywords or symbols, if one comes next.
func (p *parser) skip(keys ...string) { p.acceptAny(keys...) }

// acceptPhrase is acceptAny for choices of several words, with spaces between them.
func (p *parser) acceptPhrase(phrases ...string) string {
	for _, phrase := range phrases {
		if p.key == "" || !strings.HasPrefix(phrase, p.key) {
			continue
		}
		if words := strings.Fields(phrase); p.accept(words[0], words[1:]...) {
			return phrase
		}
	}
	return ""
}

func (p *parser) expect(keys ...string) {
	for _, key := range keys {
		p.require(p.key == key)
		p.advance()
	}
}

func (p *parser) expectAny(keys ...string) string {
	key := p.acceptAny(keys...)
	p.require(key != "")
	return key
}

func (p *parser) atStatementEnd() bool { return p.token.Kind == token.End || p.at(";") }

// source returns the text from the token first to the last one that was consumed.
func (p *parser) source(first token.Token) string {
	source := p.scanner.Source(first, p.end)
	if !strings.HasPrefix(p.text[first.Start:], source) {
		p.charge(len(source)) // It is a copy.
	}
	return source
}

// require gives a syntax error at the current token unless ok is set.
func (p *parser) require(ok bool) {
	if !ok {
		panic(p.unexpected(p.token))
	}
}

// unexpected returns the syntax error for a token. It quotes no password.
func (p *parser) unexpected(t token.Token) failure {
	const longestQuote = 80
	near := p.text[t.Start:min(t.Start+4*longestQuote, len(p.text))]
	if safe, found := token.SecretStart(p.text); found && safe < t.Start+len(near) {
		near = strings.TrimLeft(p.text[min(t.Start, safe):safe]+" <secret>", " ")
	}
	return failure{sqlerr.New(sqlerr.Syntax,
		"You have an error in your SQL syntax; check the manual that corresponds to your MySQL server version for the right syntax to use near '%.*s' at line %d",
		longestQuote, strings.TrimRight(near, blanks+";"), 1+strings.Count(p.text[:t.Start], "\n"))}
}

func (p *parser) fail(code sqlerr.Code, format string, args ...any) {
	panic(failure{sqlerr.New(code, format, args...)})
}

func unsupported(what string) failure { return failure{sqlerr.Unsupported(what)} }

// refuseAt refuses a feature if one of the keywords comes next.
func (p *parser) refuseAt(what string, keys ...string) {
	if p.atAny(keys...) {
		panic(unsupported(what))
	}
}

// list reads one or more items with commas between them.
func list[T any](p *parser, item func() T) []T {
	items := []T{item()}
	for p.accept(",") {
		items = append(items, item())
	}
	return items
}

// enclosedList reads a list in parentheses.
func enclosedList[T any](p *parser, item func() T) []T {
	p.open()
	items := list(p, item)
	p.close()
	return items
}

// name reads an identifier.
func (p *parser) name() string {
	p.require(p.token.IsName())
	return p.advance().Name()
}

// declaredName reads the name of a new parameter or variable, for which any word or a string will do.
func (p *parser) declaredName() string {
	if p.token.Kind == token.String {
		return p.string()
	}
	return p.anyName()
}

// anyName reads an identifier where even a reserved word can be nothing else.
func (p *parser) anyName() string {
	p.require(p.token.Kind == token.Word || p.token.Kind == token.Name)
	return p.advance().Name()
}

// optionalName reads an identifier if one comes next.
func (p *parser) optionalName() string {
	if !p.token.IsName() {
		return ""
	}
	return p.name()
}

func (p *parser) nameOrString() string {
	if p.token.Kind == token.String {
		return p.string()
	}
	return p.name()
}

func (p *parser) names() []string { return enclosedList(p, p.name) }

func (p *parser) objectName() ast.ObjectName {
	if p.accept(".") {
		return ast.ObjectName{Name: p.anyName()}
	}
	first := p.name()
	if !p.at(".") || p.followedBy("*") {
		return ast.ObjectName{Name: first}
	}
	if first == "" {
		p.fail(sqlerr.WrongDatabaseName, "Incorrect database name ''")
	}
	p.advance()
	return ast.ObjectName{Database: first, Name: p.anyName()}
}

// programName reads the name of a view, trigger or routine where it is defined. A reserved word will do.
func (p *parser) programName() ast.ObjectName {
	if p.token.Kind == token.Word && !p.followedBy(".") {
		return ast.ObjectName{Name: p.anyName()}
	}
	return p.objectName()
}

// charsetName reads the name of a character set or collation, and returns it in lower case.
func (p *parser) charsetName() string {
	if p.accept("BINARY") {
		return "binary"
	}
	return strings.ToLower(p.nameOrString())
}

func (p *parser) acceptCharset() bool {
	return p.accept("CHARSET") || p.accept("CHARACTER", "SET") || p.accept("CHAR", "SET")
}

// string reads one quoted string.
func (p *parser) string() string {
	p.require(p.token.Kind == token.String)
	value := p.token.Value(p.Mode)
	if len(value) != len(p.token.Text)-len(`''`) {
		p.charge(len(p.token.Text))
	}
	p.advance()
	return value
}

// bytes reads a string that may also be written in hexadecimal or in bits.
func (p *parser) bytes() string {
	if p.token.Kind == token.Hex || p.token.Kind == token.Bits {
		return p.literal().Text
	}
	return p.string()
}

// unsigned reads an integer that fits in the given number of bits.
func (p *parser) unsigned(bits int) uint64 {
	n, err := strconv.ParseUint(p.token.Text, 10, bits)
	p.require(p.token.Kind == token.Integer && err == nil)
	p.advance()
	return n
}

func (p *parser) ifExists() bool    { return p.accept("IF", "EXISTS") }
func (p *parser) ifNotExists() bool { return p.accept("IF", "NOT", "EXISTS") }
