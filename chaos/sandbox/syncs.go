package sandbox

import (
	"context"
	"crypto/rand"
	"math"
	"net"
	"os"
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

// Forever is the delay of a sync that hangs.
const Forever = time.Duration(math.MaxInt64)

// selfPath names this program for a process that it is starting.
const selfPath = "/proc/self/exe"

// A syncGate decides when the syncs of one node go ahead, over all of the node's restarts.
type syncGate struct {
	socket        *net.UnixListener
	failWriteback func(*os.File) (lost bool, err error)
	workers       sync.WaitGroup

	mu    sync.Mutex
	delay time.Duration
	// changed is closed and replaced whenever delay is set.
	changed chan struct{}
	// failure is nil unless a sync is to fail.
	failure *syncFailure
}

// A syncFailure is a request that one sync fail. Its error may be read once done is closed.
type syncFailure struct {
	fits func(path string) bool
	done chan struct{}
	err  error
}

func startSyncGate(failWriteback func(*os.File) (bool, error)) (*syncGate, error) {
	// An abstract socket can be reached only from the sandbox's own network.
	socket, err := net.ListenUnix("unix", &net.UnixAddr{Name: "@redoubt-chaos-" + rand.Text()})
	if err != nil {
		return nil, err
	}
	g := &syncGate{socket: socket, failWriteback: failWriteback, changed: make(chan struct{})}
	g.workers.Go(func() {
		for {
			conn, err := socket.AcceptUnix()
			if err != nil {
				return
			}
			g.workers.Go(func() { g.serve(conn) })
		}
	})
	return g, nil
}

func (g *syncGate) address() string { return g.socket.Addr().String() }

// close returns once every process that was launched has ended.
func (g *syncGate) close() error {
	err := g.socket.Close()
	g.workers.Wait()
	return err
}

// serve handles the syncs of one process, side by side, until it ends.
func (g *syncGate) serve(launcher *net.UnixConn) {
	listener, err := receiveListener(launcher)
	_ = launcher.Close()
	if err != nil {
		return // The launcher was killed, or has written its error to the node's log.
	}
	ended := make(chan struct{})
	var calls sync.WaitGroup
	for call, alive := listener.next(); alive; call, alive = listener.next() {
		calls.Go(func() {
			g.wait(ended)
			g.failIfAsked(call)
			listener.allow(call)
		})
	}
	close(ended)
	calls.Wait()
	_ = unix.Close(int(listener))
}

func (g *syncGate) setDelay(delay time.Duration) {
	g.mu.Lock()
	defer g.mu.Unlock()
	close(g.changed)
	g.delay, g.changed = delay, make(chan struct{})
}

// wait returns once it has lasted as long as the delay, whatever that has become meanwhile.
func (g *syncGate) wait(ended <-chan struct{}) {
	began := time.Now()
	for {
		g.mu.Lock()
		left, changed := g.delay-time.Since(began), g.changed
		g.mu.Unlock()
		if left <= 0 {
			return
		}
		select {
		case <-time.After(left):
		case <-changed:
		case <-ended:
			return
		}
	}
}

// failNext makes the next sync of a file that fits fail. The function that it returns waits for
// that. If its context ends first, no sync will fail.
func (g *syncGate) failNext(fits func(path string) bool) (await func(context.Context) error) {
	failure := &syncFailure{fits: fits, done: make(chan struct{})}
	g.mu.Lock()
	defer g.mu.Unlock()
	g.failure = failure
	return func(ctx context.Context) error {
		select {
		case <-failure.done:
		case <-ctx.Done():
		}
		g.mu.Lock()
		defer g.mu.Unlock()
		if g.failure == failure {
			g.failure = nil
			return context.Cause(ctx)
		}
		return failure.err
	}
}

// failIfAsked holds the mutex throughout, which keeps new syncs from failing along with this one.
func (g *syncGate) failIfAsked(call syncCall) {
	g.mu.Lock()
	defer g.mu.Unlock()
	failure := g.failure
	if failure == nil {
		return
	}
	// The link is gone if the process has been killed.
	path, err := os.Readlink(call.link())
	if err != nil || !failure.fits(path) {
		return
	}
	file, err := os.Open(path)
	if err != nil {
		return
	}
	defer file.Close()
	lost, err := g.failWriteback(file)
	if lost || err != nil {
		failure.err, g.failure = err, nil
		close(failure.done)
	}
}
