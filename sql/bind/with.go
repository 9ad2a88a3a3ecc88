package bind

import (
	"redoubt/sql/ast"
	"redoubt/sql/expr"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

// A withClause is the part of a WITH that a query can see: all of it for the query
// that it belongs to, and the earlier tables for one of its own.
type withClause struct {
	outer   *withClause
	tables  map[string]*commonTable
	visible int
}

// A commonTable is bound when it is first used, and all its references share the query.
type commonTable struct {
	*ast.CommonTable
	position int
	in       surroundings
	query    *Query
	// open is set while the query is being bound, when a reference to the table is a recursive one.
	open bool
	// union is the query's UNION once its first operand is bound. references
	// counts the recursive references in the operand that is being bound.
	union      *setOperands
	references int
}

// withClause returns the surroundings of the query that a WITH, which may be nil, belongs to.
func (in surroundings) withClause(with *ast.With) (surroundings, error) {
	if with == nil {
		return in, nil
	}
	tables := make(map[string]*commonTable, len(with.Tables))
	for i, node := range with.Tables {
		if tables[fold(node.Name)] != nil {
			return in, errDuplicateTable(node.Name)
		}
		t := &commonTable{CommonTable: node, position: i, in: in}
		t.in.inDerived, t.in.operandOf, t.in.with = true, nil, &withClause{in.with, tables, i}
		if with.Recursive {
			t.in.with.visible++
		}
		tables[fold(node.Name)] = t
	}
	in.with = &withClause{in.with, tables, len(tables)}
	return in, in.charge(len(tables) * blockSize)
}

// find returns nil unless the name means a common table expression. w may be nil.
func (w *withClause) find(name ast.ObjectName) *commonTable {
	for ; w != nil && name.Database == ""; w = w.outer {
		if t := w.tables[fold(name.Name)]; t != nil && t.position < w.visible {
			return t
		}
	}
	return nil
}

// maxCommonTableDepth is how many common table expressions may stand one on another.
const maxCommonTableDepth = 1000

func (s *scope) commonTable(t *commonTable, alias string) (*relation, error) {
	if t.open {
		return s.workTable(t, alias)
	}
	if t.query == nil {
		if s.openTables == maxCommonTableDepth {
			return nil, sqlerr.New(sqlerr.TooDeepSelect, "Too high level of nesting for select")
		}
		t.open = true
		s.openTables++
		q, err := t.in.queryOf(t.Query, len(t.Columns) == 0, t)
		s.openTables--
		if err != nil {
			return nil, err
		}
		t.query, t.open = q, false
	}
	return s.derive(t.query, t.Columns, alias)
}

// workTable binds a recursive reference. The first fixes the table's types as those of the operands before it.
// Each shows the rows of the last round, also where MySQL allows none: twice, in a derived table, under an outer join or an aggregate.
func (s *scope) workTable(t *commonTable, alias string) (*relation, error) {
	union, isSetOperation := t.Query.Body.(*ast.SetOperation)
	switch {
	case !isSetOperation || union.Op != ast.Union:
		return nil, sqlerr.New(sqlerr.RecursiveNeedsUnion, "Recursive Common Table Expression '%s' should contain a UNION", t.Name)
	case t.union == nil:
		return nil, t.errAnchor()
	case s.operandOf != t:
		return nil, sqlerr.New(sqlerr.RecursiveReference, "In recursive query block of Recursive Common Table Expression '%s', "+
			"the recursive table must not be referenced in any subquery", t.Name)
	}
	t.references++
	q := t.union.query
	if q.Columns == nil {
		if err := t.union.settleTypes(true); err != nil {
			return nil, err
		}
	}
	first := s.build.NewSlots(len(q.Columns))
	r, err := queryRelation(q.Columns, t.Columns, alias, first)
	if err == nil {
		r.source = &WorkTable{Query: q, Alias: alias, First: first}
	}
	return r, err
}

func (t *commonTable) errAnchor() error {
	return sqlerr.New(sqlerr.RecursiveNeedsAnchor,
		"Recursive Common Table Expression '%s' should have one or more non-recursive query blocks followed by one or more recursive ones", t.Name)
}

// addOperand takes an operand of the table's UNION that has just been bound.
func (t *commonTable) addOperand(union *setOperands, operand *Query) error {
	recursive := t.references > 0
	t.union, t.references = union, 0
	if !recursive {
		if union.operation.Recursive > 0 {
			return t.errAnchor()
		}
		return nil
	}
	if nested, ok := operand.Body.(*SetOperation); ok && nested.Operator != Union {
		return sqlerr.Unsupported("INTERSECT or EXCEPT in the recursive part of a Common Table Expression")
	}
	union.operation.Recursive++
	if len(t.Query.OrderBy) > 0 {
		return sqlerr.Unsupported("ORDER BY over UNION in recursive Common Table Expression")
	}
	return nil
}

// storeAs converts what a recursive operand gives as a column of that type would store it. Strict
// mode cuts nothing, so there a string or a DECIMAL may grow longer than those that the first operands give.
func (b *binder) storeAs(e *expr.Expr, column Column) *expr.Expr {
	from, to := e.Type, column.Type
	if from.IsInteger() && to.Base == types.BigInt && from.Unsigned == to.Unsigned {
		return e
	}
	if strict := b.build.Env.Mode.Strict(); strict && to.IsString() && to.Length > 0 {
		to = types.LongTextType(to.Collation)
	} else if strict && to.Base == types.Decimal {
		to.Length = types.MaxDecimalDigits
	}
	return b.build.Unary("store", column.Type, e, func(c *expr.Context, v types.Value) (types.Value, error) {
		env := *c.Env
		env.Strict = env.Mode.Strict()
		v, err := types.Assign(&env, v, from, to, types.Place{Column: column.Name, Row: 1})
		if err != nil {
			return types.Null, err
		}
		return v, env.TakeFailure()
	})
}
