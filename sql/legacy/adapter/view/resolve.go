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
	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/sqlerr"
)

// A resolver puts what a view's columns stand for in the place of their names.
type resolver struct {
	snapshot *catalog.Snapshot
	// database is that of the tables which name none.
	database string
	// shadowed reports whether a name means something else than the catalog's table.
	shadowed func(database, table string) bool
	// name is what the expressions call the view.
	name string
	view *merged
	err  error
}

// resolver returns one for the expressions of a statement.
func (g *merger) resolver(statement ast.SQLNode, database, name string, view *merged) *resolver {
	common := commonTables(statement)
	return &resolver{snapshot: g.snapshot, database: database, name: name, view: view, shadowed: func(database, table string) bool {
		return common[strings.ToLower(table)] || session.From(g.ctx).IsTemporary(database, table)
	}}
}

// Qualify gives the name Row to the columns of a table in an expression of a statement that writes it.
func Qualify(ctx *sql.Context, statement ast.Statement, e ast.Expr, t *catalog.Table) (ast.Expr, error) {
	snapshot, err := session.From(ctx).Catalog()
	if err != nil {
		return nil, err
	}
	r := (&merger{ctx: ctx, snapshot: snapshot}).resolver(statement, ctx.GetCurrentDatabase(), t.Name, whole(t, account.Definer{}))
	e = r.resolve(e)
	return e, r.err
}

// commonTables returns the names that any WITH of a statement gives, in lower case.
func commonTables(statement ast.SQLNode) map[string]bool {
	names := map[string]bool{}
	syntax.Walk(statement, func(node ast.SQLNode) {
		if common, ok := node.(*ast.CommonTableExpr); ok {
			names[strings.ToLower(common.As.String())] = true
		}
	})
	return names
}

func qualified(table, column string) *ast.ColName {
	return &ast.ColName{Qualifier: ast.TableName{Name: ast.NewTableIdent(table)}, Name: ast.NewColIdent(column)}
}

func (r *resolver) unknown(c *ast.ColName) {
	r.err = cmp.Or(r.err, sqlerr.New(sqlerr.BadField, "Unknown column '%s' in '%s'", c.Name.String(), r.name))
}

// resolve may change e.
func (r *resolver) resolve(e ast.Expr) ast.Expr {
	holder := &ast.ParenExpr{Expr: e}
	r.within(holder, nil)
	return holder.Expr
}

// within takes the subqueries that a node is in.
func (r *resolver) within(node ast.SQLNode, queries []*ast.Select) {
	if q, ok := node.(*ast.Select); ok {
		queries = append(queries, q)
	}
	fits := syntax.ReplaceChildren(node, func(child ast.SQLNode) ast.SQLNode {
		c, ok := child.(*ast.ColName)
		if !ok {
			r.within(child, queries)
			return nil
		}
		value := r.valueOf(c, queries)
		if value == nil {
			return nil
		}
		if item, selected := node.(*ast.AliasedExpr); selected && item.As.IsEmpty() && len(queries) > 0 && slices.Contains(queries[len(queries)-1].SelectExprs, ast.SelectExpr(item)) {
			item.As = c.Name
		}
		if _, plain := value.(*ast.ColName); !plain {
			value = &ast.ParenExpr{Expr: value}
		}
		return syntax.Clone(value)
	})
	if !fits {
		r.err = cmp.Or(r.err, syntax.Unsupported("a view's computed column in this place"))
	}
}

// valueOf returns nil for a name that is not the view's.
func (r *resolver) valueOf(c *ast.ColName, queries []*ast.Select) ast.Expr {
	name, table := c.Name.String(), c.Qualifier.Name.String()
	value := r.view.column(name)
	switch {
	case strings.HasPrefix(name, "@") || strings.HasPrefix(table, "@"):
		return nil
	case table != "":
		if slices.ContainsFunc(queries, func(q *ast.Select) bool { return hasTable(q.From, table) }) {
			return nil
		}
		if !strings.EqualFold(table, r.name) {
			if value = nil; !strings.EqualFold(table, Row) {
				return nil // the library knows it, or reports it
			}
		}
	case value == nil && r.view.table.Column(name) < 0:
		return nil
	default:
		for _, q := range queries {
			if has, certain := r.offers(q, name); has {
				return nil
			} else if same, ok := value.(*ast.ColName); !certain && ok && same.Name.EqualString(name) {
				return nil // it means the same whoever has it
			} else if !certain {
				r.err = cmp.Or(r.err, syntax.Unsupported("this subquery in a write to a view; say which table '"+name+"' is of"))
			}
		}
	}
	if value == nil {
		r.unknown(c)
	}
	return value
}

// offers reports whether a subquery has a column of its own by that name, if it can tell.
func (r *resolver) offers(q *ast.Select, name string) (has, certain bool) {
	certain = q.With == nil
	syntax.EachSource(q.From, func(source ast.TableExpr) {
		t, _ := source.(*ast.AliasedTableExpr)
		if t == nil {
			certain = false
			return
		}
		named, _ := t.Expr.(ast.TableName)
		d := r.snapshot.Database(cmp.Or(named.DbQualifier.String(), r.database))
		stored := d.Table(named.Name.String())
		if view := d.Program(catalog.View, named.Name.String()); view != nil {
			stored = &catalog.Table{Columns: view.Columns}
		}
		if stored == nil || r.shadowed(d.Name, named.Name.String()) {
			certain = false
		} else if stored.Column(name) >= 0 {
			has = true
		}
	})
	return has, certain
}

func hasTable(from ast.TableExprs, alias string) (found bool) {
	syntax.EachSource(from, func(source ast.TableExpr) {
		t, ok := source.(*ast.AliasedTableExpr)
		found = found || ok && strings.EqualFold(syntax.AliasOf(t), alias)
	})
	return found
}
