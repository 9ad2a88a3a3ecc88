package node

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"
	"time"

	"redoubt/node/probe"
	"redoubt/raftlog/link"
)

const (
	lookupTimeout   = 5 * time.Second
	diagnoseTimeout = 5 * time.Second
)

// addresses says where a node listens, and how others reach it.
type addresses struct {
	listen probe.Endpoint
	// public may have a host name, which is looked up for each connection.
	public probe.Endpoint
	// gossip is the address to give to memberlist, which takes no names.
	gossip netip.Addr
}

// isLoopback asks no resolver.
func isLoopback(host string) bool {
	address, err := netip.ParseAddr(host)
	return host == "localhost" || err == nil && address.IsLoopback()
}

// seed reads an entry of Join, whose port is this node's gossip port unless it names one.
func (c Config) seed(entry string) (probe.Endpoint, error) {
	if host := strings.Trim(entry, "[]"); validHost(host) {
		return probe.Endpoint{Host: host, Port: c.Port + int(probe.Gossip)}, nil
	}
	endpoint, err := probe.ParseEndpoint(entry)
	if err != nil || !validHost(endpoint.Host) {
		return endpoint, fmt.Errorf("--join: %q is not HOST or HOST:PORT", entry)
	}
	return endpoint, nil
}

// seeds returns the gossip endpoints of a valid Config's Join.
func (c Config) seeds() []probe.Endpoint {
	seeds := make([]probe.Endpoint, len(c.Join))
	for i, entry := range c.Join {
		seeds[i], _ = c.seed(entry)
	}
	return seeds
}

// checkSeedsSecret returns an error if a node of Join disagrees about the cluster secret.
func (c Config) checkSeedsSecret(ctx context.Context) error {
	for _, seed := range c.seeds() {
		seed.Port -= int(probe.Gossip)
		ctx, cancel := context.WithTimeout(ctx, diagnoseTimeout)
		err := c.Secret.Diagnose(ctx, seed.Address(probe.GRPC))
		cancel()
		if errors.Is(err, link.ErrOtherSecret) || errors.Is(err, link.ErrSecretNeeded) || errors.Is(err, link.ErrSecretUnwanted) {
			return fmt.Errorf("%s: %w", seed.Address(probe.GRPC), err)
		}
	}
	return nil
}

// listenHost is Host, or else loopback unless some other option looks beyond this machine.
func (c Config) listenHost() string {
	remote := func(seed probe.Endpoint) bool { return !isLoopback(seed.Host) }
	switch {
	case c.Host == "" && (slices.ContainsFunc(c.seeds(), remote) || c.Advertise != "" && !isLoopback(c.Advertise)):
		return "0.0.0.0"
	case c.Host == "" || c.Host == "localhost":
		return "127.0.0.1"
	}
	return c.Host
}

// checkExposure refuses to open an unprotected node to a network. A host name
// counts as a network whatever it stands for now.
func (c Config) checkExposure() error {
	host := c.listenHost()
	if isLoopback(host) {
		return nil
	}
	var lacks []string
	if !c.Secret.IsSet() {
		lacks = append(lacks, "a cluster secret (run `redoubt secret > FILE` once, copy FILE to every node, and give --cluster-secret-file FILE)")
	}
	if c.Security.RootPassword == "" {
		lacks = append(lacks, "a root password (write one to a FILE, and give --root-password-file FILE)")
	}
	switch {
	case len(lacks) > 0:
		return fmt.Errorf("to listen on %s, beyond loopback, a node needs %s", host, strings.Join(lacks, " and "))
	case c.OpenHTTP:
		return fmt.Errorf("--http-without-login is only for a loopback --host, not %s", host)
	}
	return nil
}

// locate works out the addresses of a valid Config's node.
func (c Config) locate(ctx context.Context) (p addresses, err error) {
	ctx, cancel := context.WithTimeout(ctx, lookupTimeout)
	defer cancel()
	host := c.listenHost()
	listen, err := lookUp(ctx, host)
	if err != nil {
		return p, fmt.Errorf("--host: %w", err)
	}
	p.gossip = listen
	if given, err := netip.ParseAddr(c.Advertise); err == nil {
		p.gossip = given
	} else if listen.IsUnspecified() {
		if p.gossip, err = c.ownAddress(ctx); err != nil {
			return p, err
		}
	}
	if listen.IsUnspecified() {
		host = p.gossip.String()
	}
	p.listen = probe.Endpoint{Host: listen.String(), Port: c.Port}
	p.public = probe.Endpoint{Host: cmp.Or(c.Advertise, host), Port: c.Port}
	return p, nil
}

// lookUp prefers IPv4.
func lookUp(ctx context.Context, host string) (netip.Addr, error) {
	addresses, err := net.DefaultResolver.LookupNetIP(ctx, "ip", host)
	if err != nil {
		return netip.Addr{}, err
	}
	return addresses[max(0, slices.IndexFunc(addresses, func(a netip.Addr) bool { return a.Unmap().Is4() }))].Unmap(), nil
}

// ownAddress returns the address by which the other nodes reach this host: its
// only one, or else the one from which it would call them.
func (c Config) ownAddress(ctx context.Context) (netip.Addr, error) {
	networks, err := net.InterfaceAddrs()
	if err != nil {
		return netip.Addr{}, err
	}
	var own []netip.Addr
	for _, network := range networks {
		if prefix, err := netip.ParsePrefix(network.String()); err == nil && prefix.Addr().IsGlobalUnicast() {
			own = append(own, prefix.Addr())
		}
	}
	if len(own) == 1 {
		return own[0], nil
	}
	for _, other := range append([]probe.Endpoint{{Host: c.Advertise, Port: c.Port}}, c.seeds()...) {
		if from := sourceFor(ctx, other); slices.Contains(own, from) {
			return from, nil
		}
	}
	if own = slices.DeleteFunc(own, netip.Addr.Is6); len(own) == 1 {
		return own[0], nil
	}
	return netip.Addr{}, errors.New("cannot tell by which address other nodes reach this host: give it as --advertise")
}

// sourceFor returns the local address of the route to an endpoint, if there is one. It sends nothing there.
func sourceFor(ctx context.Context, to probe.Endpoint) netip.Addr {
	conn, err := new(net.Dialer).DialContext(ctx, "udp", to.Address(probe.ReadWrite))
	if err != nil {
		return netip.Addr{}
	}
	defer func() { _ = conn.Close() }()
	from, _ := netip.ParseAddrPort(conn.LocalAddr().String())
	return from.Addr().Unmap()
}
