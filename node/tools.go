package node

import (
	"context"

	"redoubt/node/rescue"
	"redoubt/node/verify"
	"redoubt/node/verify/verifypb"
	"redoubt/raftlog/link"
	"redoubt/sql/table"
	"redoubt/txn"
)

func (n *Node) openTools() error {
	verify.Register(n.rpc, verify.Config{Conn: n.dialer.Conn, Members: n.leaderAndFollowers, Engine: n.database.Engine, Check: checkTables})
	rescue.Register(n.rpc, rescue.Config{
		Secret: n.config.Secret, Conn: n.dialer.Conn, Leader: n.log.Leader, Writable: n.database.Writable, ResetRoot: n.resetRoot, Logger: n.config.Logger,
	})
	return nil
}

// resetRoot waits for a majority even in the flush mode where a commit does not.
func (n *Node) resetRoot(ctx context.Context, password string) error {
	if err := n.sql.ResetRoot(ctx, password); err != nil {
		return err
	}
	return n.reader.Sync(ctx)
}

func (n *Node) leaderAndFollowers() (leader link.Peer, followers []link.Peer) {
	leader = n.log.Leader().Peer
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
