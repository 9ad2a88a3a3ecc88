package sandbox

import (
	"context"
	"math/rand/v2"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

const (
	chunkBytes = 64 << 10
	// chunksInFlight bounds what one direction holds, after which the sender is held back.
	chunksInFlight = 1024
)

// A proxy passes connections on to one address, and can delay their bytes.
type proxy struct {
	listener net.Listener
	target   string
	delay    atomic.Int64
	cancel   context.CancelFunc
	workers  sync.WaitGroup

	mu sync.Mutex
	// nextCut is closed to end the connections that are open.
	nextCut chan struct{}
}

func startProxy(ctx context.Context, target string) (*proxy, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	p := &proxy{listener: listener, target: target, nextCut: make(chan struct{})}
	ctx, p.cancel = context.WithCancel(context.WithoutCancel(ctx))
	p.workers.Go(func() {
		for {
			caller, err := listener.Accept()
			if err != nil {
				return
			}
			p.workers.Go(func() { p.serve(ctx, caller) })
		}
	})
	return p, nil
}

func (p *proxy) port() int { return p.listener.Addr().(*net.TCPAddr).Port }

func (p *proxy) setDelay(delay time.Duration) { p.delay.Store(int64(delay)) }

// cut closes both ends of every connection, and drops the bytes that are on their way.
func (p *proxy) cut() {
	p.mu.Lock()
	defer p.mu.Unlock()
	close(p.nextCut)
	p.nextCut = make(chan struct{})
}

func (p *proxy) close() {
	p.cancel()
	_ = p.listener.Close() // It fails only when repeated.
	p.workers.Wait()
}

// serve ends both directions when either ends, once what that one had read is delivered.
func (p *proxy) serve(ctx context.Context, caller net.Conn) {
	callee, err := new(net.Dialer).DialContext(ctx, "tcp", p.target)
	if err != nil {
		_ = caller.Close()
		return
	}
	ctx, hangUp := context.WithCancel(ctx)
	p.workers.Go(func() { p.pass(ctx, caller, callee); hangUp() })
	p.workers.Go(func() { p.pass(ctx, callee, caller); hangUp() })
	p.mu.Lock()
	cut := p.nextCut
	p.mu.Unlock()
	select {
	case <-ctx.Done():
	case <-cut:
	}
	hangUp()
	_, _ = caller.Close(), callee.Close()
}

// pass copies one direction. Chunks wait side by side, so the delay does not limit the rate.
func (p *proxy) pass(ctx context.Context, from, to net.Conn) {
	type chunk struct {
		data []byte
		due  time.Time
	}
	chunks := make(chan chunk, chunksInFlight)
	p.workers.Go(func() {
		defer close(chunks)
		buffer := make([]byte, chunkBytes)
		for {
			n, err := from.Read(buffer)
			if err != nil {
				return
			}
			delay := time.Duration(p.delay.Load())
			select {
			case chunks <- chunk{slices.Clone(buffer[:n]), time.Now().Add(delay - rand.N(delay/2+1))}:
			case <-ctx.Done():
				return
			}
		}
	})
	for c := range chunks {
		time.Sleep(time.Until(c.due))
		if _, err := to.Write(c.data); err != nil {
			return
		}
	}
}
