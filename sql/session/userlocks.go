package session

import (
	"errors"
	"strings"
	"time"
	"unicode/utf8"

	"redoubt/lockmgr"
	"redoubt/sql/sqlerr"
)

// The locks of GET_LOCK share one queue and one deadlock search with table and row locks, and live on the leader.

func userLock(name string) (lockmgr.Name, error) {
	const longest = 64
	if name == "" || utf8.RuneCountInString(name) > longest {
		return lockmgr.Name{}, sqlerr.New(sqlerr.WrongUserLockName, "Incorrect user-level lock name '%.200s'.", name)
	}
	return lockmgr.Name{Space: lockmgr.User, Key: strings.ToLower(name)}, nil
}

// reachUserLocks makes sure that this node leads.
func (s *Session) reachUserLocks() error {
	if err := s.RequireWritePort(); err != nil {
		return err
	}
	s.leaveLocal()
	_, err := s.System()
	return err
}

// AcquireUserLock is GET_LOCK. It reports false if the wait ran out.
func (s *Session) AcquireUserLock(name string, wait time.Duration) (acquired bool, err error) {
	lock, _, _, err := s.findUserLock(name)
	if err != nil {
		return false, err
	}
	switch err := s.owner.Acquire(s.ctx, lock, lockmgr.X, lockmgr.Explicit, wait); {
	case errors.Is(err, lockmgr.ErrTimeout):
		return false, nil
	case errors.Is(err, lockmgr.ErrDeadlock):
		return false, sqlerr.New(sqlerr.UserLockDeadlock,
			"Deadlock found when trying to get user-level lock; try rolling back transaction/releasing locks and restarting lock acquisition.")
	case err != nil:
		return false, err
	}
	if s.userLocks == nil {
		s.userLocks = make(map[string]int)
	}
	s.userLocks[lock.Key]++
	return true, nil
}

func (s *Session) findUserLock(name string) (lock lockmgr.Name, holder uint64, held bool, err error) {
	if err = s.reachUserLocks(); err != nil {
		return lock, 0, false, err
	}
	if lock, err = userLock(name); err == nil {
		holder, held = s.system.Locks().Holder(lock)
	}
	return lock, holder, held, err
}

// UserLockHolder returns the connection that holds a lock, if one does.
func (s *Session) UserLockHolder(name string) (connection uint64, held bool, err error) {
	_, connection, held, err = s.findUserLock(name)
	return connection, held, err
}

// ReleaseUserLock is RELEASE_LOCK. It reports whether this session held the lock, and whether any did.
func (s *Session) ReleaseUserLock(name string) (released, held bool, err error) {
	lock, _, held, err := s.findUserLock(name)
	if err != nil || s.userLocks[lock.Key] == 0 {
		return false, held, err
	}
	s.userLocks[lock.Key]--
	if s.userLocks[lock.Key] == 0 {
		delete(s.userLocks, lock.Key)
		s.owner.Release(lock)
	}
	return true, true, nil
}

// ReleaseUserLocks is RELEASE_ALL_LOCKS. It counts a lock as often as it was taken.
func (s *Session) ReleaseUserLocks() (released int, err error) {
	if err := s.reachUserLocks(); err != nil {
		return 0, err
	}
	for key, count := range s.userLocks {
		s.owner.Release(lockmgr.Name{Space: lockmgr.User, Key: key})
		released += count
	}
	s.userLocks = nil
	return released, nil
}
