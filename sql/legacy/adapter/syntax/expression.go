package syntax

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/token"
)

var compoundUnits = strings.Fields(`YEAR_MONTH DAY_HOUR DAY_MINUTE DAY_SECOND DAY_MICROSECOND HOUR_MINUTE HOUR_SECOND HOUR_MICROSECOND
	MINUTE_SECOND MINUTE_MICROSECOND SECOND_MICROSECOND`)

// rephrase rewrites the forms of expressions that the library's parser lacks, and reports whether t began one.
func (r *rewriter) rephrase(t token.Token) bool {
	switch s := r.scanner; {
	case (t.Is("DATE") || t.Is("TIME") || t.Is("TIMESTAMP")) && s.Peek().Kind == token.String && !r.defining: // the parser drops the type
		literal, typ := s.Next().Text, strings.Replace(strings.ToUpper(t.Text), "TIMESTAMP", "DATETIME", 1)
		if _, fraction, _ := strings.Cut(literal, "."); !t.Is("DATE") {
			typ += fmt.Sprintf("(%d)", min(max(len(fraction)-len("'"), 0), types.MaxDatetimePrecision))
		}
		r.replace(s, t.Start, fmt.Sprintf("CAST(%s AS %s%s)", literal, typ, r.mark()))
	case (t.Is("ANY") || t.Is("SOME") || t.Is("ALL")) && r.previous.Kind == token.Symbol && strings.Trim(r.previous.Text, "<>=!") == "" && s.Peek().Is("("):
		r.quantifier(t)
	case t.Is("MEMBER") && s.Accept("OF") && s.Peek().Is("("):
		r.replace(s, t.Start, "= "+token.QuoteName(memberFunction)+r.mark())
	case t.Is("WITH") && s.Accept("ROLLUP"):
		r.replace(s, t.Start, ", "+token.QuoteName(RollupFunction)+"()")
	case t.Is("UNKNOWN") && (r.previous.Is("IS") || r.previous.Is("NOT")):
		r.replace(s, t.Start, "NULL"+r.mark())
	case (t.Is("LEADING") || t.Is("TRAILING") || t.Is("BOTH")) && s.Peek().Is("FROM"):
		r.insert(s.Offset(), " ' '"+r.mark())
	case t.Is("VALUES") && s.Peek().Is("ROW"):
		r.listsRows = true
	case t.Is("ROW") && s.Peek().Is("(") && !r.listsRows && !r.previous.Is("EACH"):
		r.replace(s, t.Start, r.mark())
	case t.Is("INTERVAL") && s.Peek().Is("(") && isList(s),
		t.Kind == token.Word && strings.Contains(t.Text, "_") && slices.ContainsFunc(compoundUnits, t.Is) &&
			!r.previous.Is("(") && !s.Peek().Is("PRECEDING") && !s.Peek().Is("FOLLOWING"):
		r.replace(s, t.Start, token.QuoteName(t.Text))
	default:
		return false
	}
	return true
}

// mark returns a comment that makes a replacement one of a kind, so that it can be undone.
func (r *rewriter) mark() string { return fmt.Sprintf("/*`%d*/", len(r.edits)) }

// enclosed passes the parentheses ahead, and reports whether they hold a comma of their own.
func enclosed(s *token.Scanner) (comma bool) {
	for depth := 0; !s.AtEnd(); {
		switch t := s.Next(); {
		case t.Is("("):
			depth++
		case t.Is(")"):
			depth--
		case t.Is(","):
			comma = comma || depth == 1
		}
		if depth == 0 {
			break
		}
	}
	return comma
}

func isList(s token.Scanner) bool { return enclosed(&s) }

// quantifier writes = ANY as IN, <> ALL as NOT IN, and the subquery of any other as a call.
func (r *rewriter) quantifier(t token.Token) {
	name := AnyFunction
	if t.Is("ALL") {
		name = AllFunction
	}
	switch operator, s := r.previous, r.scanner; {
	case operator.Is("=") && name == AnyFunction:
		r.replace(s, operator.Start, " IN"+r.mark())
	case (operator.Is("<>") || operator.Is("!=")) && name == AllFunction:
		r.replace(s, operator.Start, " NOT IN"+r.mark())
	default:
		r.replace(s, t.Start, token.QuoteName(name)+"("+r.mark())
		enclosed(&s)
		r.insert(s.Offset(), r.mark()+")")
	}
}
