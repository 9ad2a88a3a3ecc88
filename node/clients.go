package node

import (
	"context"
	"errors"
	"net"
	"slices"

	"redoubt/cluster/relay"
	"redoubt/node/probe"
	"redoubt/raftlog"
	"redoubt/sql/server"
)

// acceptClients serves the two MySQL ports until they are closed and ctx has ended.
func (n *Node) acceptClients(ctx context.Context) {
	n.clients.Go(func() {
		relay.Accept(n.ports[probe.ReadOnly], func(conn net.Conn) {
			if ctx.Err() != nil {
				server.Refuse(conn, context.Cause(ctx))
			} else {
				n.sql.ServeConn(conn, server.ReadOnly)
			}
		})
	})
	n.clients.Go(func() {
		relay.Accept(n.ports[probe.ReadWrite], func(conn net.Conn) {
			n.clients.Go(func() {
				if err := n.router.Route(ctx, conn); err != nil {
					server.Refuse(conn, err)
				}
			})
		})
	})
}

// watchRemoval ends all service to clients once this node is removed, since its pages then go stale.
func (n *Node) watchRemoval(ctx context.Context, refuseClients context.CancelCauseFunc) {
	select {
	case <-n.membership.Removed():
		refuseClients(errors.New("it has been removed from its cluster"))
		n.closeSQL()
	case <-ctx.Done():
	}
}

func (n *Node) removed() bool {
	select {
	case <-n.membership.Removed():
		return true
	default:
		return false
	}
}

// writer is the node as the relay sees it.
type writer struct{ node *Node }

func (w writer) Writable() bool { return w.node.database.Writable() }

func (w writer) ServeClient(client, leader net.Conn) {
	if leader == nil {
		w.node.sql.ServeConn(client, server.ReadWrite)
	} else {
		w.node.sql.ServeForwarded(client, leader)
	}
}

func (w writer) ServeLink(conn net.Conn)    { w.node.sql.ServeLink(conn) }
func (w writer) ServeRelayed(conn net.Conn) { w.node.sql.ServeRelayed(conn) }

// leaders is how the SQL layer finds the leader.
type leaders struct {
	*relay.Relay
	log *raftlog.Log
}

func (l leaders) IsMember(name string) bool {
	return slices.ContainsFunc(l.log.Members(), func(m raftlog.Member) bool { return m.Name == name })
}
