// Package digest sums what a node's statements cost, by their text less its literals.
//
// In come the text of a statement that has ended, and its Cost. Out come the rows of
// performance_schema.events_statements_summary_by_digest.
//
// Finding a statement's row takes a pass over its text. So whatever recognizes a statement
// again, such as a cached plan or a prepared statement, keeps a Slot that remembers the row.
package digest

import (
	"crypto/sha256"
	"encoding/hex"
	"strings"
	"sync"
	"sync/atomic"

	"redoubt/sql/sqlmode"
)

// These bound a Table, and are MySQL's defaults.
const (
	// MaxRows is how many digests are told apart. Those that come later share one more row.
	MaxRows = 10_000
	// maxText is how many bytes of a digest's text are kept. The hash is of all of it.
	maxText = 1024
)

// A Table holds the sums of one node. It is safe for concurrent use.
type Table struct {
	// mu guards rows, and is taken before a row's own.
	mu sync.RWMutex
	// rows is keyed by the default database, a zero byte and the text. The shared row has the empty key.
	rows map[string]*entry
}

type entry struct {
	mu sync.Mutex
	// retired is set once the entry is no longer in its table.
	retired bool
	summary Summary
	// times is not a part of summary, which is copied for each listing.
	times histogram
}

// NewTable returns an empty table.
func NewTable() *Table { return &Table{rows: map[string]*entry{}} }

// Reset forgets every statement.
func (t *Table) Reset() {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, e := range t.rows {
		e.mu.Lock()
		e.retired = true
		e.mu.Unlock()
	}
	t.rows = map[string]*entry{}
}

// Summaries returns the rows, in no order.
func (t *Table) Summaries() []Summary {
	t.mu.RLock()
	defer t.mu.RUnlock()
	all := make([]Summary, 0, len(t.rows))
	for _, e := range t.rows {
		e.mu.Lock()
		if s := e.summary; s.Count > 0 {
			e.times.setQuantiles(&s)
			all = append(all, s)
		}
		e.mu.Unlock()
	}
	return all
}

// find returns the entry of a key whose text begins at an offset. It may change the key's bytes.
func (t *Table) find(key []byte, textAt int) *entry {
	text := key[textAt:]
	var hash [sha256.Size]byte
	long := len(text) > maxText
	if long {
		hash = sha256.Sum256(text)
		key = append(key[:textAt+maxText], hash[:]...)
	}
	t.mu.RLock()
	e := t.rows[string(key)]
	if e == nil && len(t.rows) >= MaxRows {
		e = t.rows[""]
	}
	t.mu.RUnlock()
	if e != nil {
		return e
	}
	kept := string(key)
	e = &entry{summary: Summary{Database: kept[:textAt-1], Text: kept[textAt:]}}
	if long {
		e.summary.Text = strings.ToValidUTF8(e.summary.Text[:maxText-len(unscanned)], "") + unscanned
	} else {
		hash = sha256.Sum256(text)
		e.summary.Text = strings.ToValidUTF8(e.summary.Text, "?")
	}
	e.summary.Digest = hex.EncodeToString(hash[:])
	return t.insert(kept, e)
}

func (t *Table) insert(key string, e *entry) *entry {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.rows[key] == nil && len(t.rows) >= MaxRows {
		key, e = "", &entry{}
	}
	if t.rows[key] == nil {
		t.rows[key] = e
	}
	return t.rows[key]
}

// add reports false if the entry is retired.
func (e *entry) add(c *Cost) bool {
	e.mu.Lock()
	live := !e.retired
	if live {
		e.summary.add(c)
		e.times.add(c.Time)
	}
	e.mu.Unlock()
	return live
}

// A Slot remembers the row of statements that all have one digest and one default database.
// The zero value is empty, and it is safe for concurrent use.
type Slot struct{ found atomic.Pointer[found] }

type found struct {
	entry *entry
	verb  string
}

// A Source is a statement to be counted.
type Source struct {
	Text, Database string
	Mode           sqlmode.Mode
	// Slot is nil if the caller has none for it.
	Slot *Slot
}

// A Recorder counts the statements of one connection.
type Recorder struct {
	table      *Table
	normalizer normalizer
	key        []byte
	// recent gives slots to short statements that have none, such as BEGIN and COMMIT. oldest is the next to go.
	recent [8]struct {
		source Source
		slot   Slot
	}
	oldest int
}

// NewRecorder returns a recorder for one goroutine.
func (t *Table) NewRecorder() *Recorder { return &Recorder{table: t} }

// Record counts a statement. It returns its first word in upper case, if that is a keyword.
func (r *Recorder) Record(s *Source, c *Cost) (verb string) {
	slot := s.Slot
	if slot == nil {
		slot = r.recentSlot(s)
	}
	if f := slot.found.Load(); f != nil && f.entry.add(c) {
		return f.verb
	}
	for {
		r.key, verb = r.normalizer.appendText(append(append(r.key[:0], s.Database...), 0), s.Text, s.Mode)
		if e := r.table.find(r.key, len(s.Database)+1); e.add(c) {
			slot.found.Store(&found{e, verb})
			r.shrink()
			return verb
		}
	}
}

// shrink keeps an idle connection from holding the memory that one long statement took.
func (r *Recorder) shrink() {
	const mostParts = 256
	if cap(r.normalizer.parts) > mostParts || cap(r.key) > 2*maxText {
		r.normalizer.parts, r.key = nil, nil
	}
}

func (r *Recorder) recentSlot(s *Source) *Slot {
	const longest = 80
	if len(s.Text) > longest {
		return new(Slot)
	}
	for i := range r.recent {
		if known := &r.recent[i]; known.source == *s {
			return &known.slot
		}
	}
	known := &r.recent[r.oldest]
	r.oldest = (r.oldest + 1) % len(r.recent)
	known.source = Source{Text: strings.Clone(s.Text), Database: s.Database, Mode: s.Mode}
	known.slot.found.Store(nil)
	return &known.slot
}
