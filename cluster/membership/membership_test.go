package membership

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"testing"

	"redoubt/cluster/clusterpb"
	"redoubt/cluster/readindex"
	"redoubt/engine/vfs"
	"redoubt/raftlog"
	"redoubt/raftlog/link"
	"redoubt/raftlog/logtest"
)

type node struct {
	name       string
	disk       *vfs.Mem
	port       int
	secret     link.Secret
	identity   *Identity
	log        *raftlog.Log
	membership *Membership
	stop       func()
}

func newNode(t *testing.T, name string) *node {
	n := &node{name: name, disk: vfs.NewMem(), port: logtest.FreePorts(t, 2), stop: func() {}}
	t.Cleanup(func() { n.stop() })
	return n
}

func (n *node) address() string { return fmt.Sprintf("127.0.0.1:%d", n.port) }

func gossipAddress(address string) string {
	host, port, _ := net.SplitHostPort(address)
	number, _ := strconv.Atoi(port)
	return net.JoinHostPort(host, strconv.Itoa(number+1))
}

func (n *node) start(t *testing.T, expect int, seeds ...*node) {
	port, err := net.Listen("tcp", n.address())
	logtest.Check(t, err)
	n.identity, err = LoadIdentity(n.disk, "/identity", n.name)
	logtest.Check(t, err)
	self, logger := link.Peer{Name: n.name, Address: n.address()}, slog.New(slog.NewTextHandler(t.Output(), nil)).With("node", n.name)
	dialer, server := link.NewDialer(n.identity, link.DialTCP), link.NewServer(n.identity, OpenMethod)
	logConfig, err := logtest.Config(n.disk)
	logtest.Check(t, err)
	logConfig.Self, logConfig.Machine, logConfig.Dialer, logConfig.Server = self, logtest.NewMachine(n.disk), dialer, server
	logConfig.Logger, logConfig.OnFailure = logger, func(err error) { t.Error(err) }
	n.log, err = raftlog.Open(logConfig)
	logtest.Check(t, err)
	reader := readindex.Start(n.log, dialer, server, readindex.DefaultTimeout)
	gossip := netip.MustParseAddrPort(gossipAddress(n.address()))
	config := Config{
		Self: self, Identity: n.identity, Log: n.log, Dialer: dialer, Server: server,
		Gossip: gossip, GossipHost: gossip.Addr(), Secret: n.secret,
		GossipAddress: gossipAddress, BootstrapExpect: expect, CatchUp: reader.Sync, Logger: logger,
	}
	for _, seed := range seeds {
		config.Seeds = append(config.Seeds, gossipAddress(seed.address()))
	}
	n.membership, err = Start(config)
	logtest.Check(t, err)
	n.log.Start()
	go server.Serve(port) //nolint:errcheck // It returns when stopped.
	n.stop = func() {
		n.stop = func() {}
		logtest.Check(t, n.membership.Close())
		logtest.Check(t, n.log.Close())
		server.Stop()
		reader.Close()
		dialer.Close()
	}
}

// awaitCluster waits until the nodes are the voters of one cluster, at their addresses.
func awaitCluster(t *testing.T, nodes ...*node) {
	t.Helper()
	logtest.Await(t, "one cluster", func() bool {
		for _, n := range nodes {
			members := n.log.Members()
			missing := func(other *node) bool {
				return !slices.Contains(members, raftlog.Member{Peer: link.Peer{Name: other.name, Address: other.address(), Folder: other.log.Folder()}, Voter: true})
			}
			if len(members) != len(nodes) || slices.ContainsFunc(nodes, missing) || !n.log.Leader().Exists() || n.identity.Cluster() != nodes[0].identity.Cluster() {
				return false
			}
		}
		return true
	})
}

func TestMoreNodesThanExpectedFormOneClusterInAnyOrder(t *testing.T) {
	random := logtest.Random(t)
	var nodes []*node
	for _, i := range random.Perm(5) {
		nodes = append(nodes, newNode(t, fmt.Sprint("n", i)))
	}
	for i, n := range nodes {
		if i < 3 && slices.ContainsFunc(nodes[:i], func(n *node) bool { return n.log.HasLog() }) {
			t.Errorf("%d nodes bootstrapped a cluster", i)
		}
		n.start(t, 3, nodes...)
	}
	awaitCluster(t, nodes...)
}

