package workload

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"redoubt/chaos/checker/wallets"
	"redoubt/chaos/client"
	"redoubt/chaos/history"
)

// A write is a statement that a teller prepares in both ways, and sends in any of three.
type write struct {
	name, sql string
	// rows is how many it changes.
	rows int64
}

var (
	increment = write{"increment", "UPDATE wallets SET counter = counter + 1 WHERE id = ?", 1}
	// assign and stamp also change the session, in a way that shows if they do so twice or never.
	assign   = write{"assign", "UPDATE wallets SET counter = counter + SIGN(@assigned := @assigned + 1) WHERE id = ?", 1}
	stamp    = write{"stamp", "UPDATE wallets SET counter = counter + SIGN(LAST_INSERT_ID(?)) WHERE id = ?", 1}
	payment  = write{"payment", "UPDATE wallets SET counter = counter + 1, balance = balance + IF(id = ?, ?, ?) WHERE id IN (?, ?)", 2}
	withdraw = write{"withdraw", "UPDATE wallets SET counter = counter + 1, balance = balance - ? WHERE id = ?", 1}
	deposit  = write{"deposit", "UPDATE wallets SET balance = balance + ? WHERE id = ?", 1}
	ticket   = write{"ticket", "INSERT INTO tickets (wallet, number) VALUES (?, ?)", 1}

	writes = []write{increment, assign, stamp, payment, withdraw, deposit, ticket}
)

// tellerWork is what a teller chooses from. Each call is one try.
var tellerWork = []func(*teller, context.Context) error{
	(*teller).increment, (*teller).assign, (*teller).stamp, (*teller).takeTicket, (*teller).payAtOnce,
	(*teller).payInTransaction, (*teller).payInTransaction, (*teller).changeSettings,
}

// A protocol is a way to send a statement.
type protocol string

const (
	asText         protocol = "as text"
	asPrepared     protocol = "prepared"
	asSQLPrepared  protocol = "by EXECUTE"
	largestPayment          = 100
)

var protocols = []protocol{asText, asPrepared, asSQLPrepared}

// errNotSent marks the failure of something that comes before a write.
var errNotSent = errors.New("the write was not sent")

func (t *teller) pickProtocol() protocol { return protocols[t.rng.IntN(len(protocols))] }

// send runs a write, and checks the count of rows in its reply.
func (t *teller) send(ctx context.Context, how protocol, w write, arguments ...int64) (changed client.Changed, err error) {
	switch how {
	case asText:
		changed, err = t.changeAsText(ctx, interpolate(w.sql, arguments))
	case asPrepared:
		err = t.ask(ctx, w.sql, func(ctx context.Context) error {
			changed, err = t.prepared[w.sql].Change(ctx, arguments...)
			return err
		})
	case asSQLPrepared:
		var names, assignments []string
		for i, argument := range arguments {
			names, assignments = append(names, fmt.Sprintf("@p%d", i)), append(assignments, fmt.Sprintf("@p%d = %d", i, argument))
		}
		if err := t.run(ctx, "SET "+strings.Join(assignments, ", ")); err != nil {
			return changed, errors.Join(errNotSent, err)
		}
		changed, err = t.changeAsText(ctx, "EXECUTE "+w.name+" USING "+strings.Join(names, ", "))
	}
	if err != nil {
		return changed, err
	}
	t.state.rowCount = w.rows
	if changed.Rows != w.rows {
		t.find(history.WrongReply, "%s %s changed %d rows, not %d", w.name, how, changed.Rows, w.rows)
	}
	return changed, nil
}

func interpolate(sql string, arguments []int64) string {
	for _, argument := range arguments {
		sql = strings.Replace(sql, "?", strconv.FormatInt(argument, 10), 1)
	}
	return sql
}

// autocommit runs a write by itself.
func (t *teller) autocommit(ctx context.Context, how protocol, w write, arguments ...int64) (history.Call, client.Changed, error) {
	start := t.load.Now()
	changed, err := t.send(ctx, how, w, arguments...)
	outcome := commitOutcome(err)
	if errors.Is(err, errNotSent) {
		outcome = history.Refused
	}
	return t.finish(writing, start, outcome), changed, err
}

