package plan

import (
	"errors"
	"slices"
	"strconv"

	"github.com/dolthub/vitess/go/mysql"

	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/table"
	"redoubt/txn"
)

// A modification is an UPDATE, or a DELETE if it has no assignments.
type modification struct {
	destination
	search      *search
	assignments []assignment
	// hasOrder is set by any ORDER BY, even one that the WHERE makes needless.
	hasOrder bool

	matched, changed uint64
}

func (b *binder) modification() *modification {
	m := &modification{hasOrder: b.syntax.order != nil}
	if b.syntax.verb == updateVerb {
		m.assignments = b.assignments()
	}
	m.destination = b.destination(m.assignments)
	var order []sortColumn
	for _, o := range b.syntax.order {
		order = append(order, b.sortColumn(b.column(o.column), o.descending))
	}
	m.search = b.search(nil, order)
	return m
}

func (m *modification) run(p *Planner, _ Output) (Outcome, error) {
	w, err := m.search.prepare(p)
	if err != nil {
		return Outcome{}, err
	}
	if err := prepareAll(p, m.assignments); err != nil {
		return Outcome{}, err
	}
	if !slices.ContainsFunc(m.search.paths, func(path *path) bool { return path.bounded > 0 }) {
		if err := p.session.AdmitUnkeyedWrite(); err != nil {
			return Outcome{}, err
		}
	}
	locks := rowLocks{mode: txn.Exclusive, semiConsistent: m.assignments != nil}
	if err := p.scan.start(p, m.search, locks, w.take); err != nil {
		return Outcome{}, err
	}
	m.open(p)
	m.matched, m.changed = 0, 0
	switch {
	case !p.scan.sorted:
		err = m.sortFirst(p, w.take)
	case m.readsFirst(p.scan.route):
		err = errors.Join(m.readFirst(p, w.take), p.spool.Close())
	default:
		err = each(p, w.take, func() error {
			p.before = p.scan.reader.Row(p.before)
			return m.change(p)
		})
	}
	if err == nil && p.session.WarningCount() > 0 {
		err = ErrDeclined // a strict sql_mode may make an error of what the WHERE warned about
	}
	if err != nil {
		return Outcome{}, err
	}
	return m.outcome(p), nil
}

// each calls visit at each of the first limit rows of the scan.
func each(p *Planner, limit uint64, visit func() error) error {
	for range limit {
		if found, err := p.scan.next(); err != nil || !found {
			return err
		}
		if err := visit(); err != nil {
			return err
		}
	}
	return nil
}

// readsFirst reports whether an UPDATE finds all its rows before it changes any. It
// must if rows move in the index that it scans, and InnoDB does under any ORDER BY.
func (m *modification) readsFirst(r route) bool {
	if m.assignments == nil || r.atMostOneRow() {
		return false
	}
	return m.hasOrder || m.moves(r.index) || m.moves(m.table.Indexes[0])
}

func (m *modification) moves(ix *catalog.Index) bool {
	return slices.ContainsFunc(ix.Columns, func(column int) bool {
		generated := column < len(m.table.Columns) && m.table.Columns[column].Generated != nil
		return generated || assigns(m.assignments, column) || slices.Contains(m.stamped, column)
	})
}

func (m *modification) readFirst(p *Planner, limit uint64) error {
	if err := each(p, limit, func() error { return p.spool.Add(p.scan.reader.Stored()) }); err != nil {
		return err
	}
	for {
		stored, found, err := p.spool.Next()
		if err != nil || !found {
			return err
		}
		if err := m.changeStored(p, stored); err != nil {
			return err
		}
	}
}

func (m *modification) sortFirst(p *Planner, limit uint64) error {
	p.sorter.start(p.session.Memory(), m.search.order, 1, limit)
	defer p.sorter.release()
	err := each(p, unlimited, func() error {
		return p.sorter.add(p.scan.row, []codec.Value{codec.Bytes(p.scan.reader.Stored())})
	})
	if err != nil {
		return err
	}
	for i := range p.sorter.sort() {
		if err := m.changeStored(p, p.sorter.payload(i)[0].Bytes); err != nil {
			return err
		}
	}
	return nil
}

func (m *modification) changeStored(p *Planner, stored []byte) (err error) {
	if err := interrupted(p.ctx, m.matched); err != nil {
		return err
	}
	if p.before, err = table.DecodeRow(m.table, p.before, stored); err != nil {
		return err
	}
	if len(m.table.ReferencedBy) > 0 { // a cascade may have reached the row since it was read
		key := table.AppendKey(nil, m.table.Indexes[0], p.before)
		if found, err := p.scan.reader.Fetch(p.ctx, p.tx, m.table, key, txn.Exclusive); !found {
			return err
		}
		p.before = p.scan.reader.Row(p.before)
	}
	return m.change(p)
}

// change updates or deletes the row in p.before.
func (m *modification) change(p *Planner) error {
	m.matched++
	if m.assignments == nil {
		return p.relations.Delete(p.ctx, &p.writer, p.before)
	}
	p.after = append(p.after[:0], p.before...)
	if err := m.applyAll(p, m.assignments, p.values, p.after, nil); err != nil {
		return err
	}
	changed, err := m.update(p, p.after, txn.Shared)
	if changed {
		m.changed++
	}
	return err
}

func (m *modification) outcome(p *Planner) Outcome {
	if m.assignments == nil {
		return Outcome{Affected: m.matched}
	}
	outcome := Outcome{Affected: m.changed, Info: p.summary("Rows matched: ", m.matched, "  Changed: ", m.changed)}
	if p.countsFoundRows() {
		outcome.Affected = m.matched
	}
	return outcome
}

// countsFoundRows reports whether the client counts a row that a write found and left as it was.
func (p *Planner) countsFoundRows() bool {
	return p.session.Client().Capabilities&mysql.CapabilityClientFoundRows != 0
}

// summary words the two counts of a write, and its warnings, as MySQL does.
func (p *Planner) summary(firstLabel string, first uint64, secondLabel string, second uint64) []byte {
	p.info = strconv.AppendUint(append(p.info[:0], firstLabel...), first, 10)
	p.info = strconv.AppendUint(append(p.info, secondLabel...), second, 10)
	p.info = strconv.AppendUint(append(p.info, "  Warnings: "...), uint64(p.session.WarningCount()), 10)
	return p.info
}
