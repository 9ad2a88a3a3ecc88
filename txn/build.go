package txn

import "context"

// MendEntry changes one secondary index of a table, which the transaction has
// made and nobody else can reach yet. It takes out before's entry, or else puts
// in after's. If it fails, the caller must roll back to before CreateIndex.
func (t *Txn) MendEntry(ctx context.Context, table *Table, index int, before, after *Row) error {
	if after != nil && !after.keysFit() {
		return ErrKeyTooLong
	}
	if err := t.system.admitChange(); err != nil {
		return err
	}
	return translate(t.changeIndex(ctx, table, index, before, after, Shared))
}
