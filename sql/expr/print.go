package expr

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"redoubt/sql/types"
)

// String returns the expression as SQL, with the values that its parameters had when it was bound.
// Those may be another session's if the plan came from the cache, so a client is shown Text.
func (e *Expr) String() string { return e.Text(nil) }

// Text returns the expression as SQL, for EXPLAIN and messages, with an execution's parameters.
// Implicit conversions are left out, and a very long expression is cut short.
func (e *Expr) Text(parameters []types.Typed) string {
	p := printer{parameters: parameters}
	p.print(e)
	if p.full() {
		return p.String() + "..."
	}
	return p.String()
}

type printer struct {
	strings.Builder
	parameters []types.Typed
}

const longestPrinted = 1 << 14

func (p *printer) full() bool { return p.Len() > longestPrinted }

// format writes a layout in which each ? stands for the next operand.
func (p *printer) format(layout string, operands ...*Expr) {
	for _, operand := range operands {
		before, after, _ := strings.Cut(layout, "?")
		p.WriteString(before)
		p.print(operand)
		layout = after
	}
	p.WriteString(layout)
}

// list writes operands in parentheses.
func (p *printer) list(operands []*Expr, separator string) {
	p.WriteByte('(')
	for i, operand := range operands {
		if p.full() {
			return
		}
		if i > 0 {
			p.WriteString(separator)
		}
		p.print(operand)
	}
	p.WriteByte(')')
}

func (p *printer) print(e *Expr) {
	if p.full() {
		return
	}
	switch e.Op {
	case OpLiteral, OpParameter:
		v := e.Value
		if e.Op == OpParameter && int(e.Index) < len(p.parameters) {
			v = p.parameters[e.Index].Value
		}
		p.value(v, e.Type)
	case OpColumn, OpLocal, OpKeyword:
		p.WriteString(e.Name)
	case OpInterval:
		p.format("interval ? "+strings.ToLower(e.Name), e.Args...)
	case OpRow:
		p.list(e.Args, ",")
	case OpSubquery:
		fmt.Fprintf(p, "(subquery #%d)", e.Index+1)
	case OpCoerce:
		p.print(e.Args[0])
	case OpCall:
		p.call(e)
	case OpMatch:
		p.format("(match ? against (?"+e.Name+"))", e.Args[MatchTexts], e.Args[MatchQuery])
	case OpAnd:
		p.list(e.Args, " and ")
	case OpOr:
		p.list(e.Args, " or ")
	case OpNot:
		p.format("(not ?)", e.Args...)
	case OpIsNull:
		p.format("(? is null)", e.Args...)
	case OpBetween:
		p.format("(? between ? and ?)", e.Args...)
	case OpLike:
		p.format("(? like ?)", e.Args...)
	case OpIn:
		p.in(e.Args[0], e.Args[1:])
	case OpRowIn:
		var rows []*Expr
		for row := range slices.Chunk(e.Args, int(e.Index)) {
			rows = append(rows, NewRow(row...))
		}
		p.in(rows[0], rows[1:])
	default:
		p.list(e.Args, " "+comparisons[e.Op].sign+" ")
	}
}

func (p *printer) in(left *Expr, list []*Expr) {
	p.format("(? in ", left)
	p.list(list, ",")
	p.WriteByte(')')
}

func (p *printer) call(e *Expr) {
	switch name := e.Name; {
	case name == nameTruth:
		p.print(e.Args[0])
	case name == nameNegate:
		p.format("-(?)", e.Args...)
	case name == nameIn:
		p.in(e.Args[0], e.Args[1:])
	case name == nameSearchedCase:
		p.arms("(case", e.Args)
	case name == nameSimpleCase:
		p.format("(case ?", e.Args[0])
		p.arms("", e.Args[1:])
	case strings.HasPrefix(name, "@") && len(e.Args) == 0:
		p.WriteString(name)
	case strings.HasPrefix(name, "@"):
		p.WriteString("(" + name)
		p.format(" := ?)", e.Args...)
	case strings.HasPrefix(name, "cast as "):
		p.format("cast(?"+strings.TrimPrefix(name, "cast")+")", e.Args...)
	case strings.HasPrefix(name, "is ") || strings.HasPrefix(name, "collate "):
		p.format("(? "+name+")", e.Args...)
	case slices.Contains([]string{"+", "-", "*", "/", "DIV", "%", "&", "|", "^", "<<", ">>", "xor", "member of"}, name):
		p.list(e.Args, " "+name+" ")
	default:
		p.WriteString(name)
		p.list(e.Args, ",")
	}
}

func (p *printer) arms(start string, args []*Expr) {
	p.WriteString(start)
	count := len(args) / 2
	for i := 0; i < count && !p.full(); i++ {
		p.format(" when ? then ?", args[i], args[count+i])
	}
	p.format(" else ? end)", args[2*count])
}

var quotes = strings.NewReplacer(`\`, `\\`, `'`, `\'`, "\x00", `\0`, "\n", `\n`, "\r", `\r`)

func (p *printer) value(v types.Value, t types.Type) {
	if v.IsNull() {
		p.WriteString("NULL")
		return
	}
	if v.Kind() == types.KindBytes && v.Size() > longestPrinted {
		v = types.NewBytes(v.Bytes()[:longestPrinted])
	}
	text := types.AppendText(&types.Env{}, nil, v, t)
	switch {
	case t.IsNumber():
		p.Write(text)
	case t.BitLiteral || !utf8.Valid(text):
		fmt.Fprintf(p, "0x%X", text)
	default:
		p.WriteString("'" + quotes.Replace(string(text)) + "'")
	}
}
