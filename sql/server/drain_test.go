package server

import (
	"io"
	"strings"
	"testing"
	"time"
)

func TestAStoppingNodeTakesLeaveOfAClientWhoseLastStatementWasSlow(t *testing.T) {
	n := startNode(t)
	holder, slow := n.writer().run(accounts...).run("BEGIN", "SELECT * FROM t FOR UPDATE"), n.writer()
	reply := slow.start("UPDATE t SET v = v + 1")
	holder.awaitRowLockWaits(1)
	for _, c := range n.server.openConnections() {
		for c.session.Load().Process().Running && !c.listening.Load() {
			time.Sleep(time.Millisecond)
		}
	}
	holder.run("COMMIT")
	expectEnd(t, reply, "ok 2")
	n.server.Drain()
	if last, _ := io.ReadAll(slow.socket); !strings.Contains(string(last), "the statement was not run") {
		t.Errorf("the idle client was sent %q", last)
	}
}
