package infoschema

import (
	"cmp"
	"iter"
	"slices"
	"strings"

	"redoubt/sql/account"
	"redoubt/sql/ast"
	"redoubt/sql/bind"
	"redoubt/sql/catalog"
	"redoubt/sql/parser"
	"redoubt/sql/sqlmode"
	"redoubt/sql/types"
)

const charsetColumns = " CHARACTER_SET_CLIENT COLLATION_CONNECTION"

// A program's text is kept as Unicode, whatever the client sent. A dump names
// the collation, so it is one that MariaDB has too.
var programCharset, programCollation = text("utf8mb4"), text("utf8mb4_general_ci")

func programTables() []*systemTable {
	const usageColumns = "VIEW_CATALOG VIEW_SCHEMA:database VIEW_NAME:object TABLE_CATALOG TABLE_SCHEMA TABLE_NAME"
	return []*systemTable{
		view("VIEWS", relationColumns+"VIEW_DEFINITION:text CHECK_OPTION IS_UPDATABLE DEFINER SECURITY_TYPE"+charsetColumns, listViews),
		view("VIEW_TABLE_USAGE", usageColumns, listUsage((*listing).tableNamed)),
		view("VIEW_ROUTINE_USAGE", relationColumns+"SPECIFIC_CATALOG SPECIFIC_SCHEMA SPECIFIC_NAME", listUsage((*listing).functionCalled)),
		view("TRIGGERS", `TRIGGER_CATALOG TRIGGER_SCHEMA:database TRIGGER_NAME EVENT_MANIPULATION EVENT_OBJECT_CATALOG EVENT_OBJECT_SCHEMA:database
			EVENT_OBJECT_TABLE:object ACTION_ORDER:uint ACTION_CONDITION ACTION_STATEMENT:text ACTION_ORIENTATION ACTION_TIMING
			ACTION_REFERENCE_OLD_TABLE ACTION_REFERENCE_NEW_TABLE ACTION_REFERENCE_OLD_ROW ACTION_REFERENCE_NEW_ROW CREATED:time SQL_MODE:text DEFINER`+
			charsetColumns+" DATABASE_COLLATION", forEachTable((*listing).addTriggers)),
		view("ROUTINES", "SPECIFIC_NAME:object ROUTINE_CATALOG ROUTINE_SCHEMA:database ROUTINE_NAME:object ROUTINE_TYPE"+typeColumns+`DTD_IDENTIFIER:text
			ROUTINE_BODY ROUTINE_DEFINITION:text EXTERNAL_NAME EXTERNAL_LANGUAGE PARAMETER_STYLE IS_DETERMINISTIC SQL_DATA_ACCESS SQL_PATH SECURITY_TYPE
			CREATED:time LAST_ALTERED:time SQL_MODE:text ROUTINE_COMMENT:text DEFINER`+charsetColumns+" DATABASE_COLLATION", listRoutines),
		view("PARAMETERS", "SPECIFIC_CATALOG SPECIFIC_SCHEMA:database SPECIFIC_NAME:object ORDINAL_POSITION:uint PARAMETER_MODE PARAMETER_NAME"+
			typeColumns+"DTD_IDENTIFIER:text ROUTINE_TYPE", listParameters),
	}
}

func definer(p *catalog.Program) types.Value { return text(p.Definer.User + "@" + p.Definer.Host) }

func security(p *catalog.Program) string { return either(p.Definer.Invoker, "INVOKER", "DEFINER") }

// parserOptions returns those under which a program's texts were written.
func parserOptions(p *catalog.Program) parser.Options {
	mode, _ := sqlmode.Parse(p.SQLMode)
	return parser.Options{Mode: mode}
}

// access reports whether the reader may know of a program, and read its body.
func (l *listing) access(database string, p *catalog.Program) (known, readable bool) {
	own := p.Definer.Name == l.rights.Account
	switch p.Kind {
	case catalog.View:
		return l.sees(database, p.Name), own || l.rights.Has(account.Table(database, p.Name), account.ShowView|account.Select)
	case catalog.Trigger:
		readable = l.rights.Has(account.Table(database, p.Table), account.Trigger)
		return readable, readable
	default:
		readable = own || l.rights.Has(account.Object{}, account.Select)
		return readable || l.rights.On(p.Object(database))&(account.Execute|account.AlterRoutine|account.CreateRoutine) != 0, readable
	}
}

// A program is one that the reader may know of.
type program struct {
	*catalog.Program
	database *catalog.Database
	readable bool
}

func (l *listing) programs(kinds ...catalog.ProgramKind) iter.Seq[program] {
	return func(yield func(program) bool) {
		for _, d := range l.databases() {
			for _, kind := range kinds {
				for _, p := range l.programsIn(d, kind) {
					if known, readable := l.access(d.Name, p); l.err != nil || known && !yield(program{p, d, readable}) {
						return
					}
				}
			}
		}
	}
}

// describeView binds a view's query as it would be now. It fails if the view is no longer valid.
func (l *listing) describeView(database string, v *catalog.Program) (updatable bool, err error) {
	budget := l.session.Env().Budget
	held := budget.Held()
	defer func() { budget.Free(budget.Held() - held) }()
	_, updatable, err = bind.DescribeView(bind.Options{Session: l.session, SystemTables: l.all.Definition}, database, v)
	return updatable, err
}

