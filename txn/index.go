package txn

import (
	"redoubt/engine/btree"
	"redoubt/engine/mtr"
	"redoubt/txn/undo"
)

// CreateIndex makes an empty index, which a rollback takes away.
func (t *Txn) CreateIndex(unique bool) (Index, error) {
	if err := t.system.admitChange(); err != nil {
		return Index{}, err
	}
	r := undo.Record{Kind: undo.CreateTree}
	err := t.log(&r, func(m *mtr.Mtr) (err error) {
		r.Tree, r.Page, err = btree.Create(m)
		return err
	})
	return Index{ID: r.Tree, Root: r.Page, Creator: t.id, Unique: unique}, translate(err)
}

// DropIndex has purge free an index once no view can need it.
func (t *Txn) DropIndex(ix Index) error {
	if err := t.system.admitChange(); err != nil {
		return err
	}
	t.endFlags |= undo.NeedsPurge
	return translate(t.log(&undo.Record{Kind: undo.DropTree, Tree: ix.ID, Page: ix.Root}, nil))
}
