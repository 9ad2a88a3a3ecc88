package bind

import (
	"slices"

	"redoubt/sql/account"
	"redoubt/sql/ast"
	"redoubt/sql/catalog"
	"redoubt/sql/expr"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
)

// writing describes the block of the tables that a statement may write.
type writing struct {
	// verb is what errors call the statement.
	verb       string
	privileges account.Privileges
	// certain is set if the block has one table, which is then the target.
	certain bool
}

// writeBlock opens the tables of a write. All other reads of the statement lock as reads says.
func (in surroundings) writeBlock(tables ast.TableRef, w writing, reads Locking) (*scope, error) {
	if err := in.requireFreshness(session.Latest); err != nil {
		return nil, err
	}
	in.lock.locking, in.writes = reads, true
	s := in.newScope()
	s.writing = &w
	return s, s.from(tables)
}

// A route leads from a relation of the statement, through any views, to a stored table.
type route []*relation

func (r route) top() *relation  { return r[0] }
func (r route) base() *relation { return r[len(r)-1] }

// routeOf returns the route to the table's column that c shows, and that column's position.
func (s *scope) routeOf(c *column) (route, int, error) {
	if err := s.checkWritable(c.relation); err != nil {
		return nil, 0, err
	}
	path, name := route{c.relation}, c.name
	for c.relation.table == nil {
		if !c.relation.isWritable() {
			return nil, 0, s.errNotWritable(path.top())
		}
		if c = c.relation.block.items.list[c.position].column; c == nil {
			return nil, 0, sqlerr.New(sqlerr.ColumnNotUpdatable, "Column '%s' is not updatable", name)
		}
		path = append(path, c.relation)
	}
	if !c.relation.isWritable() {
		return nil, 0, s.errNotWritable(path.top())
	}
	return path, c.position, nil
}

// soleRoute returns the route to the only table behind a writable relation, or nil if it joins several.
func soleRoute(r *relation) route {
	path := route{r}
	for r.block != nil {
		if len(r.block.relations) > 1 {
			return nil
		}
		r = r.block.relations[0]
		path = append(path, r)
	}
	return path
}

func (s *scope) checkWritable(r *relation) error {
	if _, is := r.source.(*SystemTable); is {
		return errReadOnlyDatabase(r.database)
	}
	if !r.isWritable() {
		return s.errNotWritable(r)
	}
	return nil
}

func (s *scope) errNotWritable(r *relation) error {
	if s.writing.verb == "INSERT" {
		return sqlerr.New(sqlerr.NotInsertable, "The target table %s of the INSERT is not insertable-into", r.alias)
	}
	return sqlerr.New(sqlerr.NotUpdatable, "The target table %s of the %s is not updatable", r.alias, s.writing.verb)
}

func errSeveralTables(view *relation) error {
	return sqlerr.New(sqlerr.ViewMultiUpdate, "Can not modify more than one base table through a join view '%s.%s'", view.database, view.name)
}

// claim marks a route as written, and returns its table reference. Each
// step takes the statement's privileges from the account that it is read as.
func (s *scope) claim(path route) *Table {
	for _, r := range path {
		s.statement.Uses[r.use].Use = session.Write
		if !r.isTemporary() {
			s.require(r.privilege(s.writing.privileges))
		}
		if view, is := r.source.(*Derived); is {
			view.Algorithm = MustMerge
		}
	}
	if s.writing.certain && !s.explaining {
		s.soleTarget = path
	}
	table := path.base().source.(*Table)
	table.Written, table.Locking = true, ExclusiveLock
	return table
}

// A postponedAccess is what reading a relation inside a view takes, in a statement that writes.
type postponedAccess struct {
	relation  *relation
	privilege Privilege
}

// requirePostponed records those needs, but for the relations on the route to a sole target that are
// only written: neither the statement nor the condition of a view above them reads a column.
func (b *binder) requirePostponed() {
	var excused route
	if path := b.soleTarget; path != nil && path.top().isUnread() {
		filtering := slices.IndexFunc(path, func(r *relation) bool { return r.block == nil || len(r.block.filters) > 0 })
		excused = path[:filtering+1]
	}
	for _, access := range b.postponed {
		if !slices.Contains(excused, access.relation) {
			b.require(access.privilege)
		}
	}
}

