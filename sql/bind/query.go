package bind

import (
	"redoubt/sql/catalog"
	"redoubt/sql/expr"
	"redoubt/sql/expr/aggregate"
	"redoubt/sql/expr/jsonfn"
	"redoubt/sql/result"
	"redoubt/txn"
)

// A Query is a body with its ORDER BY and LIMIT. It gives a row by filling the slots of its Columns.
type Query struct {
	Body    Body
	Columns []Column
	// OrderBy reads the slots of Columns and, over a Select, whatever its Items may read.
	OrderBy []expr.SortKey
	// Limit and Offset are nil, or integers that read no slot.
	Limit, Offset *expr.Expr
}

// A Column is one column of a query's result.
type Column struct {
	result.Column
	Slot expr.Slot
}

// A Computed is an expression and the slot that takes its value.
type Computed struct {
	Slot expr.Slot
	Expr *expr.Expr
}

// A Body is a *Select, a *SetOperation or a *Values.
type Body interface{ isBody() }

// A Select is one query block. Its fields are in the order in which they take effect.
// Where, Having and every On are conditions: expressions of an integer kind.
type Select struct {
	// From is nil for one row with no column.
	From  Source
	Where *expr.Expr
	// Grouped is set by GROUP BY or by an aggregate. What follows may read the slots of GroupBy and of
	// Aggregates, and any slot of From, which has its value in the group's first row. Under Rollup it
	// must read a grouping expression through its slot, for that is where the NULLs are put.
	Grouped bool
	GroupBy []Computed
	Rollup  bool
	// RollupDepth takes, under Rollup, how many leading GroupBy keys the row is grouped by. GROUPING() reads it.
	RollupDepth expr.Slot
	Aggregates  []Aggregate
	// Shared are the Volatile items that Having reads. Each is computed once, before it. There are none without a Having.
	Shared  []Computed
	Having  *expr.Expr
	Windows []*Window
	// Items has an element for each of the query's Columns, with the same slot.
	Items    []Computed
	Distinct bool
}

// An Aggregate is a call that a Select computes for each group. It may stand in one of its subqueries.
type Aggregate struct {
	Slot expr.Slot
	Call *aggregate.Call
}

// A Window is the calls that share a partition and an order.
type Window struct {
	PartitionBy []*expr.Expr
	OrderBy     []expr.SortKey
	Calls       []WindowCall
}

// A WindowFunction is what a WindowCall computes.
type WindowFunction uint8

// The window functions, with their Args.
const (
	OverAggregate WindowFunction = iota
	RowNumber                    // gives KindInt, as do the next two and Ntile
	Rank
	DenseRank
	PercentRank // gives KindFloat, as does the next
	CumeDist
	Ntile      // the count, an integer that reads no slot
	Lag        // the value, the distance (an integer that reads no slot) and the default, in the value's type
	Lead       // as Lag
	FirstValue // the value
	LastValue  // the value
	NthValue   // the value, and its number (an integer that reads no slot)
)

// A WindowCall is a function with OVER.
type WindowCall struct {
	Slot      expr.Slot
	Function  WindowFunction
	Args      []*expr.Expr
	Aggregate *aggregate.Call
	// The frame is always spelled out. Its bounds count rows if Rows is set, and are values of the first sort key otherwise.
	Rows       bool
	Start, End Bound
}

// A BoundKind says where a frame begins or ends.
type BoundKind uint8

// The kinds of bound.
const (
	UnboundedPreceding BoundKind = iota
	Preceding
	CurrentRow
	Following
	UnboundedFollowing
)

// A Bound is one end of a frame.
type Bound struct {
	Kind BoundKind
	// Offset is set for Preceding and Following. Under Rows it is an integer that reads no slot. Otherwise it is the
	// current row's sort key moved by the distance, in the direction of the sort, and can be compared with the key as it is.
	Offset *expr.Expr
}

// A SetOperator combines the rows of queries.
type SetOperator uint8

// The set operators.
const (
	Union SetOperator = iota
	Intersect
	Except
)

// A SetOperation applies one operator to its operands from the left.
type SetOperation struct {
	Operator SetOperator
	Distinct bool
	Operands []Operand
	// Recursive is how many of the last operands read a WorkTable of this query.
	Recursive int
}

