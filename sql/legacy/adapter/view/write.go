package view

import (
	"cmp"
	"errors"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/account"
	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/sqlerr"
)

// A Write is a statement on the table behind a view.
type Write struct {
	ast.Statement
	// Check, unless nil, is what each written row must meet. Its columns are those of Row.
	Check ast.Expr
	// Violation is the error for a row that does not.
	Violation error
}

// A target is the one table or view that a statement writes.
type target struct {
	name  ast.TableName
	alias string
	verb  string
	// reference carries the statement's purpose, and wanted the privileges for it.
	reference *syntax.Reference
	wanted    account.Privileges
}

// targetOf returns nil for a statement that does not write, or that joins tables.
func targetOf(statement ast.Statement) *target {
	var from ast.TableExprs
	var t target
	switch s := statement.(type) {
	case *ast.Insert:
		return &target{s.Table, s.Table.Name.String(), "INSERT", syntax.ReferenceOf(s.Auth), account.Insert}
	case *ast.Update:
		from, t.verb, t.wanted = s.TableExprs, "UPDATE", account.Update
	case *ast.Delete:
		from, t.verb, t.wanted = s.TableExprs, "DELETE", account.Delete
	}
	if len(from) != 1 {
		return nil
	}
	only, ok := from[0].(*ast.AliasedTableExpr)
	if !ok {
		return nil
	}
	t.name, _ = only.Expr.(ast.TableName)
	if t.alias, t.reference = syntax.AliasOf(only), syntax.ReferenceOf(only.Auth); t.reference == nil || t.reference.Purpose < syntax.Insert {
		return nil
	}
	return &t
}

// Rewrite returns nil unless a statement writes to a view. It checks the privileges on each view,
// and locks its name if locking is set. The statement is left as it is.
func Rewrite(ctx *sql.Context, statement ast.Statement, locking bool) (*Write, error) {
	t, s := targetOf(statement), session.From(ctx)
	if t == nil {
		return nil, nil
	}
	database := cmp.Or(t.name.DbQualifier.String(), ctx.GetCurrentDatabase())
	for {
		snapshot, err := s.Catalog()
		if err != nil || snapshot.Database(database).Program(catalog.View, t.name.Name.String()) == nil || s.IsTemporary(database, t.name.Name.String()) {
			return nil, err
		}
		g := &merger{ctx: ctx, snapshot: snapshot}
		g.visit = func(d *catalog.Database, view *catalog.Program, definer account.Definer) error {
			err := s.Require(definer, account.Table(d.Name, view.Name), t.wanted|t.reference.Needs)
			switch {
			case err != nil || !locking:
				return err
			case g.depth > 1 || t.reference.Indirect:
				return s.UseRelatedTable(d.Name, view.Name, session.Write)
			default:
				return s.UseAliased(session.NameTable(d.Name, view.Name).As(t.alias), session.Write)
			}
		}
		m, err := g.merge(snapshot.Database(database), t.name.Name.String(), t.reference.Definer, false)
		if errors.Is(err, errFixed) {
			return nil, t.refusal()
		} else if err != nil {
			return nil, err
		}
		if now, err := s.Catalog(); err != nil {
			return nil, err
		} else if now == snapshot { // otherwise DDL has finished while a lock was waited for
			return t.rewrite(g.resolver(statement, ctx.GetCurrentDatabase(), t.alias, m), syntax.Clone(statement), database)
		}
	}
}

func (t *target) refusal() error {
	if t.verb == "INSERT" {
		return sqlerr.New(sqlerr.NotInsertable, "The target table %s of the INSERT is not insertable-into", t.alias)
	}
	return sqlerr.New(sqlerr.NotUpdatable, "The target table %s of the %s is not updatable", t.alias, t.verb)
}

