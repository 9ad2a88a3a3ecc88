package txn

import (
	"fmt"
	"slices"
	"testing"
)

func TestEveryNodeKnowsWhichRowsOfTheCatalogChanged(t *testing.T) {
	leader := newLeader(t)
	follower := leader.follower()
	insert := func(key string) {
		leader.commit(func(tx *Txn) error { return tx.Insert(t.Context(), leader.Catalog(), Row{Key: []byte(key)}, Shared) })
	}
	insert("b")
	undone := leader.begin(RepeatableRead)
	must(t, undone.Insert(t.Context(), leader.Catalog(), Row{Key: []byte("undone")}, Shared))
	leader.commit(func(tx *Txn) error { return leader.insert(tx, record{id: 1}) })
	insert("a")
	must(t, undone.Rollback())
	leader.commit(func(tx *Txn) error { return tx.Delete(t.Context(), leader.Catalog(), Row{Key: []byte("b")}) })
	follower.catchUp()
	for _, n := range []*node{leader, follower} {
		for from, want := range [][]string{{"a", "b"}, {"a", "b"}, {"b"}, nil} {
			if got, known := n.CatalogChanges(CatalogVersion(from), 3); !known || !slices.Equal(got, want) {
				t.Errorf("since version %d the keys are %q, %v, want %q", from, got, known, want)
			}
		}
	}
	for i := range keptCatalogChanges {
		insert(fmt.Sprint(i))
	}
	if _, known := leader.CatalogChanges(2, 3); known {
		t.Error("changes that have been forgotten are said to be known")
	}
}
