package apps

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"redoubt/chaos/client"
	"redoubt/chaos/testbed"
	"redoubt/node/probe"
)

// tool runs one of MariaDB's programs on the database.
func (p place) tool(ctx context.Context, input, name string, options ...string) (string, error) {
	host, port, err := net.SplitHostPort(p.address)
	if err != nil {
		return "", err
	}
	common := []string{name, "--no-defaults", "--host=" + host, "--port=" + port, "--user=root", "--default-character-set=utf8mb4"}
	return p.run(ctx, strings.NewReader(input), slices.Concat(common, options, []string{p.database})...)
}

func (p place) shell(ctx context.Context, statements string) (string, error) {
	return p.tool(ctx, statements, "mariadb", "--skip-column-names")
}

func (p place) dump(ctx context.Context, options ...string) (string, error) {
	return p.tool(ctx, "", "mariadb-dump", append([]string{"--single-transaction", "--routines"}, options...)...)
}

func sqlFile(name string) program {
	return func(ctx context.Context, p place) (string, error) {
		text, err := programs.ReadFile("programs/" + name)
		if err != nil {
			return "", err
		}
		return p.shell(ctx, string(text))
	}
}

// shopRows lists every value of the shop's tables, byte for byte.
func shopRows(ctx context.Context, p place) (string, error) {
	conn, err := client.Dial(ctx, p.address, p.database)
	if err != nil {
		return "", err
	}
	defer conn.Close()
	var lines []string
	for _, table := range []string{"customer", "purchase", "odd name", "journal", "place", "kinds"} {
		result, err := conn.Query(ctx, "SELECT * FROM `"+table+"`")
		if err != nil {
			return "", err
		}
		for _, row := range result.Rows {
			for i, value := range row {
				lines = append(lines, fmt.Sprintf("%s %s column %d: %q", table, row[0], i+1, value))
			}
		}
	}
	slices.Sort(lines)
	return strings.Join(lines, "\n"), nil
}

// move loads a dump, and compares the copy with its original.
func move(ctx context.Context, dump string, original, copied place) error {
	if _, err := copied.shell(ctx, dump); err != nil {
		return err
	}
	return compare(ctx, shopRows, original, copied)
}

// dumpsIn loads a dump from InnoDB, in each form that people have one.
func dumpsIn(ctx context.Context, s *Stage) error {
	asItIs := func(dump string) string { return dump }
	forms := []struct {
		name   string
		option string
		resave func(string) string
	}{
		{"utf8mb4", "--default-character-set=utf8mb4", asItIs},
		{"utf8mb3", "--default-character-set=utf8mb3", asItIs},
		{"latin1", "--default-character-set=latin1", asItIs},
		{"with a byte-order mark and CRLF", "--hex-blob", func(dump string) string { return "\uFEFF" + strings.ReplaceAll(dump, "\n", "\r\n") }},
		{"with a row in each statement", "--skip-extended-insert", asItIs},
	}
	var failures []error
	for _, form := range forms {
		innoDB, redoubt, err := s.pair(ctx, "shop")
		if err != nil {
			return err
		}
		if _, err := sqlFile("shop.sql")(ctx, innoDB); err != nil {
			return err
		}
		dump, err := innoDB.dump(ctx, form.option)
		if err != nil {
			return err
		}
		if err = move(ctx, form.resave(dump), innoDB, redoubt); err == nil {
			err = compare(ctx, sqlFile("shop_use.sql"), innoDB, redoubt)
		}
		if err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", form.name, err))
		}
	}
	return errors.Join(failures...)
}

// The ledger's accounts always sum to zero, and each transfer between two of them is recorded.
const (
	ledgerAccounts = 200
	ledgerSchema   = `CREATE TABLE account (id INT PRIMARY KEY, balance INT NOT NULL);
		CREATE TABLE transfer (id INT AUTO_INCREMENT PRIMARY KEY, payer INT NOT NULL, payee INT NOT NULL, KEY (payer), KEY (payee));
		INSERT INTO account WITH RECURSIVE n (i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < 199) SELECT i, 0 FROM n;`
	ledgerAudit = `SELECT COUNT(*), (SELECT COUNT(*) > 0 FROM transfer) FROM account a
		WHERE balance = (SELECT COUNT(*) FROM transfer WHERE payee = a.id) - (SELECT COUNT(*) FROM transfer WHERE payer = a.id)`
	// ledgerBalances is the audit of a ledger that is of one moment.
	ledgerBalances = "200\t1\n"
)

