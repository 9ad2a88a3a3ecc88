package describe

import (
	"cmp"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/account"
	"redoubt/sql/legacy/adapter/compute"
	"redoubt/sql/legacy/adapter/ddl"
	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/adapter/view"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/sqlerr"
)

const (
	charsetColumns  = " CHARACTER_SET_CLIENT COLLATION_CONNECTION"
	triggersColumns = "TRIGGER_CATALOG TRIGGER_SCHEMA TRIGGER_NAME EVENT_MANIPULATION EVENT_OBJECT_CATALOG EVENT_OBJECT_SCHEMA EVENT_OBJECT_TABLE " +
		"ACTION_ORDER# ACTION_CONDITION ACTION_STATEMENT ACTION_ORIENTATION ACTION_TIMING ACTION_REFERENCE_OLD_TABLE ACTION_REFERENCE_NEW_TABLE " +
		"ACTION_REFERENCE_OLD_ROW ACTION_REFERENCE_NEW_ROW CREATED@ SQL_MODE DEFINER" + charsetColumns + " DATABASE_COLLATION"
	routinesColumns = "SPECIFIC_NAME ROUTINE_CATALOG ROUTINE_SCHEMA ROUTINE_NAME ROUTINE_TYPE" + typeColumns + "DTD_IDENTIFIER ROUTINE_BODY " +
		"ROUTINE_DEFINITION EXTERNAL_NAME EXTERNAL_LANGUAGE PARAMETER_STYLE IS_DETERMINISTIC SQL_DATA_ACCESS SQL_PATH SECURITY_TYPE CREATED@ " +
		"LAST_ALTERED@ SQL_MODE ROUTINE_COMMENT DEFINER" + charsetColumns + " DATABASE_COLLATION"
	parametersColumns = "SPECIFIC_CATALOG SPECIFIC_SCHEMA SPECIFIC_NAME ORDINAL_POSITION# PARAMETER_MODE PARAMETER_NAME" + typeColumns + "DTD_IDENTIFIER ROUTINE_TYPE"
	viewsColumns      = "TABLE_CATALOG TABLE_SCHEMA TABLE_NAME VIEW_DEFINITION CHECK_OPTION IS_UPDATABLE DEFINER SECURITY_TYPE" + charsetColumns
)

// A program's text is kept as Unicode, whatever the client sent. A dump names
// the collation, so it is one that MariaDB has too.
var charset, collation = catalog.DefaultCollation.CharacterSet().Name(), sql.Collation_utf8mb4_general_ci.Name()

func definer(p *catalog.Program) string  { return p.Definer.User + "@" + p.Definer.Host }
func security(p *catalog.Program) string { return either(p.Definer.Invoker, "INVOKER", "DEFINER") }

// access reports whether the client may know of a program, and read its body.
func (l *listing) access(d *catalog.Database, p *catalog.Program) (known, readable bool) {
	own := p.Definer.Name == l.rights.Account
	switch p.Kind {
	case catalog.View:
		return l.sees(d, p.Name), own || l.rights.Has(account.Table(d.Name, p.Name), account.ShowView|account.Select)
	case catalog.Trigger:
		readable = l.rights.Has(account.Table(d.Name, p.Table), account.Trigger)
		return readable, readable
	default:
		readable = own || l.rights.Has(account.Object{}, account.Select)
		return readable || l.rights.On(p.Object(d.Name))&(account.Execute|account.AlterRoutine|account.CreateRoutine) != 0, readable
	}
}

func (l *listing) views(d *catalog.Database) error {
	for _, p := range d.Programs(catalog.View) {
		if known, readable := l.access(d, p); known {
			updatable := either(view.Updatable(l.ctx, l.snapshot, d, p), "YES", "NO")
			l.add("def", d.Name, p.Name, either(readable, string(p.Body), ""), cmp.Or(p.Check, "NONE"), updatable, definer(p), security(p), charset, collation)
		}
	}
	return nil
}

func (l *listing) triggers(d *catalog.Database) error {
	var previous catalog.Program
	var order int64
	for _, p := range d.Programs(catalog.Trigger) {
		if order++; p.Table != previous.Table || p.Timing != previous.Timing || p.Event != previous.Event {
			order, previous = 1, *p
		}
		if known, _ := l.access(d, p); known {
			l.add("def", d.Name, p.Name, string(p.Event), "def", d.Name, d.Table(p.Table).Name, order, nil, string(p.Body), "ROW", string(p.Timing),
				nil, nil, "OLD", "NEW", p.Created, p.SQLMode, definer(p), charset, collation, d.Collation.Name())
		}
	}
	return nil
}

