package ast

import (
	"strconv"
	"strings"

	"redoubt/sql/token"
)

// Format returns text that parses to the same tree as n, but for offsets and the
// copies of source text. It is for any sql_mode in which backslashes escape.
//
// Expressions are printed as MySQL 8 prints them in SHOW CREATE TABLE: names in
// backquotes, each operator in parentheses, and words in lower case. Passwords
// are printed too, so the text of a statement is not for a log.
func Format(n Node) string {
	var p printer
	p.node(n)
	return p.String()
}

type printer struct {
	strings.Builder
	// depth counts the operators whose parentheses are open.
	depth int
}

func (p *printer) node(n Node) {
	switch n := n.(type) {
	case Expr:
		p.expr(n)
	case QueryBody:
		p.queryBody(n)
	case TableRef:
		p.tableRef(n)
	case Statement:
		p.statement(n)
	case Alteration:
		p.alteration(n)
	case SetItem:
		p.setItem(n)
	case *DataType:
		p.dataType(n)
	case *ColumnDefinition:
		p.columnDefinition(n)
	case *IndexDefinition:
		p.index(n, false)
	case *CheckDefinition:
		p.check(n, false)
	case *ForeignKeyDefinition:
		p.foreignKey(n, false)
	case *CommonTable:
		p.commonTable(n)
	}
}

func (p *printer) write(texts ...string) {
	for _, text := range texts {
		p.WriteString(text)
	}
}

// when writes the texts if the condition holds.
func (p *printer) when(condition bool, texts ...string) {
	if condition {
		p.write(texts...)
	}
}

// clause writes a prefix and an expression, unless that is nil.
func (p *printer) clause(prefix string, e Expr) {
	if e != nil {
		p.write(prefix)
		p.expr(e)
	}
}

// join prints items with a separator between them.
func join[T any](p *printer, separator string, items []T, print func(T)) {
	for i, item := range items {
		p.when(i > 0, separator)
		print(item)
	}
}

// listed prints a prefix and items with commas between them, unless there are none.
func listed[T any](p *printer, prefix string, items []T, print func(T)) {
	p.when(len(items) > 0, prefix)
	join(p, ",", items, print)
}

func choose(condition bool, yes, no string) string {
	if condition {
		return yes
	}
	return no
}

func quote(name string) string { return token.QuoteName(name) }
func text(value string) string { return token.QuoteString(value) }
func number(n int) string      { return strconv.Itoa(n) }

// qualified returns a name after those of its qualifiers that are not empty.
func qualified(database, table, last string) string {
	if table != "" || database != "" {
		last = quote(table) + "." + last
	}
	if database != "" {
		last = quote(database) + "." + last
	}
	return last
}

// String returns the name in backquotes.
func (n ObjectName) String() string { return qualified("", n.Database, quote(n.Name)) }

func (p *printer) objectNames(prefix string, names []ObjectName) {
	listed(p, prefix, names, func(n ObjectName) { p.write(n.String()) })
}

func (p *printer) name(name string) { p.write(quote(name)) }

// names prints a list in parentheses, unless it is empty.
func (p *printer) names(names []string) {
	listed(p, " (", names, p.name)
	p.when(len(names) > 0, ")")
}

// words prints each word after a space.
func (p *printer) words(words []string) {
	for _, word := range words {
		p.write(" ", lower(word))
	}
}

// bare returns the name of a function, variable or character set, in quotes only if it needs them.
func bare(name string) string {
	s := token.NewScanner(name, 0)
	if t := s.Next(); t.Kind == token.Word && t.Text == name && (t.IsName() || name == "binary") {
		return name
	}
	return quote(name)
}

func (p *printer) dataType(t *DataType) {
	p.write(t.Name)
	p.when(t.Length != NoSize, "(", number(t.Length), choose(t.Scale != NoSize, ","+number(t.Scale), ""), ")")
	listed(p, "(", t.Members, func(member string) { p.write(text(member)) })
	p.when(len(t.Members) > 0, ")")
	p.when(t.Unsigned, " unsigned")
	p.when(t.Zerofill, " zerofill")
	p.when(t.Charset != "", " charset ", bare(t.Charset))
	p.when(t.Binary, " binary")
	p.when(t.Collation != "", " collate ", bare(t.Collation))
}
