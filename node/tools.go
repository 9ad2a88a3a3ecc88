package node

import (
	"context"

	"redoubt/node/verify"
	"redoubt/node/verify/verifypb"
	"redoubt/raftlog/link"
	"redoubt/sql/table"
	"redoubt/txn"
)

func (n *Node) openTools() error {
	verify.Register(n.rpc, verify.Config{Conn: n.dialer.Conn, Members: n.leaderAndFollowers, Engine: n.database.Engine, Check: checkTables})
	return nil
}

func (n *Node) leaderAndFollowers() (leader link.Peer, followers []link.Peer) {
	leader = n.log.Tenure().Leader
	for _, member := range n.log.Members() {
		if member.Name != leader.Name {
			followers = append(followers, member.Peer)
		}
	}
	return leader, followers
}

func checkTables(ctx context.Context, system *txn.System) (*verifypb.Verdict, error) {
	r, err := table.Verify(ctx, system)
	return &verifypb.Verdict{Tables: uint64(r.Tables), Indexes: uint64(r.Indexes), Rows: r.Rows, Problems: r.Problems}, err
}
