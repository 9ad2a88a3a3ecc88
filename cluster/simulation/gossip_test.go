package simulation

import (
	"bytes"
	"context"
	"net"
	"net/netip"
	"time"

	"github.com/hashicorp/memberlist"
)

// A gossipPort is memberlist's transport on the simulated network.
type gossipPort struct {
	*listener
	network *network
	packets chan *memberlist.Packet
}

func openGossipPort(owner context.Context, n *network, address netip.AddrPort) *gossipPort {
	g := &gossipPort{network: n, packets: make(chan *memberlist.Packet, 64)}
	g.listener = n.listen(owner, address, func(from netip.AddrPort, data []byte) {
		select {
		case g.packets <- &memberlist.Packet{Buf: data, From: net.UDPAddrFromAddrPort(from), Timestamp: time.Now()}:
		default:
		}
	})
	return g
}

func (g *gossipPort) FinalAdvertiseAddr(string, int) (net.IP, int, error) {
	return g.address.Addr().AsSlice(), int(g.address.Port()), nil
}

// WriteTo loses a datagram that meets a cut wire.
func (g *gossipPort) WriteTo(data []byte, address string) (time.Time, error) {
	to, err := netip.ParseAddrPort(address)
	if err != nil {
		return time.Time{}, err
	}
	if passes, _ := g.network.passes(g.address.Addr(), to.Addr()); passes && g.ctx.Err() == nil {
		_, arrives := g.network.transmit(g.address.Addr(), to.Addr(), len(data))
		data = bytes.Clone(data)
		time.AfterFunc(time.Until(arrives), func() {
			if l := g.network.listenerAt(to); l != nil {
				l.receive(g.address, data)
			}
		})
	}
	return time.Now(), nil
}

func (g *gossipPort) DialTimeout(address string, timeout time.Duration) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(g.ctx, timeout)
	defer cancel()
	return g.network.dial(ctx, g.ctx, g.address.Addr(), address)
}

func (g *gossipPort) PacketCh() <-chan *memberlist.Packet { return g.packets }
func (g *gossipPort) StreamCh() <-chan net.Conn           { return g.accepted }
func (g *gossipPort) Shutdown() error                     { return g.Close() }
