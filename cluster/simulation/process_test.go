package simulation

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"

	"google.golang.org/grpc"

	"redoubt/cluster/membership"
	"redoubt/cluster/readindex"
	"redoubt/engine/vfs"
	"redoubt/raftlog"
	"redoubt/raftlog/link"
	"redoubt/raftlog/logtest"
)

const (
	grpcPort         = 3308
	gossipPortNumber = 3309
)

// A process is one run of a node, from its start to its death.
type process struct {
	world *world
	host  *host
	// ctx ends at its death. From then on it reaches neither the disk nor the
	// network, and its goroutines only wind down.
	ctx  context.Context
	kill context.CancelFunc
	// terminate is SIGTERM.
	terminate chan struct{}
	stopping  atomic.Bool
	// node is nil until it has started.
	node atomic.Pointer[node]
}

// A node is wired as package node wires a real one.
type node struct {
	self       link.Peer
	log        *raftlog.Log
	machine    *logtest.Machine
	dialer     *link.Dialer
	server     *grpc.Server
	reader     *readindex.Reader
	membership *membership.Membership
}

// running returns the node, or nil if it is starting or dead.
func (p *process) running() *node {
	if p == nil || p.ctx.Err() != nil {
		return nil
	}
	return p.node.Load()
}

// fail ends the process on an error, as a real one exits. Only a failed sync
// excuses that, or a full disk while the node starts or stops.
func (p *process) fail(err error) {
	if p.ctx.Err() != nil {
		return
	}
	p.kill()
	if errors.Is(err, vfs.ErrSyncFailed) || (p.node.Load() == nil || p.stopping.Load()) && vfs.IsFull(err) {
		p.world.note("%s stops: %v", p.host, err)
	} else {
		p.world.violate("%s failed: %v", p.host, err)
	}
}

// run lives the process's life. The options are read beforehand, since the host's may change.
func (p *process) run(files vfs.FS, options options) {
	defer p.kill()
	n, err := p.open(files, options)
	if err != nil {
		p.fail(err)
		return
	}
	var workers sync.WaitGroup
	port := p.world.network.listen(p.ctx, netip.AddrPortFrom(options.address, grpcPort), nil)
	workers.Go(func() { _ = n.server.Serve(port) }) // It returns when stopped.
	n.log.Start()
	p.node.Store(n)
	if repairs := n.log.Stats().LogRepairs; repairs > 0 && !options.damaged {
		p.world.violate("%s found damage, though it was given none", p.host)
	}
	workers.Go(func() { p.write(n) })
	workers.Go(func() { p.read(n) })

	select {
	case <-p.ctx.Done():
	case <-p.terminate:
		p.stopping.Store(true)
		n.log.Retire()
		_ = n.membership.Close() // It is closed again below.
	case <-n.membership.Removed():
		p.host.removed.Store(true)
	}
	p.kill()
	_ = errors.Join(n.membership.Close(), n.close()) // The disk and the network are gone.
	workers.Wait()
}

func (n *node) close() error {
	err := n.log.Close()
	n.reader.Close()
	n.server.Stop()
	n.dialer.Close()
	return err
}

func (p *process) open(files vfs.FS, options options) (*node, error) {
	w, name := p.world, p.host.name
	config, err := logtest.Config(files)
	if err != nil {
		return nil, err
	}
	identity, err := membership.LoadIdentity(files, "/identity", name)
	if errors.Is(err, membership.ErrRemoved) {
		p.host.removed.Store(true)
		p.kill()
	}
	if err != nil {
		return nil, err
	}
	n := &node{
		self:    link.Peer{Name: name, Address: netip.AddrPortFrom(options.address, grpcPort).String()},
		machine: logtest.NewMachine(config.FS),
		server:  link.NewServer(identity, membership.OpenMethod),
		dialer: link.NewDialer(identity, func(ctx context.Context, to string) (net.Conn, error) {
			return w.network.dial(ctx, p.ctx, options.address, to)
		}),
	}
	n.machine.OnCommitted = func(change logtest.Change) { w.ledger.committed(p, change) }
	logger := w.logger(p)
	config.Self, config.Machine, config.Dialer, config.Server = n.self, n.machine, n.dialer, n.server
	config.ElectionTimeout, config.RedoCapacity = raftlog.DefaultElectionTimeout, w.setup.redoCapacity
	config.MaxLevel, config.Logger, config.OnFailure = options.maxLevel, logger, p.fail
	if n.log, err = raftlog.Open(config); err != nil {
		return nil, err
	}
	n.log.SetDeferSync(w.setup.deferSync)
	n.reader = readindex.Start(n.log, n.dialer, n.server, readindex.DefaultTimeout)

	gossip := netip.AddrPortFrom(options.address, gossipPortNumber)
	n.membership, err = membership.Start(membership.Config{
		Self: n.self, Identity: identity, Log: n.log, Dialer: n.dialer, Server: n.server,
		Gossip: gossip, GossipHost: options.address, GossipTransport: openGossipPort(p.ctx, w.network, gossip), GossipAddress: gossipAddress,
		Seeds: options.seeds, BootstrapExpect: options.bootstrapExpect, ReadReplica: options.readReplica,
		CatchUp: n.reader.Sync, Logger: logger,
	})
	if err != nil {
		return nil, errors.Join(err, n.close())
	}
	return n, nil
}

func gossipAddress(grpcAddress string) string {
	return netip.AddrPortFrom(netip.MustParseAddrPort(grpcAddress).Addr(), gossipPortNumber).String()
}