func TestNodeFoundsNothingWhileThoseItCannotSeeCould(t *testing.T) {
	a, b := newNode(t, "a"), newNode(t, "b")
	b.start(t, 1, a)
	logtest.Await(t, "the search", func() bool { return b.membership.silent.Load() >= 0 })
	if err := b.membership.findCluster(t.Context()); err != nil || b.log.HasLog() {
		t.Fatalf("b bootstrapped a cluster without having seen a (%v)", err)
	}
	a.start(t, 1, b)
	awaitCluster(t, a, b)
}

func TestGossipNeedsTheSecret(t *testing.T) {
	a := newNode(t, "a")
	shared := link.DrawSecret()
	a.secret, _ = link.ParseSecret(shared)
	a.start(t, 0)
	for name, text := range map[string]string{"same": shared, "other": link.DrawSecret(), "none": ""} {
		n := newNode(t, name)
		n.secret, _ = link.ParseSecret(text)
		n.start(t, 0)
		if _, err := n.membership.gossip.list.Join([]string{gossipAddress(a.address())}); (err == nil) != (text == shared) {
			t.Errorf("gossip with the secret %q gave %v", name, err)
		}
	}
}

func TestNodeOfAnotherClusterIsKeptOut(t *testing.T) {
	a, b := newNode(t, "a"), newNode(t, "b")
	for _, n := range []*node{a, b} {
		n.start(t, 1)
		awaitCluster(t, n)
		n.stop()
	}
	a.start(t, 1)
	b.start(t, 1, a)
	logtest.Await(t, "a refusal", func() bool {
		g := a.membership.gossip
		g.mu.Lock()
		defer g.mu.Unlock()
		return len(g.refused) > 0
	})
	if a.membership.Alive("b") || len(a.log.Members()) != 1 {
		t.Errorf("the stranger is alive in gossip, or among %v", a.log.Members())
	}
	err := b.membership.enlistPeer(context.Background(), link.Peer{Name: "a", Address: a.address()}, &clusterpb.EnlistRequest{Cluster: "new", Founder: "a"})
	if err == nil || !strings.Contains(err.Error(), "another cluster") {
		t.Errorf("enlisting a member gave %v", err)
	}
}

// Any two sets of three among five nodes overlap, so however their calls
// interleave, at most one founder may succeed.
func TestRivalFoundersNeverBothSucceed(t *testing.T) {
	random, names, successes := logtest.Random(t), []string{"a", "b", "c", "d", "e"}, 0
	type attempt struct {
		request *clusterpb.EnlistRequest
		toAsk   []string
	}
	for range 3000 {
		words, attempts := map[string]storedIdentity{}, map[string]*attempt{}
		var founders []string
		for range 30 {
			i := random.IntN(3)
			founder, a := names[i], attempts[names[i]]
			if a == nil {
				above := random.Perm(len(names) - i - 1)[:2]
				slices.Sort(above)
				a = &attempt{
					request: &clusterpb.EnlistRequest{Cluster: fmt.Sprint(random.Uint64()), Founder: founder},
					toAsk:   []string{names[i+1+above[0]], names[i+1+above[1]], founder},
				}
				attempts[founder] = a
			}
			name := a.toAsk[0]
			if word := words[name]; slices.Contains(founders, founder) || slices.Contains(founders, name) || !word.mayEnlist(a.request) {
				delete(attempts, founder)
				continue
			}
			words[name] = storedIdentity{Cluster: link.ClusterID(a.request.GetCluster()), Founder: founder}
			if a.toAsk, a.request.Enlisted = a.toAsk[1:], append(a.request.Enlisted, name); name == founder {
				founders = append(founders, founder)
				delete(attempts, founder)
			}
		}
		if successes += len(founders); len(founders) > 1 {
			t.Fatalf("%v all bootstrapped a cluster", founders)
		}
	}
	if successes == 0 {
		t.Error("no founder ever succeeded")
	}
}

func TestFolderKeepsItsNodesName(t *testing.T) {
	disk := vfs.NewMem()
	logtest.Check(t, disk.MkdirAll("/node"))
	id, err := LoadIdentity(disk, "/node/identity", "a")
	logtest.Check(t, err)
	logtest.Check(t, id.adopt("cluster", ""))
	if again, err := LoadIdentity(disk, "/node/identity", ""); err != nil || again.Name() != "a" {
		t.Errorf("a node that was given no name did not take its folder's: %v", err)
	}
	if _, err := LoadIdentity(disk, "/node/identity", "b"); err == nil {
		t.Error("node b opened the folder of node a")
	}
}
