package plan

import (
	"cmp"
	"strconv"
	"strings"

	"redoubt/sql/legacy/token"
)

// A parser reads a shape by recursive descent. It accepts a subset of MySQL's
// grammar, and gives no reasons: go-mysql-server reports what is really wrong.
type parser struct {
	text string
	mode token.Mode
	// t is the current token, and scanner stands after it.
	t       token.Token
	scanner token.Scanner
	// end is where the token before t ends.
	end       int
	arguments int
	depth     int
	failed    bool
}

// parse returns nil for a statement outside the subset.
func parse(text string, mode token.Mode) *syntax {
	p := &parser{text: text, mode: mode, scanner: token.NewScanner(text, mode)}
	p.advance()
	s := &syntax{}
	switch {
	case p.accept("SELECT"):
		p.query(s)
	case p.accept("INSERT"):
		s.verb, s.ignore = insertVerb, p.accept("IGNORE")
		p.insertion(s)
	case p.accept("REPLACE"):
		s.verb = replaceVerb
		p.insertion(s)
	case p.accept("UPDATE"):
		s.verb = updateVerb
		p.tableReference(s)
		p.expect("SET")
		s.assignments = p.assignments()
		p.search(s)
	default:
		s.verb = deleteVerb
		p.expect("DELETE", "FROM")
		p.tableName(s)
		s.alias = p.alias()
		p.search(s)
	}
	p.accept(";")
	if p.failed || p.t.Kind != token.End {
		return nil
	}
	return s
}

func (p *parser) advance() token.Token {
	passed := p.t
	p.end = passed.Start + len(passed.Text)
	p.t = p.scanner.Next()
	return passed
}

// require gives up unless ok. The input then ends, and so does every loop.
func (p *parser) require(ok bool) {
	if !ok {
		p.failed, p.t, p.scanner = true, token.Token{}, token.NewScanner("", 0)
	}
}

func (p *parser) accept(word string) bool {
	found := p.t.Is(word)
	if found {
		p.advance()
	}
	return found
}

func (p *parser) expect(words ...string) {
	for _, word := range words {
		p.require(p.accept(word))
	}
}

// list reads elements with commas between them.
func list[T any](p *parser, element func() T) []T {
	const typical = 4
	elements := append(make([]T, 0, typical), element())
	for p.accept(",") {
		elements = append(elements, element())
	}
	return elements
}

// enclosed reads a list in parentheses.
func enclosed[T any](p *parser, element func() T) []T {
	p.expect("(")
	elements := list(p, element)
	p.expect(")")
	return elements
}

func (p *parser) name() string {
	p.require(p.t.IsName())
	return p.advance().Name()
}

// nameAfterDot may be a reserved word.
func (p *parser) nameAfterDot() string {
	p.require(p.t.Kind == token.Word || p.t.Kind == token.Name)
	return p.advance().Name()
}

func (p *parser) columnName() columnName {
	name, star := p.qualifiedName()
	p.require(!star)
	return name
}

// qualifiedName reads up to three names with dots between them, of which the last may be a star.
func (p *parser) qualifiedName() (name columnName, star bool) {
	name.column = p.name()
	for name.database == "" && p.accept(".") {
		name = columnName{database: name.table, table: name.column}
		if p.accept("*") {
			return name, true
		}
		name.column = p.nameAfterDot()
	}
	return name, false
}

func (p *parser) alias() string {
	if p.accept("AS") || p.t.IsName() {
		return p.name()
	}
	return ""
}

func (p *parser) tableName(s *syntax) {
	if s.table = p.name(); p.accept(".") {
		s.database, s.table = s.table, p.nameAfterDot()
	}
}

func (p *parser) tableReference(s *syntax) {
	p.tableName(s)
	s.alias = p.alias()
	for {
		var h hint
		switch {
		case p.accept("FORCE"):
			h.kind = forceIndex
		case p.accept("IGNORE"):
			h.kind = ignoreIndex
		case !p.accept("USE"):
			return
		}
		p.require(p.accept("INDEX") || p.accept("KEY"))
		h.indexes = enclosed(p, p.nameAfterDot)
		s.hints = append(s.hints, h)
	}
}

