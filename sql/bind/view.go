package bind

import (
	"cmp"
	"slices"

	"redoubt/sql/ast"
	"redoubt/sql/catalog"
	"redoubt/sql/parser"
	"redoubt/sql/sqlerr"
	"redoubt/sql/sqlmode"
	"redoubt/sql/types/collation"
)

// maxViewDepth is how many views may stand one on another.
const maxViewDepth = 200

// openView binds a view's query in its own database and with its definer's privileges. It sees nothing of
// the statement: no outer column, WITH, variable or temporary table. The lock reaches all its tables.
func (in surroundings) openView(named *relation, lock lock, restating *restatement) (*relation, error) {
	view := named.view
	inside := &text{
		database: named.database, definer: view.Definer.Within(named.text.definer), view: view, user: named.text,
		topView: cmp.Or(named.text.topView, catalog.Name{Database: named.database, Table: view.Name}),
	}
	if err := inside.checkRecursion(); err != nil {
		return nil, err
	}
	in.require(Privilege{Definer: inside.definer}) // the account must exist, even if the view reads nothing
	tree, err := in.viewTree(view)
	if err != nil {
		return nil, err
	}
	// The view's strings must not lose characters to a reader's narrower character set.
	if connection := in.build.Collation; connection.Charset() != collation.Utf8mb4 {
		in.build.Collation = collation.Default
		defer func() { in.build.Collation = connection }()
	}

	in = surroundings{binder: in.binder, text: inside, lock: lock}
	q, block, err := in.viewQuery(tree, view.Algorithm, restating)
	if err != nil {
		return nil, hideBehind(inside.topView, err)
	}
	if len(q.Columns) != len(view.Columns) {
		return nil, errInvalidView(inside.topView)
	}
	names := make([]string, len(view.Columns))
	for i := range names {
		names[i] = view.Columns[i].Name
	}
	r, err := in.derive(q, names, named.alias)
	if err != nil {
		return nil, err
	}
	r.database, r.name, r.text, r.view, r.block = named.database, named.name, named.text, view, block
	if view.Algorithm == catalog.TempTable {
		r.source.(*Derived).Algorithm = MustMaterialize
	}
	return r, nil
}

// viewQuery also returns the query's block, if each of the view's rows is one row of that block's FROM.
func (in surroundings) viewQuery(tree *ast.Query, algorithm string, restating *restatement) (q *Query, block *scope, err error) {
	if node, is := tree.Body.(*ast.Select); is {
		if in, err = in.withClause(tree.With); err != nil {
			return nil, nil, err
		}
		q, block, err = in.selectBlock(node, tree, false, restating)
	} else {
		q, err = in.query(tree, false)
	}
	if err != nil {
		return nil, nil, err
	}
	if block == nil || algorithm == catalog.TempTable || q.Limit != nil || !block.bound.keepsRows() {
		return q, nil, nil
	}
	return q, block, nil
}

func (s *Select) keepsRows() bool {
	return s.From != nil && !s.Grouped && !s.Distinct && s.Having == nil && len(s.Windows) == 0
}

func (t *text) checkRecursion() error {
	depth := 0
	for user := t.user; user != nil; user = user.user {
		if depth++; user.view == t.view || depth > maxViewDepth {
			return sqlerr.New(sqlerr.ViewRecursion, "`%s`.`%s` contains view recursion", t.topView.Database, t.topView.Table)
		}
	}
	return nil
}

func modeOf(p *catalog.Program) sqlmode.Mode {
	mode, _ := sqlmode.Parse(p.SQLMode)
	return mode
}

// parseOptions are for the stored text of a program.
func (b *binder) parseOptions(p *catalog.Program) parser.Options {
	return parser.Options{Mode: modeOf(p), Budget: b.build.Env.Budget}
}

func (b *binder) viewTree(view *catalog.Program) (*ast.Query, error) {
	if tree := b.viewTrees[view]; tree != nil {
		return tree, nil
	}
	tree, err := parser.ParseQuery(string(view.Body), b.parseOptions(view))
	if err != nil {
		return nil, err
	}
	if b.viewTrees == nil {
		b.viewTrees = map[*catalog.Program]*ast.Query{}
	}
	b.viewTrees[view] = tree
	return tree, nil
}

// isWritable reports whether a relation is a stored table, or a view through which one can be written.
func (r *relation) isWritable() bool {
	_, stored := r.source.(*Table)
	return stored || r.block.isWritable()
}

// isWritable takes the block of a view, which may be nil.
func (s *scope) isWritable() bool {
	return s != nil && !hasOuterJoin(s.bound.From) && slices.ContainsFunc(s.relations, (*relation).isWritable)
}

func hasOuterJoin(source Source) bool {
	join, is := source.(*Join)
	return is && (join.Outer || hasOuterJoin(join.Left) || hasOuterJoin(join.Right))
}
