// Package sandbox gives a run a network and mounts of its own, in which it can cut links and harm
// disks. The machine's own are never touched, and runs do not see each other.
//
// It needs Linux 5.19, root, loop devices, and the commands unshare, setpriv, mount, mkfs.ext4,
// ip, tc and nft.
package sandbox

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"strings"
	"syscall"

	"redoubt/node/dev/child"
)

// marker is set in the environment of a process that Enter has started.
const marker = "REDOUBT_CHAOS_SANDBOX"

// A Sandbox is the proof that this process has namespaces of its own.
type Sandbox struct{ _ struct{} }

// ErrFailedInside says that the command failed in the sandbox, where it has already said why.
var ErrFailedInside = errors.New("the command failed in its sandbox")

// Enter runs this process's command line again in new namespaces, and waits for it. In that second
// process it calls work. The namespaces and all that is in them go when it ends.
func Enter(ctx context.Context, work func(*Sandbox) error) error {
	if os.Getenv(marker) == "" {
		return runInside(ctx)
	}
	if err := checkApart(); err != nil {
		return err
	}
	if err := run(ctx, "", "ip", "link", "set", "lo", "up"); err != nil {
		return err
	}
	return work(&Sandbox{})
}

func runInside(ctx context.Context) error {
	if os.Geteuid() != 0 {
		return errors.New("making network and mount namespaces needs root")
	}
	for _, tool := range []string{"unshare", "setpriv", "mount", "umount", "mkfs.ext4", "ip", "tc", "nft"} {
		if _, err := exec.LookPath(tool); err != nil {
			return fmt.Errorf("%s is missing; on Debian, install util-linux, mount, e2fsprogs, iproute2 and nftables", tool)
		}
	}
	self, err := os.Executable()
	if err != nil {
		return err
	}
	args := append([]string{"--net", "--mount", "--propagation=private", "--", self}, os.Args[1:]...)
	cmd := exec.CommandContext(context.WithoutCancel(ctx), "unshare", args...)
	cmd.Env, cmd.Stdout, cmd.Stderr = append(os.Environ(), marker+"=1"), os.Stdout, os.Stderr
	process, err := child.Start(cmd)
	if err != nil {
		return err
	}
	defer context.AfterFunc(ctx, func() { process.Signal(syscall.SIGTERM) })()
	if err = process.Wait(); child.Failed(err) {
		return ErrFailedInside
	}
	return err
}

// checkApart does not trust the marker: the namespaces must differ from the parent's, and the
// network must be as the kernel makes it, with nothing up.
func checkApart() error {
	refusal := fmt.Errorf("%s is set, but this process has no new namespaces of its own; unset it", marker)
	for _, kind := range []string{"net", "mnt"} {
		ours, err := os.Readlink("/proc/self/ns/" + kind)
		parents, parentErr := os.Readlink(fmt.Sprintf("/proc/%d/ns/%s", os.Getppid(), kind))
		if err != nil || parentErr != nil || ours == parents {
			return errors.Join(refusal, err, parentErr)
		}
	}
	interfaces, err := net.Interfaces()
	for _, device := range interfaces {
		if device.Flags&net.FlagUp != 0 {
			return refusal
		}
	}
	return err
}

// run runs a command to its end, even if ctx is over, since it may be the one that mends a fault.
func run(ctx context.Context, input, name string, args ...string) error {
	cmd := exec.CommandContext(context.WithoutCancel(ctx), name, args...)
	cmd.Stdin = strings.NewReader(input)
	if output, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s %s: %w: %s", name, strings.Join(args, " "), err, strings.TrimSpace(string(output)))
	}
	return nil
}
