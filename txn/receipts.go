package txn

import (
	"bytes"
	"context"
	"errors"
	"sync"
	"sync/atomic"

	"redoubt/engine/btree"
	"redoubt/engine/buffer"
	"redoubt/engine/mtr"
	"redoubt/engine/page"
)

// MaxReceiptSize is the most bytes that a receipt's key and value may have together.
const MaxReceiptSize = page.MaxCellSize - 16

var errReceiptTooLarge = errors.New("a commit's receipt is too large to store")

// A Receipt is a note that a commit leaves for whoever has to ask later whether it
// happened. It is written in the same mini-transaction as the End record, so every
// node that has the one has the other, after any crash or page copy too.
//
// Receipts are the entries of one B+tree. They have no versions, undo or locks. Each
// replaces the last one of its key, and stays until it is dropped. The first
// release does not know the tree, so none may be written below format level 2.
type Receipt struct{ Key, Value []byte }

// receipts finds their tree, which the first receipt makes. Only the leader uses it.
type receipts struct {
	creating sync.Mutex
	tree     atomic.Pointer[btree.Tree]
}

// noLocks stands in for the lock table in a tree whose entries are never locked.
type noLocks struct{}

func (noLocks) Split(_, _ page.ID, _ int)  {}
func (noLocks) Merged(_, _ page.ID, _ int) {}
func (noLocks) Freed(page.ID)              {}

// findReceipts returns their tree, or nil if there is none yet.
func (s *System) findReceipts() (*btree.Tree, error) {
	if tree := s.receipts.tree.Load(); tree != nil {
		return tree, nil
	}
	id, root, err := s.undo.ReceiptTree()
	if err != nil || root == page.None {
		return nil, err
	}
	tree := &btree.Tree{Store: s.store, Moves: noLocks{}, ID: id, Root: root}
	s.receipts.tree.Store(tree)
	return tree, nil
}

func (s *System) findOrCreateReceipts() (*btree.Tree, error) {
	if tree := s.receipts.tree.Load(); tree != nil {
		return tree, nil
	}
	s.receipts.creating.Lock()
	defer s.receipts.creating.Unlock()
	if tree, err := s.findReceipts(); tree != nil || err != nil {
		return tree, err
	}
	if err := s.undo.CreateReceiptTree(); err != nil {
		return nil, err
	}
	return s.findReceipts()
}

// A receiptSlot is a latched place in the tree that has room for a receipt.
type receiptSlot struct {
	btree.Cursor
	occupied bool
}

// reserve finds the place for a receipt. The caller releases the slot, even after an error.
func (at *receiptSlot) reserve(s *System, r *Receipt) error {
	tree, err := s.findOrCreateReceipts()
	if err != nil {
		return err
	}
	at.Cursor = btree.Cursor{Tree: *tree, Mode: buffer.Write}
	for {
		if at.occupied, err = at.Find(r.Key); err != nil {
			return err
		}
		need := page.CellSize(len(r.Key), len(r.Value))
		if at.occupied {
			need = len(r.Value) - len(at.Value())
		}
		if need <= at.Leaf().Page.Room() {
			return nil
		}
		at.Release()
		if err := tree.MakeRoom(r.Key, need); err != nil {
			return err
		}
	}
}

// fill logs only the stretch that differs from the key's last receipt.
func (at *receiptSlot) fill(m *mtr.Mtr, r *Receipt) {
	if !at.occupied {
		m.Insert(at.Leaf(), at.Slot, r.Key, r.Value)
		return
	}
	offset, old, changed := difference(at.Value(), r.Value)
	m.Splice(at.Leaf(), at.Slot, offset, len(old), changed)
}

// Receipt returns the value of a key's last receipt, or nil. It waits until the commit that wrote it can no longer be lost.
func (s *System) Receipt(ctx context.Context, key []byte) ([]byte, error) {
	var value []byte
	err := s.withReceipts(buffer.Read, func(at *btree.Cursor) error {
		found, err := at.Find(key)
		if found {
			value = bytes.Clone(at.Value())
		}
		return err
	})
	if err != nil || value == nil {
		return nil, err
	}
	log := s.store.Log()
	if err := log.Wait(ctx, log.End()); err != nil {
		return nil, errors.Join(ErrClosed, err)
	}
	return value, nil
}

// ReceiptKeys returns the keys that have a receipt, in order.
func (s *System) ReceiptKeys() (keys [][]byte, err error) {
	err = s.withReceipts(buffer.Read, func(at *btree.Cursor) error {
		err := at.Seek(nil, btree.Before)
		for more := err == nil; more; more, err = at.NextLeaf() {
			for ; !at.AtEnd(); at.Slot++ {
				keys = append(keys, bytes.Clone(at.Key()))
			}
		}
		return err
	})
	return keys, err
}

// DropReceipt removes a key's receipt, if it has one.
func (s *System) DropReceipt(key []byte) error {
	if err := s.admitWrite(); err != nil {
		return translate(err)
	}
	return s.withReceipts(buffer.Write, func(at *btree.Cursor) error {
		if found, err := at.Find(key); !found {
			return err
		}
		m := s.store.Begin()
		m.Delete(at.Leaf(), at.Slot, 1)
		m.Commit()
		if !btree.Sparse(at.Leaf().Page) {
			return nil
		}
		at.Release()
		return at.Tree.Shrink(key)
	})
}

// withReceipts gives use a cursor on the tree, if there is one.
func (s *System) withReceipts(mode buffer.Mode, use func(*btree.Cursor) error) error {
	if err := s.checkLeading(); err != nil {
		return err
	}
	tree, err := s.findReceipts()
	if tree == nil {
		return translate(err)
	}
	at := btree.Cursor{Tree: *tree, Mode: mode}
	defer at.Release()
	return translate(use(&at))
}
