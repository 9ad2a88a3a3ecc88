package undo

import (
	"redoubt/engine/btree"
	"redoubt/engine/buffer"
	"redoubt/engine/page"
)

const (
	receiptTreeOffset = page.HeaderSize + 22
	receiptRootOffset = page.HeaderSize + 30
)

// ReceiptTree returns the tree of commit receipts. Its root is page.None until CreateReceiptTree.
func (l Log) ReceiptTree() (btree.ID, page.ID, error) {
	f, err := l.Store.Pool.Latch(RootPage, buffer.Read)
	if err != nil {
		return 0, page.None, err
	}
	defer f.Unlatch(buffer.Read)
	return btree.ID(f.Page.Uint64(receiptTreeOffset)), page.ID(f.Page.Uint32(receiptRootOffset)), nil
}

// CreateReceiptTree makes that tree, and names it in the root. It is called once for a database.
func (l Log) CreateReceiptTree() error {
	m := l.Store.Begin()
	defer m.Commit()
	f, err := m.Latch(RootPage)
	if err != nil {
		return err
	}
	id, root, err := btree.Create(m)
	if err != nil {
		return err
	}
	m.WriteUint64(f, receiptTreeOffset, uint64(id))
	m.WriteID(f, receiptRootOffset, root)
	return nil
}
