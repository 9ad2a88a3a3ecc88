package chaos

import (
	"context"
	"errors"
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
	w.load("t", 1, 800, func(i int) string { return fmt.Sprintf("%d, REPEAT('z', %d)", i, []int{7000, 50000}[i%2]) })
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

func TestOneLostStubLeadsToTheRepairOfItsNeighbours(t *testing.T) {
	t.Parallel()
	const lost, stubSize = 3, 16
	c, file := startWithBackup(t, 1)
	c.writer(c.leader()).run("UPDATE t SET note = REPEAT('y', 7000)", "DROP TABLE t")
	operate(t, nil, "backup", "--addr", c.leader().Address(probe.GRPC), file)
	c.Kill()
	dir := t.TempDir()
	operate(t, nil, "restore", "--dir", filepath.Join(dir, "n1"), file)
	node := resume(t, dir, 2).followers()[0]
	operate(t, nil, "verify", "--addr", node.Address(probe.GRPC))

	stubs, err := os.OpenFile(filepath.Join(node.Dir, "data", "stubs"), os.O_WRONLY, 0)
	must(t, err)
	_, err = stubs.WriteAt(make([]byte, lost*stubSize), 100*stubSize)
	must(t, errors.Join(err, stubs.Close()))
	if output, err := node.Command(t.Context(), "verify"); err == nil {
		t.Fatalf("a node that lacks stubs passed:\n%s", output)
	}
	await(t, func(ctx context.Context) error {
		repairs, err := node.Metric(ctx, "redoubt_page_repairs_total")
		if err == nil && repairs != lost {
			return fmt.Errorf("%g pages are repaired", repairs)
		}
		return err
	})
	await(t, func(ctx context.Context) error {
		_, err := node.Command(ctx, "verify")
		return err
	})
}
