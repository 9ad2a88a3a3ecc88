package catalog

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"redoubt/sql/legacy/account"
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
	// Depth is how deeply the body nests, as package syntax measures it.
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

type programName struct {
	kind ProgramKind
	name string
}

// Program returns nil if there is no such program, or if d is nil.
func (d *Database) Program(kind ProgramKind, name string) *Program {
	if d == nil {
		return nil
	}
	return d.programs[programName{kind, strings.ToLower(name)}]
}

// Programs returns the programs of one kind in order of name, but triggers in
// the order in which they fire. d may be nil.
func (d *Database) Programs(kind ProgramKind) []*Program {
	if d == nil {
		return nil
	}
	var programs []*Program
	for name, p := range d.programs {
		if name.kind == kind {
			programs = append(programs, p)
		}
	}
	events := []Event{OnInsert, OnUpdate, OnDelete}
	slices.SortFunc(programs, func(a, b *Program) int {
		return cmp.Or(cmp.Compare(a.Table, b.Table), slices.Index(events, a.Event)-slices.Index(events, b.Event),
			cmp.Compare(b.Timing, a.Timing), a.Position-b.Position, cmp.Compare(a.Name, b.Name))
	})
	return programs
}

// Triggers returns a table's triggers, in the order in which they fire.
func (d *Database) Triggers(table string) []*Program {
	return slices.DeleteFunc(d.Programs(Trigger), func(p *Program) bool { return !strings.EqualFold(p.Table, table) })
}
