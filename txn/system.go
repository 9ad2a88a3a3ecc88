// Package txn is transactions over the engine: read views, versions and undo,
// locking, rows and their indexes, rollback and purge. It knows bytes only.
// Keys compare with bytes.Compare, and values are opaque.
//
// A System may be used concurrently; a Txn and its cursors belong to one
// goroutine. Mutexes and latches are taken in this order: a unique key's mutex,
// tree pages, System.appendMu, the pages after them in package buffer's order,
// System.mu, and the lock table's mutex.
package txn

import (
	"cmp"
	"context"
	"hash/maphash"
	"math"
	"sync"
	"sync/atomic"
	"time"
	"weak"

	"redoubt/engine"
	"redoubt/engine/btree"
	"redoubt/engine/invariant"
	"redoubt/engine/mtr"
	"redoubt/engine/space"
	"redoubt/lockmgr"
	"redoubt/txn/undo"
)

// An ID names a transaction from its first write on.
type ID = undo.TxnID

// A CommitNo counts ended transactions in log order, on every node alike.
type CommitNo = undo.CommitNo

// NoHorizon is the horizon of nobody.
const NoHorizon CommitNo = math.MaxUint64

// A CatalogVersion counts the visible changes of the catalog in one System.
type CatalogVersion uint64

// catalog is the first tree of every database, after the space page, the undo
// root and the first undo page.
var catalog = Table{ID: 1, Indexes: []Index{{ID: 1, Root: 3, Unique: true}}}

// Config configures a System.
type Config struct {
	// UnsafeForBinlog turns gap locks off below SERIALIZABLE, except for unique
	// and foreign-key checks.
	UnsafeForBinlog bool
	// Horizon, if set, returns the oldest view that other nodes need. Purge goes
	// no further.
	Horizon func() CommitNo
	// Admit, if set, may refuse a change, as with ErrDiskFull. Commit, rollback
	// and purge go on regardless.
	Admit func() error
	// ReleaseInterval, if set, replaces defaultReleaseInterval.
	ReleaseInterval time.Duration
	// SparePages, if set, is how many pages may stay unused without being released.
	SparePages int
	// Carrier, if set, is shared with the node's other Systems and with their engines' Vetter.
	Carrier *Carrier
}

// An Identity tells a System from every other, and does not keep it in memory.
type Identity = weak.Pointer[System]

// A System is the transactions of one engine. It starts as a follower.
type System struct {
	config Config
	engine *engine.Engine
	store  *mtr.Store
	undo   undo.Log
	locks  *lockmgr.Locks
	self   Identity

	// ctx ends at Close.
	ctx     context.Context
	stop    context.CancelFunc
	closing sync.Once
	leading atomic.Bool
	// recovered is closed once an earlier leader's transactions are rolled back.
	recovered   chan struct{}
	asyncCommit atomic.Bool

	// appendMu is held from choosing an undo record's numbers until its redo is
	// appended, so IDs and CommitNos rise in log order.
	appendMu   sync.Mutex
	appender   undo.Writer
	lastLogged CommitNo

	registry
	receipts receipts
	// purged is how far purge may have gone. It rises before any page changes.
	purged atomic.Uint64

	// uniqueKeys make the check of a unique key and its insert one step, though
	// the two may be in different leaves.
	uniqueKeys [256]sync.Mutex
	uniqueSeed maphash.Seed

	commits, rollbacks atomic.Uint64
}

// Open finds the unfinished transactions, and follows replay from then on. The
// engine must be consistent, and no Replay may run during the call.
func Open(e *engine.Engine, c Config) (*System, error) {
	if invariant.Active() && !e.Consistent() {
		invariant.Broken("transactions open at LSN %d, before replay has passed the changes in the files", e.Replayed())
	}
	s := &System{
		config: c, engine: e, store: e.Store(), undo: undo.Log{Store: e.Store()}, locks: lockmgr.New(),
		recovered: make(chan struct{}), uniqueSeed: maphash.MakeSeed(),
	}
	s.nextID, s.self = 1, weak.Make(s)
	s.config.Carrier = cmp.Or(c.Carrier, new(Carrier))
	if s.Formatted() {
		if err := s.load(); err != nil {
			return nil, translate(err)
		}
	}
	s.ctx, s.stop = context.WithCancel(context.Background())
	e.Observe(follower{s})
	return s, nil
}

