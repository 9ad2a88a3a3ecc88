package inspect

import (
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/session"
)

func (src source) nodes() ([]session.NodeState, error) {
	cluster, ok := src.session.Backend().(session.Cluster)
	if !ok {
		return nil, nil
	}
	return cluster.ClusterNodes(src.session.Context()), nil
}

// nodes has a row for each member of the cluster.
func nodes() Table {
	type node = session.NodeState
	role := func(n node) string {
		if !n.Reachable {
			return "unreachable"
		}
		return n.Role
	}
	lag := func(n node) any {
		if !n.Reachable || !n.LagKnown {
			return nil
		}
		return n.Lag.Seconds()
	}
	return define(informationSchema, "redoubt_nodes", source.nodes,
		text("node", func(n node) string { return n.Name }),
		text("address", func(n node) string { return n.Address }),
		text("role", role),
		flag("voter", func(n node) bool { return n.Voter }),
		numberIf("term", func(n node) (uint64, bool) { return n.Term, n.Reachable }),
		numberIf("applied_lsn", func(n node) (uint64, bool) { return n.AppliedLSN, n.Reachable }),
		numberIf("checkpoint_lsn", func(n node) (uint64, bool) { return n.CheckpointLSN, n.Reachable }),
		column[node]{"lag_seconds", types.Float64, lag},
		text("version", func(n node) string { return n.Version }),
	)
}
