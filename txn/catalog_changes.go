package txn

import (
	"slices"

	"redoubt/txn/undo"
)

// keptCatalogChanges is how many versions of the catalog a reader may fall behind before it must read every row again.
const keptCatalogChanges = 256

// catalogChanges remembers which rows each of the last versions of the catalog touched. It needs System.mu.
type catalogChanges struct {
	// pending has the keys written so far by each transaction that has not ended.
	pending map[ID][]string
	// partial has the transactions that began before the part of the log that was
	// scanned at Open. Their changes stay unknown.
	partial map[ID]bool
	// recent has the keys of version v at v modulo its length.
	recent [keptCatalogChanges][]string
}

func changesCatalog(r *undo.Record) bool {
	return r.Tree == catalog.Indexes[0].ID && (r.Kind == undo.Insert || r.Kind == undo.Update)
}

// note takes a record that changes the catalog, whether this node logged it or a leader that it follows.
func (c *catalogChanges) note(r *undo.Record) {
	if c.pending == nil {
		c.pending = map[ID][]string{}
	}
	c.pending[r.Txn] = append(c.pending[r.Txn], string(r.Key))
}

// missed says that a transaction may have changes that note was not shown.
func (c *catalogChanges) missed(id ID) {
	if c.partial == nil {
		c.partial = map[ID]bool{}
	}
	c.partial[id] = true
}

// end is called when a transaction has become visible, with the catalog's version from then on.
func (c *catalogChanges) end(e ending, version CatalogVersion) {
	if c.partial[e.id] {
		delete(c.partial, e.id)
		delete(c.pending, e.id)
	}
	if e.flags&undo.Catalog != 0 {
		c.recent[version%keptCatalogChanges] = c.pending[e.id]
	}
	delete(c.pending, e.id)
}

// CatalogChanges returns, sorted, the keys of the catalog's rows that may differ
// between two versions. It returns false if it no longer knows them.
func (s *System) CatalogChanges(from, to CatalogVersion) (keys []string, known bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.CatalogVersion()-from > keptCatalogChanges {
		return nil, false
	}
	for version := from + 1; version <= to; version++ {
		changed := s.catalogChanges.recent[version%keptCatalogChanges]
		if changed == nil {
			return nil, false
		}
		keys = append(keys, changed...)
	}
	slices.Sort(keys)
	return slices.Compact(keys), true
}
