// Package write is the one writer behind INSERT, REPLACE, UPDATE, DELETE and LOAD DATA.
//
// In come a bound statement and the rows that its query finds, already locked. Out
// go calls of package table, and the counts that the client is told. Every row takes the same steps:
//
//  1. The statement's values, and then the defaults, are converted to their columns' types.
//  2. BEFORE triggers fire, and may change the row.
//  3. NULLs in NOT NULL columns are refused or replaced, and generated columns are computed.
//  4. The view's CHECK OPTION and the CHECK constraints are tested.
//  5. A new row gets its auto-increment value.
//  6. The row is stored, with its index entries and what its foreign keys demand.
//  7. AFTER triggers fire.
//
// In strict mode a doubtful value fails the statement before its row is stored. IGNORE
// makes that a warning, and passes over a row that breaks a constraint. After an error
// the caller rolls the statement back.
package write

import (
	"strconv"

	"redoubt/sql/bind"
	"redoubt/sql/catalog"
	"redoubt/sql/expr"
	"redoubt/sql/result"
	"redoubt/sql/session"
	"redoubt/sql/spill"
	"redoubt/sql/sqlerr"
	"redoubt/sql/table"
	"redoubt/sql/types"
)

// A Host is what a statement runs in.
type Host struct {
	Session *session.Session
	// Context has been Reset for the statement's frame.
	Context *expr.Context
	// Triggers may be nil if the tables have none.
	Triggers Triggers
	// Scratch may be nil.
	Scratch *Scratch
	// Related, if it is set, finds the table at the other end of a foreign key in place of the session.
	Related func(name catalog.Name, write bool) (*catalog.Table, error)
	// Unchecked turns foreign keys off, whatever foreign_key_checks says.
	Unchecked bool
}

// Triggers runs the triggers of a table. A BEFORE trigger may change after, and must leave values that fit their columns.
type Triggers interface {
	Fire(t *catalog.Table, timing catalog.Timing, event catalog.Event, before, after table.Row) error
}

// Rows are those of a statement's query. Each call of Next leaves one in the context's slots.
type Rows interface {
	Next() (bool, error)
}

// Run carries out a statement other than LOAD DATA. rows is nil for an INSERT with VALUES.
func Run(h Host, w bind.Write, rows Rows) (result.Summary, error) {
	switch w := w.(type) {
	case *bind.Insert:
		return runInsert(h, w, rows)
	case *bind.Update:
		return runUpdate(h, w, rows)
	default:
		return runDelete(h, w.(*bind.Delete), rows)
	}
}

// A Scratch keeps the buffers of one session's writes from one statement to the next, so that
// a small one allocates nothing. The zero value is ready. Statements that nest may share it.
type Scratch struct {
	statement statement
	inserter  Inserter
	// inner serves the statements that start while this one's is running.
	inner *Scratch
}

// idle returns a scratch that no running statement uses.
func (s *Scratch) idle() *Scratch {
	switch {
	case s == nil:
		return new(Scratch)
	case !s.statement.running:
		return s
	case s.inner == nil:
		s.inner = new(Scratch)
	}
	return s.inner.idle()
}

// A statement is the state that all kinds of write have.
type statement struct {
	running  bool
	session  *session.Session
	context  *expr.Context
	triggers Triggers
	ignore   bool
	// inserts is set for an INSERT, in which NULL for the auto-increment column is no fault, even in ON DUPLICATE KEY UPDATE.
	inserts bool
	// wasStrict is what Env.Strict was before.
	wasStrict bool
	// rowNumber counts the rows so far, for messages.
	rowNumber int

	relations table.Relations
	// sessionRelated is the session's RelatedTable, which is kept because making it allocates.
	sessionRelated func(catalog.Name, bool) (*catalog.Table, error)
	writer         table.Writer
	// reader and fetched hold a row that the writer has read itself.
	reader  table.Reader
	fetched table.Row
	key     []byte
	// written has the keys of the rows that a statement on several tables has dealt with.
	written spill.Map

	info     []byte
	lastInfo string
}

