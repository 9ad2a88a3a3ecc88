package plan

import "sync"

// cacheBytes bounds the plans of statements that came as text.
const cacheBytes = 64 << 20

// A Cache holds the plans of a server's statements by their fingerprints. It is safe for concurrent use.
//
// DDL does not visit it. A form names the definitions that it was bound to, and the
// execution that finds no form for the newest ones drops those that it has tried.
type Cache struct {
	mu      sync.RWMutex
	entries map[string]*cacheEntry
	// size is the sum of the entries' sizes.
	size int
}

type cacheEntry struct {
	Forms
	size int
}

// NewCache returns an empty cache.
func NewCache() *Cache { return &Cache{entries: map[string]*cacheEntry{}} }

// Forms returns those of a fingerprint, or nil.
func (c *Cache) Forms(fingerprint []byte) *Forms {
	c.mu.RLock()
	defer c.mu.RUnlock()
	if entry := c.entries[string(fingerprint)]; entry != nil {
		return &entry.Forms
	}
	return nil
}

// Add keeps a form, and makes room for it by dropping other statements at random.
func (c *Cache) Add(fingerprint string, f *Form) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for key, entry := range c.entries {
		if c.size+f.size <= cacheBytes {
			break
		}
		c.size -= entry.size
		delete(c.entries, key)
	}
	entry := c.entries[fingerprint]
	if entry == nil {
		entry = &cacheEntry{}
		c.entries[fingerprint] = entry
	}
	entry.Add(f)
	c.size -= entry.size
	entry.size = len(fingerprint)
	for _, kept := range entry.all() {
		entry.size += kept.size
	}
	c.size += entry.size
}
