package session

import (
	"cmp"
	"context"
	"errors"
	"strings"
	"time"

	"redoubt/sql/catalog"
	"redoubt/txn"
)

// This file is about the snapshots of the read-only port.
//
// A session there takes no metadata lock, so DDL does not wait for it. Instead, it reads the
// definitions as of its read view. The trees that they name are dropped only by purge, which
// the view holds back. Grants and global variables always come from the newest catalog.
//
// Such a session holds nothing but its view, so when its node is rebuilt it moves to the new
// transaction system, even in the middle of a statement.

// reader is the state of a session on the read-only port.
type reader struct {
	// system is the one that the owner and the transaction belong to. Session.system
	// is set only during a statement.
	system txn.Identity
	// definitions are those of the transaction's read view, whenever it has one.
	definitions *catalog.Snapshot
	// later has the routines that were made after the view and have been used since, each as its database then was.
	later map[routineName]*catalog.Database
}

type routineName struct {
	kind catalog.ProgramKind
	name catalog.Name
}

const (
	// movePatience bounds the wait for a system in which a reader can go on, beyond the backend's own wait for one.
	movePatience = 5 * time.Second
	movePause    = 2 * time.Millisecond
)

var errStillRebuilding = errors.New("it has not caught up since it was rebuilt")

// begin starts the session's transaction.
func (s *Session) begin(sys *txn.System, level txn.Isolation) *txn.Txn {
	if s.access == ReadOnly {
		return sys.BeginReader(s.owner, level, s)
	}
	return sys.Begin(s.owner, level)
}

// makeSnapshot makes the transaction's read view if it has none. On the read-only port that also fixes the definitions.
func (s *Session) makeSnapshot(tx *txn.Txn) error {
	if s.access == ReadWrite {
		_, err := tx.Snapshot()
		return err
	}
	if tx.HasSnapshot() {
		return nil
	}
	return s.WithSystem(func(sys *txn.System) (err error) {
		s.reader.later = nil
		s.reader.definitions, err = s.shared.catalogs.AsOf(sys, tx)
		if err == nil && sys.Closed() {
			err = txn.ErrClosed // The view may have come too late to be carried.
		}
		if err != nil {
			tx.DropView()
		}
		return err
	})
}

// viewDefinitions returns those that the session's read view has fixed, or nil.
func (s *Session) viewDefinitions() *catalog.Snapshot {
	if tx := s.transaction.tx; tx == nil || !tx.HasSnapshot() {
		return nil
	}
	return s.reader.definitions
}

// HasOldDefinitions reports whether the catalog has changed since the read view fixed the session's definitions.
func (s *Session) HasOldDefinitions() bool {
	fixed := s.viewDefinitions()
	return fixed != nil && fixed != s.newest
}

// Routine follows Catalog. It returns a procedure or function and its database, or a nil routine.
// One that the read view lacks is taken from the newest catalog, since a strong read must find it, and
// that can change no earlier result. It then stays the same for as long as the view does.
func (s *Session) Routine(kind catalog.ProgramKind, database, name string) (*catalog.Database, *catalog.Program) {
	home := s.snapshot.Database(database)
	if routine := home.Program(kind, name); routine != nil || s.snapshot == s.newest {
		return home, routine
	}
	key := routineName{kind, catalog.NameOf(strings.Clone(database), strings.Clone(name))}
	home = cmp.Or(s.reader.later[key], s.newest.Database(database))
	routine := home.Program(kind, name)
	if routine != nil {
		if s.reader.later == nil {
			s.reader.later = map[routineName]*catalog.Database{}
		}
		s.reader.later[key] = home
	}
	return home, routine
}

// UseFunctions must come before a statement calls stored functions. On the read-only port it
// makes the read view, so that they are of the same moment as the tables that they read.
func (s *Session) UseFunctions() error {
	if s.access == ReadWrite {
		return nil
	}
	return s.useWithoutLock(Read)
}

// BeginAside begins a transaction at REPEATABLE READ beside the session's, in which the tables that the
// statement uses can be read. On the read-only port that takes the view to which their definitions belong.
func (s *Session) BeginAside(sys *txn.System) *txn.Txn {
	if s.viewDefinitions() != nil {
		return s.transaction.tx.Twin()
	}
	return sys.Begin(sys.NewOwner(0), txn.RepeatableRead)
}

// WithSystem calls use with the transaction system. On the read-only port it calls it
// again with the next one, whenever it has failed because the node is being rebuilt.
func (s *Session) WithSystem(use func(*txn.System) error) error {
	sys, err := s.System()
	for err == nil {
		if err = use(sys); err == nil {
			return nil
		}
		sys, err = s.Successor(sys, err)
	}
	return err
}

// Successor implements txn.Host. On a read-write port it always returns err.
func (s *Session) Successor(failed *txn.System, err error) (*txn.System, error) {
	if s.access == ReadWrite || !errors.Is(err, txn.ErrClosed) {
		return nil, err
	}
	if s.system != failed {
		return s.system, nil
	}
	if err := s.attachReader(failed); err != nil {
		return nil, err
	}
	return s.system, nil
}

// attachReader is attach for the read-only port. It passes over a system that has failed, which may be nil.
func (s *Session) attachReader(failed *txn.System) error {
	for waited := time.Duration(0); waited < movePatience; waited += movePause {
		sys, err := s.Backend().System(s.ctx)
		if err != nil {
			return unavailable(s.ctx, err)
		}
		if sys != failed {
			if err := s.moveTo(sys); !errors.Is(err, txn.ErrClosed) {
				return err
			}
		}
		select {
		case <-time.After(movePause):
		case <-s.ctx.Done():
			return context.Cause(s.ctx)
		}
	}
	return unavailable(s.ctx, errStillRebuilding)
}

func (s *Session) moveTo(sys *txn.System) error {
	owner := s.owner
	if sys.Identity() != s.reader.system {
		owner = sys.NewOwner(uint64(s.ID()))
	}
	if tx := s.transaction.tx; tx != nil {
		if err := tx.MoveTo(sys, owner); err != nil {
			return err
		}
	}
	if owner != s.owner {
		s.mu.Lock()
		s.owner = owner
		s.mu.Unlock()
	}
	s.system, s.reader.system = sys, sys.Identity()
	s.owner.SetStatement(s.process.Statement)
	s.statement.attached = true
	return nil
}

// suspendReader follows each statement. It lets go of the system, whose memory
// an idle session would otherwise keep after the node has been rebuilt.
func (s *Session) suspendReader() {
	if s.access == ReadWrite {
		return
	}
	s.system, s.statement.attached = nil, false
	if tx := s.transaction.tx; tx != nil {
		tx.Suspend()
	}
	if s.viewDefinitions() == nil {
		s.reader.definitions, s.reader.later = nil, nil
	}
}
