package bind

import (
	"redoubt/sql/account"
	"redoubt/sql/ast"
	"redoubt/sql/expr"
	"redoubt/sql/sqlerr"
)

// name binds a name in an expression. It is a stored program's variable, or else belongs
// to the nearest block that knows it, as a column of FROM or as an item of the select list.
func (s *scope) name(name *ast.Column) (*expr.Expr, error) {
	if local := s.local(name); local != nil {
		return local, nil
	}
	if s.storing != nil && !s.inSubquery {
		// A table's definition can name only its own columns, and may do so by a name that the table no longer has.
		name = &ast.Column{Name: name.Name}
	}
	for block := s; block != nil; block = block.outer {
		if e, err := block.ownName(name, block != s); e != nil || err != nil {
			return e, err
		}
	}
	if s.node == nil && s.clause == orderClause && name.Table != "" {
		return nil, sqlerr.New(sqlerr.TableInGlobalOrder, "Table '%s' from one of the SELECTs cannot be used in global ORDER clause", name.Table)
	}
	return nil, errUnknownColumn(spelling(name), s.clause)
}

// local returns the read of a stored program's variable, or nil if the name is none.
func (in surroundings) local(name *ast.Column) *expr.Expr {
	if in.Locals == nil || in.text.view != nil || name.Database != "" {
		return nil
	}
	index, t, found := in.Locals.Local(fold(name.Table), name.Name)
	if !found {
		return nil
	}
	return expr.NewLocal(index, spelling(name), t)
}

// ownName returns nil if the block does not know the name. fromSubquery says that it stands in an inner block.
func (s *scope) ownName(name *ast.Column, fromSubquery bool) (*expr.Expr, error) {
	if s.clause == havingClause && !s.inAggregate {
		if e, err := s.havingName(name); e != nil || err != nil || !fromSubquery {
			return e, err
		}
	}
	c, err := findColumn(s.visible, name, s.clause)
	if c != nil {
		return s.readColumn(c), nil
	}
	seesItems := s.clause > selectList || s.clause == groupClause && (fromSubquery || !s.inItem) || s.clause == selectList && fromSubquery
	if err != nil || !seesItems || name.Table != "" {
		return nil, err
	}
	it, err := s.findItem(name)
	if it == nil {
		return nil, err
	}
	if s.clause == selectList && it.number >= s.number {
		return nil, errReference(name.Name, "forward reference in item list")
	}
	return s.readItem(it)
}

func errReference(name, why string) error {
	return sqlerr.New(sqlerr.IllegalReference, "Reference '%s' not supported (%s)", name, why)
}

// havingName finds a name of HAVING, which sees only the grouping columns and, after them, the select list.
func (s *scope) havingName(name *ast.Column) (*expr.Expr, error) {
	it, err := s.findItem(name)
	if err != nil {
		return nil, err
	}
	grouped, err := s.findGroupingColumn(name)
	switch {
	case err != nil:
		return nil, err
	case grouped != nil:
		if it != nil && it.column != grouped {
			s.warn(errAmbiguousColumn(name.Name, s.clause))
		}
		return s.readColumn(grouped), nil
	case it != nil:
		return s.readItem(it)
	default:
		return nil, nil
	}
}

func (s *scope) findGroupingColumn(name *ast.Column) (found *column, _ error) {
	for _, r := range s.relations {
		c := r.column(name.Name)
		if !s.isGroupingColumn(c) || name.Table != "" && !r.isCalled(name.Database, name.Table) {
			continue
		}
		if found != nil {
			return nil, errAmbiguousColumn(spelling(name), s.clause)
		}
		found = c
	}
	return found, nil
}

// readColumn returns one of the block's columns as the present clause sees it.
func (s *scope) readColumn(c *column) *expr.Expr {
	s.requireSelect(c)
	s.noteRead(readColumn, c)
	s.columnsRead = true
	e := s.padded(c)
	if !s.clause.afterGrouping() || s.inAggregate {
		return e
	}
	if key := s.groupingColumns[c]; key != nil {
		s.reads[len(s.reads)-1].settled = true
		return key
	}
	if s.emptyGroups[s.node] {
		e.Nullable = true
	}
	return e
}

// requireSelect notes that a write reads a column of its target.
func (s *scope) requireSelect(c *column) {
	r := c.relation
	if !r.isUnread() {
		return
	}
	*r.unread = false
	p := r.privilege(account.Select)
	p.column = c.name
	s.require(p)
}

// ownColumn resolves a name that must be a column, as on the left of an assignment.
func (s *scope) ownColumn(name *ast.Column) (*column, error) {
	c, err := findColumn(s.visible, name, setClause)
	if c == nil && err == nil {
		err = errUnknownColumn(spelling(name), setClause)
	}
	return c, err
}
