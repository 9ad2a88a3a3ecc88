package chaos

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"redoubt/chaos/checker/closures"
	"redoubt/chaos/client"
	"redoubt/chaos/testbed"
	"redoubt/node/probe"
)

// MySQL's numbers for what a client is told when the leader or its own node goes.
const (
	shuttingDown = 1053
	deadlock     = 1213
	cannotServe  = 1297
)

// startCounters starts a cluster with a table of ten counters at zero.
func startCounters(t *testing.T) cluster {
	t.Helper()
	c := startCluster(t, 3)
	s := c.writer(c.leader())
	s.run("CREATE TABLE counters (id INT AUTO_INCREMENT PRIMARY KEY, n INT NOT NULL DEFAULT 0)")
	s.load("counters", 1, 10, func(i int) string { return fmt.Sprintf("%d, 0", i) })
	return c
}

func increment(id int) string { return fmt.Sprintf("UPDATE counters SET n = n + 1 WHERE id = %d", id) }

func (s session) expectCounter(id, want int) {
	s.t.Helper()
	s.expect(fmt.Sprintf("SELECT n FROM counters WHERE id = %d", id), fmt.Sprintf("(%d)", want))
}

// inBackground starts work, and returns the function that waits for its result.
func inBackground(t *testing.T, work func(context.Context) error) (wait func() error) {
	ctx, cancel := context.WithTimeout(t.Context(), testbed.Patience)
	var err error
	var worker sync.WaitGroup
	worker.Go(func() { err = work(ctx) })
	t.Cleanup(func() { cancel(); worker.Wait() })
	return func() error { worker.Wait(); return err }
}

// send starts a statement, and returns the function that waits for its outcome.
func (s session) send(sql string) (wait func() error) {
	return inBackground(s.t, func(ctx context.Context) error { return s.Run(ctx, sql) })
}

func (s session) awaitLockWaits(count int) {
	s.t.Helper()
	s.await("SELECT COUNT(*) FROM information_schema.innodb_trx WHERE trx_state = 'LOCK WAIT'", fmt.Sprintf("(%d)", count))
}

func expectLostTransaction(t *testing.T, err error) {
	t.Helper()
	if client.ErrorNumber(err) != deadlock || !strings.Contains(err.Error(), "leader") {
		t.Fatalf("got %v, want error 1213 with a message that names the change of leader", err)
	}
}

func expectClosed(t *testing.T, err error) {
	t.Helper()
	if err == nil || client.ErrorNumber(err) != 0 || errors.Is(err, context.DeadlineExceeded) {
		t.Fatalf("got %v, want a closed connection", err)
	}
}

// A failoverCase puts a connection in some state, and returns what to check once the leader is gone.
// It has a counter of its own. blocker is a session on the leader, which ends with it.
type failoverCase struct {
	name    string
	arrange func(s, blocker session, counter int) (check func())
}

