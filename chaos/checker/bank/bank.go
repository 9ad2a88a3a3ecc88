// Package bank checks a history of transfers between accounts. Money stays inside its branch, so
// every snapshot of whole branches has a known total. Each transfer also writes a line in a journal,
// which shows in the end whether it committed.
package bank

import (
	"fmt"

	"redoubt/chaos/history"
)

// A Bank is the shape of the data. Accounts are numbered from zero, branch after branch.
type Bank struct {
	Branches, BranchSize int
	// Opening is the first balance of every account.
	Opening int64
}

// Accounts returns the number of accounts.
func (b Bank) Accounts() int { return b.Branches * b.BranchSize }

// A Transfer is one transaction that moves money.
type Transfer struct {
	history.Call
	ID, From, To int
	Amount       int64
}

func (t Transfer) String() string {
	return fmt.Sprintf("transfer %d of %d from account %d to %d (%s)", t.ID, t.Amount, t.From, t.To, t.Call)
}

// A Snapshot is what one read view held of some whole branches.
type Snapshot struct {
	history.Call
	// Method says how it was read.
	Method          string
	First, Branches int
	Accounts        int
	Total           int64
}

// CheckSnapshots returns a finding for each snapshot with too much or too little in it.
func (b Bank) CheckSnapshots(snapshots []Snapshot) history.Findings {
	var findings history.Findings
	for _, s := range snapshots {
		accounts := s.Branches * b.BranchSize
		if total := int64(accounts) * b.Opening; s.Accounts != accounts || s.Total != total {
			findings.Add(history.WrongTotal, "%d branches from %d, read %s, held %d in %d accounts, not %d in %d (%s)",
				s.Branches, s.First, s.Method, s.Total, s.Accounts, total, accounts, s.Call)
		}
	}
	return findings
}

// Books are the tables once the history is over.
type Books struct {
	Balances map[int]int64
	// Journal holds the ids of the transfers that are present.
	Journal []int
}

// CheckBooks holds the books against what the clients were told: every acknowledged transfer is
// there, no refused one is, and the balances are the sum of those that are.
func (b Bank) CheckBooks(transfers []Transfer, books Books) history.Findings {
	var findings history.Findings
	lines := map[int]int{}
	for _, id := range books.Journal {
		lines[id]++
	}
	moved := make([]int64, b.Accounts())
	for _, t := range transfers {
		present := lines[t.ID] > 0
		if present {
			lines[t.ID]--
			moved[t.From] -= t.Amount
			moved[t.To] += t.Amount
		}
		if t.Outcome == history.Acknowledged && !present {
			findings.Add(history.LostCommit, "%s", t)
		} else if t.Outcome == history.Refused && present {
			findings.Add(history.RefusedCommit, "%s", t)
		}
	}
	for _, id := range books.Journal {
		if lines[id] > 0 {
			lines[id]--
			findings.Add(history.Garbage, "the journal has a line for transfer %d that nobody wrote", id)
		}
	}
	for account, change := range moved {
		if balance, exists := books.Balances[account]; !exists {
			findings.Add(history.WrongBalance, "account %d is gone", account)
		} else if balance != b.Opening+change {
			findings.Add(history.WrongBalance, "account %d holds %d, but the journal makes it %d", account, balance, b.Opening+change)
		}
	}
	if len(books.Balances) > b.Accounts() {
		findings.Add(history.Garbage, "there are %d accounts, not %d", len(books.Balances), b.Accounts())
	}
	return findings
}
