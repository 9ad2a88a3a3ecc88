package plan

import (
	"redoubt/sql/bind"
	"redoubt/sql/expr"
	"redoubt/sql/plan/access"
	"redoubt/sql/types"
)

// A Node is one operator of a plan. It gives a row by filling slots, which then
// keep their values until it is asked for the next. A node that holds rows back
// has a list, Keep, of the slots below it that those above it read.
type Node interface {
	// Inputs returns the nodes that it reads.
	Inputs() []Node
}

// A Block is one SELECT of the statement, as EXPLAIN numbers them.
type Block struct {
	ID   int
	Kind BlockKind
	// Correlated is set for a subquery that reads its outer query's columns.
	Correlated bool
}

// A BlockKind says where a block stands.
type BlockKind uint8

// The kinds of block.
const (
	Primary BlockKind = iota
	InSubquery
	InDerived
	InUnion
)

type leaf struct{}

func (leaf) Inputs() []Node { return nil }

// An Over is the part of a node that has one input.
type Over struct{ Input Node }

// Inputs implements Node.
func (o *Over) Inputs() []Node { return []Node{o.Input} }

// OneRow gives one row with no column.
type OneRow struct {
	leaf
	Block *Block
}

// A Scan reads a stored table.
type Scan struct {
	leaf
	Block  *Block
	Table  *bind.Table
	Search *access.Search
	// Conditions are tested on each row, and OnEntry has, by the position of a
	// secondary index, those that can be tested before the row is fetched.
	Conditions []*expr.Expr
	OnEntry    [][]*expr.Expr
	// Columns are those that are decoded.
	Columns []int
	// Limit is set if it can end the scan early. Dilution is how many of the scan's rows it takes to make one of the result.
	Limit    *Limit
	Dilution float64
	// Lookup is set for a search by the values of other rows.
	Lookup *access.Lookup
	// SeesWrites is set if the statement itself may change the table while the scan is open.
	SeesWrites bool
	// Filtered guesses the share of the rows read that pass the conditions.
	Filtered float64
}

// A SystemScan reads a table of information_schema or the like.
type SystemScan struct {
	leaf
	Block *Block
	Table *bind.SystemTable
	// Equal has, by column, a value that the conditions demand of it, or nil.
	Equal []*expr.Expr
}

// A JSONScan gives the rows of JSON_TABLE.
type JSONScan struct {
	leaf
	Block    *Block
	Table    *bind.JSONTable
	Document *expr.Expr
}

// A WorkScan gives the rows of a recursive query's last round.
type WorkScan struct {
	leaf
	Block *Block
	Table *bind.WorkTable
	Round expr.Slot
}

// Values gives rows of expressions.
type Values struct {
	leaf
	Block *Block
	Rows  [][]*expr.Expr
	Slots []expr.Slot
}

// A Derived marks the plan of a derived table or view that was not merged. It passes its input's rows on.
type Derived struct {
	Over
	Block *Block
	Alias string
	Rows  float64
}

// A Shared is a common table expression that is computed once for all its references.
type Shared struct {
	Input  Node
	Output []*expr.Expr
	// Free lists the outer slots that it reads. It is computed again when they change.
	Free []expr.Slot
	rows float64
}

// A SharedScan gives the rows of a Shared, with column i in the slot First + i.
type SharedScan struct {
	Shared *Shared
	First  expr.Slot
}

// Inputs implements Node.
func (s *SharedScan) Inputs() []Node { return []Node{s.Shared.Input} }

// A Filter passes the rows for which all its conditions hold.
type Filter struct {
	Over
	Conditions []*expr.Expr
}

// A Guard tests its conditions once, and opens its input only if they hold.
type Guard struct {
	Over
	Conditions []*expr.Expr
}

// A Project fills slots, in order, for each row.
type Project struct {
	Over
	Items []bind.Computed
}

// A JoinKind says what becomes of a row of a join's outer side.
type JoinKind uint8

// The kinds of join.
const (
	InnerJoin JoinKind = iota // it is given with each match
	LeftJoin                  // the same, or with NULLs if there is no match
	SemiJoin                  // it is given once if there is a match
	AntiJoin                  // it is given if there is none
)

