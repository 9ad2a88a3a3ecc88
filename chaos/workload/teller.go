package workload

import (
	"context"
	"errors"
	"fmt"
	"time"

	"redoubt/chaos/checker/closures"
	"redoubt/chaos/checker/wallets"
	"redoubt/chaos/client"
	"redoubt/chaos/history"
	"redoubt/chaos/testbed"
	"redoubt/node/probe"
)

const (
	// lastingLevel is the format level from which connections outlive every leader.
	lastingLevel = 2
	// shortestRefusal is the least that a statement waits before it is told that there is no
	// majority. It is the bound of a strong read.
	shortestRefusal = 5 * time.Second
	loginPause      = 200 * time.Millisecond
)

// A teller is one connection to a read-write port, and all that it was told. It behaves as an
// application that knows nothing of failovers: it waits as long as it takes, and retries only 1213.
type teller struct {
	*session
	node     *testbed.Node
	login    client.Login
	prepared map[string]client.Statement
	state    sessionState
	// leader is the node that answered last.
	leader string

	life closures.Connection
	// opened says that the wallet's row is known to exist.
	opened   bool
	wallet   wallets.Wallet
	tickets  []wallets.Ticket
	retries  int
	findings history.Findings
}

// attend returns the work of a client that keeps one teller after another at a node.
func (p *lasting) attend(node *testbed.Node) func(context.Context, *session) {
	return func(ctx context.Context, s *session) {
		s.via = via(node.Node, probe.ReadWrite)
		for testbed.Sleep(ctx, loginPause) {
			status, err := node.Status(ctx)
			if err != nil {
				continue
			}
			if status.FormatLevel >= lastingLevel {
				p.upgraded.Store(true)
			}
			t := &teller{session: s, node: node, login: client.Login{User: plainAccount, Password: tellerSecret}}
			t.life = closures.Connection{Node: node.Name, Upgrading: !p.upgraded.Load()}
			if s.oneIn(2) {
				t.login.User, t.login.TLS = secureAccount, true
			}
			t.wallet.ID = len(tills) + int(p.issued.Add(1))
			if t.connect(ctx) {
				t.serve(ctx)
				t.conn.Close()
				p.tellers.add(t)
			}
		}
	}
}

func (t *teller) connect(ctx context.Context) bool {
	t.life.From = t.load.Now()
	ctx, cancel := context.WithTimeout(ctx, dialPatience)
	defer cancel()
	var err error
	if t.conn, err = t.login.Dial(ctx, t.node.Address(probe.ReadWrite)); err != nil {
		t.load.tally.countError(err, t.via)
	}
	return err == nil
}

// serve works until ctx ends or the connection does. A statement that has begun is not cut short.
func (t *teller) serve(ctx context.Context) {
	patient := context.WithoutCancel(ctx)
	if err := t.setUp(patient); err != nil {
		return
	}
	for t.life.Closed == nil && len(t.findings) == 0 && t.rest(ctx) {
		work := tellerWork[t.rng.IntN(len(tellerWork))]
		err := work(t, patient)
		for client.ErrorNumber(err) == deadlock && ctx.Err() == nil {
			t.retries++
			err = work(t, patient)
		}
		t.inspect(patient)
	}
}

// ask sends one command, and judges its error. Every command of a teller goes through here.
func (t *teller) ask(ctx context.Context, sql string, command func(context.Context) error) error {
	if t.life.Closed != nil {
		return t.life.Closed
	}
	ctx, cancel := context.WithTimeout(ctx, testbed.Patience)
	defer cancel()
	t.life.Asked = t.load.Now()
	err := command(ctx)
	t.life.To, t.state.rowCount = t.load.Now(), unknown
	if err == nil {
		return nil
	}
	err = fmt.Errorf("%s: %w", sql, err)
	t.load.tally.countError(err, t.via)
	switch number, waited := client.ErrorNumber(err), t.life.To-t.life.Asked; {
	case number == 0 || number == roleChanged || number == unavailable && !t.node.Member():
		t.life.Closed, t.life.Stopping, t.life.Removed = err, number == roleChanged, !t.node.Member()
		if errors.Is(ctx.Err(), context.DeadlineExceeded) {
			t.find(history.Unavailable, "no answer in %v: %v", waited, err)
		}
	case number == unavailable && waited < shortestRefusal && !t.life.Upgrading:
		t.find(history.UnexpectedError, "after a wait of only %v: %v", waited, err)
	}
	return err
}

func (t *teller) find(kind history.Kind, format string, args ...any) {
	t.findings.Add(kind, "at %.3fs via %s, wallet %d: %s", t.load.Now().Seconds(), t.via, t.wallet.ID, fmt.Sprintf(format, args...))
}

// run sends statements as text, up to the first that fails.
func (t *teller) run(ctx context.Context, statements ...string) error {
	for _, sql := range statements {
		if _, err := t.changeAsText(ctx, sql); err != nil {
			return err
		}
	}
	return nil
}

func (t *teller) changeAsText(ctx context.Context, sql string) (changed client.Changed, err error) {
	err = t.ask(ctx, sql, func(ctx context.Context) error {
		changed, err = t.conn.Change(ctx, sql)
		return err
	})
	return changed, err
}

// insist runs a statement that only the want of a leader can fail, until it works or the connection ends.
func (t *teller) insist(ctx context.Context, sql string) {
	err := testbed.Await(ctx, func(ctx context.Context) error {
		err := t.run(ctx, sql)
		switch {
		case err == nil || t.life.Closed != nil:
			return nil
		case client.ErrorNumber(err) == unavailable:
			return err
		}
		return testbed.GiveUp(err)
	})
	if err != nil {
		t.find(history.UnexpectedError, "%v", err)
	}
}
