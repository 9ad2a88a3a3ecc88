package logtest

import (
	"context"
	"errors"
	"net"
	"sync"

	"redoubt/raftlog/link"
)

// A network connects nodes over loopback, and can cut any of them off.
type network struct {
	mu sync.Mutex
	// ports maps a node's lasting address to the port of its present life.
	ports    map[string]string
	isolated map[string]bool
	wires    []wire
}

type wire struct {
	from, to string
	conn     net.Conn
}

func (n *network) dial(ctx context.Context, from, to string) (net.Conn, error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	port, up := n.ports[to]
	if !up || n.isolated[from] || n.isolated[to] {
		return nil, errors.New("unreachable")
	}
	conn, err := link.DialTCP(ctx, port)
	if err == nil {
		n.wires = append(n.wires, wire{from: from, to: to, conn: conn})
	}
	return conn, err
}

// plug gives a node a port, or with an empty one takes it away.
func (n *network) plug(address, port string) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.ports[address] = port; port == "" {
		delete(n.ports, address)
	}
}

func (n *network) isolate(address string, isolated bool) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.isolated[address] = isolated
	for _, w := range n.wires {
		if isolated && (w.from == address || w.to == address) {
			_ = w.conn.Close() // It may be closed already.
		}
	}
}