func (p *parser) query(s *syntax) {
	s.distinct = p.accept("DISTINCT")
	p.accept("SQL_NO_CACHE") // there is no query cache
	s.items = list(p, p.item)
	p.expect("FROM")
	p.tableReference(s)
	p.search(s)
	if p.t.Kind == token.End || p.t.Is(";") {
		return
	}
	rest := token.NewScanner(p.text[p.t.Start:], p.mode)
	locking, ok := rest.Locking()
	s.locking, p.scanner = &locking, rest
	p.advance()
	p.require(ok && (locking.Of == nil || len(locking.Of) == 1 && strings.EqualFold(locking.Of[0], cmp.Or(s.alias, s.table))))
}

var aggregateFunctions = []struct {
	name string
	kind itemKind
}{{"COUNT", countItem}, {"SUM", sumItem}, {"AVG", averageItem}, {"MIN", minItem}, {"MAX", maxItem}}

func (p *parser) item() item {
	if p.accept("*") {
		return item{kind: starItem}
	}
	var it item
	start := p.t.Start
	switch {
	case p.t.Kind == token.Integer:
		n, err := strconv.ParseInt(p.advance().Text, 10, 8)
		it = item{kind: constantItem, constant: int8(n), name: p.text[start:p.end]}
		p.require(err == nil)
	case p.scanner.Peek().Is("("):
		it = p.aggregate()
		it.name = p.text[start:max(start, p.end)]
	default:
		name, star := p.qualifiedName()
		if star {
			return item{kind: starItem, column: name}
		}
		it = item{column: name, name: name.column}
	}
	if alias := p.alias(); alias != "" {
		it.name = alias
	}
	return it
}

func (p *parser) aggregate() item {
	var it item
	for _, f := range aggregateFunctions {
		if p.t.Is(f.name) {
			it.kind = f.kind
		}
	}
	p.require(it.kind.aggregates())
	p.advance()
	p.expect("(")
	if it.kind == countItem && (p.t.Is("*") || p.t.Kind == token.Integer) {
		it.kind = countRowsItem
		p.advance()
	} else {
		if it.kind == countItem && p.accept("DISTINCT") {
			it.kind = countDistinctItem
		}
		it.column = p.columnName()
	}
	p.expect(")")
	return it
}

// search reads WHERE, ORDER BY and LIMIT.
func (p *parser) search(s *syntax) {
	if p.accept("WHERE") {
		s.where = p.expression()
	}
	if p.accept("ORDER") {
		p.expect("BY")
		s.order = list(p, p.orderItem)
	}
	if !p.accept("LIMIT") {
		return
	}
	s.limit = p.argument()
	if s.verb == selectVerb && p.accept(",") {
		s.offset, s.limit = s.limit, p.argument()
	} else if s.verb == selectVerb && p.accept("OFFSET") {
		s.offset = p.argument()
	}
}

func (p *parser) orderItem() orderItem {
	var o orderItem
	if p.t.Kind == token.Integer {
		n, err := strconv.Atoi(p.advance().Text)
		p.require(err == nil && n > 0)
		o.ordinal = n
	} else {
		o.column = p.columnName()
	}
	o.descending = !p.accept("ASC") && p.accept("DESC")
	return o
}

func (p *parser) insertion(s *syntax) {
	p.accept("INTO")
	p.tableName(s)
	if p.accept("SET") {
		s.rows = [][]*node{nil}
		for _, a := range p.assignments() {
			s.columns, s.rows[0] = append(s.columns, a.column), append(s.rows[0], a.value)
		}
	} else {
		if p.t.Is("(") {
			s.columns = enclosed(p, p.columnName)
		}
		p.require(p.accept("VALUES") || p.accept("VALUE"))
		s.rows = list(p, func() []*node { return enclosed(p, p.valueOrDefault) })
	}
	if s.verb == insertVerb && !s.ignore && p.accept("ON") {
		p.expect("DUPLICATE", "KEY", "UPDATE")
		s.assignments = p.assignments()
	}
}

func (p *parser) assignments() []assignmentSyntax {
	return list(p, func() assignmentSyntax {
		column := p.columnName()
		p.expect("=")
		return assignmentSyntax{column: column, value: p.valueOrDefault()}
	})
}

func (p *parser) valueOrDefault() *node {
	if p.accept("DEFAULT") {
		return &node{op: defaultOp}
	}
	if p.t.Kind == token.Parameter {
		// The common case, and all of a bulk insert.
		if next := p.scanner.Peek(); next.Is(",") || next.Is(")") {
			return p.argument()
		}
	}
	return p.expression()
}
