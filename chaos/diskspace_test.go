package chaos

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"redoubt/node/probe"
)

func TestABackupTakenRightAfterADropRestoresToASmallFile(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 1)
	w := c.writer(c.leader())
	w.run("CREATE TABLE kept (id INT PRIMARY KEY)")
	w.run("CREATE TABLE t (id INT PRIMARY KEY, note TEXT)")
	w.load("t", 1, 400, func(i int) string { return fmt.Sprintf("%d, REPEAT('z', %d)", i, []int{7000, 30000}[i%2]) })
	w.run("INSERT INTO kept VALUES (1)")
	w.run("DROP TABLE t")
	w.run("BEGIN")
	w.run("INSERT INTO kept VALUES (2)")
	file := filepath.Join(t.TempDir(), "backup")
	operate(t, nil, "backup", "--addr", c.leader().Address(probe.GRPC), file)
	c.Kill()

	dir := t.TempDir()
	operate(t, nil, "restore", "--dir", filepath.Join(dir, "n1"), file)
	pages, err := os.Stat(filepath.Join(dir, "n1", "data", "pages"))
	must(t, err)
	if pages.Size() > 2<<20 {
		t.Errorf("the restored file has %d bytes", pages.Size())
	}
	restored := resume(t, dir, 1)
	restored.writer(restored.leader()).expect("SELECT SUM(id) FROM kept", "(1)")
	operate(t, nil, "verify", "--addr", restored.leader().Address(probe.GRPC))
}
