package parser

import (
	"strings"

	"redoubt/sql/ast"
	"redoubt/sql/sqlerr"
)

func (p *parser) programBody() ast.Statement {
	outer := p.inProgram
	p.inProgram = true
	body := p.programStatement()
	p.inProgram = outer
	return body
}

// programStatement reads a statement of a stored program.
func (p *parser) programStatement() ast.Statement {
	outer := p.enter()
	s := p.compound()
	if s == nil {
		s = p.statement()
	}
	p.grow(levelWeight)
	p.leave(outer)
	return s
}

// compound reads a statement that only a program may hold, or returns nil if none comes next.
func (p *parser) compound() ast.Statement {
	if p.token.IsName() && p.followedBy(":") {
		label := p.name()
		p.advance()
		return p.labelled(label)
	}
	if p.accept("DECLARE") {
		// A declaration may stand anywhere, and holds to the end of its block.
		return p.declaration()
	}
	if p.atAny("BEGIN", "LOOP", "WHILE", "REPEAT") {
		return p.labelled("")
	}
	switch p.acceptAny("IF", "CASE", "LEAVE", "ITERATE", "RETURN", "OPEN", "FETCH", "CLOSE") {
	case "IF":
		s := &ast.If{Branches: p.branches("ELSEIF"), Else: p.otherwise()}
		p.expect("END", "IF")
		return s
	case "CASE":
		s := &ast.CaseStatement{}
		if !p.at("WHEN") {
			s.Operand = p.expression()
		}
		p.expect("WHEN")
		s.Branches, s.Else = p.branches("WHEN"), p.otherwise()
		p.expect("END", "CASE")
		return s
	case "LEAVE":
		return &ast.Leave{Label: p.name()}
	case "ITERATE":
		return &ast.Iterate{Label: p.name()}
	case "RETURN":
		return &ast.Return{Value: p.expression()}
	case "OPEN":
		return &ast.OpenCursor{Name: p.name()}
	case "FETCH":
		p.acceptPhrase("NEXT FROM", "FROM")
		s := &ast.FetchCursor{Name: p.name()}
		p.expect("INTO")
		s.Into = list(p, p.name)
		return s
	case "CLOSE":
		return &ast.CloseCursor{Name: p.name()}
	default:
		return nil
	}
}

// labelled reads a block or a loop. label is empty if it has none.
func (p *parser) labelled(label string) ast.Statement {
	var s ast.Statement
	switch p.expectAny("BEGIN", "LOOP", "WHILE", "REPEAT") {
	case "BEGIN":
		s = p.block(label)
	case "LOOP":
		s = &ast.Loop{Label: label, Body: p.statements()}
		p.expect("END", "LOOP")
	case "WHILE":
		condition := p.expression()
		p.expect("DO")
		s = &ast.Loop{Label: label, While: condition, Body: p.statements()}
		p.expect("END", "WHILE")
	default:
		body := p.statements()
		p.expect("UNTIL")
		s = &ast.Loop{Label: label, Body: body, Until: p.expression()}
		p.expect("END", "REPEAT")
	}
	if label != "" && p.token.IsName() {
		if end := p.name(); !strings.EqualFold(end, label) {
			p.fail(sqlerr.LabelMismatch, "End-label %s without match", end)
		}
	}
	return s
}

func (p *parser) block(label string) *ast.Block {
	b := &ast.Block{Label: label}
	if !p.at("END") {
		b.Body = p.statements()
	}
	p.expect("END")
	return b
}

// statements reads one or more statements, each with its semicolon.
func (p *parser) statements() (body []ast.Statement) {
	for more := true; more; more = !p.atAny("END", "ELSE", "ELSEIF", "WHEN", "UNTIL") {
		body = append(body, p.programStatement())
		p.expect(";")
	}
	return body
}

// branches reads the branches of IF or CASE. The word next begins each but the first.
func (p *parser) branches(next string) (branches []ast.Branch) {
	for more := true; more; more = p.accept(next) {
		when := p.expression()
		p.expect("THEN")
		branches = append(branches, ast.Branch{When: when, Then: p.statements()})
	}
	return branches
}

func (p *parser) otherwise() []ast.Statement {
	if !p.accept("ELSE") {
		return nil
	}
	return p.statements()
}

func (p *parser) declaration() ast.Statement {
	p.refuseAt("UNDO handlers", "UNDO")
	if action := p.acceptAny("CONTINUE", "EXIT"); action != "" {
		p.expect("HANDLER", "FOR")
		return &ast.DeclareHandler{Exit: action == "EXIT", Conditions: list(p, p.handlerCondition), Body: p.programStatement()}
	}
	names := list(p, p.declaredName)
	switch {
	case len(names) == 1 && p.accept("CONDITION"):
		p.expect("FOR")
		return &ast.DeclareCondition{Name: names[0], Condition: p.conditionValue()}
	case len(names) == 1 && p.accept("CURSOR"):
		p.expect("FOR")
		query := p.queryStatement(p.with())
		if query.Into != nil {
			p.fail(sqlerr.CursorWithInto, "Cursor SELECT must not have INTO")
		}
		return &ast.DeclareCursor{Name: names[0], Query: query}
	}
	s := &ast.DeclareVariables{Names: names, Type: p.variableType()}
	if p.accept("DEFAULT") {
		s.Default = p.expression()
	}
	return s
}

func (p *parser) handlerCondition() ast.Condition {
	switch {
	case p.accept("SQLWARNING"):
		return ast.Condition{Kind: ast.SQLWarning}
	case p.accept("NOT", "FOUND"):
		return ast.Condition{Kind: ast.NotFound}
	case p.accept("SQLEXCEPTION"):
		return ast.Condition{Kind: ast.SQLException}
	case p.token.IsName():
		return ast.Condition{Kind: ast.NamedCondition, Text: p.name()}
	default:
		return p.conditionValue()
	}
}
