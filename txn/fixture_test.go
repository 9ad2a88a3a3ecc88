package txn

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"redoubt/engine"
	"redoubt/engine/enginetest"
	"redoubt/engine/vfs"
)

var must = enginetest.Must

// The test table has rows (id, group, code, text), an index on group, and a
// unique index on code, where 0 is NULL.
const (
	byID = iota
	byGroup
	byCode
)

type record struct {
	id, group, code int
	text            string
}

func (r record) String() string {
	return fmt.Sprintf("(%d %d %d %.8s×%d)", r.id, r.group, r.code, r.text, len(r.text))
}

func keyOf(n int) []byte { return fmt.Appendf(nil, "%06d", n) }

func (r record) row() Row {
	return Row{
		Key: keyOf(r.id), Value: fmt.Appendf(nil, "%06d %06d %06d %s", r.id, r.group, r.code, r.text),
		Entries: []Entry{{Key: keyOf(r.group), Value: keyOf(len(r.text))}, {Key: keyOf(r.code), HasNull: r.code == 0}},
	}
}

func parseRecord(value []byte) (r record) {
	if _, err := fmt.Sscanf(string(value[:20]), "%d %d %d", &r.id, &r.group, &r.code); err != nil {
		panic(err)
	}
	r.text = string(value[21:])
	return r
}

// A state is a table's contents by id.
type state map[int]record

func (s state) in(index int) []record {
	return slices.SortedFunc(maps.Values(s), func(a, b record) int {
		order := [...]int{0, a.group - b.group, a.code - b.code}[index]
		if order == 0 {
			return a.id - b.id
		}
		return order
	})
}

// A node is an engine and its transactions.
type node struct {
	*testing.T
	*System
	fs      *vfs.Mem
	engine  *engine.Engine
	log     *enginetest.Log
	table   *Table
	horizon atomic.Uint64
}

func openNode(t *testing.T, fs *vfs.Mem, log *enginetest.Log, start engine.LSN, table *Table) *node {
	n := &node{T: t, fs: fs, engine: enginetest.Open(t, fs, start), log: log, table: table}
	n.horizon.Store(uint64(NoHorizon))
	must(t, log.Replay(n.engine))
	var err error
	n.System, err = Open(n.engine, Config{Horizon: func() CommitNo { return CommitNo(n.horizon.Load()) }})
	must(t, err)
	t.Cleanup(n.Close)
	return n
}

func (n *node) lead() {
	n.log.Lead(n.engine)
	must(n, n.Lead())
}

func newLeader(t *testing.T, records ...record) *node {
	n := openNode(t, vfs.NewMem(), new(enginetest.Log), 0, new(Table))
	n.lead()
	n.createTable(records...)
	return n
}

func (n *node) createTable(records ...record) {
	t, tx := n.T, n.begin(RepeatableRead)
	for _, unique := range []bool{true, false, true} {
		ix, err := tx.CreateIndex(unique)
		must(t, err)
		n.table.Indexes = append(n.table.Indexes, ix)
	}
	n.table.ID = TableID(n.table.Indexes[0].ID)
	for _, r := range records {
		must(t, n.insert(tx, r))
	}
	must(t, tx.Commit())
}

func (n *node) follower() *node { return openNode(n.T, vfs.NewMem(), n.log, 0, n.table) }

func (n *node) catchUp() { must(n, n.log.Replay(n.engine)) }

func (n *node) begin(level Isolation) *Txn { return n.Begin(n.NewOwner(1), level) }

func (n *node) insert(tx *Txn, r record) error {
	return tx.Insert(context.Background(), n.table, r.row(), Shared)
}

// read runs a scan. If that reads a view which stays, it runs it again with ReadAhead, and checks that the rows are the same.
func (n *node) read(tx *Txn, s Scan) ([]record, error) {
	records, err := n.readOnce(tx, s)
	if err != nil || s.Lock != NoLock || tx.level != RepeatableRead {
		return records, err
	}
	s.ReadAhead = true
	again, err := n.readOnce(tx, s)
	if err == nil && !slices.Equal(records, again) {
		err = fmt.Errorf("reading ahead gave %v, and not %v", again, records)
	}
	return records, err
}

