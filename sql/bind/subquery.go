package bind

import (
	"slices"

	"redoubt/sql/ast"
	"redoubt/sql/expr"
	"redoubt/sql/types"
)

// A boundSubquery is one of the statement's Subqueries, which waits for its test.
type boundSubquery struct {
	index    int
	query    *Query
	volatile bool
}

func (s *scope) subquery(kind SubqueryKind, node *ast.Query) (boundSubquery, error) {
	if s.storing != nil && s.storing.database == "" {
		return boundSubquery{}, s.storing.errFunction("")
	}
	in, volatiles := s.inner(), s.volatiles
	in.inSubquery, in.inExists, in.operandOf = true, kind == Exists, nil
	q, err := in.query(node, false)
	if err != nil {
		return boundSubquery{}, err
	}
	s.statement.Subqueries = append(s.statement.Subqueries, Subquery{kind, q})
	return boundSubquery{len(s.statement.Subqueries) - 1, q, s.volatiles > volatiles}, nil
}

// node returns the subquery's value, with its test if it has one.
func (sub boundSubquery) node(t types.Type, test ...*expr.Expr) *expr.Expr {
	e := expr.NewSubquery(sub.index, t, test...)
	if sub.volatile || slices.ContainsFunc(test, isVolatile) {
		e.Volatility = expr.Volatile
	}
	return e
}

// row returns the subquery's columns as one operand. optional says that they are NULL if there is no row.
func (sub boundSubquery) row(optional bool) *expr.Expr {
	items := make([]*expr.Expr, len(sub.query.Columns))
	for i := range items {
		items[i] = sub.query.Columns[i].expr()
		items[i].Nullable = items[i].Nullable || optional
	}
	if len(items) == 1 {
		return items[0]
	}
	return expr.NewRow(items...)
}

func (s *scope) exists(node *ast.Exists) (*expr.Expr, error) {
	sub, err := s.subquery(Exists, node.Query)
	if err != nil {
		return nil, err
	}
	return sub.node(types.BooleanType).NeverNull(), nil
}

func (s *scope) scalarSubquery(node *ast.Subquery) (*expr.Expr, error) {
	var rows []boundSubquery
	e, err := s.comparand(node, &rows)
	if len(rows) > 0 {
		return nil, errOperandColumns(1)
	}
	return e, err
}

// comparing binds the operands of a comparison, which may be rows, and has compare build it.
// If one is a subquery of several columns, the comparison becomes that subquery's test.
func (s *scope) comparing(nodes []ast.Expr, compare func([]*expr.Expr) (*expr.Expr, error)) (_ *expr.Expr, err error) {
	var rows []boundSubquery
	operands := make([]*expr.Expr, len(nodes))
	for i, node := range nodes {
		if operands[i], err = s.comparand(node, &rows); err != nil {
			return nil, err
		}
	}
	e, err := compare(s.unpadded(operands...))
	if err != nil {
		return nil, err
	}
	for _, sub := range rows {
		e = sub.node(e.Type, e)
	}
	return e, nil
}

// comparand binds one such operand, and adds to rows the subqueries whose columns it reads.
func (s *scope) comparand(node ast.Expr, rows *[]boundSubquery) (_ *expr.Expr, err error) {
	switch node := node.(type) {
	case *ast.Row:
		items := make([]*expr.Expr, len(node.Items))
		for i, item := range node.Items {
			if items[i], err = s.comparand(item, rows); err != nil {
				return nil, err
			}
		}
		return expr.NewRow(items...), s.charge(expr.NodeSize)
	case *ast.Subquery:
		sub, err := s.subquery(Single, node.Query)
		if err != nil {
			return nil, err
		}
		row := sub.row(true)
		if row.Type.Base == types.Enum || row.Type.Base == types.Set {
			row = s.build.AsText(row)
		}
		if row.Op != expr.OpRow {
			return sub.node(columnType(row.Type), row), nil
		}
		*rows = append(*rows, sub)
		return row, nil
	default:
		return s.scalar(node)
	}
}

// anyOf binds operand op ANY (query).
func (s *scope) anyOf(operand ast.Expr, op expr.Op, query *ast.Query) (*expr.Expr, error) {
	return s.comparing([]ast.Expr{operand}, func(operands []*expr.Expr) (*expr.Expr, error) {
		left := operands[0]
		sub, err := s.subquery(Any, query)
		if err != nil {
			return nil, err
		}
		if op != expr.OpEqual && (left.Op == expr.OpRow || len(sub.query.Columns) > 1) {
			return nil, errOperandColumns(1)
		}
		sides := s.unpadded(left, sub.row(false))
		test, err := s.build.Compare(op, sides[0], sides[1])
		if err != nil {
			return nil, err
		}
		return sub.node(types.BooleanType, test), nil
	})
}

// opposites holds the comparison that is true just when another is false.
var opposites = map[expr.Op]expr.Op{
	expr.OpEqual: expr.OpNotEqual, expr.OpLess: expr.OpGreaterOrEqual, expr.OpGreater: expr.OpLessOrEqual,
	expr.OpNotEqual: expr.OpEqual, expr.OpGreaterOrEqual: expr.OpLess, expr.OpLessOrEqual: expr.OpGreater,
}

func (s *scope) quantified(node *ast.Quantified) (*expr.Expr, error) {
	op := comparisons[node.Op]
	opposite, known := opposites[op]
	if !known {
		return nil, errSyntax("<=>")
	}
	if node.All {
		op = opposite
	}
	return s.negatedIf(node.All)(s.anyOf(node.Operand, op, node.Query))
}
