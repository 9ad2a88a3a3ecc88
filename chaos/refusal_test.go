package chaos

import (
	"context"
	"fmt"
	"io/fs"
	"maps"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"redoubt/chaos/testbed"
	"redoubt/node/dev/child"
)

// inventory describes everything under root well enough to show any change.
func inventory(t *testing.T, root string) map[string]string {
	t.Helper()
	files := map[string]string{}
	must(t, filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		info, err := entry.Info()
		if err == nil {
			files[path] = fmt.Sprint(info.Size(), info.ModTime())
		}
		return err
	}))
	return files
}

// expectRefusal runs a command that must fail with one line that has the given words, and leave
// everything under root as it was.
func expectRefusal(t *testing.T, root, words string, args ...string) {
	t.Helper()
	before := inventory(t, root)
	ctx, cancel := context.WithTimeout(t.Context(), testbed.Patience)
	defer cancel()
	var stdout, stderr strings.Builder
	cmd := exec.CommandContext(ctx, program(t), args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = root, &stdout, &stderr
	if err := cmd.Run(); !child.Failed(err) {
		t.Errorf("%v ended with %v, want a non-zero status", args, err)
	}
	if line := stderr.String(); stdout.Len() > 0 || strings.Count(line, "\n") != 1 || !strings.Contains(line, words) {
		t.Errorf("%v printed %q and %q, want one line of error with %q", args, stdout.String(), line, words)
	}
	if after := inventory(t, root); !maps.Equal(before, after) {
		t.Errorf("%v changed the folder from\n%v\nto\n%v", args, before, after)
	}
}

func TestAPortInUseIsRefused(t *testing.T) {
	root, first := t.TempDir(), freePort(t)
	refused := func(port int, commands ...string) {
		for _, command := range commands {
			expectRefusal(t, root, strconv.Itoa(port), command, "--dir", "d", "--port", strconv.Itoa(first))
		}
	}
	for _, offset := range []int{0, 1, 2, 3, 4, 24} {
		listener, err := net.Listen("tcp", fmt.Sprintf("127.0.0.1:%d", first+offset))
		must(t, err)
		if refused(first+offset, "dev"); offset < 10 {
			refused(first+offset, "serve")
		}
		must(t, listener.Close())
	}
	gossip, err := net.ListenPacket("udp", fmt.Sprintf("127.0.0.1:%d", first+3))
	must(t, err)
	defer gossip.Close()
	refused(first+3, "serve", "dev")
}

func TestAFolderThatAnotherProcessHoldsIsRefused(t *testing.T) {
	t.Parallel()
	root := t.TempDir()
	running := startDev(t, filepath.Join(root, "d"), freePort(t), 1)
	// Paused, the holder changes nothing itself.
	holder := running.pid(1)
	must(t, syscall.Kill(holder, syscall.SIGSTOP))
	await(t, func(context.Context) error {
		if role := running.roles()[0]; role != "down" {
			return fmt.Errorf("the paused node still says that it is %s", role)
		}
		return nil
	})
	port := strconv.Itoa(freePort(t))
	expectRefusal(t, root, "another process", "serve", "--dir", "d/n1", "--port", port)
	expectRefusal(t, root, "another process", "dev", "--dir", "d", "--port", port)
	running.stop(syscall.SIGTERM)
}

func TestAFolderOfANewerFormatIsRefused(t *testing.T) {
	t.Parallel()
	root, port := t.TempDir(), freePort(t)
	startDev(t, filepath.Join(root, "d"), port, 3).stop(syscall.SIGTERM)
	expectRefusal(t, root, "--nodes 3", "dev", "--dir", "d", "--nodes", "1", "--port", strconv.Itoa(port))

	must(t, os.WriteFile(filepath.Join(root, "d", "n2", "FORMAT"), []byte("redoubt 999\n"), 0o600))
	expectRefusal(t, root, "999", "serve", "--dir", "d/n2", "--name", "n2", "--port", strconv.Itoa(port))
	expectRefusal(t, root, "999", "dev", "--dir", "d", "--port", strconv.Itoa(port))
}

func TestABadOptionIsRefused(t *testing.T) {
	t.Parallel()
	root, port := t.TempDir(), "--port="+strconv.Itoa(freePort(t))
	must(t, os.WriteFile(filepath.Join(root, "file"), nil, 0o600))
	for option, words := range map[string]string{
		"--innodb-bufer-pool-size=1G":            "did you mean --innodb-buffer-pool-size?",
		"--innodb-buffer-pool-size=lots":         "--innodb-buffer-pool-size",
		"--innodb-buffer-pool-size=1K":           "--innodb-buffer-pool-size",
		"--innodb-buffer-pool-size=7E":           "--innodb-buffer-pool-size",
		"--innodb-redo-log-capacity=0":           "--innodb-redo-log-capacity",
		"--innodb-flush-log-at-trx-commit=3":     "--innodb-flush-log-at-trx-commit",
		"--innodb-locks-unsafe-for-binlog=maybe": "--innodb-locks-unsafe-for-binlog",
		"--transaction-isolation=snapshot":       "--transaction-isolation",
		"--innodb-lock-wait-timeout=1s":          "--innodb-lock-wait-timeout",
		"--log-level=loud":                       "--log-level",
		"--port=65534":                           "--port",
		"--port=0":                               "--port",
		"--dir=":                                 "--dir",
		"--dir=file":                             "file",
		"stray":                                  "stray",
	} {
		expectRefusal(t, root, words, "serve", port, option)
		expectRefusal(t, root, words, "dev", port, option)
	}
	expectRefusal(t, root, "--nodes", "dev", port, "--nodes=0")
	expectRefusal(t, root, "--join", "serve", port, "--join=127.0.0.1:first")
	expectRefusal(t, root, "redoubt secret", "serve", port, "--host=0.0.0.0")
	expectRefusal(t, root, "--bootstrap-expect", "serve", port, "--bootstrap-expect=-1")
	expectRefusal(t, root, "did you mean serve?", "serv")
	expectRefusal(t, root, "redoubt remove NAME", "remove")
	expectRefusal(t, root, "live|ready", "health", "redy")
	expectRefusal(t, root, "no node answers", "status", "--addr", "127.0.0.1:"+strconv.Itoa(freePort(t)))
}