var failoverCases = []failoverCase{
	{"begun", func(s, _ session, counter int) func() {
		s.run("BEGIN")
		return func() {
			s.run(increment(counter), "ROLLBACK")
			s.expectCounter(counter, 0)
		}
	}},
	{"in a transaction", func(s, _ session, counter int) func() {
		s.run("BEGIN", increment(counter), "SET @inside = 1")
		return func() {
			expectLostTransaction(s.t, s.send(increment(counter))())
			s.expect("SELECT @inside", "(1)")
			s.run("BEGIN", increment(counter), "COMMIT")
			s.expectCounter(counter, 1)
		}
	}},
	{"about to commit", func(s, _ session, counter int) func() {
		s.run("BEGIN", increment(counter))
		return func() {
			expectLostTransaction(s.t, s.send("COMMIT")())
			s.expectCounter(counter, 0)
		}
	}},
	{"about to roll back", func(s, _ session, counter int) func() {
		s.run("BEGIN", increment(counter))
		return func() {
			s.run("ROLLBACK")
			s.expectCounter(counter, 0)
		}
	}},
	{"with a snapshot", func(s, _ session, _ int) func() {
		s.run("START TRANSACTION WITH CONSISTENT SNAPSHOT")
		return func() { expectLostTransaction(s.t, s.send("SELECT * FROM counters")()) }
	}},
	{"in a statement of a transaction", func(s, blocker session, counter int) func() {
		s.run("BEGIN")
		blocker.run(increment(counter))
		s.run("SELECT * FROM counters")
		wait := s.send(increment(counter))
		return func() {
			expectLostTransaction(s.t, wait())
			s.expectCounter(counter, 0)
		}
	}},
	{"in an autocommit statement", func(s, blocker session, counter int) func() {
		blocker.run(increment(counter))
		s.run("SET @runs = 0")
		wait := s.send(fmt.Sprintf("UPDATE counters SET n = n + (@runs := @runs + 1) WHERE id = %d", counter))
		return func() {
			must(s.t, wait())
			s.expect("SELECT ROW_COUNT(), @runs", "(1, 1)")
			s.expectCounter(counter, 1)
		}
	}},
	{"in half of a CALL", func(s, blocker session, counter int) func() {
		s.run(fmt.Sprintf("CREATE PROCEDURE halves() BEGIN INSERT INTO counters VALUES (NULL, 77); %s; END", increment(counter)))
		blocker.run(increment(counter))
		wait := s.send("CALL halves()")
		return func() {
			expectClosed(s.t, wait())
			dial(s.t, s.address, database).expect("SELECT COUNT(*) FROM counters WHERE n = 77", "(1)")
		}
	}},
	{"in the middle of a result", func(s, _ session, counter int) func() {
		// The result is far more than the sockets on its way can hold.
		const endless = "SELECT REPEAT('x', 10000) FROM counters a, counters b, counters c, counters d, counters e"
		begun, resumed := make(chan struct{}), make(chan struct{})
		wait := inBackground(s.t, func(ctx context.Context) error {
			pause := sync.OnceFunc(func() {
				close(begun)
				select {
				case <-resumed:
				case <-ctx.Done():
				}
			})
			defer pause()
			return s.Scan(ctx, endless, func(client.Row) { pause() })
		})
		<-begun
		return func() {
			close(resumed)
			expectLostTransaction(s.t, wait())
			s.expectCounter(counter, 0)
		}
	}},
	{"with a user lock", holding("DO GET_LOCK('mine', 0)")},
	{"with locked tables", holding("CREATE TABLE locked (id INT)", "LOCK TABLES locked WRITE")},
	{"with a temporary table", holding("CREATE TEMPORARY TABLE scratch (id INT)")},
	{"with all of those given up", func(s, _ session, _ int) func() {
		s.run("DO GET_LOCK('past', 0)", "DO RELEASE_LOCK('past')", "CREATE TABLE unlocked (id INT)", "LOCK TABLES unlocked WRITE", "UNLOCK TABLES",
			"CREATE TEMPORARY TABLE scratch (id INT)", "DROP TABLE scratch")
		return func() { s.expect("SELECT 1", "(1)") }
	}},
}

// blockedCases is how many of failoverCases wait for the blocker's locks.
const blockedCases = 3

// holding is the case of a session with something that cannot move.
func holding(statements ...string) func(s, blocker session, counter int) func() {
	return func(s, _ session, _ int) func() {
		s.run(statements...)
		return func() { expectClosed(s.t, s.send("SELECT 1")()) }
	}
}

