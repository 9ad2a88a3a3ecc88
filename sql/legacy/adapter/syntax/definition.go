package syntax

import (
	"cmp"
	"context"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/account"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/sqlerr"
	"redoubt/sql/legacy/token"
)

// A Definition is CREATE of a view, trigger, procedure or function, or ALTER VIEW.
type Definition struct {
	ast.Statement
	// Program has what the statement says, and no Definer if it names none.
	Program catalog.Program
	// Table is a trigger's.
	Name, Table ast.TableName

	Replace, IfNotExists, MustExist bool
	// Neighbour is the trigger that this one FOLLOWS, or Precedes.
	Neighbour string
	Precedes  bool

	// bodyStart is where the body begins in the statement.
	bodyStart int
}

// definition reads a Definition up to its body, or returns nil for another statement.
func (r *reader) definition() *Definition {
	d := &Definition{MustExist: r.Accept("ALTER")}
	p := &d.Program
	if !d.MustExist && !r.Accept("CREATE") {
		return nil
	}
	d.Replace = d.MustExist || r.Accept("OR", "REPLACE")
	if r.Accept("ALGORITHM", "=") {
		p.Algorithm = r.oneOf("MERGE", catalog.TempTable)
		r.require(p.Algorithm != "" || r.Accept("UNDEFINED"))
	}
	if r.Accept("DEFINER", "=") {
		p.Definer.Name = r.account()
	}
	r.characteristics(p)
	for _, kind := range []catalog.ProgramKind{catalog.View, catalog.Trigger, catalog.Procedure, catalog.Function} {
		if p.Kind == 0 && r.Accept(kind.String()) {
			p.Kind = kind
		}
	}
	if p.Kind == 0 || d.MustExist && p.Kind != catalog.View {
		return nil
	}
	d.IfNotExists, d.Name = r.Accept("IF", "NOT", "EXISTS"), r.name()
	switch p.Name = d.Name.Name.String(); p.Kind {
	case catalog.View:
		if r.Peek().Is("(") {
			p.Parameters = r.parenthesized()
		}
		r.require(r.Accept("AS"))
	case catalog.Trigger:
		r.trigger(d)
	case catalog.Procedure, catalog.Function:
		if p.Parameters = r.parenthesized(); p.Kind == catalog.Function {
			p.Returns = r.returns()
		}
		r.characteristics(p)
	}
	d.bodyStart = r.Peek().Start
	return d
}

func (r *reader) trigger(d *Definition) {
	p := &d.Program
	p.Timing, p.Event = catalog.Timing(r.oneOf("BEFORE", "AFTER")), catalog.Event(r.oneOf("INSERT", "UPDATE", "DELETE"))
	r.require(p.Timing != "" && p.Event != "" && r.Accept("ON"))
	d.Table = r.name()
	r.require(r.Accept("FOR", "EACH", "ROW"))
	if order := r.oneOf("FOLLOWS", "PRECEDES"); order != "" {
		d.Neighbour, d.Precedes = r.word(), order == "PRECEDES"
	}
}

func (r *reader) returns() string {
	r.require(r.Accept("RETURNS"))
	start := r.Peek().Start
	r.columnType()
	return r.text[min(start, r.Offset()):r.Offset()]
}

func (r *reader) columnType() {
	for r.word(); r.err == nil; {
		switch {
		case r.Peek().Is("("):
			r.parenthesized()
		case r.oneOf("CHARSET", "CHARACTER SET", "COLLATE") != "":
			r.word()
		case r.oneOf("UNSIGNED", "SIGNED", "ZEROFILL", "BINARY", "PRECISION", "VARYING", "VARCHAR", "CHAR") == "":
			return
		}
	}
}

func (r *reader) characteristics(p *catalog.Program) {
	for r.err == nil {
		switch said := r.oneOf("COMMENT", "LANGUAGE SQL", "DETERMINISTIC", "NOT DETERMINISTIC", "SQL SECURITY DEFINER", "SQL SECURITY INVOKER",
			"CONTAINS SQL", "NO SQL", "READS SQL DATA", "MODIFIES SQL DATA"); said {
		case "":
			return
		case "COMMENT":
			p.Comment = r.word()
		case "DETERMINISTIC", "NOT DETERMINISTIC":
			p.Deterministic = said == "DETERMINISTIC"
		case "SQL SECURITY DEFINER", "SQL SECURITY INVOKER":
			p.Definer.Invoker = said == "SQL SECURITY INVOKER"
		case "LANGUAGE SQL":
		case "CONTAINS SQL":
			p.Access = ""
		default:
			p.Access = said
		}
	}
}

