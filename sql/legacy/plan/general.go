package plan

import (
	"math"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/adapter/semantics"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/table"
)

// functions names those that our statements may call. They have ordinary syntax
// and no effects, so a declined statement can call them again.
var functions = strings.Fields(`abs ceil char_length coalesce concat concat_ws curdate current_timestamp date floor
	from_unixtime greatest ifnull least length lower md5 now repeat round unix_timestamp upper utc_timestamp`)

// call returns a function as the general planner has it.
func call(ctx *sql.Context, name string, operands ...sql.Expression) (sql.Expression, error) {
	f, ok := session.From(ctx).Functions().Function(ctx, "", name)
	if !ok {
		return nil, ErrDeclined
	}
	return f.NewInstance(ctx, operands)
}

// A general is an expression that we do not specialise. go-mysql-server evaluates it.
type general struct {
	root  *node
	table *catalog.Table
	// columns lists those that it reads.
	columns []int

	// built is root with the running statement's arguments. Their values decide its types.
	built sql.Expression
	row   sql.Row
}

func (b *binder) general(root *node) *general {
	g := &general{root: root, table: b.table}
	var visit func(*node)
	visit = func(n *node) {
		b.require(n.op != defaultOp && n.op != proposedOp && n.op != rowOp)
		if n.op == columnOp {
			g.columns = with(g.columns, b.column(*n.column))
		}
		for _, child := range n.children {
			visit(child)
		}
	}
	visit(root)
	g.row = make(sql.Row, len(g.columns))
	return g
}

// with adds columns to a set.
func with(set []int, columns ...int) []int {
	for _, column := range columns {
		if !slices.Contains(set, column) {
			set = append(set, column)
		}
	}
	return set
}

func (g *general) prepare(p *Planner) (err error) {
	if g.built, err = g.build(p, g.root); err == nil {
		g.built, _, err = transform.Expr(p.ctx, g.built, semantics.Align)
	}
	if err != nil {
		return ErrDeclined
	}
	return nil
}

func (g *general) build(p *Planner, n *node) (sql.Expression, error) {
	if n.isConstant() {
		argument, ok := n.constant(p.arguments)
		if !ok {
			return nil, ErrDeclined
		}
		return literal(p.ctx, argument)
	}
	operands := make([]sql.Expression, len(n.children))
	for i, child := range n.children {
		var err error
		if operands[i], err = g.build(p, child); err != nil {
			return nil, err
		}
	}
	built, err := g.combine(p, n, operands)
	if err != nil {
		return nil, err
	}
	built, _, err = semantics.Mend(p.ctx, built)
	return built, err
}

func (g *general) combine(p *Planner, n *node, operands []sql.Expression) (sql.Expression, error) {
	switch n.op {
	case columnOp:
		position := g.table.Column(n.column.column)
		column := &g.table.Columns[position]
		return expression.NewGetField(slices.Index(g.columns, position), semantics.OperandType(column.Field.Type), column.Name, column.Nullable), nil
	case negateOp:
		return call(p.ctx, "unary -", operands...)
	case arithmeticOp, callOp:
		return call(p.ctx, n.name, operands...)
	case intervalOp:
		return expression.NewInterval(operands[0], n.name), nil
	case inOp:
		return expression.NewInTuple(operands[0], expression.NewTuple(operands[1:]...)), nil
	case compareOp:
		return compare(operands[0], n.accepts, operands[1]), nil
	case likeOp:
		return expression.NewLike(operands[0], operands[1], nil), nil
	case isNullOp:
		return expression.NewIsNull(operands[0]), nil
	case notOp:
		return expression.NewNot(operands[0]), nil
	default:
		return nil, ErrDeclined
	}
}

func literal(ctx *sql.Context, a Argument) (sql.Expression, error) {
	switch a.Kind {
	case IntegerArgument:
		return expression.NewLiteral(int64(a.Number), types.Int64), nil
	case UnsignedArgument:
		return expression.NewLiteral(a.Number, types.Uint64), nil
	case FloatArgument:
		return expression.NewLiteral(math.Float64frombits(a.Number), types.Float64), nil
	case DecimalArgument:
		if _, ok := fractionDigits(a.Text); !ok || len(a.Text) > types.DecimalTypeMaxScale {
			return nil, ErrDeclined
		}
		t := types.CreateLiteralDecimalType(expression.GetDecimalPrecisionAndScale(string(a.Text)))
		value, _, err := t.Convert(ctx, string(a.Text))
		return expression.NewLiteral(value, t), err
	case StringArgument:
		return expression.NewLiteral(string(a.Text), types.CreateLongText(ctx.GetCollation())), nil
	case BinaryArgument:
		return nil, ErrDeclined // a number in some places and a string in others
	default:
		return expression.NewLiteral(nil, types.Null), nil
	}
}

func compare(left sql.Expression, accepts ordering, right sql.Expression) sql.Expression {
	switch accepts {
	case equal:
		return expression.NewEquals(left, right)
	case less:
		return expression.NewLessThan(left, right)
	case greater:
		return expression.NewGreaterThan(left, right)
	default:
		return expression.NewNot(compare(left, accepts.inverted(), right))
	}
}

// box gives the expression the columns that it reads.
func (g *general) box(row table.Row) (err error) {
	for i, column := range g.columns {
		if g.row[i], err = g.table.Columns[column].Field.ToSQL(row[column]); err != nil {
			return err
		}
	}
	return nil
}

// evaluate declines a warning as well as an error: in a write, a strict sql_mode makes it one.
func (g *general) evaluate(p *Planner, row table.Row) (result any, ok bool) {
	if g.box(row) != nil {
		return nil, false
	}
	warnings := p.session.WarningCount()
	result, err := g.built.Eval(p.ctx, g.row)
	return result, err == nil && p.session.WarningCount() == warnings
}

func (g *general) holds(ctx *sql.Context, row table.Row) (bool, error) {
	if err := g.box(row); err != nil {
		return false, err
	}
	result, err := sql.EvaluateCondition(ctx, g.built, g.row)
	return sql.IsTrue(result), err
}
