package adapter

import (
	"cmp"
	"context"
	"errors"
	"hash/crc32"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/account"
	"redoubt/sql/legacy/adapter/compute"
	"redoubt/sql/legacy/adapter/ddl"
	"redoubt/sql/legacy/adapter/describe"
	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/sqlerr"
	"redoubt/sql/legacy/table"
	"redoubt/txn"
)

var (
	maintenanceSchema = describe.Columns("Table", "Op", "Msg_type", "Msg_text")
	checksumSchema    = append(describe.Columns("Table"), &sql.Column{Name: "Checksum", Type: types.Uint64, Nullable: true})
)

func schemaOf(m *syntax.Maintenance) sql.Schema {
	if m.Verb == "CHECKSUM" {
		return checksumSchema
	}
	return maintenanceSchema
}

// maintain is CHECK, CHECKSUM, OPTIMIZE, REPAIR and ANALYZE TABLE. Each table is
// a transaction of its own.
func (e *Engine) maintain(ctx *sql.Context, m *syntax.Maintenance, out Sink) (Result, error) {
	s := session.From(ctx)
	wanted := account.Select
	if !strings.HasPrefix(m.Verb, "CHECK") {
		wanted |= account.Insert
	}
	var rows []sql.Row
	for _, name := range m.Tables {
		database := cmp.Or(name.DbQualifier.String(), ctx.GetCurrentDatabase())
		if database == "" {
			return Result{}, sqlerr.New(sqlerr.NoDatabase, "No database selected")
		}
		if err := s.Require(account.Definer{}, account.Table(database, name.Name.String()), wanted); err != nil && !s.IsTemporary(database, name.Name.String()) {
			return Result{}, err
		}
		if m.Verb != "CHECKSUM" {
			if err := s.Commit(); err != nil {
				return Result{}, err
			}
		}
		job := maintenance{Engine: e, ctx: ctx, verb: m.Verb, name: name, label: database + "." + name.Name.String()}
		if err := job.run(database); err != nil {
			return Result{}, err
		}
		rows = append(rows, job.rows...)
	}
	if m.Verb != "CHECKSUM" {
		if err := s.Commit(); err != nil {
			return Result{}, err
		}
	}
	return deliver(ctx, schemaOf(m), sql.RowsToRowIter(rows...), out)
}

// A maintenance is the work on one table, and the rows that report it.
type maintenance struct {
	*Engine
	ctx         *sql.Context
	verb, label string
	name        ast.TableName
	rows        []sql.Row
}

func (m *maintenance) say(kind, text string) {
	m.rows = append(m.rows, sql.Row{m.label, strings.ToLower(m.verb), kind, text})
}

func (m *maintenance) run(database string) error {
	s, name := session.From(m.ctx), m.name.Name.String()
	t := ddl.TemporaryTable(s, database, name)
	if t == nil {
		if err := s.UseTable(database, name, session.Read); err != nil {
			return err
		}
		snapshot, err := s.Catalog()
		if err != nil {
			return err
		}
		if t = snapshot.Table(database, name); t == nil {
			m.absent(database, snapshot.Database(database).Program(catalog.View, name))
			return nil
		}
	}
	switch m.verb {
	case "CHECKSUM":
		return m.checksum(t)
	case "CHECK":
		return m.check(t)
	case "REPAIR":
		m.say("note", "The storage engine for the table doesn't support repair")
		return nil
	case "OPTIMIZE":
		m.say("note", "Table does not support optimize, doing recreate + analyze instead")
		if err := ddl.Rebuild(m.ctx, m.library(nil), m.name); err != nil {
			return err
		}
	}
	m.say("status", "OK") // rows are estimated whenever a statement is planned, so ANALYZE has nothing to renew
	return nil
}

// absent reports a name that is no base table. view may be nil.
func (m *maintenance) absent(database string, view *catalog.Program) {
	problem := sqlerr.New(sqlerr.NoSuchTable, "Table '%s' doesn't exist", m.label)
	if view != nil && m.verb == "CHECK" {
		_, problem = m.planView(m.ctx, database, view)
	} else if view != nil {
		problem = sqlerr.New(sqlerr.WrongObject, "'%s' is not BASE TABLE", m.label)
	}
	switch {
	case problem == nil:
		m.say("status", "OK")
	case m.verb == "CHECKSUM":
		compute.Warn(m.ctx, problem)
		m.rows = []sql.Row{{m.label, nil}}
	default:
		m.say("Error", sqlerr.From(problem).Message)
		m.say("status", "Operation failed")
	}
}

// check reads in a view of its own, since READ UNCOMMITTED would show half a write.
func (m *maintenance) check(t *catalog.Table) error {
	sys, err := session.From(m.ctx).System()
	if err != nil {
		return err
	}
	var report table.Report
	tx := sys.Begin(sys.NewOwner(0), txn.RepeatableRead)
	if err := errors.Join(report.Check(m.ctx, tx, t), tx.Rollback()); err != nil {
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

// checksum adds up a CRC of each row, so equal rows give equal sums in any order.
func (m *maintenance) checksum(t *catalog.Table) error {
	tx, err := session.From(m.ctx).Txn()
	if err != nil {
		return err
	}
	var rows table.Reader
	var row table.Row
	var encoded []byte
	var sum uint32
	rows.Open(tx, t, txn.Scan{Table: t.Store})
	for {
		if found, err := rows.Next(m.ctx); !found || m.ctx.Err() != nil {
			m.rows = []sql.Row{{m.label, uint64(sum)}}
			return cmp.Or(err, context.Cause(m.ctx))
		}
		row = rows.Row(row)
		encoded = t.Layout.Append(encoded[:0], row)
		sum += crc32.ChecksumIEEE(encoded)
	}
}
