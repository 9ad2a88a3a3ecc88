// Package load moves rows between tables and text files: LOAD DATA, SELECT ...
// INTO OUTFILE and LOAD_FILE.
//
// Where MySQL would store a wrong row with at most a warning, a load here reads
// the file as it was meant, or fails and names the line.
package load

import (
	"strconv"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"

	"redoubt/sql/legacy/sqlerr"
	"redoubt/sql/legacy/token"
)

// A format is how a file separates its fields and lines.
type format struct {
	// charset is Unspecified if the statement names none.
	charset                       sql.CharacterSetID
	fieldEnd, lineEnd, linePrefix string
	// quote and escape have at most one byte.
	quote, escape string
	// optionally limits the quotes of a file that is written to its strings.
	optionally bool
}

// A Load is a LOAD DATA statement.
type Load struct {
	format
	mode            token.Mode
	local           bool
	file            string
	replace, ignore bool
	database, table string
	skip            int
	// targets holds a column's name or a Variable for each field. It is nil for all the table's columns.
	targets     []token.Token
	assignments []assignment
}

// An assignment is an item of SET, with the text of its value.
type assignment struct{ column, value string }

// An Export is a SELECT with INTO OUTFILE or INTO DUMPFILE.
type Export struct {
	// Query is the statement without that clause.
	Query string
	format
	file string
	// raw is set by DUMPFILE.
	raw bool
}

type parser struct {
	token.Scanner
	source string
	mode   token.Mode
	err    error
}

func newParser(text string, mode token.Mode) *parser {
	return &parser{Scanner: token.NewScanner(text, mode), source: text, mode: mode}
}

func (p *parser) fail(err error) {
	if p.err == nil {
		p.err = err
	}
}

func (p *parser) require(ok bool) {
	if !ok {
		p.fail(sqlerr.New(sqlerr.Syntax, "You have an error in your SQL syntax near '%.80s'", p.source[p.Peek().Start:]))
	}
}

func (p *parser) text() string {
	t := p.Peek()
	if t.Kind == token.Hex {
		if n, err := strconv.ParseUint(strings.Trim(t.Text[2:], "'"), 16, 8); err == nil {
			p.Next()
			return string([]byte{byte(n)})
		}
	}
	if p.require(t.Kind == token.String); p.err != nil {
		return ""
	}
	return string(p.Next().AppendString(nil, p.mode))
}

// ParseLoad returns nil for any other statement.
func ParseLoad(text string, mode token.Mode) (*Load, error) {
	p := newParser(text, mode)
	if !p.Accept("LOAD", "DATA") {
		return nil, nil
	}
	_ = p.Accept("LOW_PRIORITY") || p.Accept("CONCURRENT") // they concern only engines that lock tables
	l := &Load{mode: mode, local: p.Accept("LOCAL")}
	p.require(p.Accept("INFILE"))
	l.file = p.text()
	l.replace = p.Accept("REPLACE")
	l.ignore = !l.replace && p.Accept("IGNORE")
	p.require(p.Accept("INTO", "TABLE"))
	var named bool
	l.database, l.table, named = p.TableName()
	p.require(named)
	l.format = p.format()
	if p.Accept("IGNORE") {
		count, err := strconv.ParseUint(p.Next().Text, 10, 31)
		p.require(err == nil && (p.Accept("LINES") || p.Accept("ROWS")))
		l.skip = int(count)
	}
	if !p.Accept("(", ")") && p.Accept("(") {
		for more := true; more; more = p.Accept(",") {
			t := p.Peek()
			p.require(t.IsName() || t.Kind == token.Variable && !strings.HasPrefix(t.Text, "@@"))
			l.targets = append(l.targets, p.Next())
		}
		p.require(p.Accept(")"))
	}
	for more := p.Accept("SET"); more; more = p.Accept(",") {
		l.assignments = append(l.assignments, p.assignment())
	}
	p.require(p.AtEnd())
	return l, p.err
}

