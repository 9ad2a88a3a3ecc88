package txn

import (
	"context"

	"redoubt/engine/btree"
	"redoubt/engine/buffer"
)

// maxKeptBuffer bounds what a reused cursor keeps of a long value.
const maxKeptBuffer = 64 << 10

// A Cursor reads a Scan. It holds no latch between calls, so it needs no closing, and
// unless it reads ahead it sees its own transaction's changes at once. The zero value is
// ready for Open, and a cursor may be opened again.
type Cursor struct {
	txn  *Txn
	scan Scan

	// at is in the scanned index. Moving forward, its slot is the next to visit;
	// in reverse, the one after. row looks up rows for a secondary index.
	at, row btree.Cursor
	// The scan goes on from this side of treeKey if at's leaf has changed.
	treeKey []byte
	side    btree.Side

	started, returned, done bool
	// unlockable says that the current row's lock is new, and Reject may free it.
	unlockable bool

	key, value, entryKey, entryValue []byte
	history                          history
	ahead                            readAhead
}

// A verdict is what became of one entry.
type verdict uint8

const (
	pass   verdict = iota // go on to the next
	accept                // it is the current row
	again                 // there was a wait; visit it anew
	stop                  // the scan is over
)

// Open starts a scan, whose byte slices must not change while it is in use.
func (c *Cursor) Open(t *Txn, s Scan) {
	s.Reverse = s.Reverse && s.Match != MatchUnique
	c.txn, c.scan = t, s
	c.locate()
	c.returned, c.done, c.unlockable = false, false, false
	c.ahead.reset()
	if c.value = c.value[:0]; cap(c.value) > maxKeptBuffer {
		c.value = nil
	}
	if s.Reverse {
		c.treeKey, c.side = append(c.treeKey[:0], s.High.Key...), s.High.highSide()
	} else {
		c.treeKey, c.side = append(c.treeKey[:0], s.Low.Key...), s.Low.lowSide()
	}
}

// locate finds the index in the transaction's System. The next step seeks treeKey there.
func (c *Cursor) locate() {
	c.at, c.started = btree.Cursor{Tree: c.txn.system.tree(c.scan.Table.Indexes[c.scan.Index])}, false
}

// Key returns the row's primary key. Like the other parts of the row, it is
// valid until the next call of Next or Open.
func (c *Cursor) Key() []byte { return c.key }

// Value returns the row's value, or nil in an IndexOnly scan.
func (c *Cursor) Value() []byte {
	switch {
	case c.scan.IndexOnly && c.scan.Index > 0:
		return nil
	case c.ahead.current:
		return c.ahead.body
	default:
		return c.value
	}
}

// EntryKey returns a secondary entry's key, without the primary key.
func (c *Cursor) EntryKey() []byte { return c.entryKey }

// EntryValue returns a secondary entry's value.
func (c *Cursor) EntryValue() []byte {
	if c.ahead.current {
		return c.ahead.body
	}
	return c.entryValue
}

// Next moves to the next row, and says whether there is one.
func (c *Cursor) Next(ctx context.Context) (bool, error) {
	if c.takeAhead() {
		return true, nil
	}
	if c.done {
		return false, nil
	}
	v, err := c.next(ctx)
	c.at.Release()
	if err != nil && c.txn.host != nil {
		v, err = c.outlive(ctx, err)
	}
	if t := c.txn; c.scan.Lock == NoLock && t.HasSnapshot() && t.system.overtook(&t.view) {
		err = ErrSnapshotTooOld
	}
	found := v == accept && err == nil
	c.returned = c.returned || found
	c.done = !found || c.scan.Match == MatchUnique || c.ahead.endsScan
	if !found {
		c.ahead.reset()
	}
	return found, translate(err)
}

// checkEvery is how many entries a scan may pass between looks at its context.
const checkEvery = 256