// Formatted says whether the database exists yet. Its first redo group makes it.
func (s *System) Formatted() bool { return s.engine.Replayed() > 0 || s.Leading() }

// Leading says whether the System is open for writes, or was before Close.
func (s *System) Leading() bool { return s.leading.Load() }

// Lead opens for writes, after Engine.Lead. Purge starts, and so does the
// rollback of what the last leader left unfinished. Open views go on.
func (s *System) Lead() error {
	if !s.Formatted() {
		if err := s.format(); err != nil {
			return translate(err)
		}
	}
	bounds, abandoned, err := s.takeOver()
	if err != nil {
		return translate(err)
	}
	s.engine.Go(func() { s.rollBackAbandoned(abandoned) })
	s.engine.Go(func() { s.purge(bounds) })
	s.engine.Go(s.release)
	return nil
}

// takeOver opens for writes, and returns the work that the last leader has left.
func (s *System) takeOver() (bounds undo.Bounds, abandoned []*Txn, err error) {
	if bounds, err = s.undo.Bounds(); err != nil {
		return bounds, nil, err
	}
	s.appender = undo.Writer{Log: s.undo, Tail: bounds.Tail, State: s.undoState}
	s.lastLogged = s.visible
	abandoned = s.adoptAbandoned()
	s.leading.Store(true)
	return bounds, abandoned, nil
}

func (s *System) format() error {
	m := s.store.Begin()
	defer m.Commit()
	if err := space.Format(m); err != nil {
		return err
	}
	if err := undo.Format(m); err != nil {
		return err
	}
	_, _, err := btree.Create(m)
	return err
}

// Close fails every later call and every lock wait with ErrClosed. Background
// work stops, and Engine.Close waits for it. The views of readers go to the Carrier.
func (s *System) Close() {
	s.stop()
	s.locks.Close()
	s.closing.Do(func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.config.Carrier.keep(s)
	})
}

// Closed says whether Close has been called.
func (s *System) Closed() bool { return s.ctx.Err() != nil }

// Identity returns the System's identity.
func (s *System) Identity() Identity { return s.self }

func (s *System) checkOpen() error {
	if s.Closed() {
		return ErrClosed
	}
	return nil
}

func (s *System) checkLeading() error {
	if err := s.checkOpen(); err != nil || s.Leading() {
		return err
	}
	return ErrNotLeader
}

// admitWrite is called before each change, with no latch held.
func (s *System) admitWrite() error {
	if err := s.checkLeading(); err != nil {
		return err
	}
	return s.store.Log().Throttle()
}

// admitChange is admitWrite for a change that a user asks for.
func (s *System) admitChange() error {
	if s.engine.DiskFull() {
		return ErrDiskFull
	}
	if s.config.Admit != nil {
		if err := s.config.Admit(); err != nil {
			return err
		}
	}
	return translate(s.admitWrite())
}

// fail stops the node for an error that leaves work half done, unless the cause
// is that the System is closing anyway.
func (s *System) fail(err error) error {
	if err = translate(err); err == nil || err == ErrClosed { //nolint:errorlint // translate returns it bare
		return err
	}
	return s.store.Pool.Fail(err)
}

// Catalog returns the one table that every database has.
func (s *System) Catalog() *Table { return &catalog }

// CatalogVersion rises when a transaction that wrote the catalog becomes visible.
func (s *System) CatalogVersion() CatalogVersion { return CatalogVersion(s.catalogVersion.Load()) }

// Locks returns the lock table.
func (s *System) Locks() *lockmgr.Locks { return s.locks }

// NewOwner returns the lock owner for a connection.
func (s *System) NewOwner(connection uint64) *lockmgr.Owner { return s.locks.NewOwner(connection) }

// SetCommitWaits says whether a commit waits for Raft, as it does by default.
func (s *System) SetCommitWaits(waits bool) { s.asyncCommit.Store(!waits) }
