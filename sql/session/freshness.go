package session

import (
	"cmp"
	"context"
	"errors"
	"time"

	"redoubt/sql/catalog"
	"redoubt/sql/sqlerr"
	"redoubt/txn"
)

// A Freshness is how current this node must be for a statement. Each asks for more than those before it.
type Freshness uint8

const (
	// Local statements read nothing that is replicated, and never ask the leader. So a
	// client can still choose eventual reads when there is none.
	Local Freshness = iota
	// IfLeaderKnown statements set a session up or look after the node, so they must work
	// without a majority. They catch up whenever there is a leader.
	IfLeaderKnown
	// AsOfView statements read tables. They catch up unless their transaction has
	// a read view already, which sees nothing newer however far the node replays.
	AsOfView
	// Latest statements read definitions, grants or settings. No read view covers the last two, and they always check grants.
	Latest
)

// RequireFreshness makes the node as current as the running statement needs, which is
// AsOfView until this is called. A later call can only ask for more. Whatever was
// read from the catalog before it may then be out of date.
func (s *Session) RequireFreshness(f Freshness) error {
	st := &s.statement
	if f = min(f, st.ceiling); st.stated && f <= st.freshness {
		return nil
	}
	st.freshness, st.stated = f, true
	if f == Local || s.settings.Eventual {
		return nil
	}
	if f == IfLeaderKnown && !st.synced {
		if err := s.shared.CatchUpIfLeaderKnown(s.ctx); err != nil {
			return err
		}
	}
	_, err := s.Catalog() // which also puts its global variables in force
	return err
}

// LimitFreshness makes RequireFreshness ask for no more than f in the running statement.
// It is for a statement that is known to read no table, grant or definition.
func (s *Session) LimitFreshness(f Freshness) {
	if !s.statement.stated || s.statement.freshness <= f {
		s.statement.ceiling = f
	}
}

// leaveLocal is called before a lock is taken or a transaction used, for which the node must be current.
func (s *Session) leaveLocal() {
	if st := &s.statement; st.stated {
		st.freshness = max(st.freshness, AsOfView)
	}
}

func (s *Session) syncDue() bool {
	st := &s.statement
	switch {
	case st.synced || s.settings.Eventual:
		return false
	case st.stated && st.freshness != AsOfView:
		return st.freshness == Latest
	default:
		return s.access == ReadWrite || s.transaction.tx == nil || !s.transaction.tx.HasSnapshot()
	}
}

// System returns the transaction system, once it is current enough for the statement.
func (s *Session) System() (*txn.System, error) {
	if s.syncDue() {
		if err := s.Backend().Sync(s.ctx); err != nil {
			return nil, unavailable(s.ctx, err)
		}
		s.statement.synced, s.statement.attached = true, false
	}
	if !s.statement.attached {
		if err := s.attach(); err != nil {
			return nil, err
		}
	}
	return s.system, nil
}

// attach binds the statement to the system in service.
func (s *Session) attach() error {
	if s.access == ReadOnly {
		return s.attachReader(nil)
	}
	sys, err := s.Backend().System(s.ctx)
	if err != nil {
		return unavailable(s.ctx, err)
	}
	if sys != s.system {
		// Whatever the connection held went with the old system, and a writer must hear of that.
		if s.transaction.tx != nil || s.system != nil {
			return txn.ErrClosed
		}
		s.system = sys
		s.mu.Lock()
		s.owner = sys.NewOwner(uint64(s.ID()))
		s.mu.Unlock()
	}
	s.owner.SetStatement(s.process.Statement)
	s.statement.attached = true
	return nil
}

func unavailable(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return sqlerr.New(sqlerr.Unavailable, "This node cannot serve the statement now: %v", err)
}

// Catalog returns the definitions that the statement goes by: the newest committed
// ones, or on the read-only port those of its read view, once it has one.
func (s *Session) Catalog() (*catalog.Snapshot, error) {
	if _, err := s.newestCatalog(); err != nil {
		return nil, err
	}
	return s.snapshot, nil
}

// newestCatalog returns the newest committed catalog, and puts its global variables in force.
func (s *Session) newestCatalog() (*catalog.Snapshot, error) {
	err := s.WithSystem(func(sys *txn.System) error {
		newest, err := s.shared.catalogs.Current(sys)
		if err == nil && newest != s.newest {
			s.newest = newest
			s.shared.adopt(sys, newest)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	s.snapshot = cmp.Or(s.viewDefinitions(), s.newest)
	return s.newest, nil
}

// LeaderPatience is how long a login, or the like, waits for a leader to become known.
const LeaderPatience = 500 * time.Millisecond

// CannotServe returns what a client is told when the node is in no state to take it.
func CannotServe(reason error) error {
	return sqlerr.New(sqlerr.Unavailable, "This node cannot serve clients now: %v", reason)
}

// CatchUpIfLeaderKnown waits until this node has all that the leader has committed. With no
// leader it goes on with what the node has, or eventual reads could never begin. It
// fails only if the node is known to be behind.
func (sh *Shared) CatchUpIfLeaderKnown(parent context.Context) error {
	backend := sh.config.Backend
	if sh.leaderless.Load() && !backend.HasLeader() {
		return nil
	}
	ctx, cancel := context.WithCancel(parent)
	defer cancel()
	synced := make(chan error, 1)
	go func() { synced <- backend.Sync(ctx) }()
	ticker := time.NewTicker(LeaderPatience)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			if !backend.HasLeader() {
				sh.leaderless.Store(true)
				cancel()
			}
		case err := <-synced:
			if _, behind := errors.AsType[BehindError](err); behind {
				return CannotServe(err)
			}
			return context.Cause(parent)
		}
	}
}

// NoteLeader makes CatchUpIfLeaderKnown wait again at the next loss of a leader.
func (sh *Shared) NoteLeader() {
	if sh.leaderless.Load() && sh.config.Backend.HasLeader() {
		sh.leaderless.Store(false)
	}
}
