package bind

import (
	"redoubt/sql/ast"
	"redoubt/sql/expr"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

// scalar binds an expression that must have one value.
func (s *scope) scalar(node ast.Expr) (*expr.Expr, error) {
	if err := s.charge(expr.NodeSize); err != nil {
		return nil, err
	}
	start := len(s.reads)
	e, err := s.operation(node)
	if err != nil {
		return nil, err
	}
	if isVolatile(e) {
		s.volatiles++
	}
	if s.indexed != nil {
		s.pinIndexed(e)
	}
	return s.grouped(e, start), nil
}

func (s *scope) scalars(nodes []ast.Expr) (_ []*expr.Expr, err error) {
	bound := make([]*expr.Expr, len(nodes))
	for i, node := range nodes {
		if bound[i], err = s.scalar(node); err != nil {
			return nil, err
		}
	}
	return bound, nil
}

// optional is scalar for a part that may be left out.
func (s *scope) optional(node ast.Expr) (*expr.Expr, error) {
	if node == nil {
		return nil, nil
	}
	return s.scalar(node)
}

func (s *scope) operation(node ast.Expr) (*expr.Expr, error) {
	switch node := node.(type) {
	case *ast.Literal:
		return s.literal(node)
	case *ast.Parameter:
		return s.parameter(node)
	case *ast.Column:
		return s.name(node)
	case *ast.UserVariable:
		return s.userVariable(node)
	case *ast.AssignVariable:
		return s.assignVariable(node)
	case *ast.SystemVariable:
		return s.systemVariable(node)
	case *ast.Default:
		return s.defaultOf(node)
	case *ast.InsertedValue:
		return s.insertedValue(node)
	case *ast.Unary:
		return s.unary(node)
	case *ast.Binary:
		return s.binary(node)
	case *ast.And:
		return s.logical(node.Terms, s.build.And)
	case *ast.Or:
		return s.logical(node.Terms, s.build.Or)
	case *ast.Is:
		return s.is(node)
	case *ast.Between:
		return s.between(node)
	case *ast.InList:
		return s.inList(node)
	case *ast.InQuery:
		return s.negatedIf(node.Not)(s.anyOf(node.Operand, expr.OpEqual, node.Query))
	case *ast.Quantified:
		return s.quantified(node)
	case *ast.Exists:
		return s.exists(node)
	case *ast.Subquery:
		return s.scalarSubquery(node)
	case *ast.Like:
		return s.like(node)
	case *ast.Case:
		return s.caseOf(node)
	case *ast.Cast:
		return s.cast(node)
	case *ast.Collate:
		return s.collate(node)
	case *ast.Call:
		return s.call(node)
	case *ast.JSONValue:
		return s.jsonValue(node)
	case *ast.Row:
		return nil, errOperandColumns(1)
	case *ast.Match:
		return s.match(node)
	default:
		return nil, errSyntax(ast.Format(node))
	}
}

// negatedIf returns what puts a NOT, or nothing, around the outcome of binding.
func (b *binder) negatedIf(not bool) func(*expr.Expr, error) (*expr.Expr, error) {
	return func(e *expr.Expr, err error) (*expr.Expr, error) {
		if err != nil || !not {
			return e, err
		}
		return b.build.Not(e), nil
	}
}

func (s *scope) unary(node *ast.Unary) (*expr.Expr, error) {
	operand, err := s.scalar(node.Operand)
	switch {
	case err != nil:
		return nil, err
	case node.Op == ast.Negate:
		return s.build.Negate(operand)
	case node.Op == ast.BitNot:
		return s.build.BitNot(operand), nil
	default:
		return s.build.Not(operand), nil
	}
}

var comparisons = [...]expr.Op{
	ast.Equal: expr.OpEqual, ast.NotEqual: expr.OpNotEqual, ast.Less: expr.OpLess, ast.LessOrEqual: expr.OpLessOrEqual,
	ast.Greater: expr.OpGreater, ast.GreaterOrEqual: expr.OpGreaterOrEqual, ast.NullSafeEqual: expr.OpNullSafeEqual,
}

func (s *scope) binary(node *ast.Binary) (*expr.Expr, error) {
	if node.Op.IsComparison() {
		return s.comparing([]ast.Expr{node.Left, node.Right}, func(operands []*expr.Expr) (*expr.Expr, error) {
			return s.build.Compare(comparisons[node.Op], operands[0], operands[1])
		})
	}
	operands, err := s.scalars([]ast.Expr{node.Left, node.Right})
	if err != nil {
		return nil, err
	}
	return s.build.Arithmetic(node.Op, operands[0], operands[1])
}

func (s *scope) logical(nodes []ast.Expr, join func(...*expr.Expr) *expr.Expr) (*expr.Expr, error) {
	terms, err := s.scalars(nodes)
	if err != nil {
		return nil, err
	}
	return join(terms...), nil
}

func (s *scope) is(node *ast.Is) (*expr.Expr, error) {
	e, err := s.scalar(node.Operand)
	switch {
	case err != nil:
		return nil, err
	case node.Truth != ast.IsNull:
		e = s.build.IsTruth(e, node.Truth == ast.IsTrue)
	case s.clause == whereClause && !node.Not:
		e = s.isNullInWhere(e)
	default:
		e = s.build.IsNull(e)
	}
	return s.negatedIf(node.Not)(e, nil)
}

// isNullInWhere also finds the zero date in a column that is declared NOT NULL, even where an outer join can make it NULL.
func (s *scope) isNullInWhere(e *expr.Expr) *expr.Expr {
	if e.Op != expr.OpColumn || !e.Nullable || e.Type.Base != types.Date && e.Type.Base != types.Datetime {
		return s.build.IsNullOrZeroDate(e)
	}
	if last := len(s.reads) - 1; last >= 0 && s.reads[last].column.isDeclaredNotNull() {
		if isZero, err := s.build.Compare(expr.OpEqual, e, expr.NewLiteral(types.ZeroDate, e.Type)); err == nil {
			return s.build.Or(s.build.IsNull(e), isZero)
		}
	}
	return s.build.IsNull(e)
}

func (s *scope) between(node *ast.Between) (*expr.Expr, error) {
	operands, err := s.scalars([]ast.Expr{node.Operand, node.Low, node.High})
	if err != nil {
		return nil, err
	}
	operands = s.unpadded(operands...)
	return s.negatedIf(node.Not)(s.build.Between(operands[0], operands[1], operands[2]))
}

func (s *scope) inList(node *ast.InList) (*expr.Expr, error) {
	nodes := append([]ast.Expr{node.Operand}, node.List...)
	return s.negatedIf(node.Not)(s.comparing(nodes, func(operands []*expr.Expr) (*expr.Expr, error) {
		return s.build.In(operands[0], operands[1:])
	}))
}

func (s *scope) like(node *ast.Like) (*expr.Expr, error) {
	operands, err := s.scalars([]ast.Expr{node.Operand, node.Pattern})
	if err != nil {
		return nil, err
	}
	escape, err := s.optional(node.Escape)
	if err != nil {
		return nil, err
	}
	return s.negatedIf(node.Not)(s.build.Like(operands[0], operands[1], escape))
}

func (s *scope) caseOf(node *ast.Case) (*expr.Expr, error) {
	operand, err := s.optional(node.Operand)
	if err != nil {
		return nil, err
	}
	whens, thens := make([]*expr.Expr, len(node.Arms)), make([]*expr.Expr, len(node.Arms))
	for i, arm := range node.Arms {
		if whens[i], err = s.scalar(arm.When); err != nil {
			return nil, err
		}
		if thens[i], err = s.scalar(arm.Then); err != nil {
			return nil, err
		}
	}
	otherwise, err := s.optional(node.Else)
	if err != nil {
		return nil, err
	}
	return s.build.Case(operand, whens, thens, otherwise)
}

func (s *scope) collate(node *ast.Collate) (*expr.Expr, error) {
	operand, err := s.scalar(node.Operand)
	if err != nil {
		return nil, err
	}
	id, err := Collation("", node.Collation, 0)
	if err != nil {
		return nil, err
	}
	return s.build.Collate(operand, id)
}

func (s *scope) cast(node *ast.Cast) (*expr.Expr, error) {
	operand, err := s.scalar(node.Operand)
	if err != nil {
		return nil, err
	}
	t, err := s.castType(node.Type, node.Operand)
	if err != nil {
		return nil, err
	}
	if node.Array {
		return s.arrayCast(node, operand, t)
	}
	if node.TimeZone != "" {
		if operand, err = s.inUTC(operand, node.TimeZone); err != nil {
			return nil, err
		}
	}
	return s.build.Cast(operand, t)
}

// castType returns the type after CAST's AS. Errors name the operand.
func (b *binder) castType(declared *ast.DataType, operand ast.Expr) (types.Type, error) {
	d := declaration{declared, "cast"}
	switch d.Name {
	case "signed":
		return types.Int64Type, nil
	case "unsigned":
		return types.Uint64Type, nil
	case "binary":
		d.DataType = &ast.DataType{Length: d.Length, Charset: "binary"}
		fallthrough
	case "char":
		if d.Length > expr.AnyLength {
			return types.Type{}, d.tooWide(expr.AnyLength)
		}
		id, err := d.collation(b.build.Collation)
		return types.Type{Base: types.Varchar, Length: uint32(sizeOr(d.Length, expr.AnyLength)), Collation: id}, err
	}
	t, err := DataType(declared, "", b.build.Collation, b.build.Env.Mode)
	if err != nil {
		return DataType(declared, ast.Format(operand), b.build.Collation, b.build.Env.Mode)
	}
	return t, nil
}

// inUTC is AT TIME ZONE, which takes only a TIMESTAMP and only that zone.
func (b *binder) inUTC(e *expr.Expr, zone string) (*expr.Expr, error) {
	if zone != "+00:00" && !sameName(zone, "UTC") {
		return nil, sqlerr.New(sqlerr.UnknownTimeZone, "Unknown or incorrect time zone: '%s'", zone)
	}
	if e.Type.Base != types.Timestamp && e.Type.Base != types.Untyped {
		return nil, sqlerr.New(sqlerr.InvalidCast, "Invalid cast from %s to DATETIME.", e.Type.Name())
	}
	return b.build.Unary("at time zone UTC", types.DatetimeType(int(e.Type.Scale)), e, func(_ *expr.Context, v types.Value) (types.Value, error) {
		return v, nil
	}), nil
}
