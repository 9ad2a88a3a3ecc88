package chaos

import (
	"context"
	"fmt"
	"testing"

	"redoubt/chaos/testbed"
)

const (
	// smallRedo makes checkpoints, and so the log's compaction, come early.
	smallRedo = "--innodb-redo-log-capacity=1M"
	// purgeLag is the number of commits that purge has still to go through.
	purgeLag = "redoubt_purge_lag_transactions"
)

func TestAFollowerReadsEveryAcknowledgedWrite(t *testing.T) {
	t.Parallel()
	const rounds = 2500
	c := startCluster(t, 3)
	writer := c.writer(c.leader())
	writer.run("CREATE TABLE t (id INT PRIMARY KEY, v INT)", "INSERT INTO t VALUES (1, 0)")
	followers := c.followers()
	readers := []session{c.reader(followers[0]), c.reader(followers[1])}
	// That is 10,000 reads, half of them under load. The followers take turns to be asked first.
	check := func(first int) {
		for v := first; v < first+rounds; v++ {
			writer.run(fmt.Sprintf("UPDATE t SET v = %d WHERE id = 1", v))
			for i := range readers {
				readers[(v+i)%len(readers)].expect("SELECT v FROM t WHERE id = 1", fmt.Sprintf("(%d)", v))
			}
		}
	}
	check(1)
	load := startLedger(c)
	load.awaitCommits(1)
	check(1 + rounds)
	load.audit(c)
}

func TestEverySnapshotOnAFollowerIsWholeUnderLoad(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 3, smallPool)
	load := startLedger(c)
	load.awaitCommits(1)
	for _, node := range c.followers() {
		s := c.reader(node)
		for range 30 {
			s.run("START TRANSACTION WITH CONSISTENT SNAPSHOT")
			entries := s.text("SELECT COUNT(*), SUM(amount) FROM entry IGNORE INDEX (by_account)")
			load.awaitCommits(5)
			s.expect("SELECT SUM(balance) FROM account", "(0)")
			s.expect("SELECT COUNT(*), 0 FROM entry FORCE INDEX (by_account) WHERE account >= 0", entries)
		}
	}
	load.audit(c)
}

// A story is a table that is rewritten, and what a snapshot from before that must go on seeing.
type story struct {
	c      cluster
	before map[string]string
}

func startStory(c cluster) story {
	s := c.writer(c.leader())
	s.run("CREATE TABLE t (id INT PRIMARY KEY, k INT, body TEXT, KEY k (k))")
	// Every hundredth row has overflow pages.
	s.load("t", 1, 1000, func(i int) string {
		size := 200
		if i%100 == 0 {
			size = 40000
		}
		return fmt.Sprintf("%d, %d, REPEAT('a', %d)", i, i%10, size)
	})
	before := map[string]string{}
	for _, sql := range []string{
		"SELECT id, k, MD5(body) FROM t ORDER BY id",
		"SELECT id, k FROM t FORCE INDEX (k) WHERE k >= 0 ORDER BY k, id",
	} {
		before[sql] = s.text(sql)
	}
	return story{c, before}
}

func (s story) hold(node *testbed.Node) session {
	reader := s.c.reader(node)
	reader.run("START TRANSACTION WITH CONSISTENT SNAPSHOT")
	return reader
}

// rewrite changes every row and deletes some, and then takes whatever pages have been freed.
func (s story) rewrite(round int) {
	writer := s.c.writer(s.c.leader())
	writer.run(fmt.Sprintf("UPDATE t SET k = k + 1, body = REPEAT('%d', LENGTH(body))", round),
		fmt.Sprintf("DELETE FROM t WHERE id <= %d", 200*round))
	s.refill(round)
}

func (s story) refill(round int) {
	s.c.writer(s.c.leader()).load("t", 1000*round+1, 1000*round+500, func(i int) string { return fmt.Sprintf("%d, 0, REPEAT('z', 900)", i) })
}

func (s story) expectUnchanged(reader session) {
	s.c.t.Helper()
	for sql, want := range s.before {
		reader.expect(sql, want)
	}
}

