package membership

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/memberlist"
	"google.golang.org/protobuf/proto"

	"redoubt/cluster/clusterpb"
	"redoubt/engine/format"
	"redoubt/raftlog/core"
	"redoubt/raftlog/link"
)

const (
	gossipInterval = 200 * time.Millisecond
	gossipTimeout  = 2 * time.Second
)

// A neighbour is a node that gossip holds to be alive.
type neighbour struct {
	name string
	info *clusterpb.NodeInfo
}

func (n neighbour) peer() link.Peer {
	return link.Peer{Name: n.name, Address: n.info.GetAddress(), Folder: core.FolderID(n.info.GetFolder())}
}

// canRun reports whether a node's release can run a format level.
func canRun(info *clusterpb.NodeInfo, level format.Level) bool {
	return max(format.Level1, format.Level(info.GetNewestLevel())) >= level
}

func (n neighbour) cluster() link.ClusterID { return link.ClusterID(n.info.GetCluster()) }

// gossip is memberlist, with a NodeInfo for each node. It is memberlist's delegate.
type gossip struct {
	list    *memberlist.Memberlist
	dialer  *link.Dialer
	logger  *slog.Logger
	info    atomic.Pointer[clusterpb.NodeInfo]
	changed chan struct{}
	close   func() error

	mu      sync.Mutex
	alive   map[string]neighbour
	refused map[string]bool
}

func startGossip(c *Config, info *clusterpb.NodeInfo) (*gossip, error) {
	g := &gossip{dialer: c.Dialer, logger: c.Logger, changed: make(chan struct{}, 1), alive: map[string]neighbour{}, refused: map[string]bool{}}
	g.info.Store(info)
	g.close = sync.OnceValue(g.leave)

	options := memberlist.DefaultLANConfig()
	options.Name = c.Self.Name
	options.BindAddr, options.BindPort = c.Gossip.Addr().String(), int(c.Gossip.Port())
	options.AdvertiseAddr, options.AdvertisePort = c.GossipHost.String(), options.BindPort
	options.GossipInterval, options.TCPTimeout = gossipInterval, gossipTimeout
	// A node may come back at another address.
	options.DeadNodeReclaimTime = time.Nanosecond
	options.Transport = c.GossipTransport
	options.Delegate, options.Events, options.Alive, options.Conflict = g, g, g, g
	options.Logger = slog.NewLogLogger(c.Logger.Handler(), slog.LevelDebug)
	var err error
	if keys := c.Secret.GossipKeys(); len(keys) > 0 {
		if options.Keyring, err = memberlist.NewKeyring(keys, keys[0]); err != nil {
			return nil, err
		}
	}
	if g.list, err = memberlist.Create(options); err != nil {
		return nil, fmt.Errorf("start gossip: %w", err)
	}
	return g, nil
}

// neighbours returns the live nodes, this one included, by name.
func (g *gossip) neighbours() []neighbour {
	g.mu.Lock()
	defer g.mu.Unlock()
	return slices.SortedFunc(maps.Values(g.alive), func(a, b neighbour) int { return cmp.Compare(a.name, b.name) })
}

func (g *gossip) isAlive(name string) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	_, alive := g.alive[name]
	return alive
}

// publish spreads this node's NodeInfo, if it has changed.
func (g *gossip) publish(info *clusterpb.NodeInfo) {
	if !proto.Equal(g.info.Swap(info), info) {
		_ = g.list.UpdateNode(time.Nanosecond) // It only times out waiting for what goes on by itself.
	}
}

func (g *gossip) leave() error {
	_ = g.list.Leave(gossipInterval) // Those who miss it find out by probing.
	return g.list.Shutdown()
}

func (g *gossip) NodeMeta(int) []byte {
	b, _ := proto.Marshal(g.info.Load()) // Only text that is not UTF-8 could fail.
	return b
}

// NotifyAlive keeps out nodes that this one cannot work with.
func (g *gossip) NotifyAlive(node *memberlist.Node) error {
	own, info := g.info.Load(), new(clusterpb.NodeInfo)
	err := proto.Unmarshal(node.Meta, info)
	switch {
	case err != nil:
	case !canRun(own, format.Level(info.GetLevel())):
		err = fmt.Errorf("its cluster is at format level %d: %w", info.GetLevel(), format.ErrTooOld)
	case !canRun(info, format.Level(own.GetLevel())):
		err = fmt.Errorf("its release is too old for this cluster's format level %d", own.GetLevel())
	case info.GetHasLog() && own.GetHasLog() && info.GetCluster() != own.GetCluster():
		err = errors.New("it belongs to another cluster")
	default:
		return nil
	}
	g.refuse(node, err)
	return err
}

// NotifyConflict is told of a node that memberlist ignores, for having a live node's name.
func (g *gossip) NotifyConflict(known, other *memberlist.Node) {
	g.refuse(other, fmt.Errorf("that name was last seen at %s; if the node has moved it is let in shortly, and if not, each needs its own --name", known.Address()))
}

// refuse logs once for each address.
func (g *gossip) refuse(node *memberlist.Node, reason error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if !g.refused[node.Address()] {
		g.refused[node.Address()] = true
		g.logger.Warn("refused a node", "name", node.Name, "address", node.Address(), "reason", reason)
	}
}

func (g *gossip) NotifyJoin(node *memberlist.Node) { g.NotifyUpdate(node) }

func (g *gossip) NotifyUpdate(node *memberlist.Node) {
	n := neighbour{name: node.Name, info: new(clusterpb.NodeInfo)}
	if proto.Unmarshal(node.Meta, n.info) != nil {
		return // NotifyAlive has refused it.
	}
	g.dialer.Locate(n.peer())
	g.change(func() { g.alive[n.name] = n })
}

func (g *gossip) NotifyLeave(node *memberlist.Node) { g.change(func() { delete(g.alive, node.Name) }) }

func (g *gossip) change(apply func()) {
	g.mu.Lock()
	defer g.mu.Unlock()
	apply()
	select {
	case g.changed <- struct{}{}:
	default:
	}
}

// Nodes gossip nothing but their NodeInfo.

func (*gossip) NotifyMsg([]byte)                {}
func (*gossip) GetBroadcasts(int, int) [][]byte { return nil }
func (*gossip) LocalState(bool) []byte          { return nil }
func (*gossip) MergeRemoteState([]byte, bool)   {}