// target claims a route, and returns the rules of its table and of its views.
func (s *scope) target(path route) (*Target, error) {
	read := s.claim(path)
	target, err := s.newTarget(read.Table)
	if err != nil {
		return nil, err
	}
	target.Read = read
	if !slices.ContainsFunc(path, func(r *relation) bool { return r.view != nil && r.view.Check != "" }) {
		return target, nil
	}
	top, err := s.restate(path.top(), path.base(), target.Row)
	if err != nil {
		return nil, err
	}
	// A view's conditions are checked if it has a CHECK OPTION, or if one above it has a CASCADED one.
	var conditions []*expr.Expr
	cascaded := false
	for r, step := top, 1; r.view != nil; step++ {
		if cascaded || r.view.Check != "" {
			conditions = append(conditions, r.block.filters...)
		}
		cascaded = cascaded || r.view.Check == catalog.Cascaded
		r = r.block.relations[slices.Index(path[step-1].block.relations, path[step])]
	}
	if len(conditions) > 0 {
		target.CheckOption = &Check{qualified(top.database, top.name), s.conjunction(conditions)}
	}
	return target, nil
}

// A restatement says how a written view's block is read a second time.
type restatement struct {
	original *scope
	base     *relation
	first    expr.Slot
}

// restate returns a relation as it is when the row of one stored table behind it is in other slots, from first.
// That is how assignments and CHECK OPTION see the new row. Each view on the way is bound again, since
// its subqueries may read that row too, and its columns then stand for their expressions.
func (in surroundings) restate(r, base *relation, first expr.Slot) (*relation, error) {
	if r.view != nil && r.leadsTo(base) {
		view, err := in.openView(r, r.block.lock, &restatement{r.block, base, first})
		if err != nil {
			return nil, err
		}
		view.unread = r.unread
		for i := range view.columns {
			view.columns[i].value = view.block.items.list[i].value
		}
		return view, nil
	}
	restated := *r
	restated.columns = slices.Clone(r.columns)
	for i := range restated.columns {
		c := &restated.columns[i]
		c.relation, c.merged = &restated, false
		if r == base {
			c.slot, c.nullable = first+expr.Slot(i), true
		}
	}
	return &restated, nil
}

func (r *relation) leadsTo(base *relation) bool {
	return r == base || r.block != nil && slices.ContainsFunc(r.block.relations, func(inner *relation) bool { return inner.leadsTo(base) })
}

// rowScope returns a block in which the statement's target shows the row in the slots from first.
func (s *scope) rowScope(path route, first expr.Slot) (*scope, error) {
	r, err := s.restate(path.top(), path.base(), first)
	if err != nil {
		return nil, err
	}
	row := s.newScope()
	row.writing, row.relations, row.visible = s.writing, []*relation{r}, []*relation{r}
	return row, nil
}

// assignment binds the value for the column at a position of a target.
func (s *scope) assignment(target *Target, position int, value ast.Expr) (a Assignment, err error) {
	a.Column = position
	if isDefault(value) {
		return a, s.needDefault(target, position)
	}
	if target.Table.Columns[position].Generated != nil {
		return a, errGeneratedValue(target.Table, position)
	}
	if a.Value, err = s.value(setClause, value); err != nil {
		return a, err
	}
	a.Value = expr.Unrounded(a.Value)
	return a, nil
}

func errGeneratedValue(t *catalog.Table, position int) error {
	return sqlerr.New(sqlerr.GeneratedColumnValue, "The value specified for generated column '%s' in table '%s' is not allowed.", t.Columns[position].Name, t.Name)
}

// planChanges sets OnUpdate and Changed for a target with these assignments.
func (b *binder) planChanges(target *Target, set []Assignment) error {
	t := target.Table
	target.Changed = make([]bool, t.Width())
	for _, a := range set {
		target.Changed[a.Column] = true
	}
	triggered := t.HasTrigger(catalog.Before, catalog.OnUpdate)
	for i := range t.Columns {
		c := &t.Columns[i]
		if c.OnUpdate != nil && !target.Changed[i] {
			value, err := b.storedText(&relation{}, c.OnUpdate.SQL, ForDefault, c.Name)
			if err != nil {
				return err
			}
			target.OnUpdate = append(target.OnUpdate, Assignment{i, value})
		}
		target.Changed[i] = target.Changed[i] || c.OnUpdate != nil || c.Generated != nil || triggered
	}
	return nil
}

// readsTarget reports whether a subquery that the writer evaluates may read a table that is written.
func (b *binder) readsTarget(w Write) bool {
	if !slices.ContainsFunc(w.Targets(), func(t *Target) bool { return b.references[t.Table] > 1 }) {
		return false
	}
	for e := range w.Expressions() {
		for node := range e.All() {
			if node.Op == expr.OpSubquery {
				return true
			}
		}
	}
	return false
}