// awaitPurge waits until the leader's purge has no more than the given number of commits left.
func awaitPurge(c cluster, left float64) {
	c.t.Helper()
	leader := c.leader()
	await(c.t, func(ctx context.Context) error {
		lag, err := leader.Metric(ctx, purgeLag)
		if err == nil && lag > left {
			return fmt.Errorf("purge has %g commits left, want at most %g", lag, left)
		}
		return err
	})
}

func TestPurgeWaitsForASnapshotOnAFollowerAndNoLonger(t *testing.T) {
	t.Parallel()
	const earlierCommits = 100
	c := startCluster(t, 3)
	writer, follower := c.writer(c.leader()), c.followers()[0]
	writer.run("CREATE TABLE gone (id INT PRIMARY KEY, v INT)", "INSERT INTO gone VALUES (1, 0)")
	story := startStory(c)
	// An earlier snapshot stores up work, so that purge can be seen to run while the later one is open.
	earlier := story.hold(follower)
	for range earlierCommits {
		writer.run("UPDATE gone SET v = v + 1")
	}
	reader := story.hold(follower)
	story.rewrite(1)
	writer.run("DROP TABLE gone")
	if lag, err := c.leader().Metric(t.Context(), purgeLag); err != nil || lag < earlierCommits {
		t.Fatalf("purge has %g commits left (%v), want at least the %d that a snapshot holds", lag, err, earlierCommits)
	}

	earlier.run("COMMIT")
	awaitPurge(c, earlierCommits/2)
	story.rewrite(2)
	story.expectUnchanged(reader)
	reader.expect("SELECT * FROM gone", fmt.Sprintf("(1, %d)", earlierCommits))

	reader.run("COMMIT")
	awaitPurge(c, 0)
	story.refill(3)
	c.expectEqualCopies("SELECT id, k, MD5(body) FROM t ORDER BY id")
}

func TestASnapshotOnAFollowerOutlivesItsPromotion(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 3)
	story := startStory(c)
	// Either follower may win, so both hold one.
	var readers []session
	for _, node := range c.followers() {
		readers = append(readers, story.hold(node))
	}
	story.rewrite(1)
	c.writer(c.leader()).run("BEGIN", "UPDATE t SET k = 99")

	c.leader().Kill()
	story.rewrite(2)
	for _, reader := range readers {
		story.expectUnchanged(reader)
		reader.run("COMMIT")
		reader.expect("SELECT COUNT(*), MAX(k) FROM t", "(1600, 11)")
	}
	c.restore()
	awaitPurge(c, 0)
}

func TestAFollowerThatMissedACompactionCatchesUp(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 3, smallPool, smallRedo)
	load := startLedger(c)
	leader, absent := c.leader(), c.followers()[0]
	writer := c.writer(leader)
	writer.run("CREATE TABLE bulk (id INT PRIMARY KEY, body TEXT)")
	load.awaitCommits(50)
	missedFrom := c.status(absent).AppliedLSN
	absent.Kill()

	// The leader keeps some log behind its checkpoint, so the checkpoint must go far past.
	const margin = 16 << 20
	rows := 0
	await(t, func(context.Context) error {
		writer.load("bulk", rows+1, rows+200, func(i int) string { return fmt.Sprintf("%d, REPEAT(MD5(%[1]d), 100)", i) })
		rows += 200
		if checkpoint := c.status(leader).CheckpointLSN; checkpoint < missedFrom+margin {
			return fmt.Errorf("the checkpoint is at %d, and the follower stopped at %d", checkpoint, missedFrom)
		}
		return nil
	})
	c.restore()
	if c.status(absent).PageCopies == 0 {
		t.Error("the follower copied no pages, so the log was not compacted")
	}
	load.awaitCommits(50)

	// It is a full member again: the cluster goes on with it in place of the leader.
	c.leader().Kill()
	load.awaitCommits(50)
	c.restore()
	load.audit(c)
	c.reader(absent).expect("SELECT COUNT(*) FROM bulk WHERE body = REPEAT(MD5(id), 100)", fmt.Sprintf("(%d)", rows))
}
