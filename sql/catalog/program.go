package catalog

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"redoubt/sql/account"
)

// A ProgramKind tells views, triggers, procedures and functions apart.
type ProgramKind byte

// The kinds of program. The values are stored.
const (
	View      = ProgramKind(kindView)
	Trigger   = ProgramKind(kindTrigger)
	Procedure = ProgramKind(kindProcedure)
	Function  = ProgramKind(kindFunction)
)

// String returns the kind's keyword.
func (k ProgramKind) String() string {
	return map[ProgramKind]string{View: "VIEW", Trigger: "TRIGGER", Procedure: "PROCEDURE", Function: "FUNCTION"}[k]
}

// A Program is an object that is kept as SQL text. The JSON names are a stored format.
type Program struct {
	Kind ProgramKind `json:"-"`
	Name string      `json:"name"`
	// Body is the SELECT of a view, or the statement of any other program.
	Body    []byte          `json:"body"`
	Definer account.Definer `json:"definer"`
	SQLMode string          `json:"sql_mode"`
	Created time.Time       `json:"created"`
	// Depth is how deeply the body nests. Nodes of the first release go by it to refuse what would overflow their stack.
	Depth int `json:"depth"`

	// Parameters is what stands in parentheses after the name, which for a view
	// is its columns. Returns is a function's type.
	Parameters    string `json:"parameters,omitempty"`
	Returns       string `json:"returns,omitempty"`
	Deterministic bool   `json:"deterministic,omitempty"`
	// Access is NO SQL, READS SQL DATA, MODIFIES SQL DATA or "".
	Access  string `json:"access,omitempty"`
	Comment string `json:"comment,omitempty"`

	// Columns are a view's, as they were when it was created.
	Columns Columns `json:"columns,omitempty"`
	// Algorithm is a view's MERGE, TEMPTABLE or "", and Check its CHECK OPTION: CASCADED, LOCAL or "".
	Algorithm string `json:"algorithm,omitempty"`
	Check     string `json:"check,omitempty"`

	// Table is the table of a trigger, in lower case.
	Table  string `json:"table,omitempty"`
	Timing Timing `json:"timing,omitempty"`
	Event  Event  `json:"event,omitempty"`
	// Position orders the triggers that have all three alike.
	Position int `json:"position,omitempty"`

	// StrictRights says that the definer of a routine or a trigger needs the privileges that MySQL asks for.
	// It is set only from format level 2 on. The definer of an older program may always run it.
	StrictRights bool `json:"strict_rights,omitempty"`
}

// The values of a view's Algorithm and Check that bear on writes.
const (
	TempTable = "TEMPTABLE"
	Cascaded  = "CASCADED"
)

// AsTable returns a table that has a view's columns, and no index.
func (p *Program) AsTable(database string) *Table {
	return &Table{Database: database, Name: p.Name, Columns: p.Columns, AutoIncrement: -1}
}

// Object returns a procedure or function as grants name it.
func (p *Program) Object(database string) account.Object {
	object := account.Object{Level: account.ProcedureLevel, Database: database, Name: p.Name}
	if p.Kind == Function {
		object.Level = account.FunctionLevel
	}
	return object
}

// A Timing says on which side of a write a trigger fires.
type Timing string

// An Event is the write that fires a trigger.
type Event string

// The timings and events, as SQL spells them.
const (
	Before Timing = "BEFORE"
	After  Timing = "AFTER"

	OnInsert Event = "INSERT"
	OnUpdate Event = "UPDATE"
	OnDelete Event = "DELETE"
)

// programKey orders the programs of a database by kind, and then by name.
func programKey(kind ProgramKind, name string) string {
	return string(rune(kind)) + strings.ToLower(name)
}

// Program returns nil if there is no such program, or if d is nil.
func (d *Database) Program(kind ProgramKind, name string) *Program {
	if d == nil {
		return nil
	}
	return d.programs.get(programKey(kind, name))
}

// Programs returns the programs of one kind in order of name, but triggers by
// table and in the order in which they fire. d may be nil.
func (d *Database) Programs(kind ProgramKind) []*Program {
	if d == nil {
		return nil
	}
	if kind == Trigger {
		return slices.Concat(d.triggers.values()...)
	}
	var programs []*Program
	for _, p := range d.programs.from(programKey(kind, "")) {
		if p.Kind != kind {
			break
		}
		programs = append(programs, p)
	}
	return programs
}

// Triggers returns a table's triggers, in the order in which they fire. d may be nil.
func (d *Database) Triggers(table string) []*Program {
	if d == nil {
		return nil
	}
	return slices.Clone(d.triggers.get(strings.ToLower(table)))
}

// compareTriggers orders the triggers of one table.
func compareTriggers(a, b *Program) int {
	events := []Event{OnInsert, OnUpdate, OnDelete}
	return cmp.Or(
		slices.Index(events, a.Event)-slices.Index(events, b.Event),
		cmp.Compare(b.Timing, a.Timing),
		a.Position-b.Position,
		cmp.Compare(a.Name, b.Name),
	)
}
