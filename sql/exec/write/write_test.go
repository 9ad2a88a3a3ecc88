package write

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"testing"

	"redoubt/engine/enginetest"
	"redoubt/engine/format"
	"redoubt/engine/vfs"
	"redoubt/sql/account"
	"redoubt/sql/bind"
	"redoubt/sql/catalog"
	"redoubt/sql/codec"
	"redoubt/sql/expr"
	"redoubt/sql/parser"
	"redoubt/sql/result"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/sql/table"
	"redoubt/sql/types"
	"redoubt/txn"
)

// A fixture has a session and one table, d.t (id AUTO_INCREMENT PRIMARY KEY, v NOT NULL UNIQUE, g AS (v * 2), KEY (g)).
// It has no planner, so an UPDATE or a DELETE finds every row.
type fixture struct {
	*testing.T
	session.Backend
	system *txn.System
	table  *catalog.Table
	host   Host
}

func (f *fixture) System(context.Context) (*txn.System, error) { return f.system, nil }
func (*fixture) Sync(context.Context) error                    { return nil }
func (*fixture) HasLeader() bool                               { return true }
func (*fixture) FormatLevel() format.Level                     { return format.Newest }
func (*fixture) SetFlushMode(int)                              {}

func (f *fixture) must(err error) {
	f.Helper()
	enginetest.Must(f.T, err)
}

func newFixture(t *testing.T) *fixture {
	e := enginetest.Open(t, vfs.NewMem(), 0)
	system, err := txn.Open(e, txn.Config{})
	enginetest.Must(t, err)
	t.Cleanup(system.Close)
	new(enginetest.Log).Lead(e)
	f := &fixture{T: t, system: system}
	f.must(system.Lead())
	f.table = &catalog.Table{Database: "d", Name: "t", Columns: []catalog.Column{
		{Name: "id", Type: types.Int64Type, AutoIncrement: true},
		{Name: "v", Type: types.Type{Base: types.SmallInt}},
		{Name: "g", Type: types.Int64Type, Nullable: true},
	}}
	tx := system.Begin(system.NewOwner(0), txn.RepeatableRead)
	for i, name := range []string{catalog.PrimaryIndexName, "v", "g"} {
		ix := &catalog.Index{Name: name, Primary: i == 0, Unique: i < 2, Columns: []int{i}, Parts: make([]codec.KeyPart, 1)}
		ix.Store, err = tx.CreateIndex(ix.Unique)
		f.must(err)
		f.table.Indexes = append(f.table.Indexes, ix)
	}
	f.must(tx.Commit())
	f.generateAs("(v * 2)")

	shared, err := session.NewShared(session.Config{Backend: f, Logger: slog.New(slog.DiscardHandler), FlushMode: 1})
	f.must(err)
	s := session.New(shared, session.Client{Access: session.ReadWrite, Account: account.Root})
	t.Cleanup(func() { f.must(s.Close()) })
	s.SetDatabase("d")
	f.host = Host{Session: s, Context: &expr.Context{Env: s.Env(), Session: s}, Scratch: new(Scratch)}
	return f
}

// generateAs changes the formula of g, and leaves the rows as they are.
func (f *fixture) generateAs(formula string) {
	f.table = f.table.Clone()
	f.table.Columns[2].Generated = &catalog.Expression{SQL: formula}
	f.must(f.table.Derive())
	w := catalog.Writer{System: f.system, Txn: f.system.Begin(f.system.NewOwner(0), txn.RepeatableRead)}
	f.must(errors.Join(w.PutDatabase(f.Context(), "d", catalog.DefaultCollation), w.PutTable(f.Context(), f.table), w.Txn.Commit()))
}

// foundRows hands out rows that have been read beforehand.
type foundRows struct {
	slots []types.Value
	rows  []table.Row
}

func (r *foundRows) Next() (bool, error) {
	if len(r.rows) == 0 {
		return false, nil
	}
	copy(r.slots, r.rows[0])
	r.rows = r.rows[1:]
	return true, nil
}

