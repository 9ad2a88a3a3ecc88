package child

import "syscall"

// attributes has the kernel kill the child when its parent dies. The child gets a process group
// of its own, so that Ctrl-C reaches only the parent, which then stops it.
func attributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}