// finishDefinition takes the rest of the text for the body, and checks that.
func (r *reader) finishDefinition(ctx context.Context, d *Definition, options ast.ParserOptions) error {
	p, end := &d.Program, d.bodyStart
	for ; r.err == nil && !r.AtEnd(); end = r.Offset() {
		if option := r.oneOf("WITH CHECK OPTION", "WITH CASCADED CHECK OPTION", "WITH LOCAL CHECK OPTION"); option != "" {
			p.Check = strings.Replace(strings.Fields(option)[1], "CHECK", catalog.Cascaded, 1)
			r.require(p.Kind == catalog.View)
			r.require(r.AtEnd())
			break
		}
		r.Next()
	}
	if r.err != nil {
		return r.err
	}
	p.Body = []byte(r.text[d.bodyStart:end])
	body, err := parseProgram(ctx, p, options)
	if err != nil {
		return err
	}
	p.Depth, err = measure(body.Statement)
	if body.Partitioned {
		return Unsupported("partitioned tables")
	}
	if err == nil && body.Params > 0 {
		err = sqlerr.New(sqlerr.Syntax, "A %s cannot have a question mark for a parameter", strings.ToLower(p.Kind.String()))
	}
	return err
}

// Result is the parameter that stands for a function's result, after the others.
const Result = "\x01result"

const routineHead = "CREATE PROCEDURE p() "

// head returns what must come before a program's body for the library's parser
// to take it. Any program but a view is given to it as a procedure.
func head(p *catalog.Program) string {
	switch {
	case p.Kind != catalog.View:
		return routineHead
	case p.Parameters == "":
		return "CREATE VIEW " + token.QuoteName(p.Name) + " AS "
	default:
		return "CREATE VIEW " + token.QuoteName(p.Name) + " (" + p.Parameters + ") AS "
	}
}

// parametersOf reads them as columns, since the parser allows a parameter no character set.
func parametersOf(ctx context.Context, p *catalog.Program, options ast.ParserOptions) (parameters []ast.ProcedureParam, _ error) {
	var columns []string
	r := newReader(p.Parameters, Mode(options))
	for more := !r.AtEnd(); more && r.err == nil; more = r.Accept(",") {
		direction := strings.ToLower(cmp.Or(r.oneOf("IN", "OUT", "INOUT"), "IN"))
		r.require(direction == "in" || p.Kind == catalog.Procedure)
		parameters = append(parameters, ast.ProcedureParam{Direction: ast.ProcedureParamDirection(direction), Name: r.word()})
		start := r.Offset()
		r.columnType()
		columns = append(columns, "c "+r.text[start:r.Offset()])
	}
	if r.require(r.AtEnd()); p.Kind == catalog.Function {
		parameters, columns = append(parameters, ast.ProcedureParam{Name: Result}), append(columns, "c "+p.Returns)
	}
	if r.err != nil || columns == nil {
		return nil, r.err
	}
	table, err := parse(ctx, "CREATE TABLE t ("+strings.Join(columns, ", ")+")", 0, setting{}, options)
	for i := 0; i < len(parameters) && err == nil; i++ {
		parameters[i].Type = table.Statement.(*ast.DDL).TableSpec.Columns[i].Type
	}
	return parameters, err
}

// ProgramText returns a program as the library's parser takes it.
func ProgramText(p *catalog.Program) string { return head(p) + string(p.Body) }

func parseProgram(ctx context.Context, p *catalog.Program, options ast.ParserOptions) (*Statement, error) {
	in := setting{program: p.Kind}
	if p.Kind == catalog.Trigger {
		in.purpose = Source
	}
	statement, err := parse(ctx, ProgramText(p), 0, in, options)
	if err == nil && p.Kind != catalog.View {
		statement.Statement.(*ast.DDL).ProcedureSpec.Params, err = parametersOf(ctx, p, options)
	}
	return statement, err
}

// ParseProgram parses a stored program.
func ParseProgram(ctx context.Context, p *catalog.Program) (*Statement, error) {
	return parseProgram(ctx, p, sql.NewSqlModeFromString(p.SQLMode).ParserOptions())
}

// ViewQuery parses a view's SELECT, whose tables are to be read with a definer's privileges.
func ViewQuery(ctx context.Context, view *catalog.Program, definer account.Definer) (ast.SelectStatement, error) {
	in := setting{program: catalog.View, definer: definer}
	statement, err := parse(ctx, ProgramText(view), 0, in, sql.NewSqlModeFromString(view.SQLMode).ParserOptions())
	if err != nil {
		return nil, err
	}
	return statement.Statement.(*ast.DDL).ViewSpec.ViewExpr, nil
}

// unwrapVersions blanks the marks of versioned comments, so that any stretch of
// tokens is SQL by itself. Nothing moves.
func unwrapVersions(text string, mode token.Mode) string {
	if !strings.Contains(text, "/*!") && !strings.Contains(text, "/*M!") {
		return text
	}
	plain := []byte(text)
	for s := token.NewScanner(text, mode); ; {
		from, t := s.Offset(), s.Next()
		if gap := text[from:t.Start]; strings.Contains(gap, "!") || strings.Count(gap, "*/") != strings.Count(gap, "/*") ||
			strings.Index(gap, "*/") < strings.Index(gap, "/*") {
			copy(plain[from:], strings.Repeat(" ", len(gap)))
		}
		if t.Kind == token.End {
			return string(plain)
		}
	}
}
