package ast

// A Query is a statement that yields rows, or such a statement inside another.
// The clauses that follow a lone SELECT are here and not in its Select.
//
// Parentheses leave a nested Query only where they matter: (SELECT 1) is the same
// tree as SELECT 1, and (SELECT ... LIMIT 5) ORDER BY a is one Query inside another.
type Query struct {
	With    *With
	Body    QueryBody
	OrderBy []OrderItem
	Limit   *Limit
	Locks   []Lock
	// Into is set only in the outermost Query of a statement, wherever it was written.
	Into *Into
}

// A With lists common table expressions.
type With struct {
	Recursive bool
	Tables    []*CommonTable
}

// A CommonTable is name [(columns)] AS (query).
type CommonTable struct {
	Name    string
	Columns []string
	Query   *Query
}

// A Select is one query block. TABLE t is SELECT * FROM t.
type Select struct {
	Hints    []Hint
	Distinct bool
	// CalcFoundRows is SQL_CALC_FOUND_ROWS.
	CalcFoundRows bool
	// Modifiers are the words that change no result, in upper case, such as STRAIGHT_JOIN and SQL_NO_CACHE.
	Modifiers []string
	Items     []SelectItem
	// From is nil with no FROM clause and with FROM DUAL. A comma is a Join.
	From  TableRef
	Where Expr
	// GroupBy has a direction only where MariaDB's ASC or DESC was written.
	GroupBy []OrderItem
	Rollup  bool
	Having  Expr
	Windows []NamedWindow
	// Standalone marks a block that only stands for expressions outside any query, such
	// as those of SET and IF. It may hold no aggregate. The parser never sets it.
	Standalone bool
}

// A SelectItem is one item of a select list. Expr may be a *Star.
type SelectItem struct {
	Expr Expr
	// Alias may be empty although HasAlias is set.
	Alias    string
	HasAlias bool
	// Text is the expression as written, which names a column that has no alias.
	Text string
	// Start and End are the offsets of the expression in the parsed text.
	Start, End int32
}

// A SetOperator combines the rows of queries.
type SetOperator uint8

// The set operators.
const (
	Union SetOperator = iota
	Intersect
	Except
)

// A SetOperation applies one operator to two or more operands, from left to right.
// Where the operator changes, what came before is the first operand of a new node.
//
// A UNION DISTINCT overrides every UNION ALL to its left, so any chain of unions
// is at most a distinct one inside an ALL one.
type SetOperation struct {
	Op       SetOperator
	All      bool
	Operands []QueryBody
}

// A Values is VALUES ROW(...), ROW(...).
type Values struct{ Rows [][]Expr }

// An OrderItem is an expression with a direction. A position is an integer Literal.
type OrderItem struct {
	Expr       Expr
	Descending bool
}

// A Limit has, in each place, an integer *Literal, a *Parameter, or a *Column
// that names a program's variable. Offset may be nil.
type Limit struct{ Count, Offset Expr }

// A LockWait says what a locking read does about a row that another transaction holds.
type LockWait uint8

// The ways to meet a locked row.
const (
	Wait LockWait = iota
	NoWait
	SkipLocked
)

// A Lock is FOR UPDATE, or else FOR SHARE or LOCK IN SHARE MODE.
type Lock struct {
	Update bool
	// Of is empty if the clause covers every table of the block.
	Of   []ObjectName
	Wait LockWait
}

// An IntoKind says where a query's rows go.
type IntoKind uint8

// The kinds of INTO.
const (
	IntoVariables IntoKind = iota
	IntoOutfile
	IntoDumpfile
)

// An Into is the INTO clause of a query.
type Into struct {
	Kind IntoKind
	// Variables holds a *UserVariable, or a *Column that names a program's variable.
	Variables []Expr
	File      string
	Format    FileFormat
}

// A FileFormat is how a text file separates fields and lines. What was not written is nil.
type FileFormat struct {
	// Charset is in lower case, or empty.
	Charset                                   string
	FieldsTerminatedBy, EnclosedBy, EscapedBy *string
	OptionallyEnclosed                        bool
	LinesStartingBy, LinesTerminatedBy        *string
}

// A Table is a name in a FROM clause: a table, a view or a common table expression.
type Table struct {
	Name       ObjectName
	Alias      string
	IndexHints []IndexHint
	// Start is the offset of the name in the parsed text.
	Start int32
}

// An IndexHintKind is USE, FORCE or IGNORE.
type IndexHintKind uint8

// The kinds of index hint.
const (
	UseIndex IndexHintKind = iota
	ForceIndex
	IgnoreIndex
)

// An IndexHintScope is what follows FOR in an index hint.
type IndexHintScope uint8

// The uses of an index that a hint can be limited to.
const (
	ForAll IndexHintScope = iota
	ForJoin
	ForOrderBy
	ForGroupBy
)

// An IndexHint limits the indexes through which a table is read. Only USE may list none.
type IndexHint struct {
	Kind    IndexHintKind
	Scope   IndexHintScope
	Indexes []string
}

// A Derived is [LATERAL] (query) AS alias [(columns)].
type Derived struct {
	Lateral bool
	Query   *Query
	Alias   string
	Columns []string
}

// A JSONTable is JSON_TABLE(document, path COLUMNS (...)) AS alias.
type JSONTable struct {
	Document Expr
	Path     string
	Columns  []*JSONColumn
	Alias    string
}

// A JSONColumnKind tells the columns of a JSONTable apart.
type JSONColumnKind uint8

// The kinds of column in a JSONTable.
const (
	JSONPath       JSONColumnKind = iota // name type PATH path
	JSONExists                           // name type EXISTS PATH path
	JSONOrdinality                       // name FOR ORDINALITY
	JSONNested                           // NESTED PATH path COLUMNS (...)
)

// A JSONColumn is an item of a JSONTable's COLUMNS.
type JSONColumn struct {
	Kind             JSONColumnKind
	Name             string
	Type             *DataType
	Path             string
	OnEmpty, OnError Fallback
	Nested           []*JSONColumn
}

// A JoinKind says which rows without a match a join keeps.
type JoinKind uint8

// The kinds of join. A comma, CROSS JOIN and STRAIGHT_JOIN are inner joins.
const (
	InnerJoin JoinKind = iota
	LeftJoin
	RightJoin
)

// A Join has at most one of Natural, On and Using. The shape of the tree holds
// the precedence, so On sees exactly the tables of Left and Right.
type Join struct {
	Kind        JoinKind
	Left, Right TableRef
	Natural     bool
	Straight    bool
	On          Expr
	Using       []string
}

// A NamedWindow is an item of a WINDOW clause.
type NamedWindow struct {
	Name   string
	Window *Window
}

// A Window is what follows OVER, or AS in a WINDOW clause.
type Window struct {
	// Base is the name of the window that this one builds on, or empty.
	Base string
	// Named is set for OVER name with no parentheses, which takes the frame of Base too.
	Named       bool
	PartitionBy []Expr
	OrderBy     []OrderItem
	Frame       *Frame
}

// A Frame is ROWS, or else RANGE, between two bounds. An End that was not written is CurrentRow.
type Frame struct {
	Rows       bool
	Start, End Bound
}

// A BoundKind is the place of one end of a Frame.
type BoundKind uint8

// The kinds of bound, from first to last.
const (
	UnboundedPreceding BoundKind = iota
	Preceding
	CurrentRow
	Following
	UnboundedFollowing
)

// A Bound is one end of a Frame. Offset is set for Preceding and Following, and may be an *Interval.
type Bound struct {
	Kind   BoundKind
	Offset Expr
}
