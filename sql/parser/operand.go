package parser

import (
	"encoding/hex"
	"strings"

	"redoubt/sql/ast"
	"redoubt/sql/token"
	"redoubt/sql/types"
)

// operand reads an expression that has no operator of its own.
func (p *parser) operand() ast.Expr {
	switch p.token.Kind {
	case token.String, token.Integer, token.Decimal, token.Float, token.Hex, token.Bits:
		return p.literal()
	case token.Parameter:
		return p.parameter()
	case token.Variable:
		return p.variableOrAssignment()
	case token.Word:
		if p.atWordLiteral() {
			return p.literal()
		}
		if e := p.specialForm(); e != nil {
			p.grow(levelWeight)
			return e
		}
		return p.columnOrCall()
	case token.Name:
		return p.columnOrCall()
	default:
	}
	if p.at("{") {
		return p.escapeSequence()
	}
	query, items := p.queryOrList()
	if query != nil {
		return &ast.Subquery{Query: query}
	}
	if len(items) == 1 {
		return items[0]
	}
	p.grow(levelWeight)
	return &ast.Row{Items: items}
}

// queryOrList reads a query or a list of expressions in parentheses.
//
// Where a second parenthesis follows, only what comes after its match tells
// which: ((SELECT 1) + 1) against ((SELECT 1) UNION SELECT 2). So the inside is
// read as a list, and a lone subquery then carries on as a query.
func (p *parser) queryOrList() (query *ast.Query, items []ast.Expr) {
	p.open()
	if p.atQuery() {
		query = p.subquery()
	} else {
		items = p.expressions()
		if lone, ok := items[0].(*ast.Subquery); ok && len(items) == 1 {
			query, items = p.continueSubquery(lone.Query), nil
		}
	}
	p.close()
	return query, items
}

func (p *parser) enclosedExpression() ast.Expr {
	p.open()
	e := p.expression()
	p.close()
	return e
}

// temporalEscapes are the names with which ODBC writes a date or a time.
var temporalEscapes = map[string]struct {
	kind ast.LiteralKind
	base types.Base
}{"d": {ast.DateLiteral, types.Date}, "t": {ast.TimeLiteral, types.Time}, "ts": {ast.TimestampLiteral, types.Datetime}}

// escapeSequence reads ODBC's {name expression}. A text that is not of the type that the name says stays a text.
func (p *parser) escapeSequence() ast.Expr {
	start := p.token.Start
	p.expect("{")
	escape, typed := temporalEscapes[p.anyName()]
	e := p.expression()
	p.expect("}")
	if literal, ok := e.(*ast.Literal); ok && typed && literal.Kind == ast.StringLiteral {
		literal.Start, literal.End = int32(start), int32(p.end)
		if types.SpellsTemporal(p.Mode, escape.base, []byte(literal.Text)) {
			literal.Kind, literal.Introducer = escape.kind, 0
		}
	}
	return e
}

func (p *parser) parameter() *ast.Parameter {
	p.require(!p.inProgram && !p.stored)
	p.advance()
	p.parameters++
	return &ast.Parameter{Index: p.parameters - 1}
}

// atWordLiteral reports whether the current word begins a literal.
func (p *parser) atWordLiteral() bool {
	switch p.key {
	case "NULL", "TRUE", "FALSE":
		return true
	case "DATE", "TIME", "TIMESTAMP":
		return p.scanner.Peek().Kind == token.String
	case "N":
		return strings.HasPrefix(p.text[p.scanner.Offset():], "'")
	}
	if p.token.Introducer() == 0 {
		return false
	}
	next := p.scanner.Peek().Kind
	return next == token.String || next == token.Hex || next == token.Bits
}

func (p *parser) literal() *ast.Literal {
	l := ast.Literal{Start: int32(p.token.Start)}
	if p.token.Kind == token.Word {
		p.wordLiteral(&l)
	} else {
		p.plainLiteral(&l)
	}
	l.End = int32(p.end)
	return p.literals.add(l)
}

func (p *parser) wordLiteral(l *ast.Literal) {
	key := p.key
	word := p.advance()
	switch key {
	case "NULL":
		l.Kind = ast.NullLiteral
	case "TRUE":
		l.Kind = ast.TrueLiteral
	case "FALSE":
		l.Kind = ast.FalseLiteral
	case "DATE":
		l.Kind, l.Text = ast.DateLiteral, p.string()
	case "TIME":
		l.Kind, l.Text = ast.TimeLiteral, p.string()
	case "TIMESTAMP":
		l.Kind, l.Text = ast.TimestampLiteral, p.string()
	case "N":
		l.Introducer = token.National
		p.plainLiteral(l)
	default:
		l.Introducer = word.Introducer()
		p.plainLiteral(l)
	}
}

func (p *parser) plainLiteral(l *ast.Literal) {
	switch p.token.Kind {
	case token.Integer:
		l.Kind, l.Text = ast.IntegerLiteral, p.advance().Text
	case token.Decimal:
		l.Kind, l.Text = ast.DecimalLiteral, p.advance().Text
	case token.Float:
		l.Kind, l.Text = ast.FloatLiteral, p.advance().Text
	case token.Hex:
		l.Kind, l.Text = ast.HexLiteral, p.hexadecimal()
	case token.Bits:
		l.Kind, l.Text = ast.BitsLiteral, p.bits()
	default:
		l.Kind, l.Text = ast.StringLiteral, p.adjacentStrings()
	}
}

