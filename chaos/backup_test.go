package chaos

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"redoubt/chaos/testbed"
	"redoubt/node/probe"
)

// operate runs a command that must succeed, and returns its standard output.
func operate(t *testing.T, input []byte, args ...string) []byte {
	t.Helper()
	var complaints bytes.Buffer
	cmd := exec.CommandContext(t.Context(), program(t), args...)
	cmd.Stdin, cmd.Stderr = bytes.NewReader(input), &complaints
	output, err := cmd.Output()
	if err != nil {
		t.Fatalf("redoubt %s: %v\n%s", strings.Join(args, " "), err, &complaints)
	}
	return output
}

// expectFailure runs a command that must fail, and say the given words.
func expectFailure(t *testing.T, words string, args ...string) {
	t.Helper()
	output, err := exec.CommandContext(t.Context(), program(t), args...).CombinedOutput()
	if err == nil || !strings.Contains(string(output), words) {
		t.Fatalf("%v gave %v, want a refusal that says %q:\n%s", args, err, words, output)
	}
}

// resume starts a cluster whose first node has data, and whose others are empty.
func resume(t *testing.T, dir string, nodes int) cluster {
	t.Helper()
	servers, err := testbed.StartCluster(t.Context(), program(t), dir, nodes)
	must(t, err)
	t.Cleanup(servers.Kill)
	return cluster{servers, t}
}

func TestABackupOfAFollowerUnderLoadRestoresAWholeCluster(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 3, smallPool, smallRedo)
	load := startLedger(c)
	openDraft(c)
	load.awaitCommits(100)
	load.mu.Lock()
	before := slices.Clone(load.fates)
	load.mu.Unlock()
	file := filepath.Join(t.TempDir(), "backup")
	operate(t, nil, "backup", "--addr", c.followers()[0].Address(probe.GRPC), file)
	load.stop()
	c.Kill()

	dir := t.TempDir()
	operate(t, nil, "restore", "--dir", filepath.Join(dir, "n1"), file)
	restored := resume(t, dir, 3)
	restored.writer(restored.leader()).expect("SELECT SUM(balance), COUNT(*) FROM account", fmt.Sprintf("(0, %d)", ledgerAccounts))
	// Only what was acknowledged before the backup began has to be there.
	for id, f := range load.fates {
		if f == acknowledged && (id >= len(before) || before[id] != acknowledged) {
			load.fates[id] = unknown
		}
	}
	load.audit(restored)
	expectDraftGone(restored)
	operate(t, nil, "verify", "--addr", restored.leader().Address(probe.GRPC))
}

func TestARestoreToATimeBringsADroppedTableBack(t *testing.T) {
	t.Parallel()
	archive := t.TempDir()
	c := startCluster(t, 1, smallRedo, "--redo-archive="+archive)
	node := c.Nodes[0]
	c.writer(node).run("CREATE TABLE t (id INT PRIMARY KEY, note TEXT)", "INSERT INTO t VALUES (0, 'before the backup')")
	early := time.Now().Add(-time.Minute)
	backup := operate(t, nil, "backup", "--addr", node.Address(probe.GRPC), "-")

	// The archive spans checkpoints and a crash.
	note := func(i int) string { return fmt.Sprintf("%d, REPEAT('x', 2000)", i) }
	file := filepath.Join(t.TempDir(), "later")
	// A backup waits for the archive.
	awaitArchive := func() { operate(t, nil, "backup", "--addr", node.Address(probe.GRPC), file) }
	c.writer(node).load("t", 1, 200, note)
	awaitArchive()
	c.writer(node).load("t", 201, 400, note)
	c.Kill()
	c.restore()
	c.writer(node).load("t", 401, 800, note)
	const query = "SELECT COUNT(*), SUM(id), SUM(LENGTH(note)) FROM t"
	want, until := c.writer(node).text(query), time.Now()
	c.writer(node).run("DROP TABLE t")
	awaitArchive()
	c.Kill()

	dir := t.TempDir()
	folder := filepath.Join(dir, "n1")
	operate(t, backup, "restore", "--dir", folder, "--until", until.Format(time.RFC3339Nano), "-")
	restored := resume(t, dir, 1)
	restored.writer(restored.leader()).expect(query, want)
	restored.Kill()

	expectRefusal(t, dir, "has data already", "restore", "--dir", folder, file)
	refuses := func(words string, contents []byte, options ...string) {
		t.Helper()
		must(t, os.WriteFile(file, contents, 0o600))
		other := filepath.Join(dir, "other")
		expectFailure(t, words, append([]string{"restore", "--dir", other, file}, options...)...)
		if _, err := os.Stat(other); err == nil {
			t.Fatalf("a refusal that says %q left %s behind", words, other)
		}
	}
	refuses("before the backup", backup, "--until", early.Format(time.DateTime))
	segments, err := filepath.Glob(filepath.Join(archive, "*", "*.redo"))
	must(t, err)
	must(t, os.Remove(segments[0]))
	refuses("is missing", backup, "--until", "now")
	refuses("cut off", backup[:len(backup)-1])
	backup[len(backup)-1] ^= 1
	refuses("damaged", backup)
}

func TestRecoverGoesOnFromTheLastNode(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 3)
	survivor := c.Nodes[0]
	c.writer(survivor).run("CREATE TABLE t (id INT PRIMARY KEY)", "INSERT INTO t VALUES (1)")
	c.reader(survivor).expect("SELECT * FROM t", "(1)")
	refuses := func(words string, options ...string) {
		t.Helper()
		expectFailure(t, words, append([]string{"recover", "--dir", survivor.Dir}, options...)...)
	}
	refuses("in use", "--confirm")
	survivor.Kill()
	refuses("still answers", "--confirm")
	c.Kill()
	refuses("give --confirm")

	for _, node := range c.Nodes[1:] {
		must(t, os.RemoveAll(node.Dir))
	}
	operate(t, nil, "recover", "--dir", survivor.Dir, "--confirm")
	c.restore()
	c.writer(c.Nodes[1]).run("INSERT INTO t VALUES (2)")
	c.reader(c.Nodes[2]).expect("SELECT * FROM t", "(1) (2)")
}
