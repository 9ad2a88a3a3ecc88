// Package syntax parses statements for go-mysql-server, and keeps what that
// library's parser would reject or its planner would drop: locking clauses and
// index hints. Each table reference of the tree that it returns carries a
// Reference, which says how the table is to be read.
package syntax

import (
	"context"
	"encoding/json"
	"errors"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/account"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/sqlerr"
	"redoubt/sql/legacy/token"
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
	// Parsed is the text that the library's parser was given.
	Parsed string
	// Partitioned says that a CREATE TABLE had a PARTITION BY, which the tree lacks.
	Partitioned bool
}

// Parse parses one statement.
func Parse(ctx context.Context, text string, options ast.ParserOptions) (*Statement, error) {
	mode := Mode(options)
	text = sql.RemoveSpaceAndDelimiter(unwrapVersions(text, mode), ';')
	r := newReader(text, mode)
	if d := r.definition(); d != nil {
		return &Statement{Statement: d, Text: text}, r.finishDefinition(ctx, d, options)
	}
	r = newReader(text, mode)
	if extra := r.extra(); extra != nil {
		r.require(r.AtEnd())
		return &Statement{Statement: extra, Text: text}, r.err
	}
	if query := r.listing(); r.err != nil {
		return nil, r.err
	} else if query != "" {
		text = query
	}
	return parse(ctx, newReader(text, mode).asAlter(), 0, setting{}, options)
}

// parse reads the statement that begins at text[start].
func parse(ctx context.Context, text string, start int, in setting, options ast.ParserOptions) (*Statement, error) {
	r, err := rewrite(text, start, Mode(options))
	if err != nil {
		return nil, err
	}
	tree, _, err := r.parse(ctx, options, true)
	if errors.Is(err, ast.ErrEmpty) {
		return &Statement{Text: text}, nil
	}
	if err != nil {
		return nil, sqlerr.New(sqlerr.Syntax, "You have an error in your SQL syntax: %s", firstLine(err))
	}
	if len(text) >= MaxDepth/levelWeight/2 || strings.Count(text, ",") >= maxJoined {
		if _, err := measure(tree); err != nil {
			return nil, err
		}
	}
	a := annotator{rewritten: r, root: tree}
	a.visit(tree, in)
	return &Statement{Statement: tree, Text: text, Params: a.params, Parsed: r.text, Partitioned: r.partitioned}, a.err
}

func firstLine(err error) string {
	line, _, _ := strings.Cut(err.Error(), "\n")
	return line
}

// Split returns the first statement of a text, which may be a compound one, and
// the rest. A text that cannot be parsed is returned whole.
func Split(ctx context.Context, text string, options ast.ParserOptions) (first, rest string) {
	plain := unwrapVersions(text, Mode(options))
	header := newReader(plain, Mode(options))
	d := header.definition()
	if d == nil || header.err != nil {
		return token.Split(text, Mode(options))
	}
	r, err := rewrite(head(&d.Program)+plain[d.bodyStart:], 0, Mode(options))
	if err != nil {
		return text, ""
	}
	_, end, err := r.parse(ctx, options, false)
	if err != nil || end <= 0 || end >= len(r.text) {
		return text, ""
	}
	end = r.originalPosition(end) - len(head(&d.Program)) + d.bodyStart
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

// A ViewUse is how a statement reads the tables of a view.
type ViewUse struct {
	Purpose Purpose
	Wait    txn.WaitPolicy
	Definer account.Definer
}

// Text returns a view's statement with a header that tells Parser of the use.
func (use ViewUse) Text(view *catalog.Program) (string, error) {
	header, err := json.Marshal(use)
	return headerMark + string(header) + headerMark + ProgramText(view), err
}

// Parser is how go-mysql-server parses views and the expressions of table definitions.
type Parser struct{ sql.MysqlParser }

// ParseWithOptions implements sql.Parser.
func (*Parser) ParseWithOptions(ctx context.Context, text string, delimiter rune, _ bool, options ast.ParserOptions) (ast.Statement, string, string, error) {
	text = sql.RemoveSpaceAndDelimiter(text, delimiter)
	var in setting
	start := 0
	if rest, stored := strings.CutPrefix(text, headerMark); stored {
		header, _, _ := strings.Cut(rest, headerMark)
		var use ViewUse
		if err := json.Unmarshal([]byte(header), &use); err != nil {
			return nil, text, "", err
		}
		in = setting{purpose: use.Purpose, wait: use.Wait, program: catalog.View, definer: use.Definer}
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

// Unsupported returns the error for something that Redoubt does not do.
func Unsupported(what string) error {
	return sqlerr.New(sqlerr.NotSupported, "This version of Redoubt doesn't support %s", what)
}
