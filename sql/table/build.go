package table

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"

	"redoubt/sql/budget"
	"redoubt/sql/catalog"
	"redoubt/sql/spill"
	"redoubt/txn"
)

// A Job is what a Build has to do to bring a table's rows from one definition to another.
type Job struct {
	From, To *catalog.Table
	// Indexes are those of To that are new and empty. If the clustered index is among them, all are.
	Indexes []*catalog.Index
	// Copy is set if the clustered index is new.
	Copy *Copy
	// Check, if it is set, tests each row of To.
	Check func(Row) error
	// Keys are the foreign keys of To that the rows must be tested for.
	Keys []NewKey
	// Online says that others may write to the table, and to the parents of Keys, until the last round.
	Online bool
	// Budget is that of the statement. It bounds the sorts and the temporary files.
	Budget *budget.Budget
	// Progress is told now and then how many of about how many rows a stage has dealt with.
	Progress func(stage string, done, total uint64)
}

// A Build does a Job while others write to the table.
//
// It works in rounds. Each begins with Mark, which makes a read view, and ends with
// Advance, which brings the new indexes up to that view. The first round reads every row
// and sorts the entries. A later one compares two views at the keys in the journal.
//
// The caller sees to two things. Before the first Mark, the transactions that wrote to the
// tables before NewBuild must have ended. And from the last Mark on, nobody else writes to them.
type Build struct {
	Job
	// rows writes to To, in the transaction that made the indexes.
	rows Writer
	// source is the definition through which the present rows are read.
	source *catalog.Table
	// journals has the table's own first, and then those of the other parents. It is empty unless Online.
	journals []*journal
	// The indexes hold the rows of from, which is nil at first, and are to hold those of to.
	from, to *txn.Txn
	// due is the number of writes between the two.
	due   int
	brake *brake
	// was and is read a row in each view.
	was, is fetcher

	copier     copier
	references references
	// stage names the work in hand, of which done steps out of total are taken.
	stage       string
	done, total uint64
}

// A fetcher reads rows by their keys. Each is valid until the next.
type fetcher struct {
	reader Reader
	row    Row
}

// fetch returns nil if the view has no such row.
func (f *fetcher) fetch(ctx context.Context, view *txn.Txn, t *catalog.Table, key []byte) (Row, error) {
	if found, err := f.reader.Fetch(ctx, view, t, key, txn.NoLock); !found {
		return nil, err
	}
	f.row = f.reader.Row(f.row)
	return f.row, nil
}

// NewBuild starts a job in the transaction that has made its indexes. It must be closed.
func NewBuild(sys *txn.System, tx *txn.Txn, job Job) *Build {
	b := &Build{Job: job, source: job.To}
	if job.Copy != nil {
		b.source = job.From
	}
	b.rows.Open(sys, tx, job.To)
	if job.Online {
		b.journals = []*journal{openJournal(b.Budget, sys, job.From.Store.ID)}
		b.watchParents()
	}
	return b
}

// Mark begins a round, or moves the end of one that has not been advanced. It returns how many writes the round has.
func (b *Build) Mark() (writes int, err error) {
	view, err := b.rows.tx.Observer()
	if err != nil {
		return 0, err
	}
	err, b.to = endView(b.to), view
	for i := 0; i < len(b.journals) && err == nil; i++ {
		var due int
		due, err = b.journals[i].sortOut(view)
		writes += due
	}
	b.due = writes
	return writes, err
}

// Advance ends a round. With braking, it slows the writers down meanwhile, so that the next is shorter.
func (b *Build) Advance(ctx context.Context, braking bool) (err error) {
	if braking {
		b.setBrake(newBrake())
		defer b.setBrake(nil)
	}
	if b.from == nil {
		err = b.firstRound(ctx)
	} else {
		err = b.catchUp(ctx)
	}
	if err == nil {
		err = b.checkSuspects(ctx)
	}
	err = errors.Join(err, endView(b.from))
	b.from, b.to = b.to, nil
	return err
}

func (b *Build) setBrake(next *brake) {
	for _, j := range b.journals {
		j.brake.Store(next)
	}
	if b.brake != nil {
		b.brake.release()
	}
	b.brake = next
}

