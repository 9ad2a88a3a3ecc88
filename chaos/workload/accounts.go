package workload

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"redoubt/chaos/checker/bank"
	"redoubt/chaos/history"
	"redoubt/chaos/testbed"
	"redoubt/node/dev"
)

// Notes make the accounts larger than a small buffer pool. They change length, so that pages split
// and merge, and a long one needs overflow pages.
const (
	usualNote = 2000
	longNote  = 40000
)

// busyBranches get half of all calls, so that readers and writers meet.
const busyBranches = 2

var theBank = bank.Bank{Branches: 250, BranchSize: 16, Opening: 1000}

// accounts moves money inside branches, and adds it up on every node.
type accounts struct {
	issued    atomic.Int64
	transfers journal[bank.Transfer]
	snapshots journal[bank.Snapshot]
}

func (a *accounts) schema() []string {
	statements := []string{
		"CREATE TABLE accounts (id INT PRIMARY KEY, branch INT NOT NULL, balance BIGINT NOT NULL, note TEXT NOT NULL, KEY by_balance (branch, balance))",
		"CREATE TABLE transfers (id INT PRIMARY KEY)",
	}
	const branchesPerInsert = 10
	var rows []string
	for id := range theBank.Accounts() {
		rows = append(rows, fmt.Sprintf("(%d, %d, %d, REPEAT('a', %d))", id, id/theBank.BranchSize, theBank.Opening, usualNote))
	}
	for some := range slices.Chunk(rows, branchesPerInsert*theBank.BranchSize) {
		statements = append(statements, "INSERT INTO accounts VALUES "+strings.Join(some, ", "))
	}
	return statements
}

func (a *accounts) roles(nodes dev.Layout) []role {
	roles := []role{{clients: 4, nodes: nodes, ports: writePort, rest: 10 * time.Millisecond, call: a.transfer}}
	for i := range nodes {
		strong := role{clients: 1, nodes: nodes[i : i+1], ports: bothPorts, rest: 40 * time.Millisecond, call: a.audit}
		eventual := strong
		eventual.ports, eventual.eventual = readPort, true
		roles = append(roles, strong, eventual)
	}
	return roles
}

func pickBranch(s *session) int {
	if s.oneIn(2) {
		return s.rng.IntN(busyBranches)
	}
	return s.rng.IntN(theBank.Branches)
}

func pickNote(s *session) string {
	length := s.rng.IntN(2 * usualNote)
	if s.oneIn(40) {
		length = s.rng.IntN(longNote)
	}
	return fmt.Sprintf("REPEAT('%c', %d)", 'a'+s.rng.IntN(26), length)
}

func (a *accounts) transfer(ctx context.Context, s *session) (err error) {
	branch := pickBranch(s)
	first, pair := branch*theBank.BranchSize, s.rng.Perm(theBank.BranchSize)
	t := bank.Transfer{ID: int(a.issued.Add(1)), From: first + pair[0], To: first + pair[1], Amount: 1 + s.rng.Int64N(100)}
	t.Call, err = s.transact(ctx, writing, func() error {
		if err := s.conn.Run(ctx,
			fmt.Sprintf("UPDATE accounts SET balance = balance - %d, note = %s WHERE id = %d", t.Amount, pickNote(s), t.From),
			fmt.Sprintf("INSERT INTO transfers VALUES (%d)", t.ID)); err != nil {
			return err
		}
		if s.oneIn(4) {
			return reopen(ctx, s, branch, t)
		}
		return s.conn.Run(ctx, fmt.Sprintf("UPDATE accounts SET balance = balance + %d WHERE id = %d", t.Amount, t.To))
	})
	a.transfers.add(t)
	return err
}