// openRichSession returns a function that checks a session with every kind of state that must move.
func openRichSession(c cluster, node *testbed.Node) (check func()) {
	t := c.t
	c.writer(node).run("CREATE ROLE IF NOT EXISTS clerks", "GRANT ALL ON "+database+".* TO clerks",
		"CREATE USER IF NOT EXISTS clerk IDENTIFIED BY 'secret' REQUIRE SSL", "GRANT clerks TO clerk")
	address := node.Address(probe.ReadWrite)
	conn, err := client.Login{User: "clerk", Password: "secret", TLS: true}.Dial(t.Context(), address)
	must(t, err)
	t.Cleanup(conn.Close)
	s := session{conn, t, address}
	s.run("SET ROLE clerks", "USE "+database, "SET time_zone = '+05:30', @price = 1.50, @word = 'Zoë'",
		"PREPARE named FROM 'SELECT @price + 1'", "INSERT INTO counters VALUES ()")
	const state = "SELECT CONNECTION_ID(), USER(), CURRENT_USER(), CURRENT_ROLE(), DATABASE(), @@time_zone, @price, @word, LAST_INSERT_ID()"
	want := s.text(state)
	prepared, err := s.Prepare(t.Context(), "SELECT n + ? FROM counters WHERE id = LAST_INSERT_ID()")
	must(t, err)
	return func() {
		t.Helper()
		s.expect(state, want)
		s.expect("EXECUTE named", "(2.50)")
		result, err := prepared.Query(t.Context(), 7)
		if got := fmt.Sprint(result.Rows); err != nil || got != "[(7)]" {
			t.Fatalf("the prepared statement gave %s, %v", got, err)
		}
	}
}

func TestWhatEachConnectionSeesWhenTheLeaderIsKilled(t *testing.T) {
	t.Parallel()
	c := startCounters(t)
	leader, followers := c.leader(), c.followers()
	blocker := c.writer(leader)
	blocker.run("SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED", "BEGIN")
	// One of the two followers will lead, and the other will forward to it.
	idle := []func(){openRichSession(c, followers[0]), openRichSession(c, followers[1])}
	var checks []func()
	for i, failover := range failoverCases {
		checks = append(checks, failover.arrange(c.writer(followers[i%2]), blocker, i+1))
	}
	blocker.awaitLockWaits(blockedCases)
	leader.Kill()
	c.leader()
	for i, check := range checks {
		t.Log("a connection", failoverCases[i].name)
		check()
	}
	for _, check := range idle {
		check()
	}
}

func TestAClientOfAPausedLeaderLearnsTheOutcomeOfItsCommit(t *testing.T) {
	t.Parallel()
	c := startCounters(t)
	old, followers := c.leader(), c.followers()
	idle := openRichSession(c, old)
	alone, inTransaction, dirty := c.writer(old), c.writer(old), c.writer(old)
	inTransaction.run("BEGIN", increment(2))
	dirty.run("SET SESSION TRANSACTION ISOLATION LEVEL READ UNCOMMITTED", "SET redoubt_read_consistency = 'eventual'")

	// The two commits get as far as the followers' sockets, and their answers are never read.
	for _, node := range followers {
		node.Pause()
	}
	awaitCommit, awaitAlone := inTransaction.send("COMMIT"), alone.send(increment(1))
	dirty.await("SELECT n FROM counters WHERE id = 1", "(1)")
	old.Pause()
	for _, node := range followers {
		node.Resume()
	}
	await(t, func(ctx context.Context) error {
		if testbed.ClaimedLeader(ctx, followers) == nil {
			return errors.New("no follower has taken over")
		}
		return nil
	})
	old.Resume()

	must(t, awaitAlone())
	alone.expectCounter(1, 1)
	if err := awaitCommit(); err == nil {
		inTransaction.expectCounter(2, 1)
	} else {
		expectLostTransaction(t, err)
		inTransaction.expectCounter(2, 0)
	}
	idle()
}

