package powercut

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"

	"redoubt/txn"
)

// errChangedMind makes a transaction roll back.
var errChangedMind = errors.New("the writer changed its mind")

// filler is where values come from.
var filler = func() []byte {
	b := make([]byte, 128<<10)
	_, _ = rand.NewChaCha8([32]byte{}).Read(b) // It cannot fail.
	return b
}()

// An attempt is one transaction of a writer, and what it has changed so far.
type attempt struct {
	*writer
	ctx     context.Context
	tx      *txn.Txn
	catalog table
	changes state
}

func (w *writer) begin(ctx context.Context, system *txn.System) *attempt {
	tx := system.Begin(system.NewOwner(uint64(w.name)), txn.ReadCommitted)
	return &attempt{writer: w, ctx: ctx, tx: tx, catalog: table{Table: system.Catalog()}, changes: state{}}
}

// key is long, so that trees grow tall. Writers' keys alternate within pages.
func (w *writer) key(n int) string { return fmt.Sprintf("%05d%150c", n, w.name) }

// head is the row that each of the writer's transactions changes.
func (w *writer) head() place { return place{sharedTable, w.key(-1)} }

func (w *writer) stamped(body []byte) []byte {
	w.stamps++
	return append(binary.BigEndian.AppendUint64(nil, uint64(w.name)<<56|w.stamps), body...)
}

// value is now and then too long for a page.
func (w *writer) value() []byte {
	size := 50 + w.random.IntN(1500)
	if w.random.IntN(16) == 0 {
		size = 9000 + w.random.IntN(30000)
	}
	return w.stamped(filler[w.random.IntN(len(filler)-size):][:size])
}

// lock returns a row's value, or nil.
func (a *attempt) lock(t table, key string) (value []byte, err error) {
	at := txn.Bound{Key: []byte(key)}
	err = scan(a.ctx, a.tx, txn.Scan{Table: t.Table, Low: at, High: at, Match: txn.MatchUnique, Lock: txn.Exclusive}, func(c *txn.Cursor) error {
		value = bytes.Clone(c.Value())
		return nil
	})
	return value, err
}

// set inserts or updates a row, or with no value deletes it.
func (a *attempt) set(t table, key string, value []byte) error {
	old, err := a.lock(t, key)
	if a.changes[place{t.name, key}] = (fact{}); value != nil {
		a.changes[place{t.name, key}] = factOf(value)
	}
	switch {
	case err != nil || old == nil && value == nil:
		return err
	case old == nil:
		return a.tx.Insert(a.ctx, t.Table, t.row(key, value), txn.Shared)
	case value == nil:
		return a.tx.Delete(a.ctx, t.Table, t.row(key, old))
	}
	return a.tx.Update(a.ctx, t.Table, t.row(key, old), t.row(key, value), txn.Shared)
}

// open returns a table, whose Table is nil if there is none.
func (a *attempt) open(name string) (t table, err error) {
	at := txn.Bound{Key: []byte(name)}
	t.name = name
	err = scan(a.ctx, a.tx, txn.Scan{Table: a.catalog.Table, Low: at, High: at, Match: txn.MatchUnique}, func(c *txn.Cursor) (err error) {
		t, err = decodeTable(c.Key(), c.Value())
		return err
	})
	return t, err
}

// run makes a transaction's changes, short of the commit.
func (a *attempt) run() error {
	shared, err := a.open(sharedTable)
	switch {
	case err != nil:
	case shared.Table == nil:
		shared, err = a.create(sharedTable)
	case a.name == definer:
		err = a.define()
	default:
		err = a.changeRows(shared)
	}
	if err != nil {
		return err
	}
	if err := a.set(shared, a.head().key, a.stamped(nil)); err != nil || a.random.IntN(10) > 0 {
		return err
	}
	return errChangedMind
}

// changeRows fills or empties runs of keys, so that pages split and merge.
func (a *attempt) changeRows(t table) error {
	for range 1 + a.random.IntN(2) {
		savepoint, before := a.tx.Savepoint(), maps.Clone(a.changes)
		first, empty := a.random.IntN(a.keys), a.random.IntN(3) == 0
		for i := range 1 + a.random.IntN(1<<a.random.IntN(6)) {
			var value []byte
			if !empty {
				value = a.value()
			}
			if err := a.set(t, a.key(first+i), value); err != nil {
				return err
			}
		}
		if a.random.IntN(8) == 0 {
			if err := a.tx.RollbackTo(savepoint); err != nil {
				return err
			}
			a.changes = before
		}
	}
	return nil
}

// define creates, alters or drops one of a few tables.
func (a *attempt) define() error {
	t, err := a.open(fmt.Sprintf("%d%c", a.random.IntN(3), a.name))
	switch {
	case err != nil:
		return err
	case t.Table == nil:
		if t, err = a.create(t.name); err != nil {
			return err
		}
		return a.changeRows(t)
	case a.random.IntN(3) == 0:
		return a.rebuild(t)
	case a.random.IntN(2) == 0:
		return a.rebuildIndex(t)
	}
	return a.drop(t)
}

func (a *attempt) create(name string) (table, error) {
	t := table{name, new(txn.Table)}
	for _, unique := range []bool{true, false, true, false} {
		ix, err := a.tx.CreateIndex(unique)
		if err != nil {
			return t, err
		}
		t.Indexes = append(t.Indexes, ix)
	}
	t.ID = txn.TableID(t.Indexes[0].ID)
	return t, a.describe(t)
}

func (a *attempt) describe(t table) error {
	definition, err := json.Marshal(t.Table)
	if err != nil {
		return err
	}
	return a.set(a.catalog, t.name, a.stamped(definition))
}

func (a *attempt) rebuildIndex(t table) error {
	position := 1 + a.random.IntN(wordIndex)
	old := &t.Indexes[position]
	ix, err := a.tx.CreateIndex(old.Unique)
	if err != nil {
		return err
	}
	err = scan(a.ctx, a.tx, txn.Scan{Table: t.Table, Lock: txn.Exclusive}, func(c *txn.Cursor) error {
		for _, e := range t.entries(position, c.Value()) {
			if err := a.tx.BuildEntry(ix, c.Key(), e); err != nil {
				return err
			}
		}
		return nil
	})
	if err = errors.Join(err, a.tx.DropIndex(*old)); err != nil {
		return err
	}
	*old = ix
	return a.describe(t)
}

func (a *attempt) drop(t table) error {
	err := scan(a.ctx, a.tx, txn.Scan{Table: t.Table, Lock: txn.Exclusive}, func(c *txn.Cursor) error {
		a.changes[place{t.name, string(c.Key())}] = fact{}
		return nil
	})
	for _, ix := range t.Indexes {
		err = errors.Join(err, a.tx.DropIndex(ix))
	}
	return errors.Join(err, a.set(a.catalog, t.name, nil))
}
