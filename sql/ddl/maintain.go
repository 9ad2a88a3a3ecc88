package ddl

import (
	"cmp"
	"errors"
	"hash/crc32"
	"slices"
	"strings"

	"redoubt/sql/account"
	"redoubt/sql/ast"
	"redoubt/sql/bind"
	"redoubt/sql/catalog"
	"redoubt/sql/codec"
	"redoubt/sql/result"
	"redoubt/sql/sqlerr"
	"redoubt/sql/table"
	"redoubt/sql/types"
	"redoubt/txn"
)

func reportColumns(kind ast.Maintenance) []result.Column {
	text := func(name string, length int) result.Column {
		return result.Column{Name: name, Type: types.VarcharType(length, catalog.DefaultCollation), Nullable: true}
	}
	if kind == ast.ChecksumTable {
		return []result.Column{text("Table", 129), {Name: "Checksum", Type: types.Uint64Type, Nullable: true}}
	}
	return []result.Column{text("Table", 129), text("Op", 10), text("Msg_type", 10), text("Msg_text", 1024)}
}

// A maintenance is a CHECK, CHECKSUM, OPTIMIZE, REPAIR or ANALYZE TABLE, and the rows that report it.
type maintenance struct {
	request
	kind ast.Maintenance
	// name is that of the table in hand.
	name objectName
	rows [][]types.Value
}

// maintain makes each table a transaction of its own, except for CHECKSUM TABLE, which only reads.
func (r request) maintain(s *ast.Maintain, out result.Writer) error {
	wanted := account.Select | account.Insert
	if s.Kind == ast.CheckTable || s.Kind == ast.ChecksumTable {
		wanted = account.Select
	}
	var names []objectName
	for _, written := range s.Tables {
		name, err := r.qualify(written)
		if err := cmp.Or(err, r.requireOn(name, wanted)); err != nil {
			return err
		}
		names = append(names, name)
	}
	m := &maintenance{request: r, kind: s.Kind}
	if err := each(names, m.run); err != nil {
		return err
	}
	if err := m.endTransaction(); err != nil {
		return err
	}
	if err := out.Begin(reportColumns(s.Kind)); err != nil {
		return err
	}
	if err := each(m.rows, out.Row); err != nil {
		return err
	}
	return out.End()
}

func (m *maintenance) endTransaction() error {
	if m.kind == ast.ChecksumTable {
		return nil
	}
	return m.session.Commit()
}

func (m *maintenance) report(values ...types.Value) {
	m.rows = append(m.rows, append([]types.Value{types.NewString(m.name.String())}, values...))
}

func (m *maintenance) say(kind, text string) {
	m.report(types.NewString(strings.ToLower(string(m.kind))), types.NewString(kind), types.NewString(text))
}

func (m *maintenance) run(name objectName) error {
	m.name = name
	if err := m.endTransaction(); err != nil {
		return err
	}
	t, err := m.read(name)
	switch {
	case sqlerr.Is(err, sqlerr.WrongObject) && m.kind == ast.CheckTable:
		return m.checkView()
	case sqlerr.Is(err, sqlerr.WrongObject) || sqlerr.Is(err, sqlerr.NoSuchTable):
		m.fail(err)
		return nil
	case err != nil:
		return err
	}
	switch m.kind {
	case ast.ChecksumTable:
		return m.checksum(t)
	case ast.CheckTable:
		return m.check(t)
	case ast.OptimizeTable:
		return m.optimize()
	case ast.RepairTable:
		m.say("note", "The storage engine for the table doesn't support repair")
	case ast.AnalyzeTable:
		m.say("status", "OK") // Rows are estimated whenever a statement runs, so there is nothing to renew.
	}
	return nil
}

func (m *maintenance) fail(problem error) {
	if m.kind == ast.ChecksumTable {
		m.session.Env().Warn(problem)
		m.report(types.Null)
		return
	}
	m.say("Error", sqlerr.From(problem).Message)
	m.say("status", "Operation failed")
}

func (m *maintenance) checkView() error {
	snapshot, err := m.session.Catalog()
	if err != nil {
		return err
	}
	view := snapshot.Database(m.name.database).Program(catalog.View, m.name.name)
	if view == nil {
		m.fail(errNoSuchTable(m.name))
	} else if _, _, problem := bind.DescribeView(m.runner.BindOptions(), m.name.database, view); problem != nil {
		m.fail(problem)
	} else {
		m.say("status", "OK")
	}
	return nil
}

// check reads in a transaction of its own, since READ UNCOMMITTED would show half a write.
func (m *maintenance) check(t *catalog.Table) error {
	var report table.Report
	err := m.session.WithSystem(func(sys *txn.System) error {
		report = table.Report{}
		tx := m.session.BeginAside(sys)
		return errors.Join(report.Check(m.ctx, tx, t), tx.Rollback())
	})
	if err != nil {
		return err
	}
	for _, problem := range report.Problems {
		m.say("Warning", problem)
	}
	if report.Problems != nil {
		m.say("error", "Corrupt")
	} else {
		m.say("status", "OK")
	}
	return nil
}

// optimize copies a table into new trees, which packs its pages.
func (m *maintenance) optimize() error {
	m.say("note", "Table does not support optimize, doing recreate + analyze instead")
	m.say("status", "OK")
	_, err := m.commit(func(c *change) error {
		before, err := c.openClaimed(m.name)
		if err != nil {
			return err
		}
		a := c.alterationOf(before)
		if err := a.applyAll([]ast.Alteration{&ast.Force{}}); err != nil {
			return err
		}
		return a.carryOut()
	})
	return err
}

// checksum adds up a CRC of each row, so equal rows give equal sums in any order.
// A date counts as microseconds wherever it can, so the sum does not depend on the form in which a table stores it.
func (m *maintenance) checksum(t *catalog.Table) error {
	tx, err := m.session.Txn()
	if err != nil {
		return err
	}
	var encoded []byte
	var sum uint32
	fields := t.Layout.Fields[:len(t.Named())]
	layout := codec.Layout{Fields: slices.Clone(fields)}
	err = m.scan(tx, t, func(row table.Row) error {
		for i, stored := range fields {
			if stored.Type.Kind() != types.KindDatetime || row[i].IsNull() {
				continue
			}
			if layout.Fields[i] = codec.NewField(stored.Type, false); !layout.Fields[i].Holds(row[i]) {
				layout.Fields[i] = stored
			}
		}
		encoded = layout.Append(encoded[:0], row)
		sum += crc32.ChecksumIEEE(encoded)
		return nil
	})
	m.report(types.NewUint(uint64(sum)))
	return err
}
