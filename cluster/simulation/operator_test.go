package simulation

import (
	"context"
	"fmt"
	"time"

	"google.golang.org/grpc"

	"redoubt/cluster/clusterpb"
)

// commandPatience is how long the operator waits for a command.
const commandPatience = 5 * time.Second

type adminCall func(clusterpb.SteeringClient, context.Context, *clusterpb.SteerRequest, ...grpc.CallOption) (*clusterpb.SteerResponse, error)

// command asks a node to change the cluster, as the redoubt command does, and does not wait.
func (w *world) command(through *host, call adminCall, name string) {
	p, n := through.process, through.running()
	if n == nil {
		return
	}
	w.processes.Go(func() {
		ctx, cancel := context.WithTimeout(p.ctx, commandPatience)
		defer cancel()
		conn, err := n.dialer.Conn(n.self)
		if err == nil {
			_, err = call(clusterpb.NewSteeringClient(conn), ctx, &clusterpb.SteerRequest{Node: name})
		}
		w.note("the command for %q ends with %v", name, err)
	})
}

func (w *world) remove(through, victim *host) {
	w.note("remove %s through %s", victim.name, through)
	w.command(through, clusterpb.SteeringClient.Remove, victim.name)
}

// grow sets up a host with a new name.
func (w *world) grow() *host {
	h := w.addHost(fmt.Sprint("n", len(w.hosts)+1))
	w.note("add %s", h)
	return h
}
