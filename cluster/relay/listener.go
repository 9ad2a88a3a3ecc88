package relay

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"sync"
	"time"

	"redoubt/raftlog/socket"
)

// Share takes the relayed connections out of a node's gRPC port. The listener
// that it returns yields the others, and closes the port when it is closed.
func (r *Relay) Share(port *net.TCPListener) net.Listener {
	l := &sharedListener{Listener: port, relay: r, others: make(chan net.Conn)}
	l.ctx, l.cancel = context.WithCancel(context.Background())
	l.workers.Go(func() {
		Accept(port, func(conn net.Conn) { l.workers.Go(func() { l.dispatch(conn) }) })
	})
	return l
}

// Accept hands over each connection to a port, until the port is closed.
func Accept(port *net.TCPListener, handle func(net.Conn)) {
	for {
		conn, err := port.AcceptTCP()
		switch {
		case err == nil:
			handle(socket.Direct(conn))
		case errors.Is(err, net.ErrClosed):
			return
		default:
			// Out of file descriptors, most likely: some will be freed.
			time.Sleep(lastRetry)
		}
	}
}

type sharedListener struct {
	net.Listener
	relay   *Relay
	others  chan net.Conn
	ctx     context.Context
	cancel  context.CancelFunc
	workers sync.WaitGroup
}

func (l *sharedListener) Accept() (net.Conn, error) {
	select {
	case conn := <-l.others:
		return conn, nil
	case <-l.ctx.Done():
		return nil, net.ErrClosed
	}
}

func (l *sharedListener) Close() error {
	l.cancel()
	err := l.Listener.Close()
	l.workers.Wait()
	return err
}

// dispatch passes a connection on according to its first bytes.
func (l *sharedListener) dispatch(raw net.Conn) {
	conn, err := l.relay.config.Secret.Admit(l.ctx, raw)
	if err != nil {
		return // The caller is told, and logs it.
	}
	stop := context.AfterFunc(l.ctx, func() { _ = conn.Close() })
	opening := make([]byte, len(magic))
	var client *accepted
	err = conn.SetDeadline(time.Now().Add(handshakeTimeout))
	if err == nil {
		_, err = io.ReadFull(conn, opening)
	}
	if err == nil && string(opening) == magic {
		client, err = l.relay.accept(conn)
	}
	stop()

	switch {
	case errors.Join(err, conn.SetDeadline(time.Time{})) != nil:
		_ = conn.Close()
	case client != nil && client.isLink:
		l.relay.config.Writer.ServeLink(client)
	case client != nil:
		l.relay.config.Writer.ServeRelayed(client)
	default:
		select {
		case l.others <- rewound{Conn: conn, reader: io.MultiReader(bytes.NewReader(opening), conn)}:
		case <-l.ctx.Done():
			_ = conn.Close()
		}
	}
}

// rewound is a connection whose first bytes are read again.
type rewound struct {
	net.Conn
	reader io.Reader
}

func (c rewound) Read(p []byte) (int, error) { return c.reader.Read(p) }