// A Join runs Inner for each row of Outer. The conditions are part of Inner, which
// makes it an index join if that is a Scan, and a hash join if that is a Lookup.
type Join struct {
	Kind         JoinKind
	Outer, Inner Node
	// Keep is the slots that a LeftJoin makes NULL.
	Keep []expr.Slot
	// unique is set if Inner has at most one row for each of Outer, and reading it has no effect.
	unique bool
}

// IsIdle reports whether the join gives just the rows of Outer, so that Inner need not be read.
func (j *Join) IsIdle() bool { return j.Kind == LeftJoin && j.unique && len(j.Keep) == 0 }

// Inputs implements Node.
func (j *Join) Inputs() []Node {
	if j.IsIdle() {
		return []Node{j.Outer}
	}
	return []Node{j.Outer, j.Inner}
}

// A Key is an equality between an expression of a hashed input and one of the row that looks for it.
type Key struct {
	Build, Probe *expr.Expr
	Order        types.Order
	// NullSafe makes NULL equal to NULL.
	NullSafe bool
}

// A Lookup reads its input into a hash table once, and each time that it is opened gives the rows
// that match its keys. With no keys it gives them all.
type Lookup struct {
	Over
	Keys []Key
	Keep []expr.Slot
	// Free lists the outer slots that the input reads. The table is built again when they change.
	Free []expr.Slot
	// Lazy passes the whole input through the first time, in case there is no second. The keys are then tested above it too.
	Lazy bool
	// NullAware adds, after the matches, the rows whose comparison might be NULL.
	NullAware bool
	// Extremes, in place of keys, gives only a row with the least of its Build, one with the greatest, and one with NULL.
	Extremes *Key
	// defines is the slots that the input fills.
	defines []expr.Slot
}

// An Aggregate gives a row for each group, in the order in which the groups first appear.
type Aggregate struct {
	Over
	Keys       []bind.Computed
	Aggregates []bind.Aggregate
	// Keep has the values of each group's first row.
	Keep []expr.Slot
	// Presorted is a scan that, if it reads in order, makes the groups come one after another. Otherwise they are hashed.
	Presorted *Scan
	// FirstOnly says that, in that order, the first row decides the only aggregate, a MIN or a MAX.
	FirstOnly bool
	// Rollup needs sorted input, and puts in Depth how many of the keys each row is grouped by.
	Rollup bool
	Depth  expr.Slot
}

// A Window sorts its input, and computes the calls for each row.
type Window struct {
	Over
	bind.Window
	Keep []expr.Slot
}

// A Distinct passes the first of the rows that are equal in all its keys.
type Distinct struct {
	Over
	Keys   []*expr.Expr
	Orders []types.Order
}

// A Sort orders its input. Equal rows keep their order.
type Sort struct {
	Over
	Keys []expr.SortKey
	Keep []expr.Slot
	// Presorted is a scan that, if it reads in order, leaves nothing to do.
	Presorted *Scan
	// Limit is set if only its rows need be kept.
	Limit *Limit
}

// A Limit passes Count rows after the first Offset. Either may be nil.
type Limit struct {
	Over
	Count, Offset *expr.Expr
	// CountAll reads the rest too, for FOUND_ROWS().
	CountAll bool
}

// A SetOperation is a UNION, INTERSECT or EXCEPT.
type SetOperation struct {
	Operator bind.SetOperator
	Distinct bool
	Operands []Operand
	Slots    []expr.Slot
	Orders   []types.Order
	// Recursive is how many of the last operands are run again and again, each time on the
	// rows of the round before. Round counts those rounds, so that nothing cached outlives one.
	Recursive int
	Round     expr.Slot
}

// An Operand is one input of a SetOperation, and the expressions that make its row.
type Operand struct {
	Input Node
	Row   []*expr.Expr
}

// Inputs implements Node.
func (s *SetOperation) Inputs() []Node {
	inputs := make([]Node, len(s.Operands))
	for i, operand := range s.Operands {
		inputs[i] = operand.Input
	}
	return inputs
}

// A Buffer reads all of its input before it gives a row, so that a write does not meet its own changes.
type Buffer struct {
	Over
	Keep []expr.Slot
	// Scan is set if the only danger is in that scan. Rows then pass straight through if it finds at most
	// one, or if Changed is set and has no column of the index that it reads or of the clustered one.
	Scan    *Scan
	Changed []bool
}
