package chaos

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strconv"
	"sync"
	"testing"

	"redoubt/chaos/client"
	"redoubt/chaos/testbed"
	"redoubt/node/probe"
)

const (
	ledgerAccounts = 50
	ledgerWriters  = 6
)

// ledgerQueries read all of a ledger, through each of its indexes.
var ledgerQueries = []string{
	"SELECT * FROM account ORDER BY id",
	"SELECT * FROM entry ORDER BY transfer, side",
	"SELECT account, transfer, side FROM entry FORCE INDEX (by_account) WHERE account >= 0 ORDER BY account, transfer, side",
}

// A fate is what a client knows of its transaction.
type fate int

const (
	// unfinished is that of a transaction whose COMMIT was never sent, or was refused.
	unfinished fate = iota
	// unknown is that of one whose connection was lost during COMMIT.
	unknown
	acknowledged
)

// A ledger is a load of transfers between accounts, through every node, that goes on whatever
// happens to the cluster and remembers what each client was told.
type ledger struct {
	t    *testing.T
	stop func()

	mu sync.Mutex
	// fates is indexed by transfer.
	fates []fate
}

func startLedger(c cluster) *ledger {
	admin := c.writer(c.leader())
	admin.run(
		"CREATE TABLE account (id INT PRIMARY KEY, balance INT NOT NULL)",
		"CREATE TABLE entry (transfer INT, side INT, account INT, amount INT, PRIMARY KEY (transfer, side), KEY by_account (account))")
	admin.load("account", 0, ledgerAccounts-1, func(i int) string { return fmt.Sprintf("%d, 0", i) })

	seed := rand.Uint64()
	c.t.Logf("ledger seed %d", seed)
	ctx, cancel := context.WithCancel(c.t.Context())
	var writers sync.WaitGroup
	l := &ledger{t: c.t, stop: func() { cancel(); writers.Wait() }}
	c.t.Cleanup(l.stop)
	for i := range ledgerWriters {
		address, rng := c.Nodes[i%len(c.Nodes)].Address(probe.ReadWrite), rand.New(rand.NewPCG(seed, uint64(i)))
		writers.Go(func() {
			for ctx.Err() == nil {
				// Every attempt ends in an error, after which Await pauses and makes another.
				_ = testbed.Await(ctx, func(ctx context.Context) error { return l.write(ctx, address, rng) })
			}
		})
	}
	return l
}

// write makes transfers on one connection until one of them fails or ctx ends. A transfer that has
// begun is not cut short, so that no commit is under way once the writers have stopped.
func (l *ledger) write(ctx context.Context, address string, rng *rand.Rand) error {
	conn, err := client.Dial(ctx, address, database)
	if err != nil {
		return err
	}
	defer conn.Close()
	for err == nil && ctx.Err() == nil {
		err = l.transfer(context.WithoutCancel(ctx), conn, rng)
	}
	return err
}

func (l *ledger) transfer(ctx context.Context, conn *client.Conn, rng *rand.Rand) error {
	ctx, cancel := context.WithTimeout(ctx, testbed.Patience)
	defer cancel()
	l.mu.Lock()
	id := len(l.fates)
	l.fates = append(l.fates, unfinished)
	l.mu.Unlock()

	statements, amount := []string{"BEGIN"}, 1+rng.IntN(100)
	for side, change := range []int{-amount, amount} {
		account := rng.IntN(ledgerAccounts)
		statements = append(statements,
			fmt.Sprintf("UPDATE account SET balance = balance + %d WHERE id = %d", change, account),
			fmt.Sprintf("INSERT INTO entry VALUES (%d, %d, %d, %d)", id, side, account, change))
	}
	if err := conn.Run(ctx, statements...); err != nil {
		return err
	}
	err := conn.Run(ctx, "COMMIT")
	l.mu.Lock()
	defer l.mu.Unlock()
	if err == nil {
		l.fates[id] = acknowledged
	} else if client.ErrorNumber(err) == 0 {
		l.fates[id] = unknown
	}
	return err
}

// awaitCommits waits until n transfers that began after the call have been acknowledged.
func (l *ledger) awaitCommits(n int) {
	l.t.Helper()
	l.mu.Lock()
	first := len(l.fates)
	l.mu.Unlock()
	await(l.t, func(context.Context) error {
		l.mu.Lock()
		defer l.mu.Unlock()
		count := 0
		for _, f := range l.fates[first:] {
			if f == acknowledged {
				count++
			}
		}
		if count < n {
			return fmt.Errorf("only %d of %d transfers were acknowledged", count, n)
		}
		return nil
	})
}

// audit stops the load, and checks every node's tables against what the clients were told.
func (l *ledger) audit(c cluster) {
	l.t.Helper()
	l.stop()
	s := c.writer(c.leader())
	sides, balances := make([]int, len(l.fates)), make([]int, ledgerAccounts)
	for _, row := range s.rows("SELECT transfer, account, amount FROM entry") {
		sides[number(l.t, row[0])]++
		balances[number(l.t, row[1])] += number(l.t, row[2])
	}
	for id, f := range l.fates {
		switch {
		case sides[id] == 1:
			l.t.Errorf("half of transfer %d is there", id)
		case f == acknowledged && sides[id] == 0:
			l.t.Errorf("transfer %d was acknowledged and is lost", id)
		case f == unfinished && sides[id] != 0:
			l.t.Errorf("transfer %d did not commit and is there", id)
		}
	}
	for id, balance := range balances {
		s.expect(fmt.Sprintf("SELECT balance FROM account WHERE id = %d", id), fmt.Sprintf("(%d)", balance))
	}
	s.expect(ledgerQueries[2], s.text("SELECT account, transfer, side FROM entry IGNORE INDEX (by_account) ORDER BY account, transfer, side"))
	c.expectEqualCopies(ledgerQueries...)
}

func number(t *testing.T, text string) int {
	t.Helper()
	n, err := strconv.Atoi(text)
	must(t, err)
	return n
}
