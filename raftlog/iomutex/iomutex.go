// Package iomutex has the mutex to use when its holder may wait for a disk or
// for another node.
//
// A wait for a sync.Mutex cannot be given up, so callers would pile up behind a
// hung disk. It also stops the clock of testing/synctest, on which the
// simulation of the cluster runs.
package iomutex

import (
	"context"
	"sync"
)

// A Mutex is a lock whose zero value is unlocked.
type Mutex struct {
	once sync.Once
	held chan struct{}
}

func (m *Mutex) slot() chan struct{} {
	m.once.Do(func() { m.held = make(chan struct{}, 1) })
	return m.held
}

// Lock waits for the mutex.
func (m *Mutex) Lock() { m.slot() <- struct{}{} }

// LockContext waits for the mutex until ctx ends. After an error it is not held.
func (m *Mutex) LockContext(ctx context.Context) error {
	if m.TryLock() {
		return nil
	}
	select {
	case m.slot() <- struct{}{}:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// TryLock takes the mutex if it is free, and reports whether it was.
func (m *Mutex) TryLock() bool {
	select {
	case m.slot() <- struct{}{}:
		return true
	default:
		return false
	}
}

// Unlock frees the mutex.
func (m *Mutex) Unlock() {
	select {
	case <-m.slot():
	default:
		panic("unlock of an unlocked iomutex.Mutex")
	}
}