func TestAHandOverAndAStopFailNothingThatEndsInTime(t *testing.T) {
	t.Parallel()
	c := startCounters(t)
	old := c.leader()
	var idle []func()
	for _, node := range c.Nodes {
		idle = append(idle, openRichSession(c, node))
	}
	handOver := func() error {
		_, err := c.leader().Command(t.Context(), "transfer-leader")
		return err
	}

	// Transactions that cannot deadlock run without a pause on every node.
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	var writers []func() error
	for i, node := range c.Nodes {
		s := c.writer(node)
		writers = append(writers, inBackground(t, func(patient context.Context) error { return countUntil(ctx, patient, s, i+1) }))
	}
	must(t, handOver())
	if c.leader() == old {
		t.Fatal("the lead has not moved")
	}
	// One that stays open cannot hold the hand-over up for long.
	slow := c.writer(old)
	slow.run("BEGIN", increment(9))
	must(t, handOver())
	expectLostTransaction(t, slow.send("COMMIT")())
	stop()
	for _, wait := range writers {
		must(t, wait())
	}
	for _, check := range idle {
		check()
	}

	for _, node := range []*testbed.Node{c.followers()[0], c.leader()} {
		expectGentleStop(c, node)
		c.restore()
	}
	c.writer(c.leader()).expectCounter(10, 4)
}

// countUntil commits transactions until ctx ends, and then compares the counter with their number.
func countUntil(ctx, patient context.Context, s session, counter int) error {
	commits := 0
	for ; ctx.Err() == nil; commits++ {
		if err := s.Run(patient, "BEGIN", increment(counter), "COMMIT"); err != nil {
			return err
		}
		testbed.Sleep(ctx, time.Millisecond)
	}
	result, err := s.Query(patient, fmt.Sprintf("SELECT n FROM counters WHERE id = %d", counter))
	if err == nil && result.Rows[0][0] != fmt.Sprint(commits) {
		err = fmt.Errorf("the counter is %s after %d commits", result.Rows[0], commits)
	}
	return err
}

// expectGentleStop sends SIGTERM to a node, and adds two to counter 10.
func expectGentleStop(c cluster, node *testbed.Node) {
	t := c.t
	open, elsewhere := c.writer(node), c.writer(c.Others(node)[0])
	open.run("BEGIN", increment(10))
	stopped := inBackground(t, func(context.Context) error { node.Terminate(); return nil })
	await(t, func(ctx context.Context) error {
		if _, err := probe.Get(ctx, node.Address(probe.HTTP), "/health/ready"); err == nil {
			return errors.New(node.Name + " is still ready")
		}
		return nil
	})
	open.run("SELECT n FROM counters", "COMMIT")
	if err := open.send(increment(10))(); client.ErrorNumber(err) != shuttingDown {
		expectClosed(t, err)
	}
	must(t, stopped())
	elsewhere.run(increment(10))
}

func TestWithoutAMajorityAStatementWaitsForTheBoundAndIsNeverToldAGuess(t *testing.T) {
	t.Parallel()
	c := startCounters(t)
	last, followers := c.leader(), c.followers()
	idle := openRichSession(c, last)
	committing, late := c.writer(last), c.writer(last)
	committing.run("BEGIN", increment(1))
	for _, node := range followers {
		node.Kill()
	}
	awaitCommit := committing.send("COMMIT")
	await(t, func(context.Context) error {
		if c.status(last).Role == probe.Leader {
			return errors.New("the leader has not stepped down")
		}
		return nil
	})
	asked := time.Now()
	awaitLogin := inBackground(t, func(ctx context.Context) error {
		return client.RunAt(ctx, last.Address(probe.ReadWrite), database, increment(3))
	})
	late.expectError(increment(2), cannotServe)
	if waited := time.Since(asked); waited < closures.LeaderWait {
		t.Errorf("the statement was refused after only %v", waited)
	}
	expectClosed(t, awaitCommit())
	if err := awaitLogin(); client.ErrorNumber(err) != cannotServe {
		t.Errorf("a new client got %v, want error %d", err, cannotServe)
	}

	c.restore()
	late.expectCounter(2, 0)
	late.expectCounter(3, 0)
	idle()
}
