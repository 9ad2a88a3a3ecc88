package parser

import (
	"redoubt/sql/ast"
	"redoubt/sql/sqlerr"
	"redoubt/sql/token"
)

// programHead reads the clauses that can precede VIEW. Other programs have only the DEFINER.
func (p *parser) programHead() *ast.CreateView {
	head := &ast.CreateView{}
	if p.accept("ALGORITHM", "=") {
		head.Algorithm = p.expectAny("UNDEFINED", "MERGE", "TEMPTABLE")
	}
	if p.accept("DEFINER", "=") {
		head.Definer = new(p.account())
	}
	if p.at("SQL") {
		head.Security = p.security()
	}
	p.refuseServerObjects()
	return head
}

func (p *parser) security() ast.Security {
	p.expect("SQL", "SECURITY")
	if p.expectAny("DEFINER", "INVOKER") == "DEFINER" {
		return ast.SecurityDefiner
	}
	return ast.SecurityInvoker
}

func (p *parser) createProgram(orReplace bool) ast.Statement {
	head := p.programHead()
	p.require(p.at("VIEW") || head.Algorithm == "" && head.Security == ast.SecurityUnstated)
	switch kind := ast.ProgramKind(p.expectAny("VIEW", "TRIGGER", "PROCEDURE", "FUNCTION")); kind {
	case ast.View:
		head.OrReplace, head.IfNotExists = orReplace, p.ifNotExists()
		return p.view(head)
	case ast.Trigger:
		return p.trigger(&ast.CreateTrigger{OrReplace: orReplace, Definer: head.Definer, IfNotExists: p.ifNotExists()})
	default:
		return p.routine(&ast.CreateRoutine{Kind: kind, OrReplace: orReplace, Definer: head.Definer, IfNotExists: p.ifNotExists()})
	}
}

// view reads a view from its name on.
func (p *parser) view(s *ast.CreateView) ast.Statement {
	s.Name = p.programName()
	if p.at("(") {
		s.Columns = enclosedList(p, p.anyName)
	}
	p.expect("AS")
	first, parameters := p.token, p.parameters
	s.Query = p.queryStatement(p.with())
	s.Text = p.source(first)
	if s.Query.Into != nil {
		p.fail(sqlerr.ViewClause, "View's SELECT contains a 'INTO' clause")
	}
	if p.parameters > parameters {
		p.fail(sqlerr.ViewUsesVariable, "View's SELECT contains a variable or parameter")
	}
	if p.accept("WITH") {
		if s.Check = "CASCADED"; p.acceptAny("CASCADED", "LOCAL") == "LOCAL" {
			s.Check = "LOCAL"
		}
		p.expect("CHECK", "OPTION")
	}
	return s
}

func (p *parser) trigger(s *ast.CreateTrigger) ast.Statement {
	s.Name = p.programName()
	s.Timing, s.Event = p.expectAny("BEFORE", "AFTER"), p.expectAny("INSERT", "UPDATE", "DELETE")
	p.expect("ON")
	s.Table = p.objectName()
	p.expect("FOR", "EACH", "ROW")
	if !p.followedBy(":") {
		switch p.acceptAny("FOLLOWS", "PRECEDES") {
		case "FOLLOWS":
			s.Follows = p.nameOrString()
		case "PRECEDES":
			s.Precedes = p.nameOrString()
		}
	}
	first := p.token
	s.Body = p.programBody()
	s.BodyText = p.source(first)
	return s
}

func (p *parser) routine(s *ast.CreateRoutine) ast.Statement {
	s.Name = p.programName()
	if s.Kind == ast.Function {
		p.refuseAt("loadable functions", "RETURNS")
	}
	p.open()
	if first := p.token; !p.at(")") {
		s.Parameters = p.routineParameters(s.Kind)
		s.ParametersText = p.source(first)
	}
	p.close()
	if s.Kind == ast.Function {
		p.expect("RETURNS")
		first := p.token
		s.Returns = p.variableType()
		s.ReturnsText = p.source(first)
	}
	s.Characteristics = p.characteristics(true)
	first := p.token
	s.Body = p.programBody()
	s.BodyText = p.source(first)
	return s
}