// Close ends the read views and the journals.
func (b *Build) Close() error {
	b.references.suspects.Reset()
	for _, j := range b.journals {
		j.close()
	}
	return errors.Join(endView(b.from), endView(b.to))
}

func endView(view *txn.Txn) error {
	if view == nil {
		return nil
	}
	return view.Rollback()
}

// beginStage starts the count that Progress is told.
func (b *Build) beginStage(stage string, total uint64) {
	b.stage, b.done, b.total = stage, 0, total
	b.Progress(stage, 0, total)
}

// step follows each piece of work.
func (b *Build) step(ctx context.Context) error {
	if b.brake != nil {
		b.brake.step()
	}
	if b.done++; b.done%cancelEvery == 0 {
		b.Progress(b.stage, b.done, b.total)
	}
	return context.Cause(ctx)
}

func (b *Build) firstRound(ctx context.Context) error {
	for _, j := range b.journals {
		j.forgetDue()
	}
	rows, err := b.rows.sys.Estimate(b.From.Indexes[0].Store, txn.Bound{}, txn.Bound{})
	switch {
	case err != nil:
	case b.Copy != nil:
		err = b.copyRows(ctx, rows)
	case b.Check != nil || len(b.Keys) > 0:
		b.beginStage("checking rows", rows)
		err = b.scan(ctx, b.To, func(_ []byte, row Row) error { return b.admit(row) })
	}
	for _, ix := range b.Indexes {
		if err == nil && ix.Position > 0 {
			err = b.fill(ctx, ix, rows)
		}
	}
	return err
}

// scan visits the rows that the round's view has of a table.
func (b *Build) scan(ctx context.Context, t *catalog.Table, visit func(key []byte, row Row) error) error {
	var rows Reader
	var row Row
	rows.Open(b.to, t, txn.Scan{Table: t.Store, ReadAhead: true})
	for {
		if found, err := rows.Next(ctx); !found {
			return err
		}
		row, b.rows.buf = rows.Row(row), b.rows.buf[:0]
		if err := cmp.Or(visit(rows.Key(), row), b.step(ctx)); err != nil {
			return err
		}
	}
}

// admit tests a row of To against the new constraints.
func (b *Build) admit(row Row) error {
	if b.Check != nil {
		if err := b.Check(row); err != nil {
			return err
		}
	}
	return b.suspectChild(row)
}

// fill inserts in key order, which packs the pages and visits each once.
func (b *Build) fill(ctx context.Context, ix *catalog.Index, rows uint64) (err error) {
	w := &b.rows
	var entries spill.Sorter
	defer entries.Reset()
	var count uint64
	b.beginStage("sorting index "+ix.Name, rows)
	err = b.scan(ctx, b.To, func(primary []byte, row Row) error {
		for _, entry := range w.entries(ix, row) {
			// The key is both keys. The value is whether there is a NULL, the first key's length, and the entry's value.
			key := w.keep(append(append(w.buf, entry.Key...), primary...))
			head := 2 * uint32(len(entry.Key))
			if entry.HasNull {
				head++
			}
			if err := entries.Add(b.Budget, key, w.keep(append(binary.LittleEndian.AppendUint32(w.buf, head), entry.Value...))); err != nil {
				return err
			}
			count++
		}
		return nil
	})
	if err != nil {
		return err
	}
	b.beginStage("writing index "+ix.Name, count)
	return entries.Drain(b.Budget, func(key, value []byte) error {
		head := binary.LittleEndian.Uint32(value)
		entry, primary := txn.Entry{Key: key[:head/2], Value: value[4:], HasNull: head%2 == 1}, key[head/2:]
		err := w.tx.BuildEntry(ix.Store, primary, entry)
		if duplicate, ok := errors.AsType[*txn.DuplicateError](err); ok {
			row, failure := b.is.fetch(ctx, b.to, b.To, primary)
			if failure != nil {
				return failure
			}
			duplicate.Index = ix.Position
			return w.explain(err, row)
		}
		return cmp.Or(err, b.step(ctx))
	})
}
