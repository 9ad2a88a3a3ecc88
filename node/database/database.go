// Package database is the engine and its transactions as the replicated log
// drives them: opened at a checkpoint, replayed, promoted, and thrown away.
package database

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"redoubt/engine"
	"redoubt/engine/format"
	"redoubt/engine/page"
	"redoubt/engine/vfs"
	"redoubt/raftlog"
	"redoubt/txn"
)

// ErrNotInService means that a wait for the database ran out.
var ErrNotInService = errors.New("this node is not in service: it is recovering, copying pages or waiting for a cluster; use another node")

// Writers is the part of the SQL layer that a change of role concerns.
type Writers interface {
	// Promote opens a leading system for writers, until the context ends or Demote is called.
	Promote(context.Context, *txn.System) error
	// Quiesce holds new transactions, and gives the open ones a moment to end.
	Quiesce()
	// Demote turns writers away.
	Demote()
}

// Config configures a Database.
type Config struct {
	FS           vfs.FS
	Dir          string
	PoolBytes    int64
	Transactions txn.Config
	// Level, if set, returns the cluster's format level.
	Level func() format.Level
	// Patience is how long System waits.
	Patience time.Duration
}

// A Database implements raftlog.Machine.
type Database struct {
	config  Config
	writers Writers
	// open is the present replica, and system its transactions once they serve.
	open   atomic.Pointer[replica]
	system atomic.Pointer[txn.System]
	// unchecked is set from a page copy, or the repair of a stub, until all the pages have been read.
	unchecked atomic.Bool
	copying   atomic.Pointer[CopyProgress]

	// mu orders changes of role, and guards each replica's state.
	mu sync.Mutex
	// inService is closed while there is a system.
	inService   chan struct{}
	writable    bool
	commitWaits bool
}

// New returns a database with nothing open. SetWriters must precede Open.
func New(config Config) *Database {
	// A sync may fail as a replica closes, when nothing reports it.
	config.FS = vfs.FailStop(config.FS)
	config.Transactions.Carrier = new(txn.Carrier)
	return &Database{config: config, inService: make(chan struct{}), commitWaits: true}
}

// SetWriters connects the SQL layer, which is itself built on the database.
func (d *Database) SetWriters(writers Writers) { d.writers = writers }

// Carrier returns what keeps the views of readers from one replica to the next.
func (d *Database) Carrier() *txn.Carrier { return d.config.Transactions.Carrier }

// Open implements raftlog.Machine.
func (d *Database) Open(start raftlog.LSN, fail func(error)) (raftlog.Replica, error) {
	c := &d.config
	e, err := engine.Open(c.FS, c.Dir, engine.Options{PoolBytes: c.PoolBytes, Start: start, OnFailure: fail, Level: c.Level, Vetter: txn.Vetter{Carrier: d.Carrier()}})
	if err != nil {
		return nil, fmt.Errorf("open %s: %w", c.Dir, err)
	}
	r := &replica{Engine: e, database: d}
	d.open.Store(r)
	return r, nil
}

// InstallPages implements raftlog.Machine.
func (d *Database) InstallPages(from io.Reader) error {
	d.unchecked.Store(true)
	d.Carrier().Clear()
	defer d.copying.Store(nil)
	return engine.InstallPages(d.config.FS, d.config.Dir, from, engine.InstallOptions{
		Progress: func(done, total int64) { d.copying.Store(&CopyProgress{Done: done, Total: total}) },
	})
}

// CopyProgress counts the pages of a page copy.
type CopyProgress struct {
	Done  int64 `json:"done_pages"`
	Total int64 `json:"total_pages"`
}

// Percent returns how much of the copy is done.
func (p *CopyProgress) Percent() int64 { return 100 * p.Done / max(p.Total, 1) }

// Copying returns how far the page copy has got, or nil if none is under way.
func (d *Database) Copying() *CopyProgress { return d.copying.Load() }

// InstallPage implements raftlog.Machine.
func (d *Database) InstallPage(id page.ID, data []byte) error {
	if len(data) != page.Size || (*page.Page)(data).ID() != id {
		return fmt.Errorf("another node was asked for page %d, and gave something else", id)
	}
	// Stubs are lost a sector at a time, and nothing else may read their pages before a backup fails at each.
	if kind := (*page.Page)(data).Kind(); kind == page.Released || kind == page.Free {
		d.unchecked.Store(true)
	}
	return engine.InstallPage(d.config.FS, d.config.Dir, data)
}

// Engine returns the engine in service, or nil.
func (d *Database) Engine() *engine.Engine {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.Current() == nil {
		return nil
	}
	return d.open.Load().Engine
}

// Current returns the system in service, or nil.
func (d *Database) Current() *txn.System { return d.system.Load() }

// System returns the system in service, waiting for one if need be.
func (d *Database) System(ctx context.Context) (*txn.System, error) {
	if system := d.Current(); system != nil {
		return system, nil
	}
	ctx, cancel := context.WithTimeoutCause(ctx, d.config.Patience, ErrNotInService)
	defer cancel()
	for {
		d.mu.Lock()
		system, inService := d.Current(), d.inService
		d.mu.Unlock()
		if system != nil {
			return system, nil
		}
		select {
		case <-inService:
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
}

// Bytes returns about how much room the pages take on disk.
func (d *Database) Bytes() (total int64) {
	files := d.config.FS
	names, _ := files.List(d.config.Dir) // What cannot be read counts as nothing.
	for _, name := range names {
		if file, err := files.Open(filepath.Join(d.config.Dir, name)); err == nil {
			size, _ := file.Allocated()
			total += size
			_ = file.Close()
		}
	}
	return total
}

// PoolStats describes the buffer pool, which is empty between replicas.
func (d *Database) PoolStats() engine.Stats {
	if r := d.open.Load(); r != nil {
		return r.Stats()
	}
	return engine.Stats{}
}

// SetCommitWaits chooses whether commits wait for the log, now and after any rebuild.
func (d *Database) SetCommitWaits(waits bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.commitWaits = waits
	if system := d.Current(); system != nil {
		system.SetCommitWaits(waits)
	}
}

// Writable reports whether this node leads and is open for writes.
func (d *Database) Writable() bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.writable
}
