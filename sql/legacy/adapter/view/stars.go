package view

import (
	"cmp"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/account"
	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/token"
)

// A Planner returns the columns of a query in the view's database.
type Planner func(ast.SelectStatement) (sql.Schema, error)

// ExpandStars writes out each * that gives a view its columns, so that they stay as they are when a table changes.
func ExpandStars(ctx *sql.Context, view *catalog.Program, plan Planner) error {
	root, err := syntax.ViewQuery(ctx, view, account.Definer{})
	if err != nil {
		return err
	}
	lists, err := starColumns(root, nil, plan)
	if err != nil {
		return err
	}
	body := string(view.Body)
	stars := starTokens(body, modeOf(view))
	if len(stars) != len(lists) {
		return syntax.Unsupported("* in a view of this form; name the columns")
	}
	for i, star := range slices.Backward(stars) {
		body = body[:star.start] + lists[i] + body[star.end:]
	}
	view.Body = []byte(body)
	return nil
}

// starColumns returns the list that each * of a query's own SELECTs stands for.
func starColumns(query ast.SelectStatement, with *ast.With, plan Planner) (lists []string, _ error) {
	switch q := query.(type) {
	case *ast.ParenSelect:
		return starColumns(q.Select, with, plan)
	case *ast.SetOp:
		left, leftErr := starColumns(q.Left, cmp.Or(q.With, with), plan)
		right, rightErr := starColumns(q.Right, cmp.Or(q.With, with), plan)
		return append(left, right...), cmp.Or(leftErr, rightErr)
	case *ast.Select:
		for _, item := range q.SelectExprs {
			star, ok := item.(*ast.StarExpr)
			if !ok {
				continue
			}
			schema, err := plan(syntax.Clone(&ast.Select{With: cmp.Or(q.With, with), SelectExprs: ast.SelectExprs{star}, From: q.From}))
			if err != nil {
				return nil, err
			}
			lists = append(lists, columnList(schema, star, q.From))
		}
	}
	return lists, nil
}

// columnList qualifies the names if there is more than one table, spelled as the query has it.
func columnList(schema sql.Schema, star *ast.StarExpr, from ast.TableExprs) string {
	spelled := map[string]string{}
	sources := 0
	syntax.EachSource(from, func(source ast.TableExpr) {
		sources++
		if t, ok := source.(*ast.AliasedTableExpr); ok {
			spelled[strings.ToLower(syntax.AliasOf(t))] = syntax.AliasOf(t)
		}
	})
	names := make([]string, len(schema))
	for i, c := range schema {
		names[i] = token.QuoteName(c.Name)
		if table := cmp.Or(star.TableName.Name.String(), spelled[strings.ToLower(c.Source)]); table != "" && sources > 1 {
			names[i] = token.QuoteName(table) + "." + names[i]
		}
	}
	return strings.Join(names, ", ")
}

// A span is a stretch of text.
type span struct{ start, end int }

// starTokens finds the same stars as starColumns does, each with its qualifier.
func starTokens(body string, mode token.Mode) (stars []span) {
	s := token.NewScanner(body, mode)
	var previous token.Token
	// item is where the present item of a SELECT's list began, or -1 outside such a list.
	item, inSelect := -1, false
	for t := s.Next(); t.Kind != token.End; previous, t = t, s.Next() {
		switch {
		case t.Is("(") && (inSelect || previous.Is("AS")):
			skipParentheses(&s)
			t = token.Token{Kind: token.Symbol, Text: ")"}
		case t.Is("SELECT"), item >= 0 && (t.Is(",") || t.Is("DISTINCT") || t.Is("ALL") || token.IsModifier(previous, t)):
			item, inSelect = s.Peek().Start, true
		case t.Is("*") && item >= 0 && (t.Start == item || previous.Is(".")):
			stars = append(stars, span{item, s.Offset()})
		case t.Is("FROM"):
			item = -1
		case t.Is(")"), t.Is("UNION"), t.Is("INTERSECT"), t.Is("EXCEPT"):
			item, inSelect = -1, false
		}
	}
	return stars
}

// skipParentheses passes the one that closes what has just been opened.
func skipParentheses(s *token.Scanner) {
	for depth := 1; depth > 0 && !s.AtEnd(); {
		if t := s.Next(); t.Is("(") {
			depth++
		} else if t.Is(")") {
			depth--
		}
	}
}