// changeWallet runs a write by itself, and records it as the given change.
func (t *teller) changeWallet(ctx context.Context, c wallets.Change, w write, arguments ...int64) (changed client.Changed, err error) {
	how := t.pickProtocol()
	c.Method = fmt.Sprintf("%s %s", w.name, how)
	c.Call, changed, err = t.autocommit(ctx, how, w, arguments...)
	t.wallet.Changes = append(t.wallet.Changes, c)
	return changed, err
}

func (t *teller) id() int64 { return int64(t.wallet.ID) }

func (t *teller) increment(ctx context.Context) error {
	_, err := t.changeWallet(ctx, wallets.Change{}, increment, t.id())
	return err
}

func (t *teller) assign(ctx context.Context) error {
	_, err := t.changeWallet(ctx, wallets.Change{}, assign, t.id())
	t.state.noteAssignment(err)
	return err
}

func (t *teller) stamp(ctx context.Context) error {
	id := 1 + t.rng.Int64N(1<<40)
	changed, err := t.changeWallet(ctx, wallets.Change{}, stamp, id, t.id())
	t.state.noteInsertID(id, err)
	if err == nil && changed.InsertID != id {
		t.find(history.WrongReply, "LAST_INSERT_ID(%d) was answered with the id %d", id, changed.InsertID)
	}
	return err
}

func (t *teller) nextTicket() wallets.Ticket {
	return wallets.Ticket{TicketName: wallets.TicketName{Wallet: t.wallet.ID, Number: len(t.tickets)}}
}

func (t *teller) takeTicket(ctx context.Context) error {
	taken := t.nextTicket()
	call, changed, err := t.autocommit(ctx, t.pickProtocol(), ticket, t.id(), int64(taken.Number))
	taken.Call, taken.ID = call, changed.InsertID
	t.tickets = append(t.tickets, taken)
	t.state.noteInsertID(taken.ID, err)
	return err
}

func (t *teller) pickPayment() wallets.Change {
	return wallets.Change{Amount: 1 + t.rng.Int64N(largestPayment), Till: tills[t.rng.IntN(len(tills))]}
}

func (t *teller) payAtOnce(ctx context.Context) error {
	c := t.pickPayment()
	_, err := t.changeWallet(ctx, c, payment, t.id(), -c.Amount, c.Amount, t.id(), int64(c.Till))
	return err
}

// payInTransaction begins with BEGIN, or by turning autocommit off. After error 1213 it sends no
// ROLLBACK half of the time, since that error has ended the transaction.
func (t *teller) payInTransaction(ctx context.Context) error {
	c, taken, how, begin := t.pickPayment(), t.nextTicket(), t.pickProtocol(), "BEGIN"
	if t.oneIn(3) {
		begin = "SET autocommit = 0"
		defer t.insist(ctx, "SET autocommit = 1")
	}
	start, outcome := t.load.Now(), history.Refused
	err := t.run(ctx, begin)
	if err == nil {
		taken.ID, err = t.pay(ctx, how, c, taken)
	}
	if err == nil && !t.oneIn(rollbackOdds) {
		err = t.run(ctx, "COMMIT")
		outcome = commitOutcome(err)
	}
	c.Call, c.Method = t.finish(writing, start, outcome), fmt.Sprintf("a transaction after %s, %s", begin, how)
	taken.Call = c.Call
	t.wallet.Changes, t.tickets = append(t.wallet.Changes, c), append(t.tickets, taken)
	if outcome == history.Refused && (client.ErrorNumber(err) != deadlock || t.oneIn(2)) {
		t.insist(ctx, "ROLLBACK")
	}
	return err
}

// pay is the body of a transaction. It returns the id of the ticket.
func (t *teller) pay(ctx context.Context, how protocol, c wallets.Change, taken wallets.Ticket) (int64, error) {
	if _, err := t.send(ctx, how, withdraw, c.Amount, t.id()); err != nil {
		return 0, err
	}
	// A variable is no part of the transaction, so it keeps its value if that is lost.
	if err := t.changeSettings(ctx); err != nil {
		return 0, err
	}
	changed, err := t.send(ctx, how, ticket, t.id(), int64(taken.Number))
	t.state.noteInsertID(changed.InsertID, err)
	if err == nil {
		_, err = t.send(ctx, how, deposit, c.Amount, int64(c.Till))
	}
	return changed.InsertID, err
}
