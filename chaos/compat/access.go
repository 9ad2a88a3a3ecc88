package compat

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/go-sql-driver/mysql"
)

// denials are the errors with which a server refuses a statement for want of a privilege.
var denials = []uint16{1044, 1142, 1143, 1227, 1345, 1356, 1370}

// An AccessReport is what came of the statements that accounts tried on both servers.
type AccessReport struct {
	// Allowed and Denied count those on which the servers agreed, and Skipped those that one failed for another reason.
	Allowed, Denied, Skipped int
	// Excess lists what only the subject allowed, and Shortfall what only the subject denied.
	Excess, Shortfall []string
}

// CompareAccess makes the seed's accounts, views, routines and triggers on both
// servers, and compares what each account may do. It replaces the database
// "access" and the accounts whose names begin so.
func (p Pair) CompareAccess(ctx context.Context, seed uint64) (report AccessReport, err error) {
	c := newAccessCase(seed)
	want, err := c.play(ctx, p.Reference)
	if err != nil {
		return report, fmt.Errorf("seed %d, on the reference: %w", seed, err)
	}
	got, err := c.play(ctx, p.Subject)
	if err != nil {
		return report, fmt.Errorf("seed %d, on the subject: %w", seed, err)
	}
	for i, a := range c.attempts {
		report.add(a, want[i], got[i])
	}
	return report, nil
}

// AccessSetup returns the statements that make a seed's accounts and database, to be run as root.
func AccessSetup(seed uint64) string { return strings.Join(newAccessCase(seed).setup, "\n") }

func (r *AccessReport) add(a attempt, want, got *mysql.MySQLError) {
	denied := func(e *mysql.MySQLError) bool { return e != nil && slices.Contains(denials, e.Number) }
	switch {
	case want == nil && got == nil:
		r.Allowed++
	case denied(want) && denied(got):
		r.Denied++
	case denied(want) && got == nil:
		r.Excess = append(r.Excess, fmt.Sprintf("%s: %s\n    the reference said: %v", a.account, a.statement, want))
	case want == nil && denied(got):
		r.Shortfall = append(r.Shortfall, fmt.Sprintf("%s: %s\n    the subject said: %v", a.account, a.statement, got))
	default:
		r.Skipped++
	}
}

// play returns how each attempt fails on a server, or nil where it succeeds.
func (c *accessCase) play(ctx context.Context, address string) (outcomes []*mysql.MySQLError, err error) {
	connections := map[string]*sql.DB{}
	defer func() {
		for _, db := range connections {
			err = errors.Join(err, db.Close())
		}
	}()
	for _, account := range append([]string{"root"}, accessAccounts...) {
		db, err := sql.Open("mysql", account+"@tcp("+address+")/")
		if err != nil {
			return nil, err
		}
		connections[account] = db
	}
	for _, statement := range c.setup {
		if _, err := connections["root"].ExecContext(ctx, statement); err != nil {
			return nil, fmt.Errorf("%s: %w", statement, err)
		}
	}
	for _, a := range c.attempts {
		_, err := connections[a.account].ExecContext(ctx, a.statement)
		refusal, refused := errors.AsType[*mysql.MySQLError](err)
		if err != nil && !refused {
			return nil, fmt.Errorf("%s: %w", a.statement, err)
		}
		outcomes = append(outcomes, refusal)
	}
	return outcomes, nil
}
