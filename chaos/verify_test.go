package chaos

import (
	"fmt"
	"os/exec"
	"regexp"
	"testing"

	"redoubt/node/probe"
)

func TestVerifyCountsCommittedRowsAndNamesADeadMember(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 3, smallPool)
	w, followers := c.writer(c.leader()), c.followers()
	w.run("CREATE TABLE t (id INT PRIMARY KEY, k INT, body TEXT, KEY (k))")
	w.load("t", 1, 300, func(i int) string { return fmt.Sprintf("%d, %d, REPEAT('x', %d)", i, i%7, 50*i) })
	w.run("BEGIN", "DELETE FROM t WHERE k = 3", "UPDATE t SET k = 9, body = 'short' WHERE id > 250")

	expect := func(passes bool, pattern string) {
		t.Helper()
		output, err := exec.CommandContext(t.Context(), program(t), "verify", "--addr", followers[0].Address(probe.GRPC)).CombinedOutput()
		if (err == nil) != passes || !regexp.MustCompile(pattern).Match(output) {
			t.Fatalf("verify ended with %v, and printed\n%s", err, output)
		}
	}
	expect(true, `(n\d +\w+ +1 +2 +300 +ok\n){3}Every node has the same`)
	followers[1].Kill()
	expect(false, followers[1].Name+": could not be checked")
}