func (p *parser) routineParameters(kind ast.ProgramKind) []ast.RoutineParameter {
	return list(p, func() (parameter ast.RoutineParameter) {
		p.require(kind == ast.Procedure || !p.atAny("OUT", "INOUT"))
		switch p.acceptAny("IN", "OUT", "INOUT") {
		case "OUT":
			parameter.Mode = ast.Out
		case "INOUT":
			parameter.Mode = ast.InOut
		}
		parameter.Name, parameter.Type = p.declaredName(), p.variableType()
		return parameter
	})
}

// characteristics reads those of a routine. Only CREATE may say whether it is deterministic.
func (p *parser) characteristics(creating bool) (c ast.Characteristics) {
	for {
		switch {
		case p.at("COMMENT") && p.scanner.Peek().Kind == token.String:
			p.advance()
			c.Comment = new(p.string())
		case p.accept("LANGUAGE", "SQL"):
		case creating && p.accept("DETERMINISTIC"):
			c.Deterministic = true
		case creating && p.accept("NOT", "DETERMINISTIC"):
			c.Deterministic = false
		case p.at("SQL"):
			c.Security = p.security()
		default:
			access := p.acceptPhrase("CONTAINS SQL", "NO SQL", "READS SQL DATA", "MODIFIES SQL DATA")
			if access == "" {
				return c
			}
			c.Access = access
		}
	}
}

func (p *parser) callProcedure() ast.Statement {
	s := &ast.CallProcedure{Name: p.objectName()}
	if p.at("(") {
		s.Args = p.arguments()
	}
	return s
}

// conditionItems are the properties of a condition that SIGNAL can set.
var conditionItems = []string{
	"MESSAGE_TEXT", "MYSQL_ERRNO", "CLASS_ORIGIN", "SUBCLASS_ORIGIN", "CONSTRAINT_CATALOG", "CONSTRAINT_SCHEMA", "CONSTRAINT_NAME",
	"CATALOG_NAME", "SCHEMA_NAME", "TABLE_NAME", "COLUMN_NAME", "CURSOR_NAME",
}

func (p *parser) signal(resignal bool) ast.Statement {
	s := &ast.Signal{Resignal: resignal}
	if p.at("SQLSTATE") {
		s.Condition = new(p.conditionValue())
	} else if !resignal || p.token.IsName() {
		s.Condition = &ast.Condition{Kind: ast.NamedCondition, Text: p.name()}
	}
	for more := p.accept("SET"); more; more = p.accept(",") {
		name := p.expectAny(conditionItems...)
		for _, earlier := range s.Items {
			if earlier.Name == name {
				p.fail(sqlerr.DupConditionItem, "Duplicate condition information item '%s'", name)
			}
		}
		p.expect("=")
		s.Items = append(s.Items, ast.SignalItem{Name: name, Value: p.simpleValue()})
	}
	return s
}

// simpleValue reads a literal, a variable or a column.
func (p *parser) simpleValue() ast.Expr {
	first := p.token
	switch e := p.operand(); e.(type) {
	case *ast.Literal, *ast.Column, *ast.UserVariable, *ast.SystemVariable:
		return e
	default:
		panic(p.unexpected(first))
	}
}

// conditionValue reads an error number or SQLSTATE.
func (p *parser) conditionValue() ast.Condition {
	if !p.accept("SQLSTATE") {
		return ast.Condition{Kind: ast.ErrorCode, Code: int(p.unsigned(31))}
	}
	p.skip("VALUE")
	return ast.Condition{Kind: ast.SQLState, Text: p.string()}
}

func (p *parser) getDiagnostics() ast.Statement {
	s := &ast.GetDiagnostics{Stacked: p.acceptAny("CURRENT", "STACKED") == "STACKED"}
	p.expect("DIAGNOSTICS")
	names := []string{"NUMBER", "ROW_COUNT"}
	if p.accept("CONDITION") {
		s.Condition, names = p.simpleValue(), append([]string{"RETURNED_SQLSTATE"}, conditionItems...)
	}
	s.Items = list(p, func() ast.DiagnosticsItem {
		target := p.variableTarget()
		p.expect("=")
		return ast.DiagnosticsItem{Target: target, Name: p.expectAny(names...)}
	})
	return s
}
