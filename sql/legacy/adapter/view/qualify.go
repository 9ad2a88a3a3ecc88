package view

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression/function"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/account"
	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/token"
)

var builtIn = function.NewRegistry()

func modeOf(view *catalog.Program) token.Mode {
	return syntax.Mode(sql.NewSqlModeFromString(view.SQLMode).ParserOptions())
}

// unqualified returns the names of a text that no dot comes before or after, the last first, with whether each is called.
func unqualified(text string, mode token.Mode) (names []token.Token, called []bool) {
	s := token.NewScanner(text, mode)
	var previous token.Token
	for t := s.Next(); t.Kind != token.End; previous, t = t, s.Next() {
		if t.IsName() && !previous.Is(".") && !s.Peek().Is(".") {
			names, called = append(names, t), append(called, s.Peek().Is("("))
		}
	}
	slices.Reverse(names)
	slices.Reverse(called)
	return names, called
}

func prefixed(text string, name token.Token, database string) string {
	return text[:name.Start] + token.QuoteName(database) + "." + text[name.Start:]
}

// WithCallsIn returns a view of a database in which each call of that one's stored functions says so.
func WithCallsIn(d *catalog.Database, view *catalog.Program) *catalog.Program {
	body := string(view.Body)
	names, called := unqualified(body, modeOf(view))
	for i, name := range names {
		if _, shadowed := builtIn[strings.ToLower(name.Name())]; called[i] && !shadowed && d.Program(catalog.Function, name.Name()) != nil {
			body = prefixed(body, name, d.Name)
		}
	}
	qualified := *view
	qualified.Body = []byte(body)
	return &qualified
}

// PinTo makes the tables of a new view that name no database those of one that is not the view's own.
func PinTo(ctx *sql.Context, database string, view *catalog.Program) error {
	open, err := openTables(ctx, view)
	names, _ := unqualified(string(view.Body), modeOf(view))
	for i := 0; i < len(names) && err == nil; i++ {
		// The tree has no positions, so a name is a table's if qualifying it leaves one table fewer open.
		if !slices.Contains(open, strings.ToLower(names[i].Name())) {
			continue
		}
		trial := *view
		trial.Body = []byte(prefixed(string(view.Body), names[i], database))
		if left, fault := openTables(ctx, &trial); fault == nil && len(left) < len(open) {
			*view, open = trial, left
		}
	}
	return err
}

// openTables lists, in lower case, each mention of a table that names no database.
func openTables(ctx *sql.Context, view *catalog.Program) (names []string, _ error) {
	query, err := syntax.ViewQuery(ctx, view, account.Definer{})
	if err != nil {
		return nil, err
	}
	eachOpenTable(query, func(_ *ast.AliasedTableExpr, name ast.TableName) {
		names = append(names, strings.ToLower(name.Name.String()))
	})
	return names, nil
}

func eachOpenTable(root ast.SQLNode, visit func(*ast.AliasedTableExpr, ast.TableName)) {
	common := commonTables(root)
	syntax.Walk(root, func(node ast.SQLNode) {
		if t, ok := node.(*ast.AliasedTableExpr); ok {
			if name, ok := t.Expr.(ast.TableName); ok && name.DbQualifier.IsEmpty() && !common[strings.ToLower(name.Name.String())] {
				visit(t, name)
			}
		}
	})
}

// anchor qualifies the tables of a view's query, so that it can stand in a statement of any database.
func anchor(d *catalog.Database, root ast.SQLNode) {
	eachOpenTable(root, func(t *ast.AliasedTableExpr, name ast.TableName) {
		name.DbQualifier = ast.NewTableIdent(d.Name)
		t.Expr, t.Auth.TargetNames = name, []string{d.Name, name.Name.String()}
	})
}
