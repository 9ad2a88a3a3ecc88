package table

import (
	"os"
	"slices"
	"sync"
	"sync/atomic"

	"redoubt/txn"
)

// A journal lists the clustered keys of the rows that are written while an index
// is being built. It may list a key twice, or one whose write was rolled back.
type journal struct {
	system *txn.System
	table  txn.TableID

	mu    sync.Mutex
	keys  *Spool
	count int
	// err fails the build, and not the write that met it.
	err error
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

func openJournal(sys *txn.System, table txn.TableID) *journal {
	j := &journal{system: sys, table: table, keys: new(Spool)}
	editJournals(func(open []*journal) []*journal { return append(open, j) })
	return j
}

func (j *journal) close() error {
	editJournals(func(open []*journal) []*journal {
		return slices.DeleteFunc(open, func(other *journal) bool { return other == j })
	})
	j.mu.Lock()
	defer j.mu.Unlock()
	j.err = os.ErrClosed
	return j.keys.Close()
}

// take returns the keys so far, and starts afresh.
func (j *journal) take() (keys *Spool, count int, err error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	keys, count, j.keys, j.count = j.keys, j.count, new(Spool), 0
	return keys, count, j.err
}

// note is called for each key that a write is about to touch.
func (w *Writer) note(key []byte) {
	open := journals.open.Load()
	if open == nil {
		return
	}
	for _, j := range *open {
		if j.system == w.sys && j.table == w.table.Store.ID {
			j.mu.Lock()
			j.count++
			if j.err == nil {
				j.err = j.keys.Add(key)
			}
			j.mu.Unlock()
		}
	}
}
