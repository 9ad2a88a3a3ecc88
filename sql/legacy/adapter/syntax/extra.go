package syntax

import (
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/token"
)

// These statements are ones that the library's parser lacks.
type (
	// A Maintenance is CHECK, CHECKSUM, OPTIMIZE, REPAIR or ANALYZE TABLE.
	Maintenance struct {
		ast.Statement
		Verb   string
		Tables []ast.TableName
	}
	// A DropFunction is DROP FUNCTION.
	DropFunction struct {
		ast.Statement
		Name     ast.TableName
		IfExists bool
	}
	// An AlterRoutine is ALTER PROCEDURE or FUNCTION.
	AlterRoutine struct {
		ast.Statement
		Kind catalog.ProgramKind
		Name ast.TableName
		// characteristics is the reader as it stood at the first of them.
		characteristics reader
	}
	// A ShowProgram is SHOW CREATE TRIGGER, PROCEDURE or FUNCTION.
	ShowProgram struct {
		ast.Statement
		Kind catalog.ProgramKind
		Name ast.TableName
	}
)

// Apply gives a routine the characteristics that the statement mentions.
func (a *AlterRoutine) Apply(p *catalog.Program) {
	r := a.characteristics
	r.characteristics(p)
}

// extra reads one of those statements, or returns nil.
func (r *reader) extra() ast.Statement {
	if r.Accept("DROP", "FUNCTION") {
		return &DropFunction{IfExists: r.Accept("IF", "EXISTS"), Name: r.name()}
	}
	for _, kind := range []catalog.ProgramKind{catalog.Trigger, catalog.Procedure, catalog.Function} {
		if r.Accept("SHOW", "CREATE", kind.String()) {
			return &ShowProgram{Kind: kind, Name: r.name()}
		}
		if kind != catalog.Trigger && r.Accept("ALTER", kind.String()) {
			a := &AlterRoutine{Kind: kind, Name: r.name()}
			a.characteristics = *r
			r.require(!token.Contains(r.text[r.Offset():], r.mode, "DETERMINISTIC"))
			r.characteristics(&catalog.Program{})
			return a
		}
	}
	m := &Maintenance{Verb: r.oneOf("CHECK", "CHECKSUM", "OPTIMIZE", "REPAIR", "ANALYZE")}
	if m.Verb == "" {
		return nil
	}
	r.oneOf("NO_WRITE_TO_BINLOG", "LOCAL")
	r.require(r.oneOf("TABLE", "TABLES") != "")
	for more := true; more && r.err == nil; more = r.Accept(",") {
		m.Tables = append(m.Tables, r.name())
	}
	if r.oneOf("UPDATE HISTOGRAM", "DROP HISTOGRAM") != "" {
		r.err = Unsupported("histograms")
	}
	// These choose how thorough to be, and the whole job is always done.
	for r.oneOf("FOR UPGRADE", "QUICK", "FAST", "MEDIUM", "EXTENDED", "CHANGED") != "" {
		continue
	}
	return m
}
