package bind

import (
	"slices"

	"redoubt/sql/ast"
	"redoubt/sql/expr"
	"redoubt/sql/types"
)

// onDuplicate binds ON DUPLICATE KEY UPDATE. It sees the row that is in the way through
// the statement's target, the row's alias if it has one, and the tables of source, which may be nil.
func (ins *insertion) onDuplicate(node *ast.Insert, source *scope) error {
	if len(node.OnDuplicate) == 0 && node.RowAlias == "" {
		return nil
	}
	ins.Proposed = ins.build.NewSlots(ins.Target.Table.Width())
	proposed, err := ins.rowScope(ins.path, ins.Proposed)
	if err != nil {
		return err
	}
	ins.row.proposed = proposed
	if node.RowAlias != "" {
		alias, err := ins.rowAlias(node)
		if err != nil {
			return err
		}
		ins.row.visible = append(ins.row.visible, alias)
	}
	if source != nil {
		for _, c := range source.star {
			c.merged = c.merged || ins.relations[0].column(c.name) != nil // a bare name means the target's column first
		}
		ins.row.visible = slices.Concat(ins.row.visible, source.relations)
	}
	if ins.OnDuplicate, err = ins.assignments(node.OnDuplicate); err != nil || ins.OnDuplicate == nil {
		return err
	}
	return ins.planChanges(ins.Target, ins.OnDuplicate)
}

func (ins *insertion) assignments(nodes []ast.Assignment) (set []Assignment, _ error) {
	for _, node := range nodes {
		c, err := ins.ownColumn(node.Column)
		if err != nil {
			return nil, err
		}
		position, err := ins.positionOf(c)
		if err != nil {
			return nil, err
		}
		a, err := ins.row.assignment(ins.Target, position, node.Value)
		if err != nil {
			return nil, err
		}
		set = append(set, a)
	}
	return set, nil
}

// rowAlias returns the relation of AS alias, which shows the proposed row. A bare name means the target's column first.
func (ins *insertion) rowAlias(node *ast.Insert) (*relation, error) {
	target := ins.relations[0]
	if sameName(node.RowAlias, target.alias) {
		return nil, errDuplicateTable(node.RowAlias)
	}
	if len(node.ColumnAliases) > 0 && len(node.ColumnAliases) != len(ins.listed) {
		return nil, errColumnList
	}
	alias, columns := &relation{alias: node.RowAlias}, ins.listed
	if len(node.ColumnAliases) == 0 && target.table != nil {
		columns = target.allColumns()
	}
	for i, c := range columns {
		name := c.name
		if len(node.ColumnAliases) > 0 {
			name = node.ColumnAliases[i]
		}
		alias.add(name, ins.Proposed+expr.Slot(c.base().position), c.typ, true).merged = target.column(name) != nil
	}
	return alias, alias.checkDistinctNames()
}

// insertedValue binds VALUES(column), which is NULL anywhere but in ON DUPLICATE KEY UPDATE.
func (s *scope) insertedValue(node *ast.InsertedValue) (*expr.Expr, error) {
	if s.storing != nil {
		return nil, s.storing.errFunction("values")
	}
	for block := s; block != nil; block = block.outer {
		if block.proposed == nil {
			continue
		}
		c, err := block.proposed.ownColumn(node.Column)
		if err != nil {
			return nil, err
		}
		s.requireSelect(c)
		return c.expr(), nil
	}
	c, err := s.anyColumn(node.Column)
	if err != nil {
		return nil, err
	}
	return expr.NewLiteral(types.Null, c.typ), nil
}