func (p *parser) adjacentStrings() string {
	first := p.string()
	if p.token.Kind != token.String {
		return first
	}
	var joined strings.Builder
	joined.WriteString(first)
	for p.token.Kind == token.String {
		joined.WriteString(p.string())
	}
	p.charge(joined.Cap())
	return joined.String()
}

// digits returns those of a token such as 0x0a or x'0a'.
func (p *parser) digits() (digits string, quoted bool) {
	p.charge(len(p.token.Text))
	if p.token.Text[0] == '0' {
		return p.token.Text[len("0x"):], false
	}
	return p.token.Text[len("x'") : len(p.token.Text)-1], true
}

func (p *parser) hexadecimal() string {
	digits, quoted := p.digits()
	if !quoted && len(digits)%2 == 1 {
		digits = "0" + digits
	}
	value, err := hex.DecodeString(digits)
	p.require(err == nil)
	p.advance()
	return string(value)
}

func (p *parser) bits() string {
	digits, _ := p.digits()
	p.require(strings.Trim(digits, "01") == "")
	value := make([]byte, (len(digits)+7)/8)
	for place := range len(digits) {
		value[len(value)-1-place/8] |= (digits[len(digits)-1-place] - '0') << (place % 8)
	}
	p.advance()
	return string(value)
}

func (p *parser) variableOrAssignment() ast.Expr {
	if p.atSystemVariable() {
		return p.systemVariable()
	}
	variable := p.userVariable()
	if !p.accept(":=") {
		return variable
	}
	assignment := &ast.AssignVariable{Name: variable.Name, Value: p.expression()}
	p.grow(levelWeight)
	return assignment
}

func (p *parser) atSystemVariable() bool {
	return p.token.Kind == token.Variable && strings.HasPrefix(p.token.Text, "@@")
}

func (p *parser) userVariable() *ast.UserVariable {
	p.require(p.token.Kind == token.Variable && !p.atSystemVariable())
	return &ast.UserVariable{Name: p.variableName(p.token.Text[len("@"):])}
}

var scopes = map[string]ast.Scope{
	"SESSION": ast.SessionScope, "LOCAL": ast.SessionScope, "GLOBAL": ast.GlobalScope,
	"PERSIST": ast.PersistScope, "PERSIST_ONLY": ast.PersistOnlyScope,
}

func (p *parser) systemVariable() *ast.SystemVariable {
	name := p.token.Text[len("@@"):]
	variable := &ast.SystemVariable{}
	if first, rest, dotted := strings.Cut(name, "."); dotted && scopes[strings.ToUpper(first)] != ast.NoScope {
		variable.Scope, name = scopes[strings.ToUpper(first)], rest
	}
	p.require(name != "" && name[0] != '@')
	variable.Name = p.variableName(name)
	return variable
}

// variableName consumes a variable's token, whose end is given, and returns that end without its quotes.
func (p *parser) variableName(written string) string {
	p.advance()
	switch quote := strings.IndexAny(written, "`'\""); {
	case quote < 0:
		return written
	case written[quote] == '`':
		return written[:quote] + token.Token{Kind: token.Name, Text: written[quote:]}.Name()
	default:
		return written[:quote] + token.Token{Kind: token.String, Text: written[quote:]}.Value(p.Mode)
	}
}

// column reads a name with up to two qualifiers.
func (p *parser) column() *ast.Column { return p.qualified(p.name()) }

func (p *parser) qualified(first string) *ast.Column {
	c := ast.Column{Name: first}
	for dots := 0; dots < 2 && p.accept("."); dots++ {
		c = ast.Column{Database: c.Table, Table: c.Name, Name: p.anyName()}
	}
	return p.columns.add(c)
}

func (p *parser) columnOrCall() ast.Expr {
	first := p.token
	c := p.column()
	var e ast.Expr
	switch {
	case p.at("(") && c.Database == "":
		e = &ast.Call{Database: c.Table, Name: c.Name, Quoted: c.Table == "" && first.Kind == token.Name, Args: p.arguments()}
	case p.accept("->"):
		e = call("json_extract", c, p.jsonPath())
	case p.accept("->>"):
		e = call("json_unquote", call("json_extract", c, p.jsonPath()))
	default:
		return c
	}
	p.grow(levelWeight)
	return e
}

func (p *parser) jsonPath() ast.Expr {
	if p.token.Kind == token.Parameter {
		return p.parameter()
	}
	p.require(p.token.Kind == token.String || p.token.Introducer() != 0)
	return p.literal()
}

// variableTarget reads a user variable, or the name of a program's variable, that is to be assigned.
func (p *parser) variableTarget() ast.Expr {
	if p.token.Kind == token.Variable {
		return p.userVariable()
	}
	return &ast.Column{Name: p.nameOrString()}
}
