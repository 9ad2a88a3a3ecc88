package sandbox

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"redoubt/node/probe"
)

// firstGroup is the group id of node 0. All nodes share one address, so it is by the group of its
// socket that the firewall knows who opens a connection.
const firstGroup = 61000

// A Link is the way from one node to another, each given by its index.
type Link struct{ From, To int }

// Reverse returns the way back.
func (l Link) Reverse() Link { return Link{From: l.To, To: l.From} }

// mark is the connection mark of what From opens to To.
func (l Link) mark() int { return (l.From+1)<<8 | (l.To + 1) }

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
}

// A Network is the links between nodes. One goroutine at a time may use it.
type Network struct {
	nodes   []probe.Endpoint
	proxies map[Link]*proxy
}

// NewNetwork takes charge of the links between nodes, each of which must be started by its Launcher.
func (*Sandbox) NewNetwork(ctx context.Context, nodes []probe.Endpoint) (*Network, error) {
	n := &Network{nodes: nodes, proxies: map[Link]*proxy{}}
	rules := "add table ip chaos\n" +
		"add chain ip chaos label { type filter hook output priority -150; }\n" +
		"add chain ip chaos divert { type nat hook output priority -100; }\n" +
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
				n.Close()
				return nil, err
			}
			n.proxies[link] = p
			rules += fmt.Sprintf("add rule ip chaos label ct state new meta skgid %d meta l4proto { tcp, udp } th dport %d-%d ct mark set %d\n",
				firstGroup+from, target.Port, target.Port+int(probe.HTTP), link.mark())
		}
	}
	if err := run(ctx, rules, "nft", "-f", "-"); err != nil {
		n.Close()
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
	rules.WriteString("flush chain ip chaos divert\nflush chain ip chaos deliver\n")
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
	return run(ctx, rules.String(), "nft", "-f", "-")
}

// Close ends the connections that were ever delayed.
func (n *Network) Close() {
	for _, p := range n.proxies {
		p.close()
	}
}
