package chaos

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"redoubt/chaos/testbed"
	"redoubt/node/dev"
	"redoubt/node/dev/child"
	"redoubt/node/probe"
)

// A devRun is a running "redoubt dev".
type devRun struct {
	*child.Process
	t       *testing.T
	dir     string
	port    int
	nodes   int
	outPath string
}

// freePort returns the first of enough free ports for three nodes.
func freePort(t *testing.T) int {
	t.Helper()
	layout, err := testbed.FreeLayout(t.Context(), "unused", 3)
	must(t, err)
	return layout[0].Port
}

// startDev returns once dev has said that it is ready.
func startDev(t *testing.T, dir string, port, nodes int, options ...string) devRun {
	t.Helper()
	d := devRun{t: t, dir: dir, port: port, nodes: nodes, outPath: filepath.Join(t.TempDir(), "out")}
	args := append([]string{"dev", "--dir", dir, "--port", strconv.Itoa(port), "--nodes", strconv.Itoa(nodes), steadyLeader}, options...)
	var err error
	d.Process, err = child.StartLogged(exec.Command(program(t), args...), d.outPath)
	must(t, err)
	t.Cleanup(func() { _ = d.Stop(testbed.Patience) })
	d.awaitOutput("Ctrl-C stops it")
	return d
}

func (d devRun) output() string {
	d.t.Helper()
	text, err := os.ReadFile(d.outPath)
	must(d.t, err)
	return string(text)
}

func (d devRun) awaitOutput(want string) {
	d.t.Helper()
	await(d.t, func(context.Context) error {
		select {
		case <-d.Done():
			d.t.Fatalf("dev ended (%v):\n%s", d.Wait(), d.output())
		default:
		}
		if output := d.output(); !strings.Contains(output, want) {
			return fmt.Errorf("dev has not printed %q:\n%s", want, output)
		}
		return nil
	})
}

// address spells out the documented ports, so that a change to them fails here.
func (d devRun) address(node, offset int) string {
	return fmt.Sprintf("127.0.0.1:%d", d.port+10*(node-1)+offset)
}

func (d devRun) pidPath(node int) string {
	return filepath.Join(d.dir, "n"+strconv.Itoa(node), "pid")
}

func (d devRun) pid(node int) int {
	d.t.Helper()
	text, err := os.ReadFile(d.pidPath(node))
	must(d.t, err)
	return number(d.t, strings.TrimSpace(string(text)))
}

// roles returns each node's role, or "down".
func (d devRun) roles() []string {
	roles := slices.Repeat([]string{"down"}, d.nodes)
	for i := range roles {
		if status, err := probe.Status[testbed.Status](d.t.Context(), d.address(i+1, 4)); err == nil {
			roles[i] = status.Role
		}
	}
	return roles
}

func (d devRun) checkWhole(context.Context) error {
	if roles := slices.Sorted(slices.Values(d.roles())); !slices.Equal(roles, []string{"follower", "follower", "leader"}) {
		return fmt.Errorf("the roles are %v", roles)
	}
	return nil
}

// checkPortsFree tells that the servers have gone, which their ids cannot: those may be zombies.
func (d devRun) checkPortsFree(ctx context.Context) error {
	layout, err := dev.NewLayout(d.dir, d.port, d.nodes)
	if err != nil {
		return err
	}
	return testbed.CheckPorts(ctx, layout)
}

func (d devRun) stop(signal syscall.Signal) {
	d.t.Helper()
	d.Signal(signal)
	if err := d.Wait(); err != nil {
		d.t.Fatalf("after %v, dev ended with %v:\n%s", signal, err, d.output())
	}
	must(d.t, d.checkPortsFree(d.t.Context()))
	if _, err := os.Stat(d.pidPath(1)); !errors.Is(err, os.ErrNotExist) {
		d.t.Errorf("the pid file of a stopped node is left: %v", err)
	}
}

