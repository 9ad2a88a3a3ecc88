package chaos

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"redoubt/chaos/testbed"
	"redoubt/node/probe"
)

const zeroedQuery = "SELECT COUNT(*), SUM(id), SUM(LENGTH(note)) FROM t"

// startWithBackup returns a cluster with a table of a few dozen pages, and a
// backup of the leader, which has put those pages in its file.
func startWithBackup(t *testing.T, nodes int) (c cluster, file string) {
	c = startCluster(t, nodes)
	w := c.writer(c.leader())
	w.run("CREATE TABLE t (id INT PRIMARY KEY, note TEXT)")
	w.load("t", 1, 300, func(i int) string { return fmt.Sprintf("%d, REPEAT('z', 2000)", i) })
	file = filepath.Join(t.TempDir(), "backup")
	operate(t, nil, "backup", "--addr", c.leader().Address(probe.GRPC), file)
	return c, file
}

// zeroLeaf overwrites a page of the table's rows in a running node's file.
func zeroLeaf(t *testing.T, node *testbed.Node) {
	const pageSize = 16 << 10
	path := filepath.Join(node.Dir, "data", "pages")
	pages, err := os.ReadFile(path)
	must(t, err)
	// The undo log holds no inserted row, so only a leaf has this text.
	at := bytes.LastIndex(pages, bytes.Repeat([]byte("z"), 2000))
	if at < 0 {
		t.Fatal("the file has no page of the table")
	}
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	must(t, err)
	defer file.Close()
	_, err = file.WriteAt(make([]byte, pageSize), int64(at/pageSize*pageSize))
	must(t, err)
}

func TestABackupFailsAtAZeroedPageAndKeepsTheEarlierFile(t *testing.T) {
	t.Parallel()
	c, file := startWithBackup(t, 1)
	node := c.Nodes[0]
	good, err := os.ReadFile(file)
	must(t, err)
	zeroLeaf(t, node)

	if output, err := node.Command(t.Context(), "backup", file); err == nil {
		t.Fatalf("a backup that lacks a page succeeded:\n%s", output)
	}
	if kept, err := os.ReadFile(file); err != nil || !bytes.Equal(kept, good) {
		t.Fatalf("the earlier backup was not kept: %v", err)
	}
	// A lone node has nowhere to fetch the page from.
	_, err = node.AwaitExit(t.Context())
	must(t, err)
}

func TestAZeroedPageIsRepairedAndTheNextBackupIsWhole(t *testing.T) {
	t.Parallel()
	c, file := startWithBackup(t, 3)
	node := c.leader()
	want := c.writer(node).text(zeroedQuery)
	zeroLeaf(t, node)

	if output, err := node.Command(t.Context(), "verify"); err == nil {
		t.Fatalf("a node that lacks a page passed:\n%s", output)
	}
	await(t, func(ctx context.Context) error {
		_, err := node.Command(ctx, "backup", file)
		return err
	})
	c.Kill()

	dir := t.TempDir()
	operate(t, nil, "restore", "--dir", filepath.Join(dir, "n1"), file)
	restored := resume(t, dir, 1)
	restored.writer(restored.leader()).expect(zeroedQuery, want)
}
