package txn

import (
	"bytes"
	"slices"
	"time"

	"redoubt/engine/buffer"
	"redoubt/engine/page"
	"redoubt/lockmgr"
)

// firstUnwrittenLabel is above every ID. Listings label a transaction that has
// not written with a number from here on, as InnoDB does.
const firstUnwrittenLabel = 1 << 48

// A LockInfo describes a table or record lock. SplitEntry takes apart the Key of
// a secondary index.
type LockInfo = lockmgr.Lock

// A LockWait is a waiting lock and one that it waits for.
type LockWait = lockmgr.Wait

// A Deadlock is a cycle of waits that was broken.
type Deadlock = lockmgr.Deadlock

// Stats describes a System.
type Stats struct {
	// Commits and Rollbacks count this node's transactions that wrote.
	Commits, Rollbacks uint64
	// Active counts unfinished writers in the cluster, and Views this node's views.
	Active, Views uint64
	// PurgeLag counts the ended transactions that purge has not reached.
	PurgeLag uint64
}

// A TxnInfo describes a transaction that has read, locked or written.
type TxnInfo struct {
	// Label is the ID, or a number above every ID until the first write.
	Label, Connection uint64
	Isolation         Isolation
	Started           time.Time
	Statement         string
	RowsChanged       uint64
	// Abandoned says that it is an earlier leader's, and is being rolled back.
	Abandoned bool
	Locks     lockmgr.Usage
}

// A ViewInfo describes an open read view.
type ViewInfo struct {
	Connection uint64
	Made       time.Time
	// Creator is zero if the view's transaction has not written.
	Creator ID
	Active  []ID
	// IDs below Low had all ended, and Next and above had not begun.
	Low, Next ID
	// Horizon is the last commit that it sees. Purge waits there.
	Horizon CommitNo
}

// Stats returns the counters.
func (s *System) Stats() Stats {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.publish()
	stats := Stats{
		Commits: s.commits.Load(), Rollbacks: s.rollbacks.Load(), Active: uint64(len(s.active)),
		PurgeLag: uint64(s.visible) - min(s.purged.Load(), uint64(s.visible)),
	}
	for _, t := range s.open {
		if t.HasSnapshot() {
			stats.Views++
		}
	}
	return stats
}

// PoolStats describes the buffer pool under the system.
func (s *System) PoolStats() buffer.Stats { return s.store.Pool.Stats() }

// UndoPages returns the length of the undo log.
func (s *System) UndoPages() (uint64, error) {
	pages, err := s.undo.Pages()
	return pages, translate(err)
}

// Transactions lists this node's transactions, oldest first.
func (s *System) Transactions() []TxnInfo {
	s.mu.Lock()
	defer s.mu.Unlock()
	infos := make([]TxnInfo, len(s.open))
	for i, t := range s.open {
		infos[i] = TxnInfo{
			Label: t.owner.Txn.Load(), Connection: t.owner.Connection(), Isolation: t.level, Started: t.started,
			Statement: t.owner.Statement(), RowsChanged: t.owner.Changes.Load(), Abandoned: t.abandoned,
			Locks: t.owner.Usage(),
		}
	}
	slices.SortFunc(infos, func(a, b TxnInfo) int { return a.Started.Compare(b.Started) })
	return infos
}

// Views lists this node's read views, oldest first.
func (s *System) Views() (infos []ViewInfo) {
	s.mu.Lock()
	defer s.mu.Unlock()
	infos = s.config.Carrier.Views()
	for _, t := range s.open {
		if t.HasSnapshot() {
			infos = append(infos, t.viewInfo())
		}
	}
	slices.SortFunc(infos, func(a, b ViewInfo) int { return a.Made.Compare(b.Made) })
	return infos
}

func (t *Txn) viewInfo() ViewInfo {
	v := &t.view
	return ViewInfo{
		Connection: t.owner.Connection(), Made: v.made, Creator: t.id, Active: slices.Clone(v.active),
		Low: v.low, Next: v.next, Horizon: v.horizon,
	}
}

// A PurgeHolder is a view that purge waits for.
type PurgeHolder struct {
	ViewInfo
	// Behind counts the transactions that have ended since it was made.
	Behind uint64
}

// PurgeHolder returns the oldest of this node's views that purge waits for, or nil.
func (s *System) PurgeHolder() *PurgeHolder {
	views := s.Views()
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, v := range views {
		if v.Horizon < s.visible && uint64(v.Horizon) >= s.purged.Load() {
			return &PurgeHolder{ViewInfo: v, Behind: uint64(s.visible - v.Horizon)}
		}
	}
	return nil
}

// LockTable lists the table and record locks, and the waits for them. Each page
// is of one moment; the whole is not.
func (s *System) LockTable() ([]LockInfo, []LockWait, error) {
	locks := s.locks.InSpace(lockmgr.Table)
	for _, id := range s.locks.Pages() {
		f, err := s.store.Pool.Latch(page.ID(id), buffer.Read)
		if err != nil {
			return nil, nil, translate(err)
		}
		for _, l := range s.locks.OnPage(id) {
			if l.Slot < f.Page.Count() {
				l.Key = bytes.Clone(f.Page.Key(l.Slot))
			}
			locks = append(locks, l)
		}
		f.Unlatch(buffer.Read)
	}
	waits := slices.DeleteFunc(s.locks.Waits(), func(w LockWait) bool {
		return w.Requesting.Name != lockmgr.Name{} && w.Requesting.Name.Space != lockmgr.Table
	})
	return locks, waits, nil
}

// Deadlocks returns the recent deadlocks, oldest first.
func (s *System) Deadlocks() []Deadlock { return s.locks.Deadlocks() }
