package plan

import (
	"slices"

	"redoubt/sql/legacy/adapter/compute"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/table"
	"redoubt/txn"
)

// A destination is the table that a program writes. The general planner's rules
// work out what its definition adds to a row, and whatever they object to is declined.
type destination struct {
	table *catalog.Table
	rules compute.Rules
	// stamped lists the columns whose ON UPDATE the statement does not override.
	stamped []int
}

// destination takes the assignments with which the statement changes existing rows.
func (b *binder) destination(assignments []assignment) destination {
	d := destination{table: b.table, rules: compute.Rules{Table: b.table}}
	for i, column := range b.table.Columns {
		if column.OnUpdate != nil && assignments != nil && !assigns(assignments, i) {
			d.stamped = append(d.stamped, i)
		}
	}
	return d
}

func assigns(assignments []assignment, column int) bool {
	return slices.ContainsFunc(assignments, func(a assignment) bool { return a.position == column })
}

// open readies the planner to write the table.
func (d *destination) open(p *Planner) {
	d.rules.Functions = p.session.Functions()
	p.writer.Open(p.system, p.tx, d.table)
	p.relations.System, p.relations.Txn, p.relations.Unchecked = p.system, p.tx, !p.session.Settings().ForeignKeyChecks
}

// quietly declines a step that fails or warns.
func quietly(p *Planner, step func() error) error {
	if warnings := p.session.WarningCount(); step() != nil || p.session.WarningCount() != warnings {
		return ErrDeclined
	}
	return nil
}

func (d *destination) set(p *Planner, row table.Row, column int, e *catalog.Expression) error {
	return quietly(p, func() error { return d.rules.Set(p.ctx, row, column, e) })
}

// complete computes the generated columns, and declines a NULL where none may be.
func (d *destination) complete(p *Planner, row table.Row) error {
	return quietly(p, func() error { return d.rules.Complete(p.ctx, row) })
}

func (d *destination) check(p *Planner, row table.Row) error {
	return quietly(p, func() error { return d.rules.Check(p.ctx, row) })
}

// update completes a changed row and puts it in place of p.before, unless the two are alike.
func (d *destination) update(p *Planner, after table.Row, dupLock txn.LockMode) (changed bool, err error) {
	if err := d.complete(p, after); err != nil || slices.EqualFunc(p.before, after, codec.Value.Equal) {
		return false, err
	}
	for _, column := range d.stamped {
		if err := d.set(p, after, column, d.table.Columns[column].OnUpdate); err != nil {
			return false, err
		}
		if err := d.complete(p, after); err != nil {
			return false, err
		}
	}
	if err := d.check(p, after); err != nil {
		return false, err
	}
	return true, p.relations.Update(p.ctx, &p.writer, p.before, after, dupLock)
}
