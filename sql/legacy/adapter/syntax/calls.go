package syntax

import (
	"strconv"
	"strings"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"
)

// The library builds its operators and the functions with a syntax of their own
// without asking the catalog. Here each becomes a plain call, which package
// scalar or semantics defines.

// The functions that stand for a comparison with ANY or ALL of a subquery's rows.
// They take the operator's text, the value and the subquery.
const AnyFunction, AllFunction = "any of", "all of"

// NotRegexpFunction stands for NOT REGEXP.
const NotRegexpFunction = "not regexp"

// memberFunction stands for MEMBER OF.
const memberFunction = "member of"

func call(name string, arguments ...ast.Expr) *ast.FuncExpr {
	c := &ast.FuncExpr{Name: ast.NewColIdent(name)}
	for _, e := range arguments {
		c.Exprs = append(c.Exprs, &ast.AliasedExpr{Expr: e})
	}
	return c
}

func text(s string) ast.Expr { return ast.NewStrVal([]byte(s)) }
func integer(n int) ast.Expr { return ast.NewIntVal(strconv.AppendInt(nil, int64(n), 10)) }

func orNull(v *ast.SQLVal) ast.Expr {
	if v == nil {
		return &ast.NullVal{}
	}
	return v
}

var trimmedEnds = map[string]string{ast.Leading: "leading", ast.Trailing: "trailing", ast.Both: "both"}

// asCall returns the call that stands for a node, or nil.
func asCall(node ast.SQLNode) *ast.FuncExpr {
	switch n := node.(type) {
	case *ast.BinaryExpr:
		switch n.Operator {
		case ast.JSONExtractOp:
			return call("json_extract", n.Left, n.Right)
		case ast.JSONUnquoteExtractOp:
			return call("json_unquote", call("json_extract", n.Left, n.Right))
		default:
			return call(strings.ToLower(n.Operator), n.Left, n.Right)
		}
	case *ast.UnaryExpr:
		switch n.Operator {
		case ast.UMinusStr, ast.TildaStr:
			return call("unary "+n.Operator, n.Expr)
		case ast.BinaryStr:
			return cast(n.Expr, &ast.ConvertType{Type: "binary"})
		}
	case *ast.ComparisonExpr:
		switch n.Operator {
		case ast.RegexpStr:
			return call("regexp_like", n.Left, n.Right)
		case ast.NotRegexpStr:
			return call(NotRegexpFunction, n.Left, n.Right)
		default:
			return comparison(n)
		}
	case *ast.CaseExpr:
		return choice(n)
	case *ast.ConvertExpr:
		return cast(n.Expr, n.Type)
	case *ast.ConvertUsingExpr:
		return cast(n.Expr, &ast.ConvertType{Type: "char", Charset: n.Type})
	case *ast.TrimExpr:
		return call("trim "+trimmedEnds[n.Dir], n.Str, n.Pattern)
	case *ast.SubstrExpr:
		if n.Name != nil {
			return call("substring", n.Name, n.From, n.To)
		}
		return call("substring", n.StrVal, n.From, n.To)
	case *ast.ExtractFuncExpr:
		return call("extract", n.Expr, text(strings.ToLower(n.Unit)))
	case *ast.TimestampFuncExpr:
		if strings.EqualFold(n.Name, "timestampadd") {
			return call("date_add", n.Expr2, n.Expr1, text(strings.ToLower(n.Unit)))
		}
		return call("timestampdiff", n.Expr1, n.Expr2, text(strings.ToLower(n.Unit)))
	case *ast.GroupConcatExpr:
		return groupConcat(n)
	}
	return nil
}

func cast(e ast.Expr, to *ast.ConvertType) *ast.FuncExpr {
	var charset ast.Expr = &ast.NullVal{}
	if to.Charset != "" {
		charset = text(strings.ToLower(to.Charset))
	}
	return call("cast as "+strings.ToLower(to.Type), e, orNull(to.Length), orNull(to.Scale), charset)
}

func choice(c *ast.CaseExpr) *ast.FuncExpr {
	name, arguments := "case when", []ast.Expr{}
	if c.Expr != nil {
		name, arguments = "case of", append(arguments, c.Expr)
	}
	for _, branch := range c.Whens {
		arguments = append(arguments, branch.Cond, branch.Val)
	}
	if c.Else == nil {
		return call(name, append(arguments, &ast.NullVal{})...)
	}
	return call(name, append(arguments, c.Else)...)
}

// comparison finishes what the rewriter began, which could mark only the right side.
func comparison(c *ast.ComparisonExpr) *ast.FuncExpr {
	right, ok := c.Right.(*ast.FuncExpr)
	if !ok {
		return nil
	}
	switch name := right.Name.String(); name {
	case AnyFunction, AllFunction:
		right.Exprs = append(call(name, text(c.Operator), c.Left).Exprs, right.Exprs...)
	case memberFunction:
		right.Exprs = append(call(name, c.Left).Exprs, right.Exprs...)
	default:
		return nil
	}
	return right
}

// groupConcat passes the value, the separator, whether it is DISTINCT, and then
// each key of the order with whether it descends.
func groupConcat(g *ast.GroupConcatExpr) *ast.FuncExpr {
	separator := ","
	if !g.Separator.DefaultSeparator {
		separator = g.Separator.SeparatorString
	}
	arguments := []ast.Expr{&ast.FuncExpr{Name: ast.NewColIdent("concat"), Exprs: g.Exprs}, text(separator), ast.BoolVal(g.Distinct != "")}
	for _, order := range g.OrderBy {
		key := order.Expr
		if item := itemAt(g.Exprs, key); item != nil {
			key = Clone(item.Expr)
		}
		arguments = append(arguments, key, ast.BoolVal(order.Direction == ast.DescScr))
	}
	return call("group_concat", arguments...)
}

// itemAt returns the item of a list that an expression names by its position, or nil.
func itemAt(list ast.SelectExprs, e ast.Expr) *ast.AliasedExpr {
	literal, ok := e.(*ast.SQLVal)
	if !ok || literal.Type != ast.IntVal {
		return nil
	}
	position, err := strconv.Atoi(string(literal.Val))
	if err != nil || position < 1 || position > len(list) {
		return nil
	}
	item, _ := list[position-1].(*ast.AliasedExpr)
	return item
}