// begin must be followed by end, unless it fails.
func (s *statement) begin(h Host, ignore bool) error {
	system, err := h.Session.System()
	if err != nil {
		return err
	}
	tx, err := h.Session.Txn()
	if err != nil {
		return err
	}
	if s.session != h.Session {
		s.session, s.sessionRelated = h.Session, h.Session.RelatedTable
	}
	s.running, s.context, s.triggers, s.ignore, s.rowNumber = true, h.Context, h.Triggers, ignore, 0
	s.relations.System, s.relations.Txn, s.relations.Open = system, tx, s.sessionRelated
	s.relations.Unchecked, s.relations.Cascaded = h.Unchecked || !h.Session.Settings().ForeignKeyChecks, false
	if h.Related != nil {
		s.relations.Open = h.Related
	}
	env := h.Context.Env
	s.wasStrict, env.Strict = env.Strict, env.Mode.Strict() && !ignore
	return nil
}

// end returns the statement's error, which a doubt that strict mode has kept precedes.
func (s *statement) end(err error) error {
	if failure := s.context.TakeFailure(); failure != nil && !s.session.AbortsTransaction(err) {
		err = failure
	}
	s.context.Strict = s.wasStrict
	s.running, s.inserts = false, false
	s.written.Reset()
	s.writer.Release()
	clear(s.fetched)
	return err
}

// next moves to the query's next row.
func (s *statement) next(rows Rows) (bool, error) {
	if err := s.nextRow(); err != nil {
		return false, err
	}
	found, err := rows.Next()
	if err != nil {
		return false, err
	}
	return found, s.context.TakeFailure()
}

// find is next for an UPDATE or a DELETE. A doubt in its condition stores nothing doubtful, so it is only a
// warning. MySQL's strict mode refuses it, but statements that ran on the first release must go on running.
func (s *statement) find(rows Rows) (bool, error) {
	strict := s.context.Strict
	s.context.Strict = false
	found, err := s.next(rows)
	s.context.Strict = strict
	return found, err
}

func (s *statement) nextRow() error {
	s.rowNumber++
	return s.context.Budget.Check()
}

// rowsOf returns the writer, directed at a table.
func (s *statement) rowsOf(t *catalog.Table) *table.Writer {
	s.writer.Open(s.relations.System, s.relations.Txn, t)
	s.writer.SetZone(s.context.Zone)
	return &s.writer
}

// fire runs a table's triggers, if it has any for the occasion. Their statements have their own strictness.
func (s *statement) fire(t *catalog.Table, timing catalog.Timing, event catalog.Event, before, after table.Row) error {
	if !t.HasTrigger(timing, event) {
		return nil
	}
	if err := s.context.TakeFailure(); err != nil {
		return err
	}
	strict := s.context.Strict
	s.context.Strict = false
	err := s.triggers.Fire(t, timing, event, before, after)
	s.context.Strict = strict
	return err
}

// excuse returns err, unless it reports a broken constraint and the statement says IGNORE. It is then a warning.
func (s *statement) excuse(err error) error {
	if err == nil || !s.ignore {
		return err
	}
	if table.BreaksKey(err) || sqlerr.Is(err, sqlerr.CheckViolated) || sqlerr.Is(err, sqlerr.ViewCheckFailed) {
		s.context.Warn(err)
		return nil
	}
	return err
}

// slots returns the values of a table's row that begin at a slot.
func (s *statement) slots(first expr.Slot, t *catalog.Table) []types.Value {
	return s.context.Slots[first:][:t.Width():t.Width()]
}

// A count is one of the numbers in the text that goes with a statement's reply.
type count struct {
	label string
	n     uint64
}

// describe words the counts, and the warnings, as MySQL does.
func (s *statement) describe(counts ...count) string {
	s.info = s.info[:0]
	for _, c := range counts {
		s.info = append(append(s.info, c.label...), ": "...)
		s.info = append(strconv.AppendUint(s.info, c.n, 10), "  "...)
	}
	s.info = strconv.AppendInt(append(s.info, "Warnings: "...), int64(s.session.Diagnostics().Count), 10)
	if string(s.info) != s.lastInfo {
		s.lastInfo = string(s.info)
	}
	return s.lastInfo
}
