// Package link makes the gRPC connections between nodes. Every call names the
// cluster's format level, the caller's cluster and the node that it is meant
// for, and is refused unless all three fit.
//
// With a cluster secret, TLS lies below gRPC, so that it also covers the relayed
// connections that share the port: see Secret.
package link

import (
	"fmt"
	"strconv"

	"redoubt/engine/format"
)

const (
	// maxMessageBytes leaves room for a full batch of the largest entries.
	maxMessageBytes = 256 << 20
	// A fixed window spares gRPC the pings with which it would estimate one.
	windowBytes = 4 << 20
)

// A ClusterID is drawn at random when a cluster is bootstrapped. It is empty on a
// node that belongs to none yet.
type ClusterID string

// An Identity says who a node is. Its cluster may change from call to call.
type Identity interface {
	Name() string
	Cluster() ClusterID
}

// A Greeting is what a caller says about itself and whom it wants.
type Greeting struct {
	// Protocol is the format level, as far as the caller knows. The first release
	// refuses any but 1, and so takes nothing from a cluster that has moved on.
	Protocol string    `json:"protocol"`
	Cluster  ClusterID `json:"cluster"`
	Node     string    `json:"node"`
}

// Check returns why self must refuse the caller, or nil.
func (g Greeting) Check(self Identity) error {
	if err := g.checkNode(self); err != nil {
		return err
	}
	switch cluster := self.Cluster(); {
	case cluster == "":
		return fmt.Errorf("node %s has not joined a cluster yet", self.Name())
	case cluster != g.Cluster:
		return fmt.Errorf("node %s belongs to another cluster", self.Name())
	}
	return nil
}

func (g Greeting) checkProtocol(self Identity) error {
	switch level, err := strconv.ParseUint(g.Protocol, 10, 16); {
	case err != nil || level == 0:
		return fmt.Errorf("node %s speaks protocols 1 to %d, not %q", self.Name(), format.Newest, g.Protocol)
	case format.Level(level) > format.Newest:
		return fmt.Errorf("node %s cannot run format level %d: %w", self.Name(), level, format.ErrTooOld)
	}
	return nil
}

func (g Greeting) checkNode(self Identity) error {
	if err := g.checkProtocol(self); err != nil {
		return err
	}
	if g.Node != self.Name() {
		return fmt.Errorf("this is node %s, not %q", self.Name(), g.Node)
	}
	return nil
}
