package chaos

import (
	"context"
	"fmt"
	"sync"
	"testing"
)

// handOver moves the lead away from the node that has it.
func handOver(c cluster) {
	c.t.Helper()
	old := c.leader()
	await(c.t, func(ctx context.Context) error {
		_, err := old.Command(ctx, "transfer-leader")
		return err
	})
	await(c.t, func(context.Context) error {
		if c.leader() == old {
			return fmt.Errorf("%s still leads", old.Name)
		}
		return nil
	})
}

func TestASnapshotOutlivesAHandOverAndAMigration(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 3)
	story := startStory(c)
	var readers []session
	for _, node := range c.Nodes {
		readers = append(readers, story.hold(node))
	}
	busy := story.hold(c.leader())
	story.rewrite(1)

	// One reader on the leader is in a statement nearly all the time, and the others are idle.
	reading, stop := context.WithCancel(t.Context())
	var background sync.WaitGroup
	defer background.Wait()
	defer stop()
	background.Go(func() {
		const join = "SELECT COUNT(*), SUM(LENGTH(b.body)) FROM t a STRAIGHT_JOIN t b FORCE INDEX (k) ON b.k = a.k WHERE a.id <= 100"
		for reading.Err() == nil {
			result, err := busy.query(join)
			if got := fmt.Sprint(result.Rows); err != nil || got != "[(10000, 5980000)]" {
				t.Errorf("during the hand-over: got %s, %v", got, err)
				return
			}
		}
	})
	handOver(c)
	story.rewrite(2)
	stop()

	c.writer(c.leader()).run("CREATE TABLE next (id INT PRIMARY KEY)", "RENAME TABLE t TO old, next TO t", "DROP TABLE old")
	handOver(c)
	background.Wait()
	for _, reader := range append(readers, busy) {
		story.expectUnchanged(reader)
		reader.expect("SHOW TABLES", "(t)")
		reader.run("COMMIT")
		reader.expect("SELECT COUNT(*) FROM t", "(0)")
	}
	awaitPurge(c, 0)
}