func (t *target) rewrite(r *resolver, statement ast.Statement, database string) (*Write, error) {
	m := r.view
	reference := *t.reference
	reference.Table, reference.Definer, reference.Indirect, reference.Hints = m.table.Name, m.definer, true, nil
	name := ast.TableName{DbQualifier: ast.NewTableIdent(m.table.Database), Name: ast.NewTableIdent(m.table.Name)}
	check := ast.AuthInformation{
		Extra: &reference, AuthType: ast.AuthType_SELECT, TargetType: ast.AuthTargetType_SingleTableIdentifier, TargetNames: []string{m.table.Database, m.table.Name},
	}
	if r.shadowed(m.table.Database, m.table.Name) {
		return nil, syntax.Unsupported("writing through a view while a temporary table or WITH has the name of its table")
	}
	from := ast.TableExprs{&ast.AliasedTableExpr{Auth: check, Expr: name, As: ast.NewTableIdent(Row)}}
	switch s := statement.(type) {
	case *ast.Insert:
		s.Table, s.Auth = name, check
		t.insert(r, s)
	case *ast.Update:
		r.assign(s.Exprs)
		s.TableExprs, s.Where = from, r.search(s.Where, s.OrderBy, s.Limit)
	case *ast.Delete:
		s.Targets, s.TableExprs, s.Where = nil, from, r.search(s.Where, s.OrderBy, s.Limit)
	}
	return &Write{
		Statement: statement, Check: conjunction(m.checks),
		Violation: sqlerr.New(sqlerr.ViewCheckFailed, "CHECK OPTION failed '%s.%s'", database, t.name.Name.String()),
	}, r.err
}

// conjunction copies its terms, and returns nil if there are none.
func conjunction(terms []ast.Expr) (all ast.Expr) {
	for _, term := range terms {
		if term = syntax.Clone(term); all == nil {
			all = term
		} else {
			all = &ast.AndExpr{Left: all, Right: term}
		}
	}
	return all
}

// search returns the WHERE that finds the statement's rows among the view's.
func (r *resolver) search(where *ast.Where, order ast.OrderBy, limit *ast.Limit) *ast.Where {
	terms := r.view.filters
	if where != nil {
		terms = append(terms, &ast.ParenExpr{Expr: r.resolve(where.Expr)})
	}
	for _, key := range order {
		key.Expr = r.resolve(key.Expr)
	}
	if r.view.ordered && len(order) == 0 && limit != nil {
		r.err = cmp.Or(r.err, syntax.Unsupported("LIMIT by the order of a view; give the statement an ORDER BY"))
	}
	return ast.NewWhere(ast.WhereStr, conjunction(terms))
}

func (r *resolver) assign(assignments ast.AssignmentExprs) {
	for _, assignment := range assignments {
		assignment.Name, assignment.Expr = r.stored(assignment.Name), r.resolve(assignment.Expr)
	}
}

// stored returns the table's column for one of the view's.
func (r *resolver) stored(c *ast.ColName) *ast.ColName {
	value := r.valueOf(c, nil)
	if plain, ok := value.(*ast.ColName); ok && !plain.Qualifier.IsEmpty() {
		return syntax.Clone(plain)
	}
	if value == nil {
		r.unknown(c)
	}
	r.err = cmp.Or(r.err, sqlerr.New(sqlerr.ColumnNotUpdatable, "Column '%s' is not updatable", c.Name.String()))
	return c
}

func (t *target) insert(r *resolver, s *ast.Insert) {
	var all ast.Columns
	for _, c := range r.view.columns {
		plain, ok := c.value.(*ast.ColName)
		if !ok || plain.Qualifier.IsEmpty() || all.FindColumn(plain.Name) >= 0 {
			r.err = t.refusal()
			return
		}
		all = append(all, plain.Name)
	}
	for i, name := range s.Columns {
		s.Columns[i] = r.stored(&ast.ColName{Name: name}).Name
	}
	if len(s.Columns) == 0 {
		s.Columns = all
	}
	r.assign(ast.AssignmentExprs(s.OnDup))
	// An INSERT's table can have no alias, and the proposed row has the table's columns.
	var proposed string
	if values, ok := s.Rows.(*ast.AliasedValues); ok && len(values.Columns) == 0 {
		proposed = values.As.String()
	}
	syntax.Walk(s.OnDup, func(node ast.SQLNode) {
		switch n := node.(type) {
		case *ast.ValuesFuncExpr:
			n.Name.Qualifier = ast.TableName{}
		case *ast.ColName:
			if table := n.Qualifier.Name.String(); table == Row {
				n.Qualifier.Name = s.Table.Name
			} else if table != "" && strings.EqualFold(table, proposed) {
				n.Name = r.stored(&ast.ColName{Name: n.Name}).Name
			}
		}
	})
}
