package workload

import (
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"redoubt/chaos/checker/closures"
	"redoubt/chaos/checker/wallets"
	"redoubt/chaos/history"
	"redoubt/chaos/testbed"
	"redoubt/node/dev"
)

// tills are the rows of the table wallets that every client pays into, so that they wait for each other.
var tills = []int{1, 2, 3}

// The accounts have no privilege but through a role that is not their default, so a session that
// lost its role would be refused.
const (
	plainAccount  = "teller"
	secureAccount = "secure_teller"
	tellerRole    = "tellers"
	tellerSecret  = "open sesame"
)

// lasting is the part whose clients never reconnect while their node lives. Each is a teller.
type lasting struct {
	load  *Load
	nodes []*testbed.Node
	// issued counts the wallets.
	issued atomic.Int64
	// upgraded says that some node has reached lastingLevel. One that was wiped later is no exception.
	upgraded atomic.Bool
	tellers  journal[*teller]
}

func (p *lasting) schema() []string {
	statements := []string{
		"CREATE TABLE wallets (id INT PRIMARY KEY, counter BIGINT NOT NULL DEFAULT 0, balance BIGINT NOT NULL DEFAULT 0)",
		"CREATE TABLE tickets (id BIGINT AUTO_INCREMENT PRIMARY KEY, wallet INT NOT NULL, number INT NOT NULL)",
		"CREATE ROLE IF NOT EXISTS " + tellerRole,
		fmt.Sprintf("GRANT SELECT, INSERT, UPDATE ON %s.* TO %s", database, tellerRole),
		fmt.Sprintf("CREATE USER IF NOT EXISTS %s IDENTIFIED BY '%s'", plainAccount, tellerSecret),
		fmt.Sprintf("CREATE USER IF NOT EXISTS %s IDENTIFIED BY '%s' REQUIRE SSL", secureAccount, tellerSecret),
		fmt.Sprintf("GRANT %s TO %s, %s", tellerRole, plainAccount, secureAccount),
	}
	for _, till := range tills {
		statements = append(statements, fmt.Sprintf("INSERT INTO wallets (id) VALUES (%d)", till))
	}
	return statements
}

// roles gives every node two busy tellers, which a failover finds in a statement, and one that it finds idle.
func (p *lasting) roles(dev.Layout) []role {
	var roles []role
	for _, node := range p.nodes {
		roles = append(roles,
			role{clients: 2, rest: 10 * time.Millisecond, work: p.attend(node)},
			role{clients: 1, rest: 2 * time.Second, work: p.attend(node)})
	}
	return roles
}

func (p *lasting) finalQueries() []string {
	return []string{"SELECT id, counter, balance FROM wallets ORDER BY id", "SELECT id, wallet, number FROM tickets ORDER BY id"}
}

func (p *lasting) check(final *finalState) Verdict {
	var findings history.Findings
	var books []wallets.Wallet
	var tickets []wallets.Ticket
	var connections []closures.Connection
	nodes, changes, retries := p.endings(), 0, 0
	for _, t := range p.tellers.entries {
		findings, connections = append(findings, t.findings...), append(connections, t.life)
		if t.opened {
			books, tickets = append(books, t.wallet), append(tickets, t.tickets...)
		}
		node := nodes[t.life.Node]
		for _, c := range t.wallet.Changes {
			if c.Outcome == history.Acknowledged {
				node.Commits = append(node.Commits, closures.Span{From: c.Start, To: c.End})
				changes++
			}
		}
		nodes[t.life.Node], retries = node, retries+t.retries
	}
	if changes == 0 {
		findings.Add(history.Idle, "no lasting connection had a change acknowledged")
	}
	counts, closed := closures.Check(connections, nodes)
	return Verdict{
		Checked:  fmt.Sprintf("lasting connections: %d changes and %d tickets, with %d retries after 1213; %v", changes, len(tickets), retries, counts),
		Findings: slices.Concat(findings, closed, checkWallets(books, tickets, final)),
	}
}

func (p *lasting) endings() map[string]closures.Node {
	nodes := map[string]closures.Node{}
	for _, node := range p.nodes {
		var spans []closures.Span
		for _, ending := range node.Endings() {
			span := closures.Span{From: ending.From.Sub(p.load.began), To: history.Never}
			if !ending.To.IsZero() {
				span.To = ending.To.Sub(p.load.began)
			}
			spans = append(spans, span)
		}
		nodes[node.Name] = closures.Node{Endings: spans}
	}
	return nodes
}

func checkWallets(books []wallets.Wallet, tickets []wallets.Ticket, final *finalState) (findings history.Findings) {
	if final == nil {
		return wallets.Check(books, tills, nil)
	}
	walletRows, badWallet := integers(final.answers[0])
	ticketRows, badTicket := integers(final.answers[1])
	if err := errors.Join(badWallet, badTicket); err != nil {
		findings.Add(history.Garbage, "wallets: %v", err)
		return findings
	}
	rows, ids := map[int]wallets.Row{}, map[wallets.TicketName][]int64{}
	for _, row := range walletRows {
		rows[row[0]] = wallets.Row{Counter: int64(row[1]), Balance: int64(row[2])}
	}
	for _, row := range ticketRows {
		name := wallets.TicketName{Wallet: row[1], Number: row[2]}
		ids[name] = append(ids[name], int64(row[0]))
	}
	return slices.Concat(wallets.Check(books, tills, rows), wallets.CheckTickets(tickets, ids))
}
