package table

import (
	"encoding/binary"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"redoubt/sql/budget"
	"redoubt/sql/spill"
	"redoubt/txn"
)

// A journal lists the clustered keys of the rows that are written while a Build
// runs. It may list a key twice, or one whose write was rolled back.
//
// A key is noted with its transaction, after the write and so before the commit. It is
// due once a read view shows that transaction as ended. So no round waits for a writer.
type journal struct {
	system *txn.System
	table  txn.TableID
	// brake is nil, or holds the writers back.
	brake atomic.Pointer[brake]

	mu sync.Mutex
	// fresh has a record for each write since the last sortOut: 8 bytes of txn.ID, and the key.
	// The writers fill it, so each such spool has a budget of its own.
	fresh       *spill.Spool
	freshBudget *budget.Budget
	// err fails the build, and not the write that met it.
	err error

	// These belong to the build. unfinished has the keys of each transaction that is still open.
	unfinished map[txn.ID]*batch
	budget     *budget.Budget
	due        []*batch
}

// A batch is a list of keys.
type batch struct {
	keys  spill.Spool
	count int
}

// journals holds the open ones, and nil when there are none, so that a write
// pays one load. They belong to the process because a Writer outlives catalogs.
var journals struct {
	sync.Mutex
	open atomic.Pointer[[]*journal]
}

func editJournals(edit func([]*journal) []*journal) {
	journals.Lock()
	defer journals.Unlock()
	var open []*journal
	if before := journals.open.Load(); before != nil {
		open = slices.Clone(*before)
	}
	open = edit(open)
	if len(open) == 0 {
		journals.open.Store(nil)
	} else {
		journals.open.Store(&open)
	}
}

func openJournal(b *budget.Budget, sys *txn.System, table txn.TableID) *journal {
	j := &journal{system: sys, table: table, budget: b, fresh: new(spill.Spool), freshBudget: b.Sibling(), unfinished: map[txn.ID]*batch{}}
	editJournals(func(open []*journal) []*journal { return append(open, j) })
	return j
}

func (j *journal) close() {
	editJournals(func(open []*journal) []*journal {
		return slices.DeleteFunc(open, func(other *journal) bool { return other == j })
	})
	j.forgetDue()
	for _, b := range j.unfinished {
		b.keys.Reset()
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	j.err = os.ErrClosed
	j.fresh.Reset()
}

// sortOut makes due the keys of the transactions that a view shows as ended, and returns how many are due.
func (j *journal) sortOut(view *txn.Txn) (count int, err error) {
	j.mu.Lock()
	fresh, err := j.fresh, j.err
	j.fresh, j.freshBudget = new(spill.Spool), j.budget.Sibling()
	j.mu.Unlock()
	defer fresh.Reset()
	ended := new(batch)
	if err == nil {
		err = fresh.Each(j.budget, func(record []byte) error {
			b := ended
			if id := txn.ID(binary.LittleEndian.Uint64(record)); !view.SeesEnded(id) {
				if j.unfinished[id] == nil {
					j.unfinished[id] = new(batch)
				}
				b = j.unfinished[id]
			}
			b.count++
			return b.keys.Add(j.budget, record[8:])
		})
	}
	if ended.count > 0 {
		j.due = append(j.due, ended)
	}
	for id, b := range j.unfinished {
		if view.SeesEnded(id) {
			j.due = append(j.due, b)
			delete(j.unfinished, id)
		}
	}
	for _, b := range j.due {
		count += b.count
	}
	return count, err
}

// eachDue visits the keys that are due, and forgets them.
func (j *journal) eachDue(visit func(key []byte) error) error {
	for _, b := range j.due {
		if err := b.keys.Each(j.budget, visit); err != nil {
			return err
		}
	}
	j.forgetDue()
	return nil
}

func (j *journal) forgetDue() {
	for _, b := range j.due {
		b.keys.Reset()
	}
	j.due = nil
}

// note is called for each key that a write has touched.
func (w *Writer) note(key []byte) {
	open := journals.open.Load()
	if open == nil {
		return
	}
	for _, j := range *open {
		if j.system == w.sys && j.table == w.table.Store.ID {
			j.add(w.keep(append(binary.LittleEndian.AppendUint64(w.buf, uint64(w.tx.WriterID())), key...)))
		}
	}
}

func (j *journal) add(record []byte) {
	j.mu.Lock()
	if j.err == nil {
		j.err = j.fresh.Add(j.freshBudget, record)
	}
	j.mu.Unlock()
	if b := j.brake.Load(); b != nil {
		b.wait()
	}
}

// A brake slows writers that would outrun a build to about half its pace, for one round.
// Each of their rows waits for a ticket, which the build hands out as it works.
type brake struct {
	tickets chan struct{}
	steps   int
}

const (
	// stepsPerTicket is twice the three steps that a round takes for one key.
	stepsPerTicket = 6
	spareTickets   = 256
	// longestBraking bounds one row's wait.
	longestBraking = 10 * time.Millisecond
)

func newBrake() *brake { return &brake{tickets: make(chan struct{}, spareTickets)} }

func (b *brake) wait() {
	select {
	case <-b.tickets:
	case <-time.After(longestBraking):
	}
}

// step counts some of the build's work.
func (b *brake) step() {
	if b.steps++; b.steps%stepsPerTicket == 0 {
		select {
		case b.tickets <- struct{}{}:
		default:
		}
	}
}

// release lets every writer through.
func (b *brake) release() { close(b.tickets) }
