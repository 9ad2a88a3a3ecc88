package bind

import (
	"unsafe"

	"redoubt/sql/account"
	"redoubt/sql/ast"
	"redoubt/sql/catalog"
	"redoubt/sql/expr"
	"redoubt/sql/result"
	"redoubt/sql/types"
)

// A relation is one item of a FROM clause, as names see it.
type relation struct {
	// database is empty for a relation that is not in the catalog.
	database, alias string
	columns         []column
	// positions finds the columns of a wide relation by their folded names. It is made on first use.
	positions map[string]int
	source    Source

	// The rest is set for a table or view. name is its own, text is where it
	// is named, and use is its index in Requirements.Uses.
	name string
	text *text
	use  int
	// aliased is set if the text gives it an alias, even its own name.
	aliased bool
	// table is set for a stored or a system table, and view for a view.
	table *catalog.Table
	view  *catalog.Program
	// block is a view's query, if each of the view's rows is one row of its FROM.
	block *scope
	// unread is set for a relation that may be written, which takes SELECT only once
	// a column is read. It is true until then, and is shared with the relation's restatements.
	unread *bool
}

// A column is one of a relation's.
type column struct {
	relation *relation
	position int
	name     string
	slot     expr.Slot
	typ      types.Type
	nullable bool
	// merged marks a column that USING or NATURAL has joined with another. Only a qualified name finds it.
	merged bool
	// origin is that of the query column which a derived column shows, or nil.
	origin *result.Origin
	// value stands in place of the slot in a view that is restated.
	value *expr.Expr
}

const (
	columnSize = int(unsafe.Sizeof(column{}))
	// blockSize is about what a query block or a table reference costs besides its columns.
	blockSize = int(unsafe.Sizeof(scope{}) + unsafe.Sizeof(Select{}) + unsafe.Sizeof(Query{}))
)

func (r *relation) add(name string, slot expr.Slot, t types.Type, nullable bool) *column {
	r.columns = append(r.columns, column{relation: r, position: len(r.columns), name: name, slot: slot, typ: t, nullable: nullable})
	return &r.columns[len(r.columns)-1]
}

func tableRelation(t *catalog.Table, alias string, first expr.Slot) *relation {
	r := &relation{database: t.Database, alias: alias, name: t.Name, table: t, columns: make([]column, 0, len(t.Columns))}
	for i := range t.Named() {
		r.add(t.Columns[i].Name, first+expr.Slot(i), t.Columns[i].Type, t.Columns[i].Nullable)
	}
	return r
}

// queryRelation returns a relation with the columns of a query, under other names if there are any.
func queryRelation(columns []Column, names []string, alias string, first expr.Slot) (*relation, error) {
	if len(names) > 0 && len(names) != len(columns) {
		return nil, errColumnList
	}
	r := &relation{alias: alias, columns: make([]column, 0, len(columns))}
	for i, c := range columns {
		if len(names) > 0 {
			c.Name = names[i]
		}
		r.add(c.Name, first+expr.Slot(i), columnType(c.Type), c.Nullable).origin = c.Origin
	}
	return r, r.checkDistinctNames()
}

// columnType returns the type that a value has once it is a query's column, which forgets how it was written.
func columnType(t types.Type) types.Type {
	t.BitLiteral, t.TemporalText = false, false
	return t
}

func (r *relation) checkDistinctNames() error {
	for i := range r.columns {
		if c := &r.columns[i]; r.column(c.name) != c {
			return errDuplicateColumn(c.name)
		}
	}
	return nil
}

// narrow is the most columns among which a search is faster than a map.
const narrow = 16

// column returns nil if there is none of that name.
func (r *relation) column(name string) *column {
	if len(r.columns) <= narrow {
		for i := range r.columns {
			if sameName(r.columns[i].name, name) {
				return &r.columns[i]
			}
		}
		return nil
	}
	if r.positions == nil {
		r.positions = make(map[string]int, len(r.columns))
		for i := range r.columns {
			r.positions[fold(r.columns[i].name)] = i
		}
	}
	if i, found := r.positions[fold(name)]; found {
		return &r.columns[i]
	}
	return nil
}

// integerKey returns what MySQL calls _rowid: the integer column that is by itself a stored table's clustered key, or nil.
func (r *relation) integerKey() *column {
	if _, stored := r.source.(*Table); !stored || r.table.HasRowID {
		return nil
	}
	if key := r.table.Indexes[0].Columns; len(key) == 1 && r.columns[key[0]].typ.IsInteger() {
		return &r.columns[key[0]]
	}
	return nil
}

// isCalled reports whether a qualifier, whose database may be empty, fits the relation.
func (r *relation) isCalled(database, table string) bool {
	return sameName(r.alias, table) && (database == "" || sameName(r.database, database))
}

// allColumns includes the invisible ones.
func (r *relation) allColumns() []*column {
	all := make([]*column, len(r.columns))
	for i := range all {
		all[i] = &r.columns[i]
	}
	return all
}

// privilege returns the need of privileges on a table or view, by whoever its text is read as.
func (r *relation) privilege(all account.Privileges) Privilege {
	return Privilege{Definer: r.text.definer, Object: account.Table(r.database, r.name), All: all, view: r.text.topView}
}

func (r *relation) isUnread() bool    { return r.unread != nil && *r.unread }
func (r *relation) isTemporary() bool { return r.table != nil && r.table.Temporary }

// findColumn returns the column that a name means among some relations, or nil.
func findColumn(among []*relation, name *ast.Column, in clause) (*column, error) {
	var found *column
	for _, r := range among {
		if name.Table != "" && !r.isCalled(name.Database, name.Table) {
			continue
		}
		c := r.column(name.Name)
		if c == nil && sameName(name.Name, "_rowid") {
			c = r.integerKey()
		}
		if c == nil || c.merged && name.Table == "" {
			continue
		}
		if found != nil {
			return nil, errAmbiguousColumn(spelling(name), in)
		}
		found = c
	}
	return found, nil
}

// expr returns a read of the column, and notes nothing.
func (c *column) expr() *expr.Expr {
	if c.value != nil {
		return c.value
	}
	return expr.NewColumn(c.slot, qualified(c.relation.alias, c.name), c.typ, c.nullable)
}

// fullName is what errors about grouping call the column.
func (c *column) fullName() string {
	return qualified(c.relation.database, qualified(c.relation.alias, c.name))
}

// resultOrigin returns the Origin of a result column that shows c. A view's names stand in for those behind it.
func (c *column) resultOrigin() *result.Origin {
	r := c.relation
	if r.table != nil {
		return r.table.Origin(c.position, r.alias)
	}
	if c.origin == nil && r.view == nil {
		return nil
	}
	var origin result.Origin
	if c.origin != nil {
		origin = *c.origin
	}
	origin.Alias = r.alias
	if r.view != nil {
		origin.Database, origin.Table, origin.Column = r.database, r.name, c.name
	}
	return &origin
}

// isDeclaredNotNull reports whether c, which may be nil, shows a table's column that is NOT NULL.
func (c *column) isDeclaredNotNull() bool {
	base := c.base()
	return base != nil && !base.relation.table.Columns[base.position].Nullable
}

// base follows a column through views to the table's column that it shows, or returns nil if it is computed.
func (c *column) base() *column {
	for c != nil && c.relation.table == nil {
		if c.relation.block == nil {
			return nil
		}
		c = c.relation.block.items.list[c.position].column
	}
	return c
}