func (c *Cursor) next(ctx context.Context) (v verdict, err error) {
	if !c.started {
		c.started = true
		err = c.start(ctx)
	}
	for n := 1; err == nil && (v == pass || v == again); n++ {
		if err = c.txn.system.checkOpen(); err == nil && n%checkEvery == 0 {
			err = context.Cause(ctx)
		}
		var there bool
		if err == nil {
			there, err = c.advance()
		}
		switch {
		case !there:
			return stop, err
		case c.scan.Lock == NoLock && c.readPage():
			v = accept
		case c.scan.Lock == NoLock:
			if v, err = c.visitSnapshot(); err != nil {
				c.stepBack()
			}
		default:
			v, err = c.visitLocking(ctx)
		}
	}
	return v, err
}

func (c *Cursor) start(ctx context.Context) error {
	t := c.txn
	if c.scan.Lock != NoLock {
		return c.startLocking(ctx)
	}
	if _, err := t.Snapshot(); err != nil {
		return err
	}
	if !t.view.sees(c.scan.Table.Indexes[c.scan.Index].Creator) {
		return ErrTableChanged
	}
	return nil
}

// position latches the place where the scan goes on.
func (c *Cursor) position() error {
	if c.at.Resume() {
		return nil
	}
	return c.at.Seek(c.treeKey, c.side)
}

// advance puts the slot on the next entry, latched, if there is one. A scan that
// locks gaps locks the end of each leaf that it crosses.
func (c *Cursor) advance() (there bool, err error) {
	if err = c.position(); err != nil {
		return false, err
	}
	if c.scan.Reverse {
		return c.retreat()
	}
	for c.at.AtEnd() {
		c.lockGap()
		if moved, err := c.at.NextLeaf(); !moved {
			return false, err
		}
	}
	return true, nil
}

func (c *Cursor) retreat() (there bool, err error) {
	for c.at.Slot == 0 {
		step, err := c.at.PrevLeaf()
		if err == nil && step == btree.Lost {
			err = c.position()
		}
		if err != nil || step == btree.Stayed {
			return false, err
		}
		c.lockGap()
	}
	c.at.Slot--
	return true, nil
}

// leave steps over the entry at the slot. Its key stays in treeKey.
func (c *Cursor) leave() {
	c.treeKey = append(c.treeKey[:0], c.at.Key()...)
	if c.side = btree.Before; !c.scan.Reverse {
		c.side = btree.After
		c.at.Slot++
	}
	if c.key = c.treeKey; c.scan.Index > 0 {
		c.entryKey, c.key = SplitEntry(c.treeKey)
	}
}

// stepBack follows leave. If the scan has to seek treeKey, it then visits that entry again.
func (c *Cursor) stepBack() {
	if c.side = btree.Before; c.scan.Reverse {
		c.side = btree.After
	}
}

// stay lets go of the leaf so that the entry at the slot is visited again.
func (c *Cursor) stay() {
	c.treeKey = append(c.treeKey[:0], c.at.Key()...)
	if c.side = btree.Before; c.scan.Reverse {
		c.side = btree.After
		c.at.Slot++
	}
	c.at.Release()
}

// read copies a version of the scanned index's entry, and leaves it.
func (c *Cursor) read(v version) (err error) {
	if c.scan.Index == 0 {
		c.value, err = c.txn.system.readValue(v, c.value[:0])
	} else {
		c.entryValue, err = c.txn.system.readValue(v, c.entryValue[:0])
	}
	c.leave()
	c.at.Release()
	return err
}

// findRow latches the current entry's row. The caller releases c.row.
func (c *Cursor) findRow() (bool, error) {
	c.row = btree.Cursor{Tree: c.txn.system.tree(c.scan.Table.Indexes[0]), Mode: buffer.Read}
	return c.row.Find(c.key)
}

func (c *Cursor) entryPasses() (bool, error) {
	if c.scan.EntryFilter == nil {
		return true, nil
	}
	return c.scan.EntryFilter(c.entryKey, c.entryValue)
}
