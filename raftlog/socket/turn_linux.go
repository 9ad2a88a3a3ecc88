package socket

import (
	"os"
	"sync"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

// turnstile is a file that is ready as soon as it is told so, or nil.
var turnstile = sync.OnceValue(func() syscall.RawConn {
	fd, err := unix.Eventfd(0, unix.EFD_NONBLOCK|unix.EFD_CLOEXEC)
	if err != nil {
		return nil
	}
	raw, err := os.NewFile(uintptr(fd), "turnstile").SyscallConn()
	if err != nil {
		return nil
	}
	return raw
})

// giveWay lets goroutines run whose sockets have become ready. runtime.Gosched
// would not: the scheduler polls the network only when it has nothing to run.
func giveWay() {
	raw, rung := turnstile(), false
	if raw == nil {
		return
	}
	// A failure costs only fairness.
	_ = raw.Read(func(fd uintptr) bool {
		if rung {
			return true
		}
		one := uint64(1)
		_, _, errno := syscall.RawSyscall(syscall.SYS_WRITE, fd, uintptr(unsafe.Pointer(&one)), unsafe.Sizeof(one))
		rung = true
		return errno != 0
	})
}
