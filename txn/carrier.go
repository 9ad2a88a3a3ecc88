package txn

import (
	"maps"
	"slices"
	"sync"
)

// A Carrier keeps the views of readers from the Close of one System until they move to a
// later one. A node has one for all its life. The zero value is ready, and it is safe for
// concurrent use.
//
// A view is only a set of transaction IDs, so it means the same in every System of the
// cluster, provided that:
//
//  1. Every commit that it sees is in the log for good. An ID that a deposed leader gave out in
//     vain is given out again, but the view takes it for unfinished, and so sees neither owner.
//  2. Purge has not passed it. A carried view counts in OldestView, so purge goes on waiting.
//
// The undo log records how far purge has gone only at the end of each batch, so a System that
// opens in the middle of one underrates it. The Carrier therefore hears every announcement of
// purge that the node replays, through the Vetter. A page copy skips some, and so ends every view.
type Carrier struct {
	mu    sync.Mutex
	views map[*Txn]ViewInfo
	// purged is the highest announcement. No view in views is older.
	purged CommitNo
}

// keep takes over the views of a System that is closing. The caller holds s.mu.
func (c *Carrier) keep(s *System) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.views == nil {
		c.views = map[*Txn]ViewInfo{}
	}
	log := s.store.Log()
	for _, t := range s.open {
		v := &t.view
		if t.host == nil || !t.HasSnapshot() || s.overtook(v) || v.horizon < c.purged {
			continue
		}
		// A leader whose commits do not wait for Raft shows them before they are certain.
		if log == nil || v.end <= log.Committed() {
			c.views[t] = t.viewInfo()
		}
	}
}

func (c *Carrier) has(t *Txn) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	_, has := c.views[t]
	return has
}

// release gives up a transaction's view, and says whether the Carrier still had it.
func (c *Carrier) release(t *Txn) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	_, had := c.views[t]
	delete(c.views, t)
	return had
}

func (c *Carrier) notePurge(reached CommitNo) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.purged = max(c.purged, reached)
	maps.DeleteFunc(c.views, func(_ *Txn, v ViewInfo) bool { return v.Horizon < reached })
}

// Clear ends every carried view. It must precede a page copy.
func (c *Carrier) Clear() {
	c.mu.Lock()
	defer c.mu.Unlock()
	clear(c.views)
}

// OldestView returns the horizon of the oldest carried view, or NoHorizon.
func (c *Carrier) OldestView() CommitNo {
	c.mu.Lock()
	defer c.mu.Unlock()
	oldest := NoHorizon
	for _, v := range c.views {
		oldest = min(oldest, v.Horizon)
	}
	return oldest
}

// Views lists the carried views, in no order.
func (c *Carrier) Views() []ViewInfo {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Collect(maps.Values(c.views))
}
