package ast

// An Insert is INSERT or REPLACE. Either Rows or Query is set. The form with SET
// becomes Columns and one row.
type Insert struct {
	Replace, Ignore bool
	Hints           []Hint
	// Modifiers are LOW_PRIORITY, HIGH_PRIORITY and DELAYED.
	Modifiers []string
	Table     ObjectName
	// Columns is empty if the statement lists none, or has ().
	Columns []*Column
	// A row may be empty, and a value may be a bare *Default.
	Rows  [][]Expr
	Query *Query
	// RowAlias and ColumnAliases are AS alias (columns), after the rows.
	RowAlias      string
	ColumnAliases []string
	OnDuplicate   []Assignment
}

// An Assignment is column = value. Value may be a bare *Default.
type Assignment struct {
	Column *Column
	Value  Expr
}

// An Update changes the rows of one table, or of several if Tables is a *Join.
type Update struct {
	With      *With
	Ignore    bool
	Hints     []Hint
	Modifiers []string
	Tables    TableRef
	Set       []Assignment
	Where     Expr
	OrderBy   []OrderItem
	Limit     *Limit
}

// A Delete removes rows. In the form for one table, Targets is empty and From is a *Table.
type Delete struct {
	With      *With
	Ignore    bool
	Hints     []Hint
	Modifiers []string
	// Targets are the names or aliases, among From, of the tables that lose rows.
	Targets []ObjectName
	From    TableRef
	Where   Expr
	OrderBy []OrderItem
	Limit   *Limit
}

// A LoadData is LOAD DATA INFILE.
type LoadData struct {
	Local           bool
	File            string
	Replace, Ignore bool
	Table           ObjectName
	Format          FileFormat
	IgnoreLines     uint64
	// Targets holds a *Column or a *UserVariable for each field. It is empty for all the table's columns.
	Targets []Expr
	Set     []Assignment
}
