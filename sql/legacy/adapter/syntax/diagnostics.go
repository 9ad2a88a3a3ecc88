package syntax

import (
	"slices"
	"strings"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/token"
)

// The items of GET DIAGNOSTICS: two of a statement, and three of a condition.
const (
	NumberItem      = "NUMBER"
	RowCountItem    = "ROW_COUNT"
	MessageItem     = "MESSAGE_TEXT"
	ErrorNumberItem = "MYSQL_ERRNO"
	StateItem       = "RETURNED_SQLSTATE"
)

// Diagnostics is GET DIAGNOSTICS.
type Diagnostics struct {
	Stacked bool
	// Condition is the number of the one that is asked about, or nil.
	Condition ast.Expr
	Items     []DiagnosticsItem
}

// A DiagnosticsItem is one assignment. Variable begins with @ if it is a user's.
type DiagnosticsItem struct{ Variable, Name string }

// The parser lacks the statement, and is given this in its place:
//
//	SET /*`diagnostics*/ `STACKED` = 1, `CONDITION` = 2, message = 'MESSAGE_TEXT'
const diagnosticsMark = "/*`diagnostics*/"

// diagnostics rewrites the statement that begins with GET, if it is GET DIAGNOSTICS.
func (r *rewriter) diagnostics(get token.Token) error {
	in := &reader{Scanner: r.scanner, text: r.source}
	area := in.oneOf("DIAGNOSTICS", "CURRENT DIAGNOSTICS", "STACKED DIAGNOSTICS")
	if area == "" {
		return nil
	}
	var parts []string
	if strings.HasPrefix(area, "STACKED") {
		parts = append(parts, "`STACKED` = 1")
	}
	items := []string{NumberItem, RowCountItem}
	if in.Accept("CONDITION") {
		parts, items = append(parts, "`CONDITION` = "+in.Next().Text), []string{MessageItem, ErrorNumberItem, StateItem}
	}
	for more := true; more && in.err == nil; more = in.Accept(",") {
		variable := in.Next()
		in.require((variable.IsName() || variable.Kind == token.Variable && !strings.HasPrefix(variable.Text, "@@")) && in.Accept("="))
		item := strings.ToUpper(in.word())
		if in.err == nil && !slices.Contains(items, item) {
			return Unsupported("the item " + item + " in this GET DIAGNOSTICS")
		}
		if variable.Kind == token.Word {
			variable.Text = token.QuoteName(variable.Text)
		}
		parts = append(parts, variable.Text+" = '"+item+"'")
	}
	in.require(in.AtEnd() || in.Peek().Is(";"))
	r.replace(in.Scanner, get.Start, "SET "+diagnosticsMark+" "+strings.Join(parts, ", "))
	return in.err
}

// DiagnosticsOf returns nil for a statement that was not written as GET DIAGNOSTICS.
func DiagnosticsOf(statement ast.Statement) *Diagnostics {
	set, ok := statement.(*ast.Set)
	if !ok || len(set.Comments) == 0 || string(set.Comments[0]) != diagnosticsMark {
		return nil
	}
	d := &Diagnostics{}
	for _, part := range set.Exprs {
		name := part.Name.Name.String()
		if part.Scope == ast.SetScope_User {
			name = "@" + name
		}
		item, _ := part.Expr.(*ast.SQLVal)
		switch {
		case name == "CONDITION":
			d.Condition = part.Expr
		case item == nil || item.Type != ast.StrVal:
			d.Stacked = true
		default:
			d.Items = append(d.Items, DiagnosticsItem{name, string(item.Val)})
		}
	}
	return d
}

// ShowsConditions reports whether a statement is SHOW WARNINGS or SHOW ERRORS.
func ShowsConditions(statement ast.Statement) bool {
	show, ok := statement.(*ast.Show)
	return ok && (strings.EqualFold(show.Type, "warnings") || strings.EqualFold(show.Type, "errors"))
}
