package ast

import (
	"encoding/hex"
	"fmt"
	"strings"

	"redoubt/sql/token"
)

var binaryOps = [...]string{
	Equal: "=", NotEqual: "<>", Less: "<", LessOrEqual: "<=", Greater: ">", GreaterOrEqual: ">=", NullSafeEqual: "<=>",
	Add: "+", Subtract: "-", Multiply: "*", Divide: "/", IntegerDivide: "DIV", Modulo: "%",
	BitAnd: "&", BitOr: "|", BitXor: "^", ShiftLeft: "<<", ShiftRight: ">>", Xor: "xor",
}

// String returns the operator as MySQL prints it.
func (op BinaryOp) String() string { return binaryOps[op] }

var scopeWords = [...]string{SessionScope: "session", GlobalScope: "global", PersistScope: "persist", PersistOnlyScope: "persist_only"}

func (p *printer) exprs(list []Expr) { join(p, ",", list, p.expr) }

func (p *printer) expr(e Expr) {
	switch e := e.(type) {
	case *Literal:
		p.literal(e)
	case *Parameter:
		p.write("?")
	case *Column:
		p.write(qualified(e.Database, e.Table, quote(e.Name)))
	case *Star:
		p.write(qualified(e.Database, e.Table, "*"))
	case *UserVariable:
		p.write("@", quote(e.Name))
	case *SystemVariable:
		p.write("@@", scopeWords[e.Scope], choose(e.Scope != NoScope, ".", ""), bare(e.Name))
	case *Keyword:
		p.write(lower(e.Word))
	case *Default:
		p.write("default")
		if e.Column != nil {
			p.enclosed("(", e.Column)
		}
	case *InsertedValue:
		p.enclosed("values(", e.Column)
	case *Unary:
		p.unary(e)
	case *Exists:
		p.enclosed("exists(", e.Query)
	case *Subquery:
		p.enclosed("(", e.Query)
	case *Cast:
		p.clause("cast(", e.Operand)
		p.when(e.TimeZone != "", " at time zone ", text(e.TimeZone))
		p.write(" as ")
		p.node(e.Type)
		p.write(choose(e.Array, " array)", ")"))
	case *Match:
		listed(p, "match(", e.Columns, func(c *Column) { p.expr(c) })
		p.clause(") against (", e.Against)
		p.write(choose(e.Modifier != "", " ", ""), lower(e.Modifier), ")")
	case *Interval:
		p.clause("interval ", e.Value)
		p.write(" ", lower(e.Unit))
	case *Call:
		p.call(e)
	case *JSONValue:
		p.jsonValue(e)
	default:
		p.depth++
		p.write("(")
		p.operator(e)
		p.write(")")
		p.depth--
	}
}

// enclosed prints an opening, a node and a closing parenthesis.
func (p *printer) enclosed(opening string, n Node) {
	p.write(opening)
	p.node(n)
	p.write(")")
}

func (p *printer) unary(e *Unary) {
	switch e.Op {
	case Negate:
		p.enclosed("-(", e.Operand)
	case BitNot:
		p.enclosed("~(", e.Operand)
	case Not:
		p.enclosed("(not(", e.Operand)
		p.write(")")
	}
}

// operator prints what stands inside an operator's parentheses.
func (p *printer) operator(e Expr) {
	switch e := e.(type) {
	case *Binary:
		p.binary(e)
	case *And:
		join(p, " and ", e.Terms, p.expr)
	case *Or:
		join(p, " or ", e.Terms, p.expr)
	case *AssignVariable:
		p.clause("@"+quote(e.Name)+" := ", e.Value)
	case *Is:
		p.expr(e.Operand)
		p.write(" is", not(e.Not), [...]string{IsNull: " null", IsTrue: " true", IsFalse: " false"}[e.Truth])
	case *Between:
		p.expr(e.Operand)
		p.clause(not(e.Not)+" between ", e.Low)
		p.clause(" and ", e.High)
	case *InList:
		p.expr(e.Operand)
		listed(p, not(e.Not)+" in (", e.List, p.expr)
		p.write(")")
	case *InQuery:
		p.expr(e.Operand)
		p.enclosed(not(e.Not)+" in (", e.Query)
	case *Quantified:
		p.expr(e.Operand)
		p.enclosed(" "+e.Op.String()+choose(e.All, " all (", " any ("), e.Query)
	case *Like:
		p.when(e.Not, "not((")
		p.expr(e.Operand)
		p.clause(" like ", e.Pattern)
		p.clause(" escape ", e.Escape)
		p.when(e.Not, "))")
	case *Row:
		p.exprs(e.Items)
	case *Collate:
		// COLLATE binds more tightly than a sign.
		if _, signed := e.Operand.(*Unary); signed {
			p.enclosed("(", e.Operand)
		} else {
			p.expr(e.Operand)
		}
		p.write(" collate ", bare(e.Collation))
	case *Case:
		p.write("case")
		p.clause(" ", e.Operand)
		for _, arm := range e.Arms {
			p.clause(" when ", arm.When)
			p.clause(" then ", arm.Then)
		}
		p.clause(" else ", e.Else)
		p.write(" end")
	}
}

func not(negated bool) string { return choose(negated, " not", "") }

// binary leaves the parentheses out of the far end of a long chain, where they
// would pass the parser's limit although the text that was parsed had none.
func (p *printer) binary(e *Binary) {
	const longChain = 64
	additive := func(op BinaryOp) bool { return op == Add || op == Subtract }
	if left, ok := e.Left.(*Binary); ok && p.depth >= longChain && (left.Op == e.Op || additive(left.Op) && additive(e.Op)) {
		p.binary(left)
	} else {
		p.expr(e.Left)
	}
	p.clause(" "+e.Op.String()+" ", e.Right)
}

