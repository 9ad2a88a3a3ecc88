package bank

import (
	"slices"
	"testing"

	"redoubt/chaos/history"
)

var small = Bank{Branches: 2, BranchSize: 2, Opening: 100}

func TestASnapshotMustHoldEveryAccountAndAllTheMoney(t *testing.T) {
	if findings := small.CheckSnapshots([]Snapshot{{Branches: 1, Accounts: 2, Total: 200}, {Branches: 2, Accounts: 4, Total: 400}}); len(findings) > 0 {
		t.Errorf("good snapshots: %v", findings)
	}
	for name, snapshot := range map[string]Snapshot{
		"half a transfer":             {Branches: 1, Accounts: 2, Total: 190},
		"an empty account is missing": {Branches: 1, Accounts: 1, Total: 200},
		"a branch is missing":         {Branches: 2, Accounts: 2, Total: 200},
	} {
		if findings := small.CheckSnapshots([]Snapshot{snapshot}); len(findings.Of(history.WrongTotal)) != 1 {
			t.Errorf("%s: %v", name, findings)
		}
	}
}

func TestTheBooksMustAgreeWithWhatClientsWereTold(t *testing.T) {
	transfers := []Transfer{
		{ID: 1, From: 0, To: 1, Amount: 1, Call: history.Call{Outcome: history.Acknowledged}},
		{ID: 2, From: 0, To: 1, Amount: 10, Call: history.Call{Outcome: history.Refused}},
		{ID: 3, From: 2, To: 3, Amount: 5, Call: history.Call{Outcome: history.Unknown}},
	}
	for _, c := range []struct {
		name     string
		journal  []int
		balances []int64
		want     []history.Kind
	}{
		{"the unknown one is absent", []int{1}, []int64{99, 101, 100, 100}, nil},
		{"the unknown one is present", []int{1, 3}, []int64{99, 101, 95, 105}, nil},
		{"the acknowledged one is lost", nil, []int64{100, 100, 100, 100}, []history.Kind{history.LostCommit}},
		{"the refused one is present", []int{1, 2}, []int64{89, 111, 100, 100}, []history.Kind{history.RefusedCommit}},
		{"money moved with no line", []int{1}, []int64{99, 101, 95, 105}, []history.Kind{history.WrongBalance}},
		{"half a transfer", []int{1}, []int64{99, 100, 100, 100}, []history.Kind{history.WrongBalance}},
		{"an account is gone", []int{1}, []int64{99, 101, 100}, []history.Kind{history.WrongBalance}},
		{"an account too many", []int{1}, []int64{99, 101, 100, 100, 0}, []history.Kind{history.Garbage}},
		{"a line twice", []int{1, 1}, []int64{99, 101, 100, 100}, []history.Kind{history.Garbage}},
		{"a line from nowhere", []int{1, 7}, []int64{99, 101, 100, 100}, []history.Kind{history.Garbage}},
	} {
		books := Books{Journal: c.journal, Balances: map[int]int64{}}
		for account, balance := range c.balances {
			books.Balances[account] = balance
		}
		if findings := small.CheckBooks(transfers, books); !slices.Equal(findings.Kinds(), c.want) {
			t.Errorf("%s: want %q, got %v", c.name, c.want, findings)
		}
	}
}
