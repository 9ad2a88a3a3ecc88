package syntax

import (
	"fmt"
	"slices"
	"strings"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/token"
)

// AssignFunction is the function that stands for @variable := value in an
// expression, which the parser does not know. It takes the name and the value.
const AssignFunction = "redoubt_assign"

// assignment rewrites the start of an assignment, and notes where it ends.
func (r *rewriter) assignment(variable token.Token) {
	s := r.scanner
	inSetList := r.setting && r.depth == 0 && (r.previous.Is("SET") || r.previous.Is(","))
	if inSetList || strings.HasPrefix(variable.Text, "@@") || !s.Accept(":=") {
		return
	}
	mark := r.mark()
	name := ast.NewStrVal([]byte(strings.Trim(variable.Text[1:], "`'\"")))
	r.replace(s, variable.Start, fmt.Sprintf("%s(%s%s,", AssignFunction, ast.String(name), mark))
	r.edits = append(r.edits, edit{start: expressionEnd(s), replacement: mark + ")"})
}

var (
	// operatorWords can follow an operand within an expression.
	operatorWords = strings.Fields("AND OR XOR NOT IS IN LIKE REGEXP RLIKE BETWEEN DIV MOD COLLATE ESCAPE OVER WHEN THEN ELSE")
	// prefixWords come before an operand.
	prefixWords = strings.Fields("NOT CASE WHEN BINARY EXISTS INTERVAL")
)

// expressionEnd returns where the expression ahead of the scanner ends.
func expressionEnd(s token.Scanner) int {
	var previous token.Token
	operand := false // whether the last token ended one
	depth, cases, units := 0, 0, 0
	for {
		end, t := s.Offset(), s.Next()
		branch := t.Is("WHEN") || t.Is("THEN") || t.Is("ELSE")
		switch {
		case t.Kind == token.End || t.Kind == token.Invalid || (depth == 0 && (t.Is(")") || t.Is(",") || t.Is(";") || (branch && cases == 0))):
			return end
		case t.Is("("):
			depth++
		case t.Is(")"):
			depth, operand = depth-1, true
		case depth > 0:
		case t.Kind == token.Symbol, operand && slices.ContainsFunc(operatorWords, t.Is):
			operand = false
		case !operand && slices.ContainsFunc(prefixWords, t.Is):
			if t.Is("CASE") {
				cases++
			} else if t.Is("INTERVAL") {
				units++
			}
		case !operand, t.Kind == token.String && previous.Kind == token.Word: // as in DATE '2000-01-01'
			operand = true
		case t.Is("END") && cases > 0:
			cases--
		case units > 0:
			units--
		default:
			return end
		}
		previous = t
	}
}