func (p *parser) assignment() assignment {
	_, column, named := p.TableName()
	p.require(named && (p.Accept("=") || p.Accept(":=")))
	var value []byte
	for depth, end := 0, 0; !p.AtEnd() && (depth > 0 || !p.Peek().Is(",")); end = p.Offset() {
		t := p.Next()
		if t.Is("(") {
			depth++
		} else if t.Is(")") {
			depth--
		}
		p.require(depth >= 0 && t.Kind != token.Parameter && !t.Is(";"))
		value = appendToken(value, t, end)
	}
	p.require(value != nil)
	return assignment{column, string(value)}
}

func (p *parser) format() format {
	f := format{fieldEnd: "\t", lineEnd: "\n", escape: `\`}
	if p.mode&token.NoBackslashEscapes != 0 {
		f.escape = ""
	}
	if p.Accept("CHARACTER", "SET") || p.Accept("CHARSET") {
		name := strings.Trim(p.Next().Name(), `'"`)
		var err error
		if f.charset, err = sql.ParseCharacterSet(name); err != nil || f.charset.Encoder() == nil {
			p.fail(sqlerr.New(sqlerr.UnknownCharset, "Unknown character set: '%.64s'", name))
		}
	}
	for more := p.Accept("FIELDS") || p.Accept("COLUMNS"); more; {
		switch {
		case p.Accept("TERMINATED", "BY"):
			f.fieldEnd = p.text()
		case p.Accept("OPTIONALLY", "ENCLOSED", "BY"):
			f.quote, f.optionally = p.text(), true
		case p.Accept("ENCLOSED", "BY"):
			f.quote = p.text()
		case p.Accept("ESCAPED", "BY"):
			f.escape = p.text()
		default:
			more = false
		}
	}
	for more := p.Accept("LINES"); more; {
		switch {
		case p.Accept("TERMINATED", "BY"):
			f.lineEnd = p.text()
		case p.Accept("STARTING", "BY"):
			f.linePrefix = p.text()
		default:
			more = false
		}
	}
	const longest = 255
	if len(f.quote) > 1 || len(f.escape) > 1 || max(len(f.fieldEnd), len(f.lineEnd), len(f.linePrefix)) > longest {
		p.fail(sqlerr.New(sqlerr.WrongFieldTerminators, "Field separator argument is not what is expected; check the manual"))
	}
	if f.fieldEnd == "" || f.lineEnd == "" || f.fieldEnd == f.lineEnd {
		p.fail(sqlerr.New(sqlerr.NotSupported, "This version of Redoubt doesn't support files without distinct terminators for fields and lines"))
	}
	return f
}

// ParseExport returns nil for any other statement.
func ParseExport(text string, mode token.Mode) (*Export, error) {
	p := newParser(text, mode)
	if first := p.Peek(); !first.Is("SELECT") && !first.Is("WITH") && !first.Is("TABLE") && !first.Is("(") {
		return nil, nil
	}
	if !token.Contains(text, mode, "OUTFILE", "DUMPFILE") {
		return nil, nil
	}
	var e *Export
	var query []byte
	for end := 0; !p.AtEnd(); end = p.Offset() {
		if e == nil && p.Accept("INTO", "DUMPFILE") {
			e = &Export{raw: true, file: p.text()}
		} else if e == nil && p.Accept("INTO", "OUTFILE") {
			e = &Export{file: p.text(), format: p.format()}
		} else {
			query = appendToken(query, p.Next(), end)
		}
	}
	if e != nil {
		e.Query = string(query)
	}
	return e, p.err
}

// appendToken copies a token that follows the offset end. A comment before it,
// or half of a versioned one, becomes a space.
func appendToken(dst []byte, t token.Token, end int) []byte {
	if len(dst) > 0 && t.Start > end {
		dst = append(dst, ' ')
	}
	return append(dst, t.Text...)
}
