package plan

import (
	"errors"
	"slices"

	"redoubt/sql/legacy/adapter/compute"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/sqlerr"
	"redoubt/sql/legacy/table"
	"redoubt/txn"
)

// onDuplicate is what an insertion does about a row in its way.
type onDuplicate uint8

const (
	refuseRow onDuplicate = iota
	ignoreRow
	replaceRow
	updateRow
)

// An insertion is an INSERT or a REPLACE with a list of rows.
type insertion struct {
	destination
	onDuplicate onDuplicate
	// cells has an assignment for every column of every row, in the table's order.
	cells []assignment
	// updates is the SET of ON DUPLICATE KEY UPDATE.
	updates []assignment

	// The rest belongs to the running statement.
	row                  table.Row
	counter              counter
	affected, duplicates uint64
}

func (b *binder) insertion() *insertion {
	s, t := b.syntax, b.table
	in := &insertion{row: make(table.Row, t.Width())}
	switch {
	case s.verb == replaceVerb:
		in.onDuplicate = replaceRow
	case s.ignore:
		in.onDuplicate = ignoreRow
	case s.assignments != nil:
		in.onDuplicate, in.updates = updateRow, b.assignments()
	}
	in.destination = b.destination(in.updates)
	sources, width := b.insertedColumns()
	omitted := &node{op: defaultOp}
	in.cells = make([]assignment, 0, len(s.rows)*len(t.Columns))
	for _, values := range s.rows {
		if b.require(len(values) == width); b.declined {
			break
		}
		for position, source := range sources {
			value := omitted
			if source >= 0 {
				value = values[source]
			}
			cell := b.assignment(position, value)
			b.require(!cell.readsRow())
			in.cells = append(in.cells, cell)
		}
	}
	return in
}

// insertedColumns returns where each column's value stands in a row of VALUES,
// or -1, and how many values a row has.
func (b *binder) insertedColumns() (sources []int, width int) {
	sources = make([]int, len(b.table.Columns))
	for i := range sources {
		if sources[i] = i; b.syntax.columns != nil {
			sources[i] = -1
		}
	}
	if b.syntax.columns == nil {
		return sources, len(sources)
	}
	for i, name := range b.syntax.columns {
		position := b.column(name)
		b.require(sources[position] < 0)
		sources[position] = i
	}
	return sources, len(b.syntax.columns)
}

func (in *insertion) run(p *Planner, _ Output) (Outcome, error) {
	in.open(p)
	// Every value is settled first, so that a declined statement has used no auto-increment values.
	if err := in.evaluate(p); err != nil {
		return Outcome{}, err
	}
	width := len(in.table.Columns)
	rows := uint64(len(in.cells) / width)
	in.counter, in.affected, in.duplicates = counter{table: in.table, rows: rows}, 0, 0
	for i := range rows {
		if err := interrupted(p.ctx, i); err != nil {
			return Outcome{}, err
		}
		copy(in.row, p.values[int(i)*width:][:width])
		if err := in.counter.assign(p, in.row, rows-i); err != nil {
			return Outcome{}, err
		}
		if err := in.put(p); err != nil {
			return Outcome{}, err
		}
	}
	outcome := Outcome{Affected: in.affected, InsertID: in.counter.finish(p)}
	if rows > 1 {
		outcome.Info = p.summary("Records: ", rows, "  Duplicates: ", in.duplicates)
	}
	return outcome, nil
}

// evaluate leaves in p.values the value of each cell, and then the constants of the updates.
func (in *insertion) evaluate(p *Planner) error {
	if err := prepareAll(p, in.cells); err != nil {
		return err
	}
	for start, width := 0, len(in.table.Columns); start < len(in.cells); start += width {
		if err := in.evaluateRow(p, in.cells[start:][:width], p.values[start:][:width]); err != nil {
			return err
		}
	}
	if i := in.table.AutoIncrement; i >= 0 && !isInteger(&in.table.Columns[i].Field) {
		return ErrDeclined
	}
	return prepareAll(p, in.updates)
}

func (in *insertion) evaluateRow(p *Planner, cells []assignment, row table.Row) error {
	for i := range cells {
		var ok bool
		if row[i], ok = cells[i].value(p, row[i], nil, nil); !ok {
			return ErrDeclined
		}
	}
	for i := range cells {
		if cells[i].kind != assignDefault {
			continue
		}
		if err := in.set(p, row, i, cells[i].column.Default); err != nil {
			return err
		}
	}
	if err := in.complete(p, row); err != nil {
		return err
	}
	return in.check(p, row)
}

// put stores in.row.
func (in *insertion) put(p *Planner) error {
	lock := txn.Shared
	if in.onDuplicate == replaceRow || in.onDuplicate == updateRow {
		lock = txn.Exclusive
	}
	for {
		err := p.relations.Insert(p.ctx, &p.writer, in.row, lock)
		if err == nil {
			in.affected++
			in.counter.stored(in.row)
			return nil
		}
		if in.onDuplicate == ignoreRow && sqlerr.Is(err, sqlerr.NoReferencedRow) {
			compute.Warn(p.ctx, err)
			return nil
		}
		duplicate, ok := errors.AsType[*table.DuplicateError](err)
		if !ok || in.onDuplicate == refuseRow {
			return err
		}
		if in.onDuplicate == ignoreRow {
			in.duplicates++
			p.ctx.Warn(int(sqlerr.DupEntry), "%s", duplicate.Error())
			return nil
		}
		if done, err := in.displace(p, duplicate); done || err != nil {
			return err
		}
	}
}

// displace deals with the row in the way, and reports whether in.row is then stored.
func (in *insertion) displace(p *Planner, duplicate *table.DuplicateError) (done bool, err error) {
	reader := &p.scan.reader
	if found, err := reader.Fetch(p.ctx, p.tx, in.table, duplicate.Key, txn.Exclusive); err != nil || !found {
		return false, err
	}
	p.before = reader.Row(p.before)
	if in.onDuplicate == updateRow {
		return true, in.upsert(p)
	}
	// If no later index can refuse the new row, and none refers to the old, InnoDB updates the one into the other.
	if len(in.table.ReferencedBy) > 0 || slices.ContainsFunc(in.table.Indexes[duplicate.Index.Position+1:], func(ix *catalog.Index) bool { return ix.Unique }) {
		in.affected, in.duplicates = in.affected+1, in.duplicates+1
		return false, p.relations.Delete(p.ctx, &p.writer, p.before)
	}
	copy(in.row[len(in.table.Columns):], p.before[len(in.table.Columns):]) // the hidden row id
	changed, err := in.update(p, in.row, txn.Exclusive)
	if in.affected++; changed {
		in.affected, in.duplicates = in.affected+1, in.duplicates+1
	}
	in.counter.stored(in.row)
	return true, err
}

func (in *insertion) upsert(p *Planner) error {
	p.after = append(p.after[:0], p.before...)
	if err := in.applyAll(p, in.updates, p.values[len(in.cells):], p.after, in.row); err != nil {
		return err
	}
	changed, err := in.update(p, p.after, txn.Exclusive)
	if changed {
		in.affected, in.duplicates = in.affected+2, in.duplicates+1
		in.counter.touched(p.after)
	} else if p.countsFoundRows() {
		in.affected++
	}
	return err
}
