// Package node is one server. It wires the log, the database, the cluster and
// the SQL layer together, and owns their ports and their data folder.
package node

import (
	"context"
	"errors"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"

	"google.golang.org/grpc"

	"redoubt/cluster/membership"
	"redoubt/cluster/readindex"
	"redoubt/cluster/relay"
	"redoubt/cluster/views"
	"redoubt/engine/vfs"
	"redoubt/node/admin"
	"redoubt/node/backup"
	"redoubt/node/database"
	"redoubt/node/folder"
	"redoubt/node/probe"
	"redoubt/node/vitals"
	"redoubt/raftlog"
	"redoubt/raftlog/link"
	"redoubt/sql/server"
	"redoubt/txn"
)

// A Node is a running server.
type Node struct {
	config     Config
	addresses  addresses
	ports      ports
	identity   *membership.Identity
	dialer     *link.Dialer
	rpc        *grpc.Server
	database   *database.Database
	log        *raftlog.Log
	reader     *readindex.Reader
	views      *views.Exchange
	archiver   *backup.Archiver
	membership *membership.Membership
	router     *relay.Relay
	sql        *server.Server
	closeSQL   func()
	lag        vitals.Lag
	history    vitals.History

	failed   chan error
	caughtUp atomic.Pointer[txn.System]
	stopping atomic.Bool
	// clients accept and route MySQL connections; servers serve gRPC and HTTP.
	clients, servers sync.WaitGroup
	// closers holds what Stop does, last first.
	closers []func() error
	stop    func() error
}

// CheckFolder returns why a node could not start in dir, and changes nothing.
func CheckFolder(dir string) error { return folder.Path(dir).Check() }

// Start runs a node. It returns as soon as the node listens; Status tells when
// it serves. A bad option, a port in use or an unfit folder changes nothing on disk.
func Start(config Config) (*Node, error) {
	if err := config.Validate(); err != nil {
		return nil, err
	}
	n := &Node{config: config, failed: make(chan error, 1)}
	n.stop = sync.OnceValue(n.shutDown)
	for _, step := range []func() error{n.acquire, n.openLinks, n.openLog, n.openSQL, n.joinCluster, n.watchVitals, n.openTools, n.serve} {
		if err := step(); err != nil {
			return nil, errors.Join(err, n.Stop())
		}
	}
	n.config.Logger.Info("started", "name", n.config.Name, "version", config.Version, "address", n.addresses.public.Address(probe.ReadWrite), "dir", config.Dir)
	return n, nil
}

// Failed yields an error if the node cannot go on. It must then be stopped.
func (n *Node) Failed() <-chan error { return n.failed }

// Stop lets its clients finish their transactions, takes a checkpoint, hands over the lead and closes everything.
func (n *Node) Stop() error { return n.stop() }

func (n *Node) shutDown() (err error) {
	n.stopping.Store(true)
	for _, closer := range slices.Backward(n.closers) {
		err = errors.Join(err, closer())
	}
	n.servers.Wait()
	return err
}

func (n *Node) onStop(steps ...func()) {
	n.closers = append(n.closers, func() error {
		for _, step := range steps {
			step()
		}
		return nil
	})
}

func (n *Node) fail(err error) {
	select {
	case n.failed <- err:
	default:
	}
}

func (n *Node) path() folder.Path { return folder.Path(n.config.Dir) }

func (n *Node) self() link.Peer {
	return link.Peer{Name: n.config.Name, Address: n.addresses.public.Address(probe.GRPC)}
}

// acquire takes the ports and then the folder, which is the first thing written.
func (n *Node) acquire() (err error) {
	if err := n.path().Check(); err != nil {
		return err
	}
	if n.addresses, err = n.config.locate(context.Background()); err != nil {
		return err
	}
	if n.ports, err = listen(n.addresses.listen); err != nil {
		return err
	}
	n.closers = append(n.closers, n.ports.Close)
	lock, err := n.path().Hold()
	if err != nil {
		return err
	}
	n.closers = append(n.closers, lock.Close)
	if n.identity, err = membership.LoadIdentity(vfs.OS{}, n.path().Identity(), n.config.Name); err != nil {
		return err
	}
	n.config.Name = n.identity.Name()
	return n.config.Validate()
}

func (n *Node) openLinks() error {
	n.dialer, n.rpc = link.NewDialer(n.identity, n.config.Secret.Dial), link.NewServer(n.identity, membership.OpenMethod)
	n.onStop(n.rpc.Stop, n.dialer.Close)
	return nil
}

func (n *Node) joinCluster() error {
	gossip, err := netip.ParseAddrPort(n.addresses.listen.Address(probe.Gossip))
	if err != nil {
		return err
	}
	var seeds []string
	for _, seed := range n.config.seeds() {
		seeds = append(seeds, net.JoinHostPort(seed.Host, strconv.Itoa(seed.Port)))
	}
	n.membership, err = membership.Start(membership.Config{
		Self: n.self(), Identity: n.identity, Log: n.log, Dialer: n.dialer, Server: n.rpc,
		Secret: n.config.Secret, Gossip: gossip, GossipHost: n.addresses.gossip,
		GossipAddress: func(address string) string { return sibling(address, probe.Gossip) },
		Seeds:         seeds, BootstrapExpect: n.config.BootstrapExpect, ReadReplica: n.config.ReadReplica,
		CheckSecret: n.config.checkSeedsSecret, CatchUp: n.reader.Sync, Logger: n.config.Logger,
	})
	if err == nil {
		n.closers = append(n.closers, n.membership.Close)
	}
	return err
}

func (n *Node) serve() error {
	web := admin.NewServer(admin.Config{
		Status: n.Status, Sample: n.sample, Survey: n.survey, Secret: n.config.Secret, Open: n.config.OpenHTTP, Logger: n.config.Logger,
	})
	n.runServer(n.rpc.Serve, n.router.Share(n.ports[probe.GRPC]))
	n.runServer(web.Serve, n.ports[probe.HTTP])
	n.closers = append(n.closers, web.Close)

	ctx, cancel := context.WithCancelCause(context.Background())
	n.log.Start()
	n.acceptClients(ctx)
	n.clients.Go(func() { n.watchRemoval(ctx, cancel) })
	n.onStop(n.sql.Drain, n.log.Retire, func() { cancel(errors.New("this node is stopping")) }, n.clients.Wait)
	n.closers = append(n.closers, n.ports[probe.ReadWrite].Close, n.ports[probe.ReadOnly].Close)
	return nil
}

func (n *Node) runServer(serve func(net.Listener) error, port net.Listener) {
	n.servers.Go(func() {
		if err := serve(port); err != nil && !errors.Is(err, http.ErrServerClosed) && !errors.Is(err, grpc.ErrServerStopped) {
			n.fail(err)
		}
	})
}
