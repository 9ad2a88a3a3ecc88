package bind

import (
	"strings"

	"redoubt/sql/account"
	"redoubt/sql/ast"
	"redoubt/sql/catalog"
	"redoubt/sql/expr"
	"redoubt/txn"
)

// A text is the statement's own text, or that of one use of a view.
type text struct {
	// database is that of the names which give none.
	database string
	// definer is whose privileges the text is read with.
	definer account.Definer
	// The rest is zero for the statement's own text. user is the text that names the
	// view, and topView the view that the statement itself names on the way here.
	view    *catalog.Program
	user    *text
	topView catalog.Name
}

// A lock is how a table reference reads its rows.
type lock struct {
	locking Locking
	wait    txn.WaitPolicy
}

// surroundings are what a query inherits from the place where it stands.
type surroundings struct {
	*binder
	text *text
	// outer is the nearest block whose columns the query can read, or nil.
	outer *scope
	// with is the innermost WITH, or nil.
	with *withClause
	// operandOf is set in an operand of a common table expression's UNION and in its derived tables, which may read it recursively.
	operandOf *commonTable
	// lock is for the tables that no locking clause covers.
	lock lock
	// inSubquery is set inside an expression, and inDerived inside a derived table or a common table expression.
	inSubquery, inDerived bool
	// inExists is set for the query of EXISTS, whose columns do not matter.
	inExists bool
}

// A clause is a part of a query block.
type clause uint8

// The clauses. Those from selectList on see the groups, and not the rows, of a block that has groups.
const (
	fromClause clause = iota
	onClause
	whereClause
	groupClause
	// setClause is an assignment, a row of VALUES, or any other expression that belongs to no clause.
	setClause
	// rowOrderClause is the ORDER BY of an UPDATE or DELETE.
	rowOrderClause
	selectList
	havingClause
	partitionClause
	windowOrderClause
	orderClause
)

// String returns what MySQL's errors call the clause.
func (c clause) String() string {
	return [...]string{
		"from clause", "on clause", "where clause", "group statement", "field list", "order clause",
		"field list", "having clause", "window partition by", "window order by", "order clause",
	}[c]
}

func (c clause) afterGrouping() bool { return c >= selectList }

// A place says where in its block the expression stands that is being bound.
type place struct {
	clause clause
	// number counts the clause's expressions from 1.
	number int
	// inAggregate is set among the arguments of an aggregate.
	inAggregate bool
	// inItem is set in an item of the select list that GROUP BY names.
	inItem bool
}

// A scope is a query block while it is being bound.
type scope struct {
	surroundings
	// depth is 0 for a block with no outer one.
	depth int
	place
	node  *ast.Select
	bound *Select
	locks []ast.Lock

	// relations are those of FROM, in the order of the text. visible are the ones that a name
	// can mean now, which are fewer in an ON. star is what * stands for.
	relations, visible []*relation
	star               []*column
	// filters are the conditions of ON and WHERE.
	filters []*expr.Expr
	// writing is set for the block of the tables that a statement may write.
	writing *writing
	// proposed is set for the block of ON DUPLICATE KEY UPDATE, and shows the row that VALUES() reads.
	proposed *scope
	// columnsRead is set once any of the block's columns has been read.
	columnsRead bool
	// restating is set if the block is a second reading of one that is written; see restate.
	restating *restatement

	items selectItems
	groups
	windows
}

func (in surroundings) newScope() *scope {
	s := &scope{surroundings: in, bound: &Select{}}
	if in.outer != nil {
		s.depth = in.outer.depth + 1
	}
	return s
}

// inner returns the surroundings of a query that can read the block's columns.
func (s *scope) inner() surroundings {
	in := s.surroundings
	in.outer = s
	return in
}

// A read is one use of something that a block provides. The reads of an expression decide which
// block an aggregate belongs to, and whether the expression has one value for each group.
type read struct {
	scope *scope
	kind  readKind
	// column is set for a readColumn.
	column *column
	// settled is set once the read is known to have one value for each group: it
	// stands in a grouping expression or in ANY_VALUE.
	settled bool
	place   place
}

type readKind uint8

const (
	readColumn readKind = iota
	// readAlias is the use of a select item by its name.
	readAlias
	readAggregate
	readWindow
)

func (s *scope) noteRead(kind readKind, c *column) {
	s.reads = append(s.reads, read{scope: s, kind: kind, column: c, place: s.place})
}

// settle marks the reads of this block, from a position of the list on, as having one value for each group.
func (s *scope) settle(from int) {
	for i := from; i < len(s.reads); i++ {
		if s.reads[i].scope == s {
			s.reads[i].settled = true
		}
	}
}

// within runs bind at a place in the block, and returns the reads that it made of the
// block. Reads of outer blocks stay on the list, for the expression that this block stands in.
func (s *scope) within(at place, bind func() error) ([]read, error) {
	before, start := s.place, len(s.reads)
	s.place = at
	err := bind()
	s.place = before

	var own []read
	kept := s.reads[:start]
	for _, r := range s.reads[start:] {
		switch {
		case r.scope != s:
			kept = append(kept, r)
		case at.clause.afterGrouping() || r.kind != readColumn:
			own = append(own, r)
			if r.kind == readColumn && !r.settled {
				s.ungrouped = append(s.ungrouped, r)
			}
		}
	}
	s.reads = kept
	return own, err
}

// value binds a whole expression of a clause.
func (s *scope) value(in clause, e ast.Expr) (bound *expr.Expr, err error) {
	_, err = s.within(place{clause: in, number: 1}, func() (err error) {
		bound, err = s.scalar(e)
		return err
	})
	return bound, err
}

// condition is value for WHERE, ON and HAVING. It gives nil for nil.
func (s *scope) condition(in clause, e ast.Expr) (*expr.Expr, error) {
	if e == nil {
		return nil, nil
	}
	bound, err := s.value(in, e)
	if err != nil {
		return nil, err
	}
	return s.build.Condition(bound), nil
}

// fold returns the form in which names are compared.
func fold(name string) string { return strings.ToLower(name) }

func sameName(a, b string) bool { return strings.EqualFold(a, b) }
