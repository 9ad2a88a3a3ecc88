package syntax

import (
	"reflect"
	"slices"
	"strings"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/sqlerr"
	"redoubt/sql/legacy/token"
)

// A Go stack that overflows ends the process, and the library works on a tree
// by recursion. So a statement's depth is bounded twice: loosely by its tokens,
// for the parser, and then on its tree.
const (
	// MaxDepth is the most that a tree may weigh from its root to a leaf.
	MaxDepth = 10000
	// An AND or OR weighs 1 and a UNION unionWeight, since programs write long
	// chains of them. Any other level weighs levelWeight.
	unionWeight, levelWeight = 5, 10

	// maxJoined is MySQL's limit on the tables of one FROM clause.
	maxJoined = 61
	// maxChained bounds the tokens that may stand for one path of a tree.
	maxChained = 200_000
	// maxParentheses is what the parser takes.
	maxParentheses = 199
)

var errTooDeep = sqlerr.New(sqlerr.StackOverrun,
	"The statement nests too deeply; it may have %d levels, %d of parentheses, or a chain of %d ANDs and ORs", MaxDepth/levelWeight, maxParentheses, MaxDepth)

// A gauge bounds the depth of a statement from its tokens.
type gauge struct {
	// open holds the count at each open parenthesis. A comma goes back to it.
	open  []int
	count int
	// linked counts the words that nest what follows them, commas or not.
	linked int
}

var linkingWords = strings.Fields("UNION INTERSECT EXCEPT JOIN BEGIN THEN LOOP DO REPEAT")

func (g *gauge) take(t token.Token) error {
	base := 0
	if len(g.open) > 0 {
		base = g.open[len(g.open)-1]
	}
	switch g.count++; {
	case t.Is("("):
		g.open = append(g.open, g.count)
	case t.Is(")") && len(g.open) > 0:
		g.count, g.open = base, g.open[:len(g.open)-1]
	case t.Is(","), t.Is(";"):
		g.count = base
	case t.Kind == token.Word && slices.ContainsFunc(linkingWords, t.Is):
		g.linked++
	}
	if len(g.open) > maxParentheses || g.count+g.linked > maxChained {
		return errTooDeep
	}
	return nil
}

// measure returns a tree's depth, or an error if that is too great.
func measure(root ast.SQLNode) (deepest int, err error) {
	var visit func(node ast.SQLNode, depth int)
	visit = func(node ast.SQLNode, depth int) {
		switch n := node.(type) {
		case *ast.AndExpr, *ast.OrExpr:
			depth++
		case *ast.SetOp:
			depth += unionWeight
		case *ast.With:
			depth += levelWeight * len(n.Ctes) // each may read the one before it
		case ast.TableExprs:
			if depth += levelWeight; countTables(n, maxJoined) > maxJoined {
				err = sqlerr.New(sqlerr.TooManyTables, "Too many tables; a join can use %d", maxJoined)
			}
		default:
			depth += levelWeight
		}
		if deepest = max(deepest, depth); deepest > MaxDepth {
			err = errTooDeep
		}
		if _, leaf := node.(*ast.SQLVal); err == nil && !leaf {
			eachChild(reflect.ValueOf(node), func(child ast.SQLNode, _ reflect.Value) { visit(child, depth) })
		}
	}
	visit(root, 0)
	return deepest, err
}

// countTables stops once it is past limit.
func countTables(from ast.TableExprs, limit int) (count int) {
	for _, item := range from {
		switch t := item.(type) {
		case *ast.JoinTableExpr:
			if limit < 0 {
				return 1
			}
			count += countTables(ast.TableExprs{t.LeftExpr, t.RightExpr}, limit-1)
		case *ast.ParenTableExpr:
			count += countTables(t.Exprs, limit)
		default:
			count++
		}
	}
	return count
}
