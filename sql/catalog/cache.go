package catalog

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"redoubt/txn"
)

// ErrMalformed reports a row of the catalog that is damaged. One that a later
// release wrote is reported with format.ErrTooOld.
var ErrMalformed = errors.New("a definition is malformed")

// A Cache holds the newest Snapshot. The zero value is ready, and it is safe
// for concurrent use.
type Cache struct {
	loading sync.Mutex
	newest  atomic.Pointer[Snapshot]
	decoded atomic.Uint64
}

// CacheStats counts definitions of tables.
type CacheStats struct {
	// Held are in the cache now. Decoded counts each time that one was read into it.
	Held, Decoded uint64
}

// Stats returns the counts. It reads no page.
func (c *Cache) Stats() CacheStats {
	stats := CacheStats{Decoded: c.decoded.Load()}
	if s := c.newest.Load(); s != nil {
		for _, d := range s.Databases() {
			stats.Held += uint64(len(d.Tables()))
		}
	}
	return stats
}

// Current returns a snapshot at least as new as sys.CatalogVersion() was at
// the call.
func (c *Cache) Current(sys *txn.System) (*Snapshot, error) {
	version := sys.CatalogVersion()
	if s := c.newest.Load(); s.serves(sys, version) {
		return s, nil
	}
	c.loading.Lock()
	defer c.loading.Unlock()
	previous := c.newest.Load()
	if previous.serves(sys, version) {
		return previous, nil
	}
	return c.load(sys, sys.Begin(sys.NewOwner(0), txn.RepeatableRead))
}

// AsOf returns the snapshot that a transaction sees, and makes its view if it has none. The
// view must have been made in sys. It is cheap as long as no DDL has followed the view.
func (c *Cache) AsOf(sys *txn.System, tx *txn.Txn) (*Snapshot, error) {
	version, err := tx.Snapshot()
	if err != nil {
		return nil, err
	}
	if s := c.newest.Load(); s.serves(sys, version) && s.Version == version {
		return s, nil
	}
	c.loading.Lock()
	defer c.loading.Unlock()
	return c.load(sys, tx.Twin())
}

// load returns the snapshot that a transaction sees, and ends the transaction. The caller holds c.loading.
func (c *Cache) load(sys *txn.System, tx *txn.Txn) (*Snapshot, error) {
	newest := c.newest.Load()
	s, err := derive(sys, tx, newest)
	if err = errors.Join(err, tx.Rollback()); err != nil {
		return nil, fmt.Errorf("reading the catalog: %w", err)
	}
	if s != newest {
		c.decoded.Add(s.decoded)
	}
	if !newest.serves(sys, s.Version) {
		c.newest.Store(s)
	}
	return s, nil
}

func (s *Snapshot) serves(sys *txn.System, version txn.CatalogVersion) bool {
	return s != nil && s.system == sys.Identity() && s.Version >= version
}

// derive reads the rows in which a transaction's view differs from a snapshot, and applies
// them to it. The snapshot may be older than the view, or newer, or nil.
func derive(sys *txn.System, tx *txn.Txn, previous *Snapshot) (*Snapshot, error) {
	version, err := tx.Snapshot()
	if err != nil {
		return nil, err
	}
	var keys []string
	var known bool
	switch {
	case previous == nil || previous.system != sys.Identity():
		previous = &Snapshot{system: sys.Identity()}
	case previous.Version == version:
		return previous, nil
	default:
		keys, known = sys.CatalogChanges(min(previous.Version, version), max(previous.Version, version))
	}
	var rows []row
	if known {
		rows, err = readRows(sys, tx, keys)
	} else {
		rows, err = readAll(sys, tx, previous)
	}
	if err != nil {
		return nil, err
	}
	return previous.apply(version, rows)
}

func readRows(sys *txn.System, tx *txn.Txn, keys []string) ([]row, error) {
	rows := make([]row, len(keys))
	var cursor txn.Cursor
	for i, key := range keys {
		at := txn.Bound{Key: []byte(key)}
		cursor.Open(tx, txn.Scan{Table: sys.Catalog(), Low: at, High: at, Match: txn.MatchUnique})
		found, err := cursor.Next(context.Background())
		if err != nil {
			return nil, err
		}
		rows[i] = row{key: key, deleted: !found}
		if found {
			rows[i].value = bytes.Clone(cursor.Value())
		}
	}
	return rows, nil
}

// readAll returns every row, and as deleted those that only an earlier snapshot has.
func readAll(sys *txn.System, tx *txn.Txn, previous *Snapshot) ([]row, error) {
	var rows []row
	present := map[string]bool{}
	var cursor txn.Cursor
	cursor.Open(tx, txn.Scan{Table: sys.Catalog()})
	for {
		found, err := cursor.Next(context.Background())
		if err != nil {
			return nil, err
		}
		if !found {
			break
		}
		key := string(cursor.Key())
		present[key] = true
		rows = append(rows, row{key: key, value: bytes.Clone(cursor.Value())})
	}
	for key := range previous.rows.from("") {
		if !present[key] {
			rows = append(rows, row{key: key, deleted: true})
		}
	}
	return rows, nil
}
