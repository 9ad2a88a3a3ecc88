package chaos

import (
	"strings"
	"testing"

	"redoubt/chaos/client"
)

func TestKillCrossesNodesWhileOneIsPausedAndIDsOutliveARestart(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 3)
	leader, followers := c.leader(), c.followers()
	holder, waiter, operator, frozen := c.writer(leader), c.writer(followers[0]), c.reader(followers[0]), c.reader(followers[1])
	holderID, waiterID, frozenID := holder.id(), waiter.id(), frozen.id()
	holder.run("CREATE TABLE t (id INT PRIMARY KEY)", "BEGIN", "INSERT INTO t VALUES (1)")

	followers[1].Pause()
	ended := waiter.start("INSERT INTO t VALUES (1)")
	holder.awaitWaiters("1")
	operator.expect("SELECT command, port FROM information_schema.redoubt_processlist WHERE id = "+waiterID, "(Query, read-write)")
	if warnings := operator.text("SHOW WARNINGS"); !strings.Contains(warnings, "node "+followers[1].Name+" did not answer") {
		t.Errorf("the list has the warnings %s", warnings)
	}
	operator.run("KILL QUERY " + waiterID)
	if err := <-ended; client.ErrorNumber(err) != 1317 {
		t.Fatalf("a statement that was killed gave %v", err)
	}
	operator.run("KILL " + holderID)
	waiter.run("INSERT INTO t VALUES (1)")
	operator.expectError("KILL "+frozenID, 1297)

	followers[1].Kill()
	c.restore()
	successor := c.reader(followers[1])
	operator.expectError("KILL "+frozenID, 1094)
	successor.run("DO 1")
}