func listViews(l *listing) {
	for p := range l.programs(catalog.View) {
		updatable, err := l.describeView(p.database.Name, p.Program)
		l.add(def, text(p.database.Name), text(p.Name), text(when(p.readable, string(p.Body))), text(cmp.Or(p.Check, "NONE")),
			yesNo(updatable && err == nil), definer(p.Program), text(security(p.Program)), programCharset, programCollation)
	}
}

// listUsage lists the objects that views name. used returns the one that a node of a view in some database names, if it may be seen.
func listUsage(used func(l *listing, database string, node ast.Node) (catalog.Name, bool)) func(*listing) {
	return func(l *listing) {
		for p := range l.programs(catalog.View) {
			query, err := parser.ParseQuery(string(p.Body), parserOptions(p.Program))
			if err != nil || !p.readable {
				continue
			}
			seen := map[catalog.Name]bool{}
			ast.Inspect(query, func(node ast.Node) bool {
				if name, found := used(l, p.database.Name, node); found && !seen[name] {
					seen[name] = true
					l.add(def, text(p.database.Name), text(p.Name), def, text(name.Database), text(name.Table))
				}
				return true
			})
		}
	}
}

func (l *listing) tableNamed(database string, node ast.Node) (catalog.Name, bool) {
	reference, ok := node.(*ast.Table)
	if !ok {
		return catalog.Name{}, false
	}
	r, found := l.findRelation(cmp.Or(reference.Name.Database, database), reference.Name.Name)
	if !found {
		return catalog.Name{}, false
	}
	return catalog.Name{Database: r.Database, Table: r.Name}, l.sees(r.Database, r.Name)
}

func (l *listing) functionCalled(database string, node ast.Node) (catalog.Name, bool) {
	call, ok := node.(*ast.Call)
	if !ok {
		return catalog.Name{}, false
	}
	d := l.snapshot.Database(cmp.Or(call.Database, database))
	function := d.Program(catalog.Function, call.Name)
	if function == nil {
		return catalog.Name{}, false
	}
	known, _ := l.access(d.Name, function)
	return catalog.Name{Database: d.Name, Table: function.Name}, known
}

func (l *listing) addTriggers(t *catalog.Table) {
	database, order := text(t.Database), 0
	for i, p := range t.Triggers {
		order++
		if i > 0 && (p.Timing != t.Triggers[i-1].Timing || p.Event != t.Triggers[i-1].Event) {
			order = 1
		}
		if known, _ := l.access(t.Database, p); known {
			l.add(def, database, text(p.Name), text(p.Event), def, database, text(t.Name), unsigned(order), null, types.NewBytes(p.Body),
				text("ROW"), text(p.Timing), null, null, text("OLD"), text("NEW"), l.moment(p.Created), text(p.SQLMode), definer(p),
				programCharset, programCollation, text(l.snapshot.Database(t.Database).Collation.Name()))
		}
	}
}

// declaredType returns the values of typeColumns, and the whole type, for a routine's parameter or result.
func (l *listing) declaredType(p program, name string, declared *ast.DataType) []types.Value {
	t, err := bind.DataType(declared, name, p.database.Collation, parserOptions(p.Program).Mode)
	l.ok(err)
	return typeValues(t)
}

// resultType is declaredType for what a routine returns, which for a procedure is nothing.
func (l *listing) resultType(p program) []types.Value {
	if p.Kind == catalog.Function {
		declared, err := parser.ParseDataType(p.Returns, parserOptions(p.Program))
		if l.ok(err) {
			return l.declaredType(p, p.Name, declared)
		}
	}
	return append([]types.Value{blank}, make([]types.Value, len(strings.Fields(typeColumns)))...)
}

func listRoutines(l *listing) {
	for p := range l.programs(catalog.Function, catalog.Procedure) {
		language, created := text("SQL"), l.moment(p.Created)
		l.add(slices.Concat([]types.Value{text(p.Name), def, text(p.database.Name), text(p.Name), text(p.Kind.String())}, l.resultType(p), []types.Value{
			language, onlyIf(p.readable, types.NewBytes(p.Body)), null, language, language, yesNo(p.Deterministic), text(cmp.Or(p.Access, "CONTAINS SQL")),
			null, text(security(p.Program)), created, created, text(p.SQLMode), text(p.Comment), definer(p.Program),
			programCharset, programCollation, text(p.database.Collation.Name()),
		})...)
	}
}

var parameterModes = map[ast.ParameterMode]string{ast.In: "IN", ast.Out: "OUT", ast.InOut: "INOUT"}

// listParameters gives a function's result the position 0.
func listParameters(l *listing) {
	for p := range l.programs(catalog.Function, catalog.Procedure) {
		add := func(position int, mode, name types.Value, typ []types.Value) {
			l.add(slices.Concat([]types.Value{def, text(p.database.Name), text(p.Name), unsigned(position), mode, name}, typ, []types.Value{text(p.Kind.String())})...)
		}
		if p.Kind == catalog.Function {
			add(0, null, null, l.resultType(p))
		}
		parameters, err := parser.ParseParameters(p.Parameters, parserOptions(p.Program))
		l.ok(err)
		for i, parameter := range parameters {
			add(i+1, text(parameterModes[parameter.Mode]), text(parameter.Name), l.declaredType(p, parameter.Name, parameter.Type))
		}
	}
}
