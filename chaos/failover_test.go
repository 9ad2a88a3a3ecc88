package chaos

import (
	"context"
	"fmt"
	"testing"

	"redoubt/chaos/client"
	"redoubt/chaos/testbed"
	"redoubt/node/probe"
)

const draftRows = 2000

// openDraft leaves a transaction open that has inserted, changed and deleted rows of table draft,
// and is large enough for its redo to have reached the followers.
func openDraft(c cluster) {
	s := c.writer(c.leader())
	s.run("DROP TABLE IF EXISTS draft", "CREATE TABLE draft (id INT PRIMARY KEY, note VARCHAR(200), KEY note (note))",
		"INSERT INTO draft VALUES (1, 'kept'), (2, 'kept')",
		"BEGIN", "UPDATE draft SET note = 'changed' WHERE id = 1", "DELETE FROM draft WHERE id = 2")
	s.load("draft", 3, draftRows, func(i int) string { return fmt.Sprintf("%d, REPEAT('x', 200)", i) })
}

// expectDraftGone checks that the draft was never seen, and is rolled back and unlocked.
func expectDraftGone(c cluster) {
	c.t.Helper()
	const before = "(1, kept) (2, kept)"
	for _, node := range c.Running() {
		c.reader(node).expect("SELECT * FROM draft ORDER BY id", before)
	}
	s := c.writer(c.leader())
	s.expect("SELECT * FROM draft FORCE INDEX (PRIMARY) ORDER BY id FOR UPDATE", before)
	s.run("SET SESSION TRANSACTION ISOLATION LEVEL READ UNCOMMITTED")
	s.expect("SELECT * FROM draft FORCE INDEX (note) WHERE note > '' ORDER BY id", before)
}

func TestKillingTheLeaderUnderLoadLosesNothing(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 3)
	load := startLedger(c)
	for range 3 {
		openDraft(c)
		load.awaitCommits(200)
		old := c.leader()
		old.Kill()
		load.awaitCommits(200)
		expectDraftGone(c)
		c.restore()
		if role := c.status(old).Role; role != probe.Follower {
			t.Fatalf("the old leader came back as %s", role)
		}
	}
	load.audit(c)
}

func TestKillingEveryNodeUnderLoadLosesNothing(t *testing.T) {
	t.Parallel()
	// Evictions and checkpoints put unfinished work into the files.
	c := startCluster(t, 3, smallPool, smallRedo)
	load := startLedger(c)
	for range 3 {
		openDraft(c)
		load.awaitCommits(300)
		c.Kill()
		c.restore()
		expectDraftGone(c)
	}
	load.awaitCommits(100)
	load.audit(c)
}

func TestAPausedLeaderComesBackAsAFollowerAndAnswersNothingStale(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 3)
	load := startLedger(c)
	old := c.leader()
	survivor := c.Others(old)[0]
	writer, reader := c.writer(old), c.reader(old)
	writer.run("CREATE TABLE t (id INT PRIMARY KEY, v INT)", "INSERT INTO t VALUES (1, 1)")
	openDraft(c)
	load.awaitCommits(100)

	old.Pause()
	await(t, func(ctx context.Context) error {
		for _, node := range c.Others(old) {
			if status, err := node.Status(ctx); err == nil && status.Role == probe.Leader {
				survivor = node
				return nil
			}
		}
		return fmt.Errorf("no node has taken over from %s", old.Name)
	})
	c.writer(survivor).run("UPDATE t SET v = 2")
	old.Resume()
	writer.expect("SELECT v FROM t WHERE id = 1", "(2)")
	// On the read-only port an error is a fair answer. The old value is not.
	if result, err := reader.query("SELECT v FROM t WHERE id = 1"); err == nil && fmt.Sprint(result.Rows) != "[(2)]" {
		t.Errorf("%s answered %v after 2 was committed", reader.address, result.Rows)
	}

	if c.leader() == old {
		t.Fatal("the old leader leads again")
	}
	load.awaitCommits(100)
	expectDraftGone(c)
	load.audit(c)
}

func TestWithoutAMajorityOnlyEventualReadsGoOn(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 3)
	last := c.followers()[0]
	c.writer(last).run("CREATE TABLE t (id INT PRIMARY KEY)", "INSERT INTO t VALUES (1)")
	strong, eventual := c.reader(last), c.reader(last)
	strong.expect("SELECT * FROM t", "(1)")
	eventual.run("SET redoubt_read_consistency = 'eventual'")
	for _, node := range c.Others(last) {
		node.Kill()
	}

	if _, err := strong.query("SELECT * FROM t"); client.ErrorNumber(err) == 0 {
		t.Errorf("a strong read gave %v, want an error from the server", err)
	}
	eventual.expect("SELECT * FROM t", "(1)")
	c.restore()
	c.writer(last).run("INSERT INTO t VALUES (2)")
	strong.expect("SELECT * FROM t", "(1) (2)")
}

func TestSetGlobalHoldsOnEveryNodeAndAcrossFailovers(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 3)
	c.writer(c.followers()[0]).run(
		"CREATE TABLE t (id INT PRIMARY KEY, v INT)", "INSERT INTO t VALUES (1, 0), (2, 0)",
		"SET GLOBAL TRANSACTION ISOLATION LEVEL READ COMMITTED",
		"SET GLOBAL innodb_lock_wait_timeout = 1", "SET GLOBAL innodb_flush_log_at_trx_commit = 2")
	expectSettings := func(nodes []*testbed.Node) {
		t.Helper()
		for _, node := range nodes {
			for _, s := range []session{c.writer(node), c.reader(node)} {
				s.expect("SELECT @@transaction_isolation, @@innodb_lock_wait_timeout, @@global.innodb_flush_log_at_trx_commit",
					"(READ-COMMITTED, 1, 2)")
			}
		}
	}
	expectSettings(c.Nodes)

	c.leader().Kill()
	leader := c.leader()
	expectSettings(c.Running())
	// They are in force, and not only shown: no gap is locked, and a wait times out.
	holder, other := c.writer(leader), c.writer(leader)
	holder.run("BEGIN", "UPDATE t SET v = 1 WHERE id >= 2")
	other.run("INSERT INTO t VALUES (3, 0)")
	other.expectError("UPDATE t SET v = 2 WHERE id = 2", 1205)

	c.Kill()
	c.restore()
	expectSettings(c.Nodes)
}