// reopen pays in by way of a locking read, a delete and an insert.
func reopen(ctx context.Context, s *session, branch int, t bank.Transfer) error {
	rows, err := s.query(ctx, "SELECT balance FROM accounts WHERE id = %d FOR UPDATE", t.To)
	if err != nil {
		return err
	}
	balance, err := integers(rows)
	if err != nil || len(balance) != 1 {
		return fmt.Errorf("%w: account %d has the rows %s", errMalformed, t.To, rows)
	}
	return s.conn.Run(ctx,
		fmt.Sprintf("DELETE FROM accounts WHERE id = %d", t.To),
		fmt.Sprintf("INSERT INTO accounts VALUES (%d, %d, %d, %s)", t.To, branch, int64(balance[0][0])+t.Amount, pickNote(s)))
}

// audit adds up one branch or the whole bank in one read view.
func (a *accounts) audit(ctx context.Context, s *session) (err error) {
	snapshot := bank.Snapshot{First: pickBranch(s), Branches: 1}
	low := snapshot.First * theBank.BranchSize
	middle, high := low+theBank.BranchSize/2, low+theBank.BranchSize
	add := func(format string, args ...any) error {
		rows, err := s.query(ctx, "SELECT balance FROM accounts "+format, args...)
		balances, malformed := integers(rows)
		for _, balance := range balances {
			snapshot.Accounts++
			snapshot.Total += int64(balance[0])
		}
		return errors.Join(err, malformed)
	}
	switch {
	case s.oneIn(200):
		snapshot.Method, snapshot.First, snapshot.Branches = "in one scan of the table", 0, theBank.Branches
		snapshot.Call, err = s.read(func() error { return add("FORCE INDEX (PRIMARY) WHERE id >= 0") })
	case s.oneIn(2):
		snapshot.Method = "from the secondary index"
		snapshot.Call, err = s.read(func() error { return add("FORCE INDEX (by_balance) WHERE branch = %d", snapshot.First) })
	default:
		snapshot.Method = "in two statements"
		snapshot.Call, err = s.transact(ctx, reading, func() error {
			if err := add("WHERE id >= %d AND id < %d", low, middle); err != nil {
				return err
			}
			// A view that is held for a while meets purge, and changes of role.
			if s.oneIn(40) {
				testbed.Sleep(ctx, s.upTo(2*time.Second))
			}
			return add("WHERE id >= %d AND id < %d ORDER BY id DESC", middle, high)
		})
	}
	if err == nil {
		a.snapshots.add(snapshot)
	}
	return err
}

func (a *accounts) finalQueries() []string {
	return []string{"SELECT id, balance, CRC32(note) FROM accounts ORDER BY id", "SELECT id FROM transfers ORDER BY id"}
}

func (a *accounts) check(final *finalState) Verdict {
	transfers, snapshots := a.transfers.entries, a.snapshots.entries
	verdict := Verdict{
		Checked:  fmt.Sprintf("bank: %d snapshots and %d transfers", len(snapshots), len(transfers)),
		Findings: theBank.CheckSnapshots(snapshots),
	}
	if len(snapshots) == 0 || !slices.ContainsFunc(transfers, func(t bank.Transfer) bool { return t.Outcome == history.Acknowledged }) {
		verdict.Findings.Add(history.Idle, "the bank had no snapshot or no acknowledged transfer")
	}
	if final == nil {
		verdict.Checked += "; the transfers were not checked, for want of a final state"
		return verdict
	}
	balances, badBalance := integers(final.answers[0])
	lines, badLine := integers(final.answers[1])
	if err := errors.Join(badBalance, badLine); err != nil {
		verdict.Findings.Add(history.Garbage, "bank: %v", err)
		return verdict
	}
	books := bank.Books{Balances: map[int]int64{}}
	for _, row := range balances {
		books.Balances[row[0]] = int64(row[1])
	}
	for _, row := range lines {
		books.Journal = append(books.Journal, row[0])
	}
	verdict.Findings = append(verdict.Findings, theBank.CheckBooks(transfers, books)...)
	return verdict
}
