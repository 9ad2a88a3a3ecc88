package socket

import (
	"io"
	"net"
	"os"
	"sync"
	"syscall"
	"unsafe"
)

// maxTransfer bounds the time for which one call keeps the collector waiting.
const maxTransfer = 256 << 10

// maxStreak keeps a client that always has its next request ready from holding a
// processor for the scheduler's whole 10 ms, while others' requests lie unseen.
const maxStreak = 16

// Direct returns conn with another Read and Write.
func Direct(conn *net.TCPConn) net.Conn {
	raw, err := conn.SyscallConn()
	if err != nil {
		return conn
	}
	d := &direct{TCPConn: conn}
	d.in.call, d.in.wait, d.in.name = syscall.SYS_READ, raw.Read, "read"
	d.out.call, d.out.wait, d.out.name = syscall.SYS_WRITE, raw.Write, "write"
	d.in.attempt, d.out.attempt = d.in.try, d.out.try
	return d
}

type direct struct {
	*net.TCPConn
	in, out direction
}

// A direction holds one call's arguments and results, so that it allocates nothing.
type direction struct {
	call    uintptr
	name    string
	wait    func(func(fd uintptr) bool) error
	attempt func(fd uintptr) bool

	mu sync.Mutex
	// streak counts the reads since the socket last made one wait.
	streak int
	buffer []byte
	moved  uintptr
	errno  syscall.Errno
}

// try returns false if the socket is not ready.
func (d *direction) try(fd uintptr) bool {
	for d.errno = syscall.EINTR; d.errno == syscall.EINTR; {
		d.moved, _, d.errno = syscall.RawSyscall(d.call, fd, uintptr(unsafe.Pointer(&d.buffer[0])), uintptr(len(d.buffer)))
	}
	if d.errno == syscall.EAGAIN {
		d.streak = 0
	}
	return d.errno != syscall.EAGAIN
}

// transfer moves some of a buffer that is not empty, under d.mu.
func (c *direct) transfer(d *direction, buffer []byte) (int, error) {
	d.buffer = buffer[:min(len(buffer), maxTransfer)]
	err := d.wait(d.attempt)
	d.buffer = nil
	switch {
	case err != nil:
		return 0, err
	case d.errno != 0:
		return 0, &net.OpError{Op: d.name, Net: "tcp", Source: c.LocalAddr(), Addr: c.RemoteAddr(), Err: os.NewSyscallError(d.name, d.errno)}
	}
	return int(d.moved), nil
}

func (c *direct) Read(buffer []byte) (int, error) {
	if len(buffer) == 0 {
		return 0, nil
	}
	c.in.mu.Lock()
	defer c.in.mu.Unlock()
	if c.in.streak++; c.in.streak%maxStreak == 0 {
		giveWay()
	}
	n, err := c.transfer(&c.in, buffer)
	if n == 0 && err == nil {
		return 0, io.EOF
	}
	return n, err
}

func (c *direct) Write(buffer []byte) (written int, err error) {
	c.out.mu.Lock()
	defer c.out.mu.Unlock()
	for n := 0; written < len(buffer) && err == nil; written += n {
		n, err = c.transfer(&c.out, buffer[written:])
	}
	return written, err
}
