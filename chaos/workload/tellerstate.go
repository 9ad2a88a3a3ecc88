package workload

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"redoubt/chaos/checker/wallets"
	"redoubt/chaos/client"
	"redoubt/chaos/history"
)

// unknown stands for a number that a failed statement may or may not have changed.
const unknown = -1

// sessionState is what a teller's session must hold.
type sessionState struct {
	// fixed is what fixedColumns gave at the start.
	fixed client.Row
	// steps is in @steps, and also decides a system variable.
	steps    int64
	assigned int64
	insertID int64
	// rowCount is that of the last statement, if it was a write.
	rowCount int64
}

var fixedColumns = []string{
	"CONNECTION_ID()", "USER()", "CURRENT_USER()", "CURRENT_ROLE()", "DATABASE()", "@@time_zone", "@@sql_mode",
	"@@transaction_isolation", "@@innodb_lock_wait_timeout", "@@collation_connection", "@@autocommit",
	"@word", "COLLATION(@word)", "@price", "HEX(@bytes)",
}

// inspection reads the session, the wallet and the name of the node that runs it, in one statement.
var inspection = "SELECT @steps, @@group_concat_max_len - 1000, @assigned, LAST_INSERT_ID(), ROW_COUNT(), counter, balance, @@redoubt_node, " +
	strings.Join(fixedColumns, ", ") + " FROM wallets WHERE id = ?"

// inspectedNumbers is how many columns of inspection come before the node's name.
const inspectedNumbers = 7

func (s *sessionState) noteAssignment(err error) {
	if err != nil {
		s.assigned = unknown
	} else if s.assigned != unknown {
		s.assigned++
	}
}

func (s *sessionState) noteInsertID(id int64, err error) {
	s.insertID = id
	if err != nil {
		s.insertID = unknown
	}
}

// setUp makes the session unlike a new one, opens the wallet and prepares the statements.
func (t *teller) setUp(ctx context.Context) error {
	isolation := "READ COMMITTED"
	if t.oneIn(2) {
		isolation = "SERIALIZABLE"
	}
	err := t.run(ctx, "SET ROLE "+tellerRole, "USE "+database, "SET NAMES utf8mb4 COLLATE utf8mb4_bin",
		"SET SESSION TRANSACTION ISOLATION LEVEL "+isolation,
		fmt.Sprintf("SET time_zone = '+0%d:30', sql_mode = 'STRICT_ALL_TABLES', innodb_lock_wait_timeout = 2", t.rng.IntN(10)),
		"SET @word = 'Zoë', @price = 1.50, @bytes = x'00ff', @steps = 0, group_concat_max_len = 1000, @assigned = 0",
		fmt.Sprintf("INSERT INTO wallets (id) VALUES (%d)", t.wallet.ID))
	if err != nil {
		return err
	}
	t.opened, t.prepared = true, map[string]client.Statement{}
	for _, w := range writes {
		if err := t.prepare(ctx, w.sql); err != nil {
			return err
		}
		if err := t.run(ctx, fmt.Sprintf("PREPARE %s FROM '%s'", w.name, w.sql)); err != nil {
			return err
		}
	}
	if err := t.prepare(ctx, inspection); err != nil {
		return err
	}
	t.inspect(ctx)
	return nil
}

func (t *teller) prepare(ctx context.Context, sql string) error {
	return t.ask(ctx, sql, func(ctx context.Context) (err error) {
		t.prepared[sql], err = t.conn.Prepare(ctx, sql)
		return err
	})
}

// changeSettings takes a step that shows if it is taken twice or never.
func (t *teller) changeSettings(ctx context.Context) error {
	err := t.run(ctx, "SET @steps = @steps + 1, group_concat_max_len = @@group_concat_max_len + 1")
	if err == nil {
		t.state.steps++
	}
	return err
}

// inspect compares the session with what it must hold, and gives the wallet's row to the checker.
func (t *teller) inspect(ctx context.Context) {
	want := t.state
	var result client.Result
	err := t.ask(ctx, "the inspection", func(ctx context.Context) (err error) {
		if t.oneIn(2) {
			result, err = t.prepared[inspection].Query(ctx, t.id())
		} else {
			result, err = t.conn.Query(ctx, interpolate(inspection, []int64{t.id()}))
		}
		return err
	})
	if err != nil {
		return
	}
	if len(result.Rows) != 1 {
		t.find(history.LostCommit, "the wallet has the rows %v", result.Rows)
		return
	}
	row := result.Rows[0]
	numbers := make([]int64, inspectedNumbers)
	for i := range numbers {
		if numbers[i], err = strconv.ParseInt(row[i], 10, 64); err != nil {
			t.find(history.LostState, "%s is %s", result.Columns[i], row[i])
			return
		}
	}
	for i, wanted := range []int64{want.steps, want.steps, want.assigned, want.insertID, want.rowCount} {
		if wanted != unknown && numbers[i] != wanted {
			t.find(history.LostState, "%s is %d, not %d, on %s after %s", result.Columns[i], numbers[i], wanted, row[inspectedNumbers], t.leader)
		}
	}
	t.state.assigned, t.state.insertID = numbers[2], numbers[3]
	if last := len(t.wallet.Changes) - 1; last >= 0 && t.wallet.Changes[last].Seen == nil {
		t.wallet.Changes[last].Seen = &wallets.Row{Counter: numbers[5], Balance: numbers[6]}
	}
	t.compareFixed(row[inspectedNumbers+1:])
	t.noteLeader(ctx, row[inspectedNumbers])
}

func (t *teller) compareFixed(got client.Row) {
	if t.state.fixed == nil {
		t.state.fixed = got
	}
	for i, want := range t.state.fixed {
		if got[i] != want {
			t.find(history.LostState, "%s is %s, not %s", fixedColumns[i], got[i], want)
		}
	}
}

// noteLeader counts a failover, and asks a new leader whether it knows of the connection's TLS.
func (t *teller) noteLeader(ctx context.Context, leader string) {
	if leader == t.leader {
		return
	}
	if t.leader != "" {
		t.life.Failovers++
	}
	t.leader = leader
	const sql = "SHOW SESSION STATUS LIKE 'Ssl_cipher'"
	var result client.Result
	err := t.ask(ctx, sql, func(ctx context.Context) (err error) {
		result, err = t.conn.Query(ctx, sql)
		return err
	})
	if err == nil && (len(result.Rows) != 1 || (result.Rows[0][1] != "") != t.login.TLS) {
		t.find(history.LostState, "the account %s is shown %v", t.login.User, result.Rows)
	}
}