// transfer keeps the ledger busy until stop is set.
func transfer(ctx context.Context, p place, done *atomic.Int64, stop *atomic.Bool) error {
	conn, err := client.Dial(ctx, p.address, p.database)
	if err != nil {
		return err
	}
	defer conn.Close()
	const deadlock = 1213
	for err == nil && !stop.Load() {
		payer, payee := rand.IntN(ledgerAccounts/2), ledgerAccounts/2+rand.IntN(ledgerAccounts/2)
		err = conn.Run(ctx, "BEGIN", fmt.Sprint("UPDATE account SET balance = balance - 1 WHERE id = ", payer),
			fmt.Sprint("UPDATE account SET balance = balance + 1 WHERE id = ", payee),
			fmt.Sprintf("INSERT INTO transfer (payer, payee) VALUES (%d, %d)", payer, payee), "COMMIT")
		done.Add(1)
		if client.ErrorNumber(err) == deadlock { // with the DDL of a tool
			err = nil
		}
	}
	return err
}

// dumpUnderLoad dumps from a follower's read-only port while the leader takes writes.
func dumpUnderLoad(ctx context.Context, s *Stage, p place) (dump string, err error) {
	node, err := s.follower(ctx)
	if err != nil {
		return "", err
	}
	err = underLoad(ctx, p, func() (err error) {
		dump, err = place{p.dir, node.Address(probe.ReadOnly), p.database}.dump(ctx)
		return err
	})
	return dump, err
}

// underLoad does some work while the ledger is kept busy.
func underLoad(ctx context.Context, p place, work func() error) error {
	var writers sync.WaitGroup
	var done atomic.Int64
	var stop atomic.Bool
	failures := make([]error, 3)
	for i := range failures {
		writers.Go(func() { failures[i] = transfer(ctx, p, &done, &stop) })
	}
	err := testbed.Await(ctx, func(context.Context) error {
		if done.Load() < 100 {
			return errors.New("too few transfers were made")
		}
		return nil
	})
	if err == nil {
		err = work()
	}
	stop.Store(true)
	writers.Wait()
	return errors.Join(append(failures, err)...)
}

// dumpOut takes a database from Redoubt back to InnoDB.
func dumpOut(ctx context.Context, s *Stage) error {
	innoDB, redoubt, err := s.pair(ctx, "shop")
	if err != nil {
		return err
	}
	if _, err := redoubt.shell(ctx, ledgerSchema); err != nil {
		return err
	}
	if _, err := sqlFile("shop.sql")(ctx, redoubt); err != nil {
		return err
	}
	// The views and routines in the dump name their definer.
	if _, err := innoDB.shell(ctx, "CREATE USER IF NOT EXISTS root ACCOUNT LOCK; GRANT ALL ON shop.* TO root"); err != nil {
		return err
	}
	dump, err := dumpUnderLoad(ctx, s, redoubt)
	if err != nil {
		return err
	}
	if err := move(ctx, dump, redoubt, innoDB); err != nil {
		return err
	}
	audit, err := innoDB.shell(ctx, ledgerAudit)
	if err != nil {
		return err
	}
	if err := differences(ledgerBalances, audit); err != nil {
		return fmt.Errorf("the dump is not of one moment: %w", err)
	}
	return compare(ctx, sqlFile("shop_use.sql"), innoDB, redoubt)
}

// mysqlDumps loads dumps that MariaDB could not, so their right rows are written here.
func mysqlDumps(ctx context.Context, s *Stage) error {
	var failures []error
	for _, dump := range []struct{ file, use, want string }{
		{
			"mysql57.sql",
			`USE library; INSERT INTO book (shelf, title, added) VALUES (1, '  New ', NOW());
			SELECT id, title, price, HEX(cover), lent + 0 FROM book ORDER BY id; SELECT added FROM book WHERE id = 0;
			SELECT label, on_shelf(1) FROM listing WHERE title = 'ZERO'`,
			"0\tZéro\t1.50\t0027\t0\n7\tIt's \"here\"\tNULL\tFF00\t0\n8\tNew\tNULL\tNULL\t0\n0000-00-00 00:00:00\nPoésie\t3\n",
		},
		{
			"mysql80.sql",
			`USE fleet; SELECT * FROM crews; SELECT ST_AsText(berth), seen, LENGTH(token) FROM ship; CALL dock('2');
			INSERT INTO ship (name, berth) VALUES ('måke ⛵🌊', POINT(0, 0)); SELECT id, state, facts FROM ship ORDER BY id; SELECT COUNT(*) FROM voyage`,
			"Måke ⛵🌊\t12\nPOINT(1 2)\t2023-04-05 06:07:08.009\t16\n2\tdocked\t{\"crew\": 12}\n3\tdocked\t{}\n2\n",
		},
	} {
		_, p, err := s.pair(ctx, "app")
		var got string
		if err == nil {
			_, err = sqlFile(dump.file)(ctx, p)
		}
		if err == nil {
			got, err = p.shell(ctx, dump.use)
		}
		if err == nil {
			err = differences(dump.want, got)
		}
		if err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", dump.file, err))
		}
	}
	return errors.Join(failures...)
}
