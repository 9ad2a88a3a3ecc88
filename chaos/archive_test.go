package chaos

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"redoubt/node/probe"
)

func TestARestoreUsesAnArchiveThatFailedAcrossRestarts(t *testing.T) {
	t.Parallel()
	archive := t.TempDir()
	c := startCluster(t, 1, smallRedo, "--redo-archive="+archive)
	node := c.Nodes[0]
	note := func(i int) string { return fmt.Sprintf("%d, REPEAT('x', 2000)", i) }
	c.writer(node).run("CREATE TABLE t (id INT PRIMARY KEY, note TEXT)")
	backup := operate(t, nil, "backup", "--addr", node.Address(probe.GRPC), "-")
	c.writer(node).load("t", 1, 100, note)
	node.Terminate()

	// A file takes the place of the cluster's folder, so nothing can be archived.
	folders, err := filepath.Glob(filepath.Join(archive, "*"))
	must(t, err)
	folder, aside := folders[0], filepath.Join(t.TempDir(), "aside")
	must(t, os.Rename(folder, aside))
	must(t, os.WriteFile(folder, nil, 0o600))
	for _, first := range []int{101, 401} {
		c.restore()
		c.writer(node).load("t", first, first+299, note)
		operate(t, nil, "backup", "--addr", node.Address(probe.GRPC), "-") // It takes a checkpoint.
		node.Kill()
	}
	must(t, os.Remove(folder))
	must(t, os.Rename(aside, folder))
	c.restore()
	c.writer(node).load("t", 701, 800, note)
	node.Terminate()

	// An empty file, as a full disk leaves, starts within the first one.
	must(t, os.WriteFile(filepath.Join(folder, fmt.Sprintf("%016x-%s.redo", 1, node.Name)), nil, 0o600))
	dir := t.TempDir()
	operate(t, backup, "restore", "--dir", filepath.Join(dir, "n1"), "--until", "now", "-")
	restored := resume(t, dir, 1)
	restored.writer(restored.leader()).expect("SELECT COUNT(*), SUM(LENGTH(note)) FROM t", "(800, 1600000)")
}
