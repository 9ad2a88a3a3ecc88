package bind

import (
	"cmp"
	"slices"

	"redoubt/sql/account"
	"redoubt/sql/ast"
	"redoubt/sql/expr"
	"redoubt/sql/sqlerr"
)

func (in surroundings) updateStatement(node *ast.Update) error {
	in.advice(node.Hints, node.Modifiers...)
	_, several := node.Tables.(*ast.Join)
	reads := SourceRead
	if several {
		reads = ShareLock
	}
	in.lock.locking = reads
	in, err := in.withClause(node.With)
	if err != nil {
		return err
	}
	s, err := in.writeBlock(node.Tables, writing{"UPDATE", account.Update, !several}, reads)
	if err != nil {
		return err
	}
	update := &Update{Ignore: node.Ignore, Joined: several || soleRoute(s.relations[0]) == nil}
	if update.Joined {
		s.shareLockTables()
	}
	routes, err := s.assignments(update, node.Set)
	if err != nil {
		return err
	}
	s.statement.Write, update.ReadsTarget = update, s.readsTarget(update)
	return s.search(routes, node.Where, node.OrderBy, node.Limit, update.Joined)
}

// shareLockTables makes a write through a join lock all else that it reads, at every isolation level.
func (s *scope) shareLockTables() {
	s.lock.locking = ShareLock
	for _, r := range s.relations {
		if t, is := r.source.(*Table); is && !r.isTemporary() {
			t.Locking = ShareLock
		}
		if r.block != nil {
			r.block.shareLockTables()
		}
	}
}

// assignments binds an UPDATE's SET, and returns the route to each of its Tables.
func (s *scope) assignments(update *Update, set []ast.Assignment) (routes []route, _ error) {
	values := s
	for _, node := range set {
		c, err := s.ownColumn(node.Column)
		if err != nil {
			return nil, err
		}
		path, position, err := s.routeOf(c)
		if err != nil {
			return nil, err
		}
		i := slices.IndexFunc(routes, func(known route) bool { return known.top() == path.top() })
		if i < 0 {
			target, err := s.target(path)
			if err == nil && !update.Joined {
				values, err = s.rowScope(path, target.Row)
			}
			if err != nil {
				return nil, err
			}
			i, routes, update.Tables = len(routes), append(routes, path), append(update.Tables, UpdatedTable{Target: target})
		}
		if routes[i].base() != path.base() {
			return nil, errSeveralTables(path.top())
		}
		table := &update.Tables[i]
		a, err := values.assignment(table.Target, position, node.Value)
		if err != nil {
			return nil, err
		}
		table.Set = append(table.Set, a)
	}
	for _, table := range update.Tables {
		if err := s.planChanges(table.Target, table.Set); err != nil {
			return nil, err
		}
	}
	return routes, nil
}

func (in surroundings) deleteStatement(node *ast.Delete) error {
	in.advice(node.Hints, node.Modifiers...)
	in.lock.locking = ShareLock
	in, err := in.withClause(node.With)
	if err != nil {
		return err
	}
	s, err := in.writeBlock(node.From, writing{"DELETE", account.Delete, len(node.Targets) == 0}, ShareLock)
	if err != nil {
		return err
	}
	targets, err := s.deleteTargets(node.Targets)
	if err != nil {
		return err
	}
	deletion := &Delete{Ignore: node.Ignore, Joined: len(s.relations) > 1}
	var routes []route
	for _, r := range targets {
		if err := s.checkWritable(r); err != nil {
			return err
		}
		path := soleRoute(r)
		if path == nil {
			return sqlerr.New(sqlerr.ViewDeleteJoin, "Can not delete from join view '%s.%s'", r.database, r.name)
		}
		read := s.claim(path)
		routes, deletion.Tables = append(routes, path), append(deletion.Tables, &Target{Table: read.Table, Read: read})
	}
	s.statement.Write = deletion
	return s.search(routes, node.Where, node.OrderBy, node.Limit, deletion.Joined)
}

// deleteTargets finds the relations that lose rows. The form that names them needs SELECT on all its tables.
func (s *scope) deleteTargets(names []ast.ObjectName) (targets []*relation, _ error) {
	if len(names) == 0 {
		return s.relations, nil
	}
	s.requireSelectOn(s.relations)
	for _, name := range names {
		// A name that is no alias is that of a table of the default database.
		database := cmp.Or(name.Database, s.text.database)
		isMeant := func(r *relation) bool {
			if r.aliased || r.name == "" {
				return r.isCalled(name.Database, name.Name)
			}
			return database != "" && r.isCalled(database, name.Name)
		}
		i := slices.IndexFunc(s.relations, isMeant)
		if i < 0 && database == "" {
			return nil, errNoDatabase
		}
		if i < 0 {
			return nil, sqlerr.New(sqlerr.UnknownTable, "Unknown table '%s' in MULTI DELETE", name.Name)
		}
		found := s.relations[i]
		if slices.Contains(targets, found) || slices.ContainsFunc(s.relations[i+1:], isMeant) {
			return nil, errDuplicateTable(name.Name)
		}
		targets = append(targets, found)
	}
	return targets, nil
}

func (s *scope) requireSelectOn(relations []*relation) {
	for _, r := range relations {
		if r.isUnread() {
			*r.unread = false
			s.require(r.privilege(account.Select))
		}
	}
}

// search gives an UPDATE or DELETE the query that finds its rows. Over a join, LIMIT counts the joined rows.
func (s *scope) search(routes []route, where ast.Expr, order []ast.OrderItem, limit *ast.Limit, joined bool) error {
	s.requireSelectOn(slices.DeleteFunc(slices.Clone(s.relations), func(r *relation) bool {
		return slices.ContainsFunc(routes, func(path route) bool { return path.top() == r })
	}))
	if err := s.where(where); err != nil {
		return err
	}
	q := &Query{Body: s.bound}
	for _, key := range order {
		if literal, is := key.Expr.(*ast.Literal); is && literal.Kind == ast.IntegerLiteral {
			return errUnknownColumn(literal.Text, rowOrderClause)
		}
		e, err := s.value(rowOrderClause, key.Expr)
		if err != nil {
			return err
		}
		q.OrderBy = append(q.OrderBy, expr.SortKey{Expr: e, Descending: key.Descending})
	}
	for _, path := range routes {
		if inherited := takeOrder(path); q.OrderBy == nil && !joined {
			q.OrderBy = inherited
		}
	}
	s.statement.Query = q
	return s.limit(q, limit)
}

// takeOrder removes the ORDER BY of each view on a route, and returns that of the first which has one.
func takeOrder(path route) (order []expr.SortKey) {
	for _, view := range slices.Backward(path[:len(path)-1]) {
		q := view.source.(*Derived).Query
		if len(q.OrderBy) == 0 {
			continue
		}
		items := map[expr.Slot]*expr.Expr{}
		for _, item := range view.block.bound.Items {
			items[item.Slot] = item.Expr
		}
		order, q.OrderBy = q.OrderBy, nil
		for i := range order {
			order[i].Expr = order[i].Expr.Replace(func(part *expr.Expr) *expr.Expr {
				if part.Op != expr.OpColumn {
					return nil
				}
				return items[part.Slot()]
			})
		}
	}
	return order
}