// A parameter is a routine's, or a function's result.
type parameter struct {
	ast.ProcedureParam
	field codec.Field
}

// eachRoutine visits those that the client may know of. A function's result comes first.
func (l *listing) eachRoutine(d *catalog.Database, visit func(p *catalog.Program, parameters []parameter, readable bool)) error {
	for _, p := range append(d.Programs(catalog.Function), d.Programs(catalog.Procedure)...) {
		known, readable := l.access(d, p)
		if !known {
			continue
		}
		parsed, err := syntax.ParseProgram(l.ctx, p)
		if err != nil {
			return err
		}
		var parameters []parameter
		for _, declared := range parsed.Statement.(*ast.DDL).ProcedureSpec.Params {
			field, err := compute.Declare(declared.Name, declared.Type, d.Collation)
			if err != nil {
				return err
			}
			at := len(parameters)
			if declared.Name == syntax.Result {
				at = 0
			}
			parameters = slices.Insert(parameters, at, parameter{declared, field})
		}
		visit(p, parameters, readable)
	}
	return nil
}

func (l *listing) routines(d *catalog.Database) error {
	return l.eachRoutine(d, func(p *catalog.Program, parameters []parameter, readable bool) {
		result := sql.Row{"", nil, nil, nil, nil, nil, nil, nil, nil}
		if p.Kind == catalog.Function {
			result = typeValues(&parameters[0].field)
		}
		l.add(slices.Concat(sql.Row{p.Name, "def", d.Name, p.Name, p.Kind.String()}, result, sql.Row{
			"SQL", unless(!readable, string(p.Body)), nil, "SQL", "SQL", either(p.Deterministic, "YES", "NO"), cmp.Or(p.Access, "CONTAINS SQL"), nil,
			security(p), p.Created, p.Created, p.SQLMode, p.Comment, definer(p), charset, collation, d.Collation.Name(),
		})...)
	})
}

func (l *listing) parameters(d *catalog.Database) error {
	return l.eachRoutine(d, func(p *catalog.Program, parameters []parameter, _ bool) {
		var position int64
		for _, each := range parameters {
			result := each.Name == syntax.Result
			if !result {
				position++
			}
			l.add(slices.Concat(sql.Row{"def", d.Name, p.Name, position, unless(result, strings.ToUpper(string(each.Direction))), unless(result, each.Name)},
				typeValues(&each.field), sql.Row{p.Kind.String()})...)
		}
	})
}

// ProgramSchema returns the columns of SHOW CREATE for a kind of program.
func ProgramSchema(kind catalog.ProgramKind) sql.Schema {
	const client, connection = "character_set_client", "collation_connection"
	switch title := kind.String()[:1] + strings.ToLower(kind.String()[1:]); kind {
	case catalog.View:
		return Columns(title, "Create View", client, connection)
	case catalog.Trigger:
		return Columns(title, "sql_mode", "SQL Original Statement", client, connection, "Database Collation", "Created@")
	default:
		return Columns(title, "sql_mode", "Create "+title, client, connection, "Database Collation")
	}
}

// Program returns the row of SHOW CREATE for a program.
func Program(ctx *sql.Context, d *catalog.Database, p *catalog.Program) (_ sql.Row, err error) {
	l := listing{ctx: ctx}
	if l.rights, err = session.From(ctx).Rights(); err != nil {
		return nil, err
	}
	known, readable := l.access(d, p)
	if !known || !readable && p.Kind == catalog.View {
		return nil, sqlerr.New(sqlerr.TableAccessDenied, "SHOW CREATE %s command denied to user %s for '%s'", p.Kind, l.rights.Account, p.Name)
	}
	switch statement := ddl.ShowProgram(d, p); p.Kind {
	case catalog.View:
		return sql.Row{p.Name, statement, charset, collation}, nil
	case catalog.Trigger:
		return sql.Row{p.Name, p.SQLMode, statement, charset, collation, d.Collation.Name(), p.Created}, nil
	default:
		return sql.Row{p.Name, p.SQLMode, unless(!readable, statement), charset, collation, d.Collation.Name()}, nil
	}
}
