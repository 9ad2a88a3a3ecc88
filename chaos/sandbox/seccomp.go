package sandbox

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"runtime"
	"unsafe"

	"golang.org/x/sys/unix"
)

// LaunchCommand is the subcommand by which a program that uses disks must offer Launch.
const LaunchCommand = "launch-node"

// Launch replaces this process by a command whose every fsync and fdatasync first waits for a
// disk's consent. It installs a seccomp filter, which the command inherits, and sends the filter's
// listener to the disk's socket. So any binary can be given slow, hung and failing syncs.
func Launch(socket string, command []string) error {
	// The filter belongs to one thread, and so does the wish to die with the parent.
	runtime.LockOSThread()
	if err := unix.Prctl(unix.PR_SET_PDEATHSIG, uintptr(unix.SIGKILL), 0, 0, 0); err != nil {
		return err
	}
	program, err := exec.LookPath(command[0])
	if err != nil {
		return err
	}
	conn, err := net.DialUnix("unix", nil, &net.UnixAddr{Name: socket})
	if err != nil {
		return err
	}
	listener, err := filterSyncs()
	if err != nil {
		return err
	}
	if _, _, err := conn.WriteMsgUnix([]byte{0}, unix.UnixRights(listener), nil); err != nil {
		return err
	}
	return unix.Exec(program, command, os.Environ())
}

// filterSyncs makes this thread's syncs wait, and returns the descriptor that is told of them.
func filterSyncs() (int, error) {
	const load, jumpIfEqual, result = unix.BPF_LD | unix.BPF_W | unix.BPF_ABS, unix.BPF_JMP | unix.BPF_JEQ | unix.BPF_K, unix.BPF_RET | unix.BPF_K
	filter := []unix.SockFilter{
		{Code: load, K: 0}, // The number of the system call.
		{Code: jumpIfEqual, K: unix.SYS_FSYNC, Jt: 2},
		{Code: jumpIfEqual, K: unix.SYS_FDATASYNC, Jt: 1},
		{Code: result, K: unix.SECCOMP_RET_ALLOW},
		{Code: result, K: unix.SECCOMP_RET_USER_NOTIF},
	}
	program := unix.SockFprog{Len: uint16(len(filter)), Filter: &filter[0]}
	// As on a real disk, no signal interrupts a sync unless it kills. The last flag keeps the kernel
	// from slowing the whole process down, as it otherwise may under a filter.
	const flags = unix.SECCOMP_FILTER_FLAG_NEW_LISTENER | unix.SECCOMP_FILTER_FLAG_WAIT_KILLABLE_RECV | unix.SECCOMP_FILTER_FLAG_SPEC_ALLOW
	listener, _, errno := unix.Syscall(unix.SYS_SECCOMP, unix.SECCOMP_SET_MODE_FILTER, flags, uintptr(unsafe.Pointer(&program)))
	if errno != 0 {
		return 0, fmt.Errorf("install a seccomp filter, which needs root and Linux 5.19: %w", errno)
	}
	return int(listener), nil
}

// A syncListener is told of the syncs of one process.
type syncListener int

// receiveListener returns what Launch has sent.
func receiveListener(conn *net.UnixConn) (syncListener, error) {
	control := make([]byte, unix.CmsgSpace(4))
	_, length, _, _, err := conn.ReadMsgUnix(make([]byte, 1), control)
	if err != nil {
		return 0, err
	}
	messages, err := unix.ParseSocketControlMessage(control[:length])
	if err != nil || len(messages) == 0 {
		return 0, errors.Join(errors.New("the launcher sent no descriptor"), err)
	}
	descriptors, err := unix.ParseUnixRights(&messages[0])
	if err != nil {
		return 0, err
	}
	return syncListener(descriptors[0]), nil
}

// A syncCall is a sync that waits. It has the layout of the kernel's struct seccomp_notif.
type syncCall struct {
	id     uint64
	thread uint32
	_      [20]byte
	// descriptor is the first argument.
	descriptor uint64
	_          [40]byte
}

// link returns the entry in /proc for the file that is being synced.
func (c syncCall) link() string { return fmt.Sprintf("/proc/%d/fd/%d", c.thread, c.descriptor) }

// next waits for a sync. It reports false once the process has ended.
func (l syncListener) next() (syncCall, bool) {
	for {
		events := []unix.PollFd{{Fd: int32(l), Events: unix.POLLIN}}
		if _, err := unix.Poll(events, -1); err != nil {
			continue // A signal has interrupted the wait.
		}
		if events[0].Revents&unix.POLLHUP != 0 {
			return syncCall{}, false
		}
		// The call is gone if a signal has reached its thread meanwhile.
		var call syncCall
		if events[0].Revents&unix.POLLIN != 0 && l.ioctl(unix.SECCOMP_IOCTL_NOTIF_RECV, unsafe.Pointer(&call)) == nil {
			return call, true
		}
	}
}

// allow lets the kernel carry a sync out.
func (l syncListener) allow(call syncCall) {
	// This is the kernel's struct seccomp_notif_resp.
	response := struct {
		id    uint64
		_     [12]byte
		flags uint32
	}{id: call.id, flags: unix.SECCOMP_USER_NOTIF_FLAG_CONTINUE}
	// Any failure but an interruption means that the process has been killed.
	for err := error(unix.EINTR); errors.Is(err, unix.EINTR); {
		err = l.ioctl(unix.SECCOMP_IOCTL_NOTIF_SEND, unsafe.Pointer(&response))
	}
}

func (l syncListener) ioctl(request uintptr, argument unsafe.Pointer) error {
	if _, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(l), request, uintptr(argument)); errno != 0 {
		return errno
	}
	return nil
}
