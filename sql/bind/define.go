package bind

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"redoubt/sql/ast"
	"redoubt/sql/catalog"
	"redoubt/sql/parser"
	"redoubt/sql/result"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/sql/token"
)

// A ViewDefinition is what the catalog keeps of a view's query.
type ViewDefinition struct {
	// Body is the query as written, with each * spelled out so that the view keeps its columns when a table gains one.
	Body      string
	Columns   []result.Column
	Updatable bool
	// Requirements are those of whoever creates the view.
	Requirements
}

// View checks the query of a new view of a database. Its stored functions are that database's, but a table that names
// no database is the session's, and is qualified in Body if that is another. Like Bind, View returns with an error the Requirements met so far.
func View(o Options, database string, create *ast.CreateView) (*ViewDefinition, error) {
	o.Parameters, o.Literals, o.Locals = nil, nil, nil
	b := newBinder(o, create)
	definition, err := b.defineView(database, create)
	definition.Requirements = b.statement.Requirements
	return &definition, err
}

func (b *binder) defineView(database string, create *ast.CreateView) (definition ViewDefinition, _ error) {
	if err := b.requireFreshness(session.Latest); err != nil {
		return definition, err
	}
	// The text is parsed again, for offsets that are relative to it.
	tree, err := parser.ParseQuery(create.Text, parser.Options{Mode: b.build.Env.Mode, Budget: b.build.Env.Budget})
	if err != nil {
		return definition, err
	}
	in := b.outermost()
	in.text.database = cmp.Or(in.text.database, database)
	b.defining = &viewEditor{database: database, body: create.Text, edits: map[int32]edit{}}
	if !sameName(in.text.database, database) {
		b.defining.qualifier = token.QuoteName(in.text.database) + "."
	}
	q, block, err := in.viewQuery(tree, create.Algorithm, nil)
	if err != nil {
		return definition, err
	}
	definition.Body, definition.Updatable = b.defining.result(), block.isWritable()
	if create.Check != "" && !definition.Updatable {
		return definition, sqlerr.New(sqlerr.CheckOnFixedView, "CHECK OPTION on non-updatable view '%s.%s'", database, create.Name.Name)
	}
	definition.Columns, err = viewColumns(q.Columns, create.Columns, firstSelect(tree.Body))
	return definition, err
}

// firstSelect returns the block that names a query's columns, or nil.
func firstSelect(body ast.QueryBody) *ast.Select {
	switch body := body.(type) {
	case *ast.Select:
		return body
	case *ast.Query:
		return firstSelect(body.Body)
	case *ast.SetOperation:
		return firstSelect(body.Operands[0])
	default:
		return nil
	}
}

// viewColumns names a view's columns. Where the text of an expression would be no valid or no unique name, MySQL makes one up.
func viewColumns(columns []Column, names []string, block *ast.Select) ([]result.Column, error) {
	if len(names) > 0 && len(names) != len(columns) {
		return nil, errColumnList
	}
	aliases, madeUp := map[string]bool{}, map[string]bool{}
	if block != nil && len(names) == 0 {
		for _, item := range block.Items {
			_, isColumn := item.Expr.(*ast.Column)
			name := itemName(item)
			aliases[name], madeUp[name] = aliases[name] || item.HasAlias, madeUp[name] || !isColumn && !item.HasAlias
		}
	}
	named, taken := make([]result.Column, len(columns)), map[string]bool{}
	for i, c := range columns {
		if len(names) > 0 {
			c.Name = names[i]
		}
		switch valid := isColumnName(c.Name); {
		case !valid && len(names) == 0 && !aliases[c.Name]:
			c.Name = fmt.Sprintf("Name_exp_%d", i+1)
		case !valid:
			return nil, sqlerr.New(sqlerr.WrongColumnName, "Incorrect column name '%s'", c.Name)
		case madeUp[c.Name]:
			for n, name := 0, c.Name; taken[fold(c.Name)]; n++ {
				if c.Name = "Name_exp_" + name; n > 0 {
					c.Name = fmt.Sprintf("Name_exp_%d_%s", n, name)
				}
			}
		}
		if taken[fold(c.Name)] {
			return nil, errDuplicateColumn(c.Name)
		}
		named[i], taken[fold(c.Name)] = c.Column, true
	}
	return named, nil
}

func isColumnName(name string) bool {
	const maxName = 64
	return name != "" && !strings.HasSuffix(name, " ") && utf8.ValidString(name) && utf8.RuneCountInString(name) <= maxName
}

// DescribeView returns the columns that a stored view has now, and whether it can be written through.
// It gives error 1356 if the view no longer makes sense. It checks no privilege.
func DescribeView(o Options, database string, view *catalog.Program) (columns []result.Column, updatable bool, _ error) {
	in := newBinder(o, nil).outermost()
	r, err := in.openView(&relation{database: database, name: view.Name, alias: view.Name, text: in.text, view: view}, lock{}, nil)
	if err != nil {
		return nil, false, err
	}
	for _, c := range r.allColumns() {
		columns = append(columns, result.Column{Name: c.name, Type: c.typ, Nullable: c.nullable, Origin: c.resultOrigin()})
	}
	return columns, r.isWritable(), nil
}

// A viewEditor gathers the changes that make a new view's text keep its meaning.
type viewEditor struct {
	// database is the view's own.
	database, body string
	// qualifier goes before each table that names no database. It is empty if the view's own is meant.
	qualifier string
	edits     map[int32]edit
}

// An edit replaces the text from the offset that it is filed under to end.
type edit struct {
	end  int32
	text string
}

func (v *viewEditor) qualify(start int32) {
	if v.qualifier != "" {
		v.edits[start] = edit{start, v.qualifier}
	}
}

// spellOut replaces a star by its columns, among a block's relations.
func (v *viewEditor) spellOut(star *ast.Star, columns []*column, relations []*relation) {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = token.QuoteName(c.name)
		if len(relations) > 1 {
			names[i] = token.QuoteName(c.relation.alias) + "." + names[i]
		}
		isNamesake := func(r *relation) bool { return r != c.relation && sameName(r.alias, c.relation.alias) }
		if c.relation.database != "" && slices.ContainsFunc(relations, isNamesake) {
			names[i] = token.QuoteName(c.relation.database) + "." + names[i]
		}
	}
	list := strings.Join(names, ", ")
	if sameName(v.body[star.Start:star.End], "TABLE") {
		list = "SELECT " + list + " FROM"
	}
	v.edits[star.Start] = edit{star.End, list}
}

func (v *viewEditor) result() string {
	var edited strings.Builder
	done := int32(0)
	for _, start := range slices.Sorted(maps.Keys(v.edits)) {
		edited.WriteString(v.body[done:start])
		edited.WriteString(v.edits[start].text)
		done = v.edits[start].end
	}
	return edited.String() + v.body[done:]
}
