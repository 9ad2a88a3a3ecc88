package node

import (
	"context"
	"errors"
	"net"

	"redoubt/node/probe"
)

// ports are a node's listeners. Gossip opens its own.
type ports map[probe.Service]*net.TCPListener

func listen(endpoint probe.Endpoint) (ports, error) {
	if err := endpoint.CheckFree(context.Background()); err != nil {
		return nil, err
	}
	p := ports{}
	for _, service := range []probe.Service{probe.ReadWrite, probe.ReadOnly, probe.GRPC, probe.HTTP} {
		address, err := net.ResolveTCPAddr("tcp", endpoint.Address(service))
		if err == nil {
			p[service], err = net.ListenTCP("tcp", address)
		}
		if err != nil {
			delete(p, service)
			return nil, errors.Join(err, p.Close())
		}
	}
	return p, nil
}

// Close closes the listeners that are still open.
func (p ports) Close() (err error) {
	for _, listener := range p {
		if closed := listener.Close(); !errors.Is(closed, net.ErrClosed) {
			err = errors.Join(err, closed)
		}
	}
	return err
}

// sibling gives the address of a node's service from that of its gRPC service,
// by which the cluster knows it.
func sibling(grpcAddress string, service probe.Service) string {
	endpoint, err := probe.ParseEndpoint(grpcAddress)
	if err != nil {
		return grpcAddress
	}
	endpoint.Port -= int(probe.GRPC)
	return endpoint.Address(service)
}