// An Operand is a query whose rows, converted by Row, have the types of the operation's columns.
type Operand struct {
	Query *Query
	Row   []*expr.Expr
}

// Values are rows whose expressions have the types of the query's columns.
type Values struct{ Rows [][]*expr.Expr }

func (*Select) isBody()       {}
func (*SetOperation) isBody() {}
func (*Values) isBody()       {}

// A Source is what stands after FROM: a *Table, *SystemTable, *Derived, *WorkTable, *JSONTable or *Join.
// All but a Join put column i in the slot First + i.
type Source interface{ isSource() }

// Locking says how a table reference locks the rows that it reads.
type Locking uint8

// The kinds of locking. What the first two mean depends on the transaction that runs the plan.
const (
	PlainRead  Locking = iota // a SELECT with no locking clause
	SourceRead                // a read that feeds a write
	ShareLock
	ExclusiveLock
)

// A Table is a reference to a stored table. It has Table.Width() slots, so any hidden row id has one too.
type Table struct {
	Table   *catalog.Table
	Alias   string
	First   expr.Slot
	Locking Locking
	Wait    txn.WaitPolicy
	// Written marks a table whose rows the statement changes. All of its slots are filled.
	Written bool
	// Ignored has a bit for the position of each index that is invisible or that a hint rules out. Forced prefers any other to a full scan.
	Ignored IndexSet
	Forced  bool
	// Matches are the full-text searches of its rows.
	Matches []*Match
	// Indexed are the expressions that its indexes can serve in this statement.
	Indexed   []IndexedExpr
	statement *Statement
}

// An IndexSet has an element for each of a table's indexes, or is nil if it is empty.
type IndexSet []bool

// A SystemTable is a table of information_schema or the like, whose rows are made when it is read.
type SystemTable struct {
	// Table has names and columns, and no index.
	Table *catalog.Table
	Alias string
	First expr.Slot
}

// An Algorithm says what the planner may do with a Derived.
type Algorithm uint8

// The algorithms.
const (
	MayMerge Algorithm = iota
	// MustMerge is for a view that is written to. The statement may then read the slots of the query's own tables.
	MustMerge
	MustMaterialize
)

// A Derived is a derived table, a view or a common table expression. The references
// to one common table expression share its Query.
type Derived struct {
	Query     *Query
	Alias     string
	First     expr.Slot
	Algorithm Algorithm
}

// A WorkTable is a recursive query's reference to itself: the rows of its last round.
type WorkTable struct {
	Query *Query
	Alias string
	First expr.Slot
}

// A JSONTable is a call of JSON_TABLE. Like a lateral Derived, it may read the slots of the sources to its left.
type JSONTable struct {
	Table    *jsonfn.Table
	Document *expr.Expr
	Alias    string
	First    expr.Slot
}

// A Join is two sources. A RIGHT JOIN has been turned round, and USING spelled out in On, which may be nil.
type Join struct {
	Left, Right Source
	On          *expr.Expr
	// Outer keeps each row of Left that has no match, with NULLs for Right.
	Outer bool
}

func (*Table) isSource()       {}
func (*SystemTable) isSource() {}
func (*Derived) isSource()     {}
func (*WorkTable) isSource()   {}
func (*JSONTable) isSource()   {}
func (*Join) isSource()        {}

// A SubqueryKind says how the rows of a subquery become one value.
type SubqueryKind uint8

// The kinds of subquery. The OpSubquery node of any but Exists has one argument, the test.
// That reads the slots of the subquery's Columns, and holds any left operand.
const (
	// Single is the test's value for the only row, or for a row of NULLs if there is none. The test of a
	// scalar subquery is its column, and that of (a, b) = (SELECT ...) is the comparison.
	Single SubqueryKind = iota
	Exists
	// Any is the OR of the test over all rows, which is IN when that is an equality. NOT IN is OpNot of it,
	// and x > ALL (...) is OpNot of x <= ANY (...).
	Any
)

// A Subquery is a query inside an expression.
type Subquery struct {
	Kind  SubqueryKind
	Query *Query
}