func (p *printer) literal(l *Literal) {
	if l.Introducer != 0 {
		p.write("_", l.Introducer.String(), choose(l.Kind == StringLiteral, "", " "))
	}
	switch l.Kind {
	case NullLiteral:
		p.write("NULL")
	case TrueLiteral:
		p.write("true")
	case FalseLiteral:
		p.write("false")
	case IntegerLiteral, DecimalLiteral, FloatLiteral:
		p.write(l.Text)
	case StringLiteral:
		p.write(text(l.Text))
	case HexLiteral:
		p.write(choose(l.Text == "", "x''", "0x"), hex.EncodeToString([]byte(l.Text)))
	case BitsLiteral:
		p.write("b'")
		for i, b := range []byte(l.Text) {
			fmt.Fprintf(p, choose(i == 0, "%b", "%08b"), b)
		}
		p.write("'")
	case DateLiteral:
		p.write("DATE", text(l.Text))
	case TimeLiteral:
		p.write("TIME", text(l.Text))
	case TimestampLiteral:
		p.write("TIMESTAMP", text(l.Text))
	}
}

func (p *printer) call(c *Call) {
	if c.Database == "" && !c.Quoted && p.specialCall(c) {
		return
	}
	p.write(functionName(c), "(")
	p.when(c.Distinct, "distinct ")
	p.when(c.Star, "*")
	p.exprs(c.Args)
	p.orderBy(c.OrderBy)
	if c.Separator != nil {
		p.clause(" separator ", c.Separator)
	}
	p.limit(c.Limit)
	p.write(")")
	switch {
	case c.Over == nil:
	case c.Over.Named:
		p.write(" over ", quote(c.Over.Base))
	default:
		p.write(" over ")
		p.window(c.Over)
	}
}

func functionName(c *Call) string {
	if c.Database != "" {
		return ObjectName{c.Database, c.Name}.String()
	}
	// The names of some functions are reserved words.
	s := token.NewScanner(c.Name, 0)
	if t := s.Next(); t.Kind == token.Word && t.Text == c.Name && !c.Quoted {
		return lower(c.Name)
	}
	return quote(c.Name)
}

// lower folds only ASCII, as the case of keywords does.
func lower(name string) string {
	folded := []byte(name)
	for i, c := range folded {
		if 'A' <= c && c <= 'Z' {
			folded[i] += 'a' - 'A'
		}
	}
	return string(folded)
}

// specialCall prints a call that has a syntax of its own, and reports whether c is one.
func (p *printer) specialCall(c *Call) bool {
	if len(c.Args) == 0 {
		return false
	}
	first, last := c.Args[0], c.Args[len(c.Args)-1]
	leading, _ := first.(*Keyword)
	trailing, _ := last.(*Keyword)
	_, interval := last.(*Interval)
	switch {
	case interval:
		p.clause("(", first)
		p.enclosed(choose(c.Name == "date_sub", " - ", " + "), last)
	case c.Name == MemberOf:
		p.clause("(", first)
		p.enclosed(" member of (", last)
		p.write(")")
	case c.Name == "extract" && leading != nil:
		p.enclosed("extract("+lower(leading.Word)+" from ", last)
	case c.Name == "trim" && leading != nil:
		p.write("trim(", lower(leading.Word))
		listed(p, " ", c.Args[2:], p.expr)
		p.enclosed(" from ", c.Args[1])
	case leading != nil:
		p.write(c.Name, "(", strings.ToUpper(leading.Word))
		listed(p, ",", c.Args[1:], p.expr)
		p.write(")")
	case trailing != nil:
		listed(p, c.Name+"(", c.Args[:len(c.Args)-1], p.expr)
		p.write(" using ", bare(trailing.Word), ")")
	case c.Name == "weight_string" && len(c.Args) == 3:
		p.clause("weight_string(", first)
		p.clause(" as ", c.Args[1])
		p.enclosed("(", last)
		p.write(")")
	default:
		return false
	}
	return true
}

func (p *printer) jsonValue(v *JSONValue) {
	p.clause("json_value(", v.Document)
	p.clause(",", v.Path)
	if v.Returning != nil {
		p.write(" returning ")
		p.dataType(v.Returning)
	}
	p.fallbacks(v.OnEmpty, v.OnError)
	p.write(")")
}

func (p *printer) fallbacks(onEmpty, onError Fallback) {
	for i, f := range []Fallback{onEmpty, onError} {
		p.when(f.Error, " error")
		p.clause(" default ", f.Default)
		p.when(f != Fallback{}, " on ", choose(i == 0, "empty", "error"))
	}
}

func (p *printer) window(w *Window) {
	p.write("(")
	p.when(w.Base != "", quote(w.Base))
	listed(p, " partition by ", w.PartitionBy, p.expr)
	p.orderBy(w.OrderBy)
	if f := w.Frame; f != nil {
		p.bound(choose(f.Rows, " rows", " range")+" between ", f.Start)
		p.bound(" and ", f.End)
	}
	p.write(")")
}

func (p *printer) bound(prefix string, b Bound) {
	p.write(prefix)
	p.clause("", b.Offset)
	p.write([...]string{
		UnboundedPreceding: "unbounded preceding", Preceding: " preceding", CurrentRow: "current row",
		Following: " following", UnboundedFollowing: "unbounded following",
	}[b.Kind])
}
