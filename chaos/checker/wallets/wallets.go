// Package wallets checks that every change happened exactly as often as its client was told.
//
// Each connection has a wallet that only it changes, and every change adds one to that wallet's
// counter. So the client knows the wallet's row at all times, but for one last change whose answer
// was lost with the connection, and the final row tells whether that one committed. With every
// outcome known, the tills, which all wallets pay into, have one right balance too.
package wallets

import (
	"fmt"
	"maps"
	"slices"

	"redoubt/chaos/history"
)

// A Row is the state of a wallet. It begins as zero.
type Row struct{ Counter, Balance int64 }

// A Change is one try of a statement or a transaction that adds one to a wallet's counter.
type Change struct {
	history.Call
	// Method says how it was sent.
	Method string
	// Amount is what it pays from the wallet into Till.
	Amount int64
	Till   int
	// Seen is the wallet as its client read it next, if it did.
	Seen *Row
}

func (c Change) String() string { return fmt.Sprintf("%s (%s)", c.Method, c.Call) }

// A Wallet is what one connection did. Only its last change may be of unknown outcome.
type Wallet struct {
	ID      int
	Changes []Change
}

// Check holds the changes against what their clients read, and against the final rows of the
// wallets and the tills, by their ids. final is nil if those could not be read.
func Check(wallets []Wallet, tills []int, final map[int]Row) history.Findings {
	var findings history.Findings
	paid := map[int]int64{}
	for _, till := range tills {
		paid[till] = 0
	}
	for _, w := range wallets {
		a := audit{id: w.ID, paid: paid}
		for _, c := range w.Changes {
			a.unread = append(a.unread, c)
			if c.Seen != nil {
				a.read(*c.Seen)
			}
		}
		if row, exists := final[w.ID]; exists {
			a.read(row)
		} else if final != nil {
			a.findings.Add(history.LostCommit, "wallet %d is gone", w.ID)
		}
		findings = append(findings, a.findings...)
	}
	// After a wrong wallet the tills would only say the same again.
	if final == nil || len(findings) > 0 {
		return findings
	}
	for _, till := range slices.Sorted(maps.Keys(paid)) {
		if got := final[till].Balance; got != paid[till] {
			findings.Add(history.WrongBalance, "till %d holds %d, but the wallets paid it %d", till, got, paid[till])
		}
	}
	return findings
}

// An audit follows one wallet from reading to reading.
type audit struct {
	id int
	// row is the last reading, and unread the changes since then.
	row    Row
	unread []Change
	// paid adds up what each till was given.
	paid     map[int]int64
	findings history.Findings
}

func (a *audit) read(got Row) {
	want := a.row
	for _, c := range a.unread {
		if c.Outcome == history.Acknowledged || c.Outcome == history.Unknown && got.Counter > want.Counter {
			want = Row{Counter: want.Counter + 1, Balance: want.Balance - c.Amount}
			a.paid[c.Till] += c.Amount
		}
	}
	if got != want {
		a.findings.Add(classify(got, want, a.unread), "wallet %d is %+v, not %+v, after %v", a.id, got, want, a.unread)
	}
	a.row, a.unread = got, nil
}

func classify(got, want Row, suspects []Change) history.Kind {
	switch {
	case got.Counter < want.Counter:
		return history.LostCommit
	case got.Counter == want.Counter:
		return history.TornCommit
	case slices.ContainsFunc(suspects, func(c Change) bool { return c.Outcome == history.Refused }):
		return history.RefusedCommit
	}
	return history.DoubledCommit
}
