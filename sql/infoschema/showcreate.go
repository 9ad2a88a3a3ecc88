package infoschema

import (
	"cmp"
	"fmt"

	"redoubt/sql/account"
	"redoubt/sql/ast"
	"redoubt/sql/catalog"
	"redoubt/sql/result"
	"redoubt/sql/sqlerr"
	"redoubt/sql/token"
	"redoubt/sql/types"
)

// A creation is the one row that answers a SHOW CREATE.
type creation struct {
	columns []result.Column
	row     []types.Value
}

// with adds a column of text.
func (c creation) with(heading string, value types.Value) creation {
	return c.withTyped(heading, value, types.VarcharType(max(value.Size(), 1024), catalog.DefaultCollation))
}

func (c creation) withTyped(heading string, value types.Value, t types.Type) creation {
	return creation{append(c.columns, result.Column{Name: heading, Type: t, Nullable: true}), append(c.row, value)}
}

func (c creation) withCharset() creation {
	return c.with("character_set_client", programCharset).with("collation_connection", programCollation)
}

func (c creation) write(out result.Writer) error {
	if err := out.Begin(c.columns); err != nil {
		return err
	}
	if err := out.Row(c.row); err != nil {
		return err
	}
	return out.End()
}

func (l *listing) showCreate(statement ast.Statement) (creation, error) {
	switch s := statement.(type) {
	case *ast.ShowCreateDatabase:
		return l.showCreateDatabase(s)
	case *ast.ShowCreateTable:
		return l.showCreateRelation(s.Name, false)
	case *ast.ShowCreateProgram:
		if s.Kind == ast.View {
			return l.showCreateRelation(s.Name, true)
		}
		return l.showCreateProgram(s)
	default:
		return creation{}, sqlerr.Unsupported("this form of SHOW")
	}
}

func (l *listing) showCreateDatabase(s *ast.ShowCreateDatabase) (creation, error) {
	d, err := l.openDatabase(s.Name)
	if err != nil {
		return creation{}, err
	}
	statement := fmt.Sprintf("CREATE DATABASE %s%s /*!40100 DEFAULT CHARACTER SET %s */",
		when(s.IfNotExists, "/*!32312 IF NOT EXISTS*/ "), token.QuoteName(d.Name), defaultCharset(d.Collation, " COLLATE "))
	return creation{}.with("Database", text(d.Name)).with("Create Database", text(l.requote(statement))), nil
}

func (l *listing) showCreateRelation(name ast.ObjectName, onlyView bool) (creation, error) {
	r, err := l.openRelation(name)
	switch {
	case err != nil:
		return creation{}, err
	case r.kind != storedView && onlyView:
		return creation{}, sqlerr.New(sqlerr.WrongObject, "'%s.%s' is not VIEW", r.Database, r.Name)
	case r.kind != storedView:
		return creation{}.with("Table", text(r.Name)).with("Create Table", text(l.requote(l.createTable(r.Table)))), nil
	}
	if err := l.rights.Require(account.Table(r.Database, r.Name), account.Select|account.ShowView); err != nil {
		return creation{}, err
	}
	v := l.snapshot.Database(r.Database).Program(catalog.View, r.Name)
	return creation{}.with("View", text(v.Name)).with("Create View", text(createView(v))).withCharset(), nil
}

var programKinds = map[ast.ProgramKind]catalog.ProgramKind{
	ast.Trigger: catalog.Trigger, ast.Procedure: catalog.Procedure, ast.Function: catalog.Function,
}

func (l *listing) showCreateProgram(s *ast.ShowCreateProgram) (creation, error) {
	database, err := l.databaseName(s.Name.Database)
	if err != nil {
		return creation{}, err
	}
	d, kind := l.snapshot.Database(database), programKinds[s.Kind]
	p := d.Program(kind, s.Name.Name)
	var known, readable bool
	if p != nil {
		known, readable = l.access(d.Name, p)
	}
	switch {
	case kind == catalog.Trigger && p == nil:
		return creation{}, sqlerr.New(sqlerr.NoSuchTrigger, "Trigger does not exist")
	case kind == catalog.Trigger && !known:
		return creation{}, l.rights.Denial(account.Object{}, account.Trigger)
	case !known:
		return creation{}, sqlerr.New(sqlerr.DoesNotExist, "%s %s does not exist", kind, s.Name.Name)
	}
	title := capitalize(kind.String())
	c := creation{}.with(title, text(p.Name)).with("sql_mode", text(p.SQLMode))
	if kind != catalog.Trigger {
		return c.with("Create "+title, onlyIf(readable, text(createRoutine(p)))).withCharset().with("Database Collation", text(d.Collation.Name())), nil
	}
	c = c.with("SQL Original Statement", text(createTrigger(d, p))).withCharset().with("Database Collation", text(d.Collation.Name()))
	return c.withTyped("Created", l.moment(p.Created), types.DatetimeType(0)), nil
}

func definerClause(p *catalog.Program) string { return "DEFINER=" + p.Definer.Quoted() }

func createView(v *catalog.Program) string {
	return fmt.Sprintf("CREATE ALGORITHM=%s %s SQL SECURITY %s VIEW %s%s AS %s%s", cmp.Or(v.Algorithm, "UNDEFINED"), definerClause(v), security(v),
		token.QuoteName(v.Name), when(v.Parameters != "", " ("+v.Parameters+")"), v.Body, when(v.Check != "", " WITH "+v.Check+" CHECK OPTION"))
}

func createTrigger(d *catalog.Database, p *catalog.Program) string {
	return fmt.Sprintf("CREATE %s TRIGGER %s %s %s ON %s FOR EACH ROW %s",
		definerClause(p), token.QuoteName(p.Name), p.Timing, p.Event, token.QuoteName(d.Table(p.Table).Name), p.Body)
}

func createRoutine(p *catalog.Program) string {
	characteristics := when(p.Access != "", "    "+p.Access+"\n") + when(p.Deterministic, "    DETERMINISTIC\n") +
		when(p.Definer.Invoker, "    SQL SECURITY INVOKER\n") + when(p.Comment != "", "    COMMENT "+quote(p.Comment)+"\n")
	return fmt.Sprintf("CREATE %s %s %s(%s)%s\n%s%s",
		definerClause(p), p.Kind, token.QuoteName(p.Name), p.Parameters, when(p.Returns != "", " RETURNS "+p.Returns), characteristics, p.Body)
}