func (f *fixture) read(tx *txn.Txn, lock txn.LockMode) (rows []table.Row) {
	var reader table.Reader
	reader.Open(tx, f.table, txn.Scan{Table: f.table.Store, Lock: lock})
	for {
		found, err := reader.Next(f.Context())
		f.must(err)
		if !found {
			return rows
		}
		rows = append(rows, reader.Row(nil))
	}
}

// within binds a statement, and calls run inside it.
func (f *fixture) within(text string, run func(bind.Write, *foundRows) error) error {
	s := f.host.Session
	return s.Statement(text, func() error {
		s.ClearDiagnostics()
		parsed, err := parser.Parse(text, parser.Options{})
		f.must(err)
		bound, err := bind.Bind(parsed.Statement, bind.Options{Session: s})
		f.must(err)
		f.must(s.UseTable("d", "t", session.Write))
		f.host.Context.Reset(bound.Frame)
		var rows foundRows
		if read := bound.Write.Targets()[0].Read; read != nil {
			tx, err := s.Txn()
			f.must(err)
			rows = foundRows{f.host.Context.Slots[read.First:], f.read(tx, txn.Exclusive)}
		}
		return run(bound.Write, &rows)
	})
}

// expect compares what a statement tells its client, and the rows that the table then has, whose indexes must be sound.
func (f *fixture) expect(text, wantOutcome, wantRows string) {
	f.Helper()
	var summary result.Summary
	err := f.within(text, func(w bind.Write, rows *foundRows) (err error) {
		summary, err = Run(f.host, w, rows)
		return err
	})
	outcome := strings.TrimSpace(fmt.Sprintf("%d/%d id %d %s", summary.Affected, summary.Matched, summary.InsertID, summary.Info))
	if err != nil {
		outcome = fmt.Sprint("error ", sqlerr.From(err).Code)
	}
	tx := f.system.Begin(f.system.NewOwner(0), txn.RepeatableRead)
	var rows []string
	for _, row := range f.read(tx, txn.NoLock) {
		rows = append(rows, fmt.Sprint(row[0].Int(), row[1].Int(), row[2].Int()))
	}
	var report table.Report
	f.must(errors.Join(report.Check(f.Context(), tx, f.table), tx.Rollback()))
	if got := strings.Join(rows, ", "); outcome != wantOutcome || got != wantRows || report.Problems != nil {
		f.Errorf("%s\ngot  %s (%v): %s %q\nwant %s: %s", text, outcome, err, got, report.Problems, wantOutcome, wantRows)
	}
}

func TestEachStatementTellsItsCounts(t *testing.T) {
	f := newFixture(t)
	f.expect("INSERT INTO t (v) VALUES (1), (2)", "2/2 id 1 Records: 2  Duplicates: 0  Warnings: 0", "1 1 2, 2 2 4")
	f.expect("INSERT IGNORE INTO t (v) VALUES (2), (3)", "1/1 id 3 Records: 2  Duplicates: 1  Warnings: 1", "1 1 2, 2 2 4, 3 3 6")
	f.expect("INSERT INTO t (v) VALUES (3) ON DUPLICATE KEY UPDATE v = VALUES(v) + 1", "2/2 id 3", "1 1 2, 2 2 4, 3 4 8")
	f.expect("INSERT INTO t (v) VALUES (4) ON DUPLICATE KEY UPDATE v = v", "0/1 id 0", "1 1 2, 2 2 4, 3 4 8")
	f.expect("REPLACE INTO t (id, v) VALUES (1, 2)", "3/3 id 1", "1 2 4, 3 4 8")
	f.expect("UPDATE IGNORE t SET v = 4", "0/2 id 0 Rows matched: 2  Changed: 0  Warnings: 1", "1 2 4, 3 4 8")
	f.expect("DELETE FROM t", "2/2 id 0", "")
}

