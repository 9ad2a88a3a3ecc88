package syntax

import (
	"bytes"
	"reflect"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"
)

const usualEscape = `\`

// shield keeps a comparison from two of the library's short cuts, which change
// its answer.
func shield(c *ast.ComparisonExpr) {
	switch c.Operator {
	case ast.LikeStr, ast.NotLikeStr:
		// Without an ESCAPE it becomes a range that ignores escapes and collations.
		if c.Escape == nil {
			c.Escape = text(usualEscape)
		}
	default:
		// A bare fraction is rounded to the scale of the column that it is compared with.
		c.Left, c.Right = unrounded(c.Left, c.Right), unrounded(c.Right, c.Left)
	}
}

// showEscape names the ESCAPE of a LIKE once more, to no effect. The binder takes two
// aggregates for one if they print alike, and does not print it.
func showEscape(e ast.Expr) ast.Expr {
	if like, ok := e.(*ast.ComparisonExpr); ok && like.Escape != nil && !reflect.DeepEqual(like.Escape, text(usualEscape)) {
		return call("if", &ast.AndExpr{Left: ast.BoolVal(false), Right: call("isnull", Clone(like.Escape))}, &ast.NullVal{}, like)
	}
	return nil
}

// countable caps an operand of LIMIT, since the library adds the two as int64.
// The largest unsigned number is the usual way to write an OFFSET alone.
func countable(e ast.Expr) ast.Expr {
	const most = "999999999999999999"
	if literal, ok := e.(*ast.SQLVal); ok && literal.Type == ast.IntVal && len(bytes.TrimLeft(literal.Val, "0")) > len(most) {
		return ast.NewIntVal([]byte(most))
	}
	return e
}

func unrounded(e, other ast.Expr) ast.Expr {
	_, beside := other.(*ast.ColName)
	if literal, ok := e.(*ast.SQLVal); ok && beside && literal.Type == ast.FloatVal {
		return &ast.BinaryExpr{Operator: ast.PlusStr, Left: e, Right: ast.NewIntVal([]byte("0"))}
	}
	return e
}

// plainDigits drops _binary from a numeral, which a number column would take for a hexadecimal literal.
func plainDigits(e ast.Expr) ast.Expr {
	if introduced, ok := e.(*ast.UnaryExpr); ok && introduced.Operator == ast.UBinaryStr {
		if literal, ok := introduced.Expr.(*ast.SQLVal); ok && literal.Type == ast.StrVal && len(bytes.Trim(literal.Val, "+-.0123456789")) == 0 {
			return literal
		}
	}
	return e
}
