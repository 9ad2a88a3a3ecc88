package node

import (
	"context"
	"slices"
	"strings"

	"redoubt/cluster/processes"
	"redoubt/sql/server"
	"redoubt/sql/session"
)

// maxListedStatement is how many bytes of a statement the cluster's list of connections has.
const maxListedStatement = 65535

// killOutcomes gives the cluster's word for each of the SQL layer's.
var killOutcomes = []processes.Outcome{
	server.KillNotFound: processes.NotFound, server.KillDenied: processes.Denied,
	server.Killed: processes.Killed, server.KilledAtHome: processes.KilledAtHome,
}

// clusterProcesses is the connections of all nodes as the SQL layer sees them.
type clusterProcesses struct{ *processes.Cluster }

func (c clusterProcesses) Kill(ctx context.Context, request server.KillRequest) (server.KillOutcome, error) {
	outcome, err := c.Cluster.Kill(ctx, processes.Kill(request))
	return server.KillOutcome(slices.Index(killOutcomes, outcome)), err
}

func (c clusterProcesses) List(ctx context.Context) (all []server.Process, silent []error) {
	list, silences := c.Cluster.List(ctx)
	for _, p := range list {
		access := server.ReadWrite
		if p.ReadOnly {
			access = server.ReadOnly
		}
		all = append(all, server.Process{
			Process: session.Process{Database: p.Database, Running: p.Running, Statement: p.Statement, Since: p.Since, State: p.State},
			ID:      p.ID, User: p.User, Client: p.Client, Node: p.Home, Access: access,
		})
	}
	for _, silence := range silences {
		silent = append(silent, silence)
	}
	return all, silent
}

// localProcesses is this node's connections as the cluster sees them.
type localProcesses struct{ *server.Server }

func (l localProcesses) KillLocal(kill processes.Kill) processes.Outcome {
	return killOutcomes[l.Server.KillLocal(server.KillRequest(kill))]
}

func (l localProcesses) LocalProcesses() (all []processes.Process) {
	for _, p := range l.Processes() {
		if len(p.Statement) > maxListedStatement {
			p.Statement = strings.ToValidUTF8(p.Statement[:maxListedStatement], "")
		}
		all = append(all, processes.Process{
			ID: p.ID, Home: p.Node, ReadOnly: p.Access == server.ReadOnly, User: p.User, Client: p.Client, Database: p.Database,
			Running: p.Running, Since: p.Since, State: p.State, Statement: p.Statement,
		})
	}
	return all
}
