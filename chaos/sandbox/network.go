package sandbox

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"redoubt/node/probe"
)

// firstGroup is the group id of node 0. All nodes share one address, so it is by the group of its
// socket that the firewall knows who opens a connection.
const firstGroup = 61000

const (
	// ThinBitsPerSecond is the rate of a thin link.
	ThinBitsPerSecond = 10_000_000
	// thinQueueBytes is what may wait at a thin link before packets are dropped: a tenth of a second.
	thinQueueBytes = ThinBitsPerSecond / 8 / 10
	// thinPacketBytes is Ethernet's. One of loopback's usual 64 KiB would take half of the queue.
	thinPacketBytes     = 1500
	loopbackPacketBytes = 65536
)

// A Link is the way from one node to another, each given by its index.
type Link struct{ From, To int }

// Reverse returns the way back.
func (l Link) Reverse() Link { return Link{From: l.To, To: l.From} }

// mark is the connection mark of what From opens to To.
func (l Link) mark() int { return (l.From+1)<<8 | (l.To + 1) }

// class is the traffic class of what goes the link's way, while it is thin.
func (l Link) class() string { return fmt.Sprintf("1:%x", l.mark()) }

// Conditions are what is wrong with the network. Clients are never affected.
type Conditions struct {
	// Lost links drop every packet that goes their way, whoever opened the connection.
	Lost []Link
	// Barred links drop both directions of the connections that From opens, and no others.
	Barred []Link
	// Slow links delay both directions of the gRPC connections that From opens, by between half of
	// Delay and all of it. The connections that were open before are reset.
	Slow  []Link
	Delay time.Duration
	// Thin links carry ThinBitsPerSecond their way, whoever opened the connection.
	Thin []Link
}

// A Network is the links between nodes. One goroutine at a time may use it.
type Network struct {
	nodes   []probe.Endpoint
	proxies map[Link]*proxy
	// shaped says that loopback has the queues of thin links.
	shaped bool
}

// NewNetwork takes charge of the links between nodes, each of which must be started by its Launcher.
func (*Sandbox) NewNetwork(ctx context.Context, nodes []probe.Endpoint) (*Network, error) {
	n := &Network{nodes: nodes, proxies: map[Link]*proxy{}}
	rules := "add table ip chaos\n" +
		"add chain ip chaos label { type filter hook output priority -150; }\n" +
		"add chain ip chaos divert { type nat hook output priority -100; }\n" +
		"add chain ip chaos classify { type filter hook output priority 0; }\n" +
		// A packet that is dropped on its way out would give the sender an error, which no cable does.
		"add chain ip chaos deliver { type filter hook input priority 0; }\n"
	for from := range nodes {
		for to, target := range nodes {
			if from == to {
				continue
			}
			link := Link{From: from, To: to}
			p, err := startProxy(ctx, target.Address(probe.GRPC))
			if err != nil {
				n.closeProxies()
				return nil, err
			}
			n.proxies[link] = p
			rules += fmt.Sprintf("add rule ip chaos label ct state new meta skgid %d meta l4proto { tcp, udp } th dport %d-%d ct mark set %d\n",
				firstGroup+from, target.Port, target.Port+int(probe.HTTP), link.mark())
		}
	}
	if err := run(ctx, rules, "nft", "-f", "-"); err != nil {
		n.closeProxies()
		return nil, err
	}
	return n, nil
}

// Launcher returns the words to put before a node's command line.
func (*Network) Launcher(node int) []string {
	return []string{"setpriv", "--regid", strconv.Itoa(firstGroup + node), "--clear-groups", "--pdeathsig", "keep", "--"}
}

// Set replaces the conditions, all at once. The zero value is a sound network.
func (n *Network) Set(ctx context.Context, c Conditions) error {
	var rules strings.Builder
	rules.WriteString("flush chain ip chaos divert\nflush chain ip chaos classify\nflush chain ip chaos deliver\n")
	add := func(chain string, link Link, rule string) {
		fmt.Fprintf(&rules, "add rule ip chaos %s ct mark %d %s\n", chain, link.mark(), rule)
	}
	for _, link := range c.Lost {
		add("deliver", link, "ct direction original drop")
		add("deliver", link.Reverse(), "ct direction reply drop")
	}
	for _, link := range c.Barred {
		add("deliver", link, "drop")
	}
	for _, p := range n.proxies {
		p.setDelay(0)
	}
	for _, link := range c.Slow {
		port := n.nodes[link.To].Port + int(probe.GRPC)
		n.proxies[link].setDelay(c.Delay)
		add("divert", link, fmt.Sprintf("tcp dport %d redirect to :%d", port, n.proxies[link].port()))
		add("deliver", link, fmt.Sprintf("tcp dport %d reject with tcp reset", port))
	}
	for _, link := range c.Thin {
		add("classify", link, "ct direction original meta priority set "+link.class())
		add("classify", link.Reverse(), "ct direction reply meta priority set "+link.class())
	}
	if err := n.shape(ctx, c.Thin); err != nil {
		return err
	}
	return run(ctx, rules.String(), "nft", "-f", "-")
}

// Cut breaks the gRPC connections that are open over some links, which must be Slow ones.
func (n *Network) Cut(links []Link) {
	for _, link := range links {
		n.proxies[link].cut()
	}
}

// shape gives each thin link a queue of its own. Packets of no class pass them by.
func (n *Network) shape(ctx context.Context, thin []Link) error {
	if len(thin) == 0 && !n.shaped {
		return nil
	}
	var commands strings.Builder
	if n.shaped {
		commands.WriteString("qdisc del dev lo root\n")
	}
	n.shaped = len(thin) > 0
	packetBytes := loopbackPacketBytes
	if n.shaped {
		packetBytes = thinPacketBytes
		commands.WriteString("qdisc add dev lo root handle 1: htb\n")
	}
	for _, link := range thin {
		fmt.Fprintf(&commands, "class add dev lo parent 1: classid %s htb rate %dbit quantum %d\n", link.class(), ThinBitsPerSecond, thinPacketBytes)
		fmt.Fprintf(&commands, "qdisc add dev lo parent %s bfifo limit %d\n", link.class(), thinQueueBytes)
	}
	if err := run(ctx, "", "ip", "link", "set", "lo", "mtu", strconv.Itoa(packetBytes)); err != nil {
		return err
	}
	return run(ctx, commands.String(), "tc", "-batch", "-")
}

// Close leaves the sandbox as it was, for another network.
func (n *Network) Close(ctx context.Context) error {
	n.closeProxies()
	return errors.Join(n.shape(ctx, nil), run(ctx, "", "nft", "delete", "table", "ip", "chaos"))
}

// closeProxies ends the connections that were ever delayed.
func (n *Network) closeProxies() {
	for _, p := range n.proxies {
		p.close()
	}
}
