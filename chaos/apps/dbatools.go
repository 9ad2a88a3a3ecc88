package apps

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"regexp"
	"slices"

	"redoubt/chaos/testbed"
	"redoubt/node/probe"
)

// throughBothPorts runs a check through the read-write ports of the leader and of a follower. Each gets a database with a ledger.
func throughBothPorts(check func(context.Context, *Stage, place) error) func(context.Context, *Stage) error {
	return func(ctx context.Context, s *Stage) error {
		leader, err := s.cluster.Leader(ctx)
		if err != nil {
			return err
		}
		for _, node := range []*testbed.Node{leader, s.cluster.Others(leader)[0]} {
			p, err := s.emptyDatabase(ctx, node.Address(probe.ReadWrite), "shop")
			if err == nil {
				_, err = p.shell(ctx, ledgerSchema)
			}
			if err == nil {
				err = check(ctx, s, p)
			}
			if err != nil {
				return fmt.Errorf("through %s, while %s leads: %w", node.Name, leader.Name, err)
			}
		}
		return nil
	}
}

// dbaTool runs a program with its default options, but for the given ones and the server's address.
// Its home is the stage's folder, so that it reads and writes none of the user's files.
func (p place) dbaTool(ctx context.Context, name string, options ...string) (string, error) {
	host, port, err := net.SplitHostPort(p.address)
	if err != nil {
		return "", err
	}
	return p.run(ctx, nil, slices.Concat([]string{"env", "HOME=" + p.dir, name, "--host=" + host, "--port=" + port, "--user=root"}, options)...)
}

func (p place) expect(ctx context.Context, want, statements string) error {
	got, err := p.shell(ctx, statements)
	if err != nil {
		return err
	}
	return differences(want, got)
}

// onlineSchemaChange has Percona's tool copy and swap both of the ledger's tables under writes.
func onlineSchemaChange(ctx context.Context, _ *Stage, p place) error {
	host, port, err := net.SplitHostPort(p.address)
	if err != nil {
		return err
	}
	// The tool ignores --port, so the address is in its DSN too.
	dsn := fmt.Sprintf("h=%s,P=%s,D=%s,t=", host, port, p.database)
	err = underLoad(ctx, p, func() error {
		for table, column := range map[string]string{"account": "balance", "transfer": "payer"} {
			// The check of versions would call Percona's server.
			_, err := p.dbaTool(ctx, "pt-online-schema-change", "--no-version-check", "--execute",
				"--alter=MODIFY "+column+" BIGINT NOT NULL", dsn+table)
			if err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	return p.expect(ctx, ledgerBalances+"account\tbalance\ntransfer\tpayer\naccount\ntransfer\n", ledgerAudit+`;
		SELECT table_name, column_name FROM information_schema.columns WHERE table_schema = DATABASE() AND data_type = 'bigint' ORDER BY 1;
		SHOW TABLES; SHOW TRIGGERS`)
}

// myDumper dumps under writes. Its four connections see one moment only if the global read lock holds.
func myDumper(ctx context.Context, s *Stage, p place) error {
	folder, err := os.MkdirTemp(s.dir, "mydumper-")
	if err != nil {
		return err
	}
	// The tool leaves out a column whose default is the time.
	if _, err := sqlFile("shop.sql")(ctx, p); err != nil {
		return err
	}
	if _, err := p.shell(ctx, "ALTER TABLE customer MODIFY joined TIMESTAMP NULL"); err != nil {
		return err
	}
	quietly := func(p place, name string, options ...string) error {
		complaints, err := p.dbaTool(ctx, name, options...)
		if err == nil && complaints != "" {
			err = fmt.Errorf("%s says: %s", name, complaints)
		}
		return err
	}
	if err := underLoad(ctx, p, func() error { return quietly(p, "mydumper", "--database="+p.database, "--outputdir="+folder) }); err != nil {
		return err
	}
	copied, err := s.emptyDatabase(ctx, p.address, "copy")
	if err != nil {
		return err
	}
	if err := quietly(p, "myloader", "--database="+copied.database, "--directory="+folder); err != nil {
		return err
	}
	return errors.Join(copied.expect(ctx, ledgerBalances, ledgerAudit), compare(ctx, shopRows, p, copied))
}

// lacking returns an error for each pattern that no line of a report matches.
func lacking(report string, patterns ...string) error {
	var missing []error
	for _, pattern := range patterns {
		if !regexp.MustCompile("(?m)" + pattern).MatchString(report) {
			missing = append(missing, fmt.Errorf("no line matches %q", pattern))
		}
	}
	if missing != nil {
		missing = append(missing, errors.New(report))
	}
	return errors.Join(missing...)
}

// mysqlSummary wants a whole report, in which the tool's shell has not stumbled over a missing counter.
func mysqlSummary(ctx context.Context, _ *Stage, p place) error {
	if _, err := p.shell(ctx, "LOCK TABLES account READ; PREPARE s FROM 'DO 1'"); err != nil {
		return err
	}
	report, err := p.dbaTool(ctx, "pt-mysql-summary")
	if err != nil {
		return err
	}
	if stumble := regexp.MustCompile(`(?m)^(\S*pt-mysql-summary: |awk: |ERROR ).*`).FindString(report); stumble != "" {
		return errors.New(stumble)
	}
	return lacking(report, `Version \| 8\.0\.33-Redoubt`, `Explicit LOCK TABLES \| Yes`, `Prepared Statements \| Yes`,
		`Buffer Pool Fill \| \d+%`, `Page Size \| 16k`, `Log File Size \| 1 \* [1-9]`, `History List Len \| \d+`, `^# The End`)
}

// myCLIStatus fails if a counter is missing, though the tool prints them only on a terminal.
func myCLIStatus(ctx context.Context, _ *Stage, p place) error {
	// The tool divides by the seconds for which the server has run.
	if _, err := p.shell(ctx, "DO SLEEP(1)"); err != nil {
		return err
	}
	report, err := p.dbaTool(ctx, "mycli", "--execute=status", p.database)
	if err != nil {
		return err
	}
	return lacking(report, `Current database:\W+`+p.database, `Server version:\W+8\.0\.33-Redoubt`, `Uptime:\W+\d`)
}

// movedAccounts follows docs/migrating.md, and then wants each account to be allowed the same on both servers.
func movedAccounts(ctx context.Context, s *Stage) error {
	innoDB, redoubt, err := s.pair(ctx, "moved")
	if err != nil {
		return err
	}
	const objects = "CREATE TABLE t (a INT); CREATE TABLE u (a INT); CREATE PROCEDURE p() SELECT 'called';"
	const forget = "DROP USER IF EXISTS app, ops, monitor; DROP ROLE IF EXISTS reader, writer"
	for _, p := range []place{innoDB, redoubt} {
		if _, err := p.shell(ctx, objects+forget); err != nil {
			return err
		}
	}
	if _, err := sqlFile("accounts.sql")(ctx, innoDB); err != nil {
		return err
	}
	host, port, err := net.SplitHostPort(innoDB.address)
	if err != nil {
		return err
	}
	if _, err := redoubt.run(ctx, nil, "env", "OLD=--no-defaults -uroot -h"+host+" -P"+port, "bash", "move_accounts.sh"); err != nil {
		return err
	}
	return compare(ctx, script("sh", "use_accounts.sh"), innoDB, redoubt)
}