// readOnce checks that each entry belongs to its row.
func (n *node) readOnce(tx *Txn, s Scan) (records []record, err error) {
	var c Cursor
	s.Table = n.table
	for c.Open(tx, s); ; {
		if found, err := c.Next(context.Background()); !found {
			return records, err
		}
		r := parseRecord(c.Value())
		if e := r.row().Entries; !bytes.Equal(c.Key(), keyOf(r.id)) ||
			s.Index > 0 && (!bytes.Equal(c.EntryKey(), e[s.Index-1].Key) || !bytes.Equal(c.EntryValue(), e[s.Index-1].Value)) {
			return nil, fmt.Errorf("entry %s=%s of index %d led to %v", c.EntryKey(), c.EntryValue(), s.Index, r)
		}
		records = append(records, r)
	}
}

func equalTo(index, n int, lock LockMode) Scan {
	s := Scan{Index: index, Low: Bound{Key: keyOf(n)}, High: Bound{Key: keyOf(n)}, Match: MatchUnique, Lock: lock}
	if index == byGroup {
		s.Match = MatchPrefix
	}
	return s
}

// change locks a row and updates it, or deletes it if change is nil.
func (n *node) change(tx *Txn, id int, change func(*record)) error {
	found, err := n.read(tx, equalTo(byID, id, Exclusive))
	if len(found) == 0 {
		return err
	}
	if change == nil {
		return tx.Delete(context.Background(), n.table, found[0].row())
	}
	before := found[0].row()
	change(&found[0])
	return tx.Update(context.Background(), n.table, before, found[0].row(), Shared)
}

func (n *node) commit(work func(*Txn) error) {
	n.Helper()
	tx := n.begin(RepeatableRead)
	must(n, work(tx))
	must(n, tx.Commit())
}

// expect checks every index in both directions.
func (n *node) expect(tx *Txn, want state) {
	n.Helper()
	for i := range 2 * len(n.table.Indexes) {
		got, err := n.read(tx, Scan{Index: i / 2, Reverse: i%2 == 1})
		if must(n, err); i%2 == 1 {
			slices.Reverse(got)
		}
		if !slices.Equal(got, want.in(i/2)) {
			n.Fatalf("index %d, reverse=%t:\n got %v\nwant %v", i/2, i%2 == 1, got, want.in(i/2))
		}
	}
}

func (n *node) expectCommitted(want state) {
	n.Helper()
	n.commit(func(tx *Txn) error { n.expect(tx, want); return nil })
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain until %s", what)
		}
	}
}

// awaitPurge returns once every transaction has ended and is purged.
func (n *node) awaitPurge() {
	n.Helper()
	eventually(n.T, "purge caught up", func() bool {
		stats := n.Stats()
		bounds, err := n.undo.Bounds()
		return err == nil && stats.Active == 0 && bounds.Purged == n.OldestView() && n.Stats().PurgeLag == 0
	})
	enginetest.Settle(n, n.engine)
}

// expectNoLeak deletes every row, and checks that only the roots and the undo
// log are left.
func (n *node) expectNoLeak() {
	n.Helper()
	n.commit(func(tx *Txn) error {
		all, err := n.read(tx, Scan{Lock: Exclusive})
		for _, r := range all {
			err = errors.Join(err, n.change(tx, r.id, nil))
		}
		return err
	})
	n.awaitPurge()
	undoPages, err := n.UndoPages()
	must(n, err)
	want := 3 + len(n.table.Indexes) + int(undoPages)
	if got := enginetest.PagesInUse(n, n.engine); got != want {
		n.Fatalf("%d pages are in use, want %d", got, want)
	}
	for i, ix := range n.table.Indexes {
		if left := enginetest.ReadPage(n, n.engine, ix.Root).Count(); left != 0 {
			n.Fatalf("index %d has %d entries left", i, left)
		}
	}
}

func text(letter string, n int) string { return strings.Repeat(letter, n) }

func wantError(t *testing.T, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Fatalf("got %v, want %v", got, want)
	}
}
