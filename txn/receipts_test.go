package txn

import (
	"bytes"
	"errors"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"redoubt/engine/enginetest"
)

func (n *node) expectReceipts(want map[string][]byte) {
	n.Helper()
	keys, err := n.ReceiptKeys()
	must(n, err)
	if !slices.EqualFunc(keys, slices.Sorted(maps.Keys(want)), func(a []byte, b string) bool { return string(a) == b }) {
		n.Fatalf("%d keys have receipts, want %d", len(keys), len(want))
	}
	for key, value := range want {
		got, err := n.Receipt(n.Context(), []byte(key))
		must(n, err)
		if !bytes.Equal(got, value) {
			n.Fatalf("the receipt of %s has %d bytes, want %d", key, len(got), len(value))
		}
	}
}

func TestTheNextLeaderHasTheLastReceiptOfEachKey(t *testing.T) {
	random := rand.New(rand.NewPCG(enginetest.Seed(t), 0))
	leader, want := newLeader(t), map[string][]byte{}
	leader.expectReceipts(want)
	for id := range 600 {
		key := keyOf(random.IntN(60))
		if random.IntN(5) == 0 {
			must(t, leader.DropReceipt(key))
			delete(want, string(key))
			continue
		}
		size := 1 + random.IntN([]int{40, MaxReceiptSize - len(key)}[random.IntN(2)])
		value := bytes.Repeat([]byte{byte(random.IntN(3))}, size)
		tx := leader.begin(RepeatableRead)
		must(t, leader.insert(tx, record{id: id}))
		must(t, tx.CommitWith(&Receipt{Key: key, Value: value}))
		want[string(key)] = value
	}
	leader.expectReceipts(want)
	next := leader.follower()
	next.expectSound(next.System)
	leader.Close()
	next.lead()
	next.expectReceipts(want)
}

func TestOnlyACommitThatChangesSomethingLeavesAReceipt(t *testing.T) {
	n := newLeader(t)
	must(t, n.begin(RepeatableRead).CommitWith(&Receipt{Key: keyOf(1), Value: keyOf(1)}))

	tx := n.begin(RepeatableRead)
	must(t, n.insert(tx, record{id: 1}))
	if err := tx.CommitWith(&Receipt{Key: keyOf(2), Value: make([]byte, MaxReceiptSize)}); !errors.Is(err, errReceiptTooLarge) {
		t.Errorf("a receipt that is too large gave %v", err)
	}
	n.expectReceipts(nil)
	if rows, err := n.read(n.begin(RepeatableRead), Scan{}); err != nil || len(rows) > 0 {
		t.Errorf("the refused commit left %v, %v", rows, err)
	}
}
