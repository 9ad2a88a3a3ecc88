package ast

// A ProgramKind is the keyword of an object that is stored as text.
type ProgramKind string

// The kinds of stored program.
const (
	View      ProgramKind = "VIEW"
	Trigger   ProgramKind = "TRIGGER"
	Procedure ProgramKind = "PROCEDURE"
	Function  ProgramKind = "FUNCTION"
)

// A Security says with whose rights a program runs.
type Security uint8

// The values of SQL SECURITY.
const (
	SecurityUnstated Security = iota
	SecurityDefiner
	SecurityInvoker
)

// A CreateView is CREATE VIEW or, with Alter, ALTER VIEW.
type CreateView struct {
	Alter, OrReplace, IfNotExists bool
	// Algorithm is MERGE, TEMPTABLE, UNDEFINED or empty.
	Algorithm string
	Definer   *Account
	Security  Security
	Name      ObjectName
	Columns   []string
	Query     *Query
	// Text is the query as written, without the marks of versioned comments. The
	// offsets in Query are not relative to it.
	Text string
	// Check is CASCADED, LOCAL or empty.
	Check string
}

// A CreateTrigger is CREATE TRIGGER.
type CreateTrigger struct {
	OrReplace, IfNotExists bool
	Definer                *Account
	Name, Table            ObjectName
	// Timing is BEFORE or AFTER, and Event is INSERT, UPDATE or DELETE.
	Timing, Event string
	// At most one of Follows and Precedes names another trigger.
	Follows, Precedes string
	Body              Statement
	BodyText          string
}

// A CreateRoutine is CREATE PROCEDURE or CREATE FUNCTION.
type CreateRoutine struct {
	Kind                   ProgramKind
	OrReplace, IfNotExists bool
	Definer                *Account
	Name                   ObjectName
	Parameters             []RoutineParameter
	// ParametersText is what stands between the parentheses.
	ParametersText  string
	Returns         *DataType
	ReturnsText     string
	Characteristics Characteristics
	Body            Statement
	BodyText        string
}

// A ParameterMode says which way a value passes.
type ParameterMode uint8

// The modes of a routine's parameter.
const (
	In ParameterMode = iota
	Out
	InOut
)

// A RoutineParameter is a parameter of a procedure or function.
type RoutineParameter struct {
	Mode ParameterMode
	Name string
	Type *DataType
}

// Characteristics are the clauses that describe a routine.
type Characteristics struct {
	Comment       *string
	Deterministic bool
	// Access is CONTAINS SQL, NO SQL, READS SQL DATA, MODIFIES SQL DATA or empty.
	Access   string
	Security Security
}

// An AlterRoutine is ALTER PROCEDURE or ALTER FUNCTION.
type AlterRoutine struct {
	Kind            ProgramKind
	Name            ObjectName
	Characteristics Characteristics
}

// A DropProgram drops views, or one trigger, procedure or function.
type DropProgram struct {
	Kind     ProgramKind
	IfExists bool
	Names    []ObjectName
}

// A CallProcedure is CALL.
type CallProcedure struct {
	Name ObjectName
	Args []Expr
}

// A Block is BEGIN ... END. Its declarations come first among the statements:
// variables and conditions, then cursors, then handlers.
type Block struct {
	Label string
	Body  []Statement
}

// A DeclareVariables is DECLARE names type [DEFAULT value].
type DeclareVariables struct {
	Names   []string
	Type    *DataType
	Default Expr
}

// A ConditionKind is a way to name errors and warnings.
type ConditionKind uint8

// The kinds of condition.
const (
	ErrorCode      ConditionKind = iota // 1062
	SQLState                            // SQLSTATE '23000'
	NamedCondition                      // a name from a DeclareCondition
	SQLWarning                          // SQLWARNING
	NotFound                            // NOT FOUND
	SQLException                        // SQLEXCEPTION
)

// A Condition names an error or warning, or a class of them.
type Condition struct {
	Kind ConditionKind
	Code int
	// Text is the SQLSTATE or the name.
	Text string
}

// A DeclareCondition is DECLARE name CONDITION FOR ....
type DeclareCondition struct {
	Name      string
	Condition Condition
}

// A DeclareCursor is DECLARE name CURSOR FOR query.
type DeclareCursor struct {
	Name  string
	Query *Query
}

// A DeclareHandler is DECLARE EXIT, or else CONTINUE, HANDLER FOR conditions statement.
type DeclareHandler struct {
	Exit       bool
	Conditions []Condition
	Body       Statement
}

// A Branch is a condition, or a value to compare with, and the statements that it leads to.
type Branch struct {
	When Expr
	Then []Statement
}

// An If is IF ... ELSEIF ... ELSE ... END IF.
type If struct {
	Branches []Branch
	Else     []Statement
}

// A CaseStatement is CASE ... END CASE. Operand may be nil, and Else is nil if there is no ELSE.
type CaseStatement struct {
	Operand  Expr
	Branches []Branch
	Else     []Statement
}

// A Loop is WHILE if it has a While, REPEAT if it has an Until, and else LOOP.
type Loop struct {
	Label        string
	While, Until Expr
	Body         []Statement
}

// A Leave is LEAVE label.
type Leave struct{ Label string }

// An Iterate is ITERATE label.
type Iterate struct{ Label string }

// A Return is RETURN value.
type Return struct{ Value Expr }

// An OpenCursor is OPEN cursor.
type OpenCursor struct{ Name string }

// A FetchCursor is FETCH cursor INTO variables.
type FetchCursor struct {
	Name string
	Into []string
}

// A CloseCursor is CLOSE cursor.
type CloseCursor struct{ Name string }

// A Signal is SIGNAL or RESIGNAL. Only the second may have no Condition.
type Signal struct {
	Resignal  bool
	Condition *Condition
	Items     []SignalItem
}

// A SignalItem sets a property of a condition. Name is in upper case, such as MESSAGE_TEXT.
type SignalItem struct {
	Name  string
	Value Expr
}

// A GetDiagnostics is GET DIAGNOSTICS. Condition is the number after CONDITION,
// or nil if the items describe the statement.
type GetDiagnostics struct {
	Stacked   bool
	Condition Expr
	Items     []DiagnosticsItem
}

// A DiagnosticsItem copies the property Name, in upper case, to a *UserVariable
// or to a *Column that names a program's variable.
type DiagnosticsItem struct {
	Target Expr
	Name   string
}
