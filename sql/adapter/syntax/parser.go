// Package syntax parses statements for go-mysql-server, and keeps what that
// library's parser would reject or its planner would drop: locking clauses and
// index hints. Each table reference of the tree that it returns carries a
// Reference, which says how the table is to be read.
package syntax

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/catalog"
	"redoubt/sql/sqlerr"
	"redoubt/sql/token"
	"redoubt/txn"
)

// A Statement is a parsed statement.
type Statement struct {
	ast.Statement
	// Text is what the tree's positions refer to. A statement of a stored
	// procedure has none.
	Text string
	// Params counts the question marks.
	Params int
}

// Parse parses one statement.
func Parse(ctx context.Context, text string, options ast.ParserOptions) (*Statement, error) {
	return parse(ctx, sql.RemoveSpaceAndDelimiter(text, ';'), 0, setting{}, options)
}

// parse reads the statement that begins at text[start].
func parse(ctx context.Context, text string, start int, in setting, options ast.ParserOptions) (*Statement, error) {
	r, err := rewrite(text, start, Mode(options))
	if err != nil {
		return nil, err
	}
	tree, err := ast.ParseWithOptions(ctx, r.text, options)
	if errors.Is(err, ast.ErrEmpty) {
		return &Statement{Text: text}, nil
	}
	if err != nil {
		return nil, sqlerr.New(sqlerr.Syntax, "You have an error in your SQL syntax: %s", firstLine(err))
	}
	a := annotator{rewritten: r}
	a.visit(tree, in)
	return &Statement{Statement: tree, Text: text, Params: a.params}, a.err
}

func firstLine(err error) string {
	line, _, _ := strings.Cut(err.Error(), "\n")
	return line
}

// Split returns the first statement of a text, which may be a compound one, and
// the rest. A text that cannot be parsed is returned whole.
func Split(ctx context.Context, text string, options ast.ParserOptions) (first, rest string) {
	r, err := rewrite(text, 0, Mode(options))
	if err != nil {
		return text, ""
	}
	_, end, err := ast.ParseOneWithOptions(ctx, r.text, options)
	if err != nil || end <= 0 || end >= len(r.text) {
		return text, ""
	}
	end = r.originalPosition(end)
	return text[:end], text[end:]
}

// Mode returns the tokenizer's mode for the parser's options.
func Mode(options ast.ParserOptions) token.Mode {
	if options.AnsiQuotes {
		return token.ANSIQuotes
	}
	return 0
}

// headerMark begins and ends the header of a stored text. No statement can
// begin with it.
const headerMark = "\x00"

// Stored returns the text of a view or trigger with a header that tells Parser
// the database of its tables, and how the statement that uses it reads them.
func Stored(text, database string, purpose Purpose, wait txn.WaitPolicy) string {
	return fmt.Sprintf("%s%d %d %q%s%s", headerMark, purpose, wait, database, headerMark, text)
}

// Parser is how go-mysql-server parses views, triggers, procedures and the
// expressions of table definitions.
type Parser struct{ sql.MysqlParser }

// ParseWithOptions implements sql.Parser.
func (*Parser) ParseWithOptions(ctx context.Context, text string, delimiter rune, _ bool, options ast.ParserOptions) (ast.Statement, string, string, error) {
	text = sql.RemoveSpaceAndDelimiter(text, delimiter)
	var in setting
	start := 0
	if rest, stored := strings.CutPrefix(text, headerMark); stored {
		header, _, _ := strings.Cut(rest, headerMark)
		if _, err := fmt.Sscanf(header, "%d %d %q", &in.purpose, &in.wait, &in.database); err != nil {
			return nil, text, "", err
		}
		start = len(header) + 2*len(headerMark)
	}
	statement, err := parse(ctx, text, start, in, options)
	if err != nil {
		return nil, text, "", err
	}
	return statement.Statement, text, "", nil
}

// ParseSimple implements sql.Parser.
func (*Parser) ParseSimple(text string) (ast.Statement, error) {
	statement, err := Parse(context.Background(), text, ast.ParserOptions{})
	if err != nil {
		return nil, err
	}
	return statement.Statement, nil
}

// ParseProgram parses the statement that created a view, trigger or procedure.
func ParseProgram(ctx context.Context, p *catalog.Program) (*ast.DDL, error) {
	statement, err := Parse(ctx, string(p.Statement), sql.NewSqlModeFromString(p.SQLMode).ParserOptions())
	if err != nil {
		return nil, err
	}
	return statement.Statement.(*ast.DDL), nil
}

// Unsupported returns the error for something that Redoubt does not do.
func Unsupported(what string) error {
	return sqlerr.New(sqlerr.NotSupported, "This version of Redoubt doesn't support %s", what)
}