func TestDevGivesThreeNodesAndReopensTheirFolder(t *testing.T) {
	t.Parallel()
	dir, port := filepath.Join(t.TempDir(), "a folder"), freePort(t)
	d := startDev(t, dir, port, 3, "--innodb_buffer_pool_size=16M", "--innodb-locks-unsafe-for-binlog=ON",
		"--transaction-isolation=read-committed", "--innodb-lock-wait-timeout=7", "--lock-wait-timeout=8",
		"--innodb-rollback-on-timeout", "--innodb-deadlock-detect=OFF", "--innodb-snapshot-isolation=1")
	must(t, d.checkWhole(t.Context()))
	if want := fmt.Sprintf("-h127.0.0.1 -P%d -uroot", port); !strings.Contains(d.output(), want) {
		t.Errorf("dev did not say how to connect:\n%s", d.output())
	}
	dial(t, d.address(1, 0), "").run("CREATE DATABASE app", "CREATE TABLE app.t (id INT PRIMARY KEY)")
	for node := 1; node <= 3; node++ {
		dial(t, d.address(node, 0), database).run(fmt.Sprintf("INSERT INTO t VALUES (%d)", node))
		reader := dial(t, d.address(node, 1), database)
		reader.expect("SELECT COUNT(*) FROM t", fmt.Sprintf("(%d)", node))
		reader.expect("SELECT @@innodb_buffer_pool_size, @@innodb_locks_unsafe_for_binlog", "(16777216, 1)")
		reader.expect("SELECT @@tx_isolation, @@innodb_lock_wait_timeout, @@lock_wait_timeout", "(READ-COMMITTED, 7, 8)")
		reader.expect("SELECT @@innodb_rollback_on_timeout, @@innodb_deadlock_detect, @@innodb_snapshot_isolation", "(1, 0, 1)")
		if _, err := reader.query("DELETE FROM t"); err == nil || !strings.Contains(err.Error(), strconv.Itoa(port+10*(node-1))) {
			t.Errorf("a write to a read-only port gave %v, which does not name the other port", err)
		}
		if metrics, err := probe.Get(t.Context(), d.address(node, 4), "/metrics"); !strings.Contains(string(metrics), "# TYPE redoubt_") {
			t.Errorf("/metrics is not Prometheus text (%v):\n%s", err, metrics)
		}
	}
	d.stop(syscall.SIGINT)

	d = startDev(t, dir, port, 3)
	dial(t, d.address(3, 1), database).expect("SELECT * FROM t", "(1) (2) (3)")
	d.stop(syscall.SIGTERM)

	d = startDev(t, dir, freePort(t), 3)
	dial(t, d.address(2, 0), database).expect("SELECT * FROM t", "(1) (2) (3)")
}

func TestDevGrowsOneNodeIntoThree(t *testing.T) {
	t.Parallel()
	dir, port := t.TempDir(), freePort(t)
	d := startDev(t, dir, port, 1)
	dial(t, d.address(1, 0), "").run("CREATE DATABASE app", "CREATE TABLE app.t (id INT PRIMARY KEY)", "INSERT INTO app.t VALUES (7)")
	d.stop(syscall.SIGTERM)

	d = startDev(t, dir, port, 3)
	must(t, d.checkWhole(t.Context()))
	dial(t, d.address(3, 1), database).expect("SELECT * FROM t", "(7)")
}

func TestDevRestartsADeadNodeAndTakesItsNodesWithIt(t *testing.T) {
	t.Parallel()
	d := startDev(t, t.TempDir(), freePort(t), 3)
	leader := 1 + slices.Index(d.roles(), "leader")
	old := d.pid(leader)
	must(t, syscall.Kill(old, syscall.SIGKILL))
	d.awaitOutput(fmt.Sprintf("n%d is running again", leader))
	if pid := d.pid(leader); pid == old || !strings.Contains(d.output(), strconv.Itoa(pid)) {
		t.Errorf("the pid file has %d after %d was killed:\n%s", pid, old, d.output())
	}
	await(t, d.checkWhole)

	d.Kill()
	await(t, d.checkPortsFree)
}

func TestStatusShowsEveryNodeAlsoOneThatIsDown(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 3)
	leader, followers := c.leader(), c.followers()
	followers[1].Kill()
	want := map[string]string{leader.Name: "leader", followers[0].Name: "follower", followers[1].Name: "unreachable"}
	status := func(options ...string) []byte {
		addresses := followers[1].Address(probe.GRPC) + "," + followers[0].Address(probe.GRPC)
		output, err := exec.Command(program(t), append([]string{"status", "--addr", addresses}, options...)...).Output()
		must(t, err)
		return output
	}

	var report struct {
		Nodes []struct{ Name, Address, Role string }
	}
	must(t, json.Unmarshal(status("--json"), &report))
	lines := strings.Split(strings.TrimSpace(string(status())), "\n")
	if len(report.Nodes) != 3 || len(lines) != 4 {
		t.Fatalf("want three nodes, got %v and %q", report, lines)
	}
	for i, node := range c.Nodes {
		expected := []string{node.Name, node.Address(probe.ReadWrite), want[node.Name]}
		if got := report.Nodes[i]; !slices.Equal([]string{got.Name, got.Address, got.Role}, expected) {
			t.Errorf("the JSON has %v, want %v", got, expected)
		}
		if got := strings.Fields(lines[i+1]); !slices.Equal(got[:3], expected) {
			t.Errorf("the table has %v, want %v", got, expected)
		}
	}
}