func TestStrictModeStoresNoDoubtfulValueAndIsLeftAsItWas(t *testing.T) {
	f := newFixture(t)
	f.expect("INSERT INTO t (v) VALUES (1), (99999)", "error 1264", "")
	f.expect("INSERT INTO t (v) VALUES (1 / 0)", "error 1365", "")
	f.expect("INSERT INTO t (id) VALUES (9)", "error 1364", "")
	f.expect("INSERT IGNORE INTO t (id, v) VALUES (8, 99999), (9, NULL)", "2/2 id 9 Records: 2  Duplicates: 0  Warnings: 2", "8 32767 65534, 9 0 0")
	f.expect("UPDATE t SET v = NULL", "error 1048", "8 32767 65534, 9 0 0")
	if env := f.host.Context.Env; env.Strict || env.TakeFailure() != nil {
		t.Error("the strictness of a write has outlived it")
	}
}

// A release may mend a function, so that a formula no longer gives what it gave for the rows that are stored.
func TestAnIndexFollowsAGeneratedColumnWhoseFormulaHasChangedItsMeaning(t *testing.T) {
	f := newFixture(t)
	f.expect("INSERT INTO t (v) VALUES (1), (2), (3), (4)", "4/4 id 1 Records: 4  Duplicates: 0  Warnings: 0", "1 1 2, 2 2 4, 3 3 6, 4 4 8")
	f.generateAs("(v * 3)")
	f.expect("REPLACE INTO t (id, v) VALUES (1, 2)", "3/3 id 1", "1 2 6, 3 3 6, 4 4 8")
	f.expect("INSERT INTO t (v) VALUES (3) ON DUPLICATE KEY UPDATE id = 2", "2/2 id 2", "1 2 6, 2 3 9, 4 4 8")
	f.expect("UPDATE t SET v = v", "1/3 id 0 Rows matched: 3  Changed: 1  Warnings: 0", "1 2 6, 2 3 9, 4 4 12")
	f.generateAs("(v * 4)")
	f.expect("DELETE FROM t", "3/3 id 0", "")
}

type records struct {
	lines  [][]string
	strict bool
}

func (*records) Open(*bind.Insert) error                  { return nil }
func (r *records) Policy() (strict, skipsDuplicates bool) { return r.strict, true }

func (r *records) Next() (fields []types.Typed, ok bool, err error) {
	if len(r.lines) == 0 {
		return nil, false, nil
	}
	for _, text := range r.lines[0] {
		fields = append(fields, types.Typed{Value: types.NewString(text), Type: types.LongTextType(catalog.DefaultCollation)})
	}
	r.lines = r.lines[1:]
	return fields, true, nil
}

func TestALoadCanSkipDuplicatesAndStillBeStrict(t *testing.T) {
	f := newFixture(t)
	load := func(feed records) (summary result.Summary, err error) {
		err = f.within("LOAD DATA INFILE 'f' INTO TABLE t (v, @n) SET id = @n + 10", func(w bind.Write, _ *foundRows) (err error) {
			summary, err = Load(f.host, w.(*bind.Insert), &feed)
			return err
		})
		return summary, err
	}
	lines := [][]string{{"1", "1"}, {"1", "2"}, {"2"}}
	if _, err := load(records{slices.Concat(lines, [][]string{{"x", "3"}}), true}); !sqlerr.Is(err, sqlerr.WrongValueForField) {
		t.Errorf("a word for a number gives %v", err)
	}
	summary, err := load(records{lines, true})
	if want := "Records: 3  Deleted: 0  Skipped: 1  Warnings: 1"; err != nil || summary.Info != want {
		t.Errorf("got %q, %v, want %q", summary.Info, err, want)
	}
}

func TestTheWriterAllocatesNothingForARow(t *testing.T) {
	f := newFixture(t)
	f.expect("INSERT INTO t (v) VALUES (1)", "1/1 id 1", "1 1 2")
	// This changes nothing, which leaves out what the storage engine allocates for a change.
	f.must(f.within("UPDATE t SET v = v + 0", func(w bind.Write, rows *foundRows) error {
		found := rows.rows
		allocations := testing.AllocsPerRun(20, func() {
			rows.rows = found
			_, err := Run(f.host, w, rows)
			f.must(err)
		})
		if allocations > 0 {
			t.Errorf("an UPDATE allocates %v times", allocations)
		}
		return nil
	}))
}
