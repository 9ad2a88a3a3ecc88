package node

import (
	"redoubt/cluster/readindex"
	"redoubt/cluster/views"
	"redoubt/engine/vfs"
	"redoubt/node/database"
	"redoubt/raftlog"
	"redoubt/txn"
)

func (n *Node) openLog() error {
	c := &n.config
	votes, err := raftlog.OpenVotes(n.path().Votes())
	if err != nil {
		return err
	}
	n.undo = append(n.undo, votes.Close)

	n.database = database.New(database.Config{
		FS: vfs.OS{}, Dir: n.path().Data(), PoolBytes: c.PoolBytes,
		Transactions: txn.Config{UnsafeForBinlog: c.UnsafeForBinlog, Horizon: n.purgeHorizon, Admit: n.admitChange},
		Patience:     readindex.DefaultTimeout,
	})
	n.log, err = raftlog.Open(raftlog.Config{
		Self: n.self(), FS: vfs.OS{}, Dir: n.path().Raft(), Votes: votes, Machine: n.database,
		Dialer: n.dialer, Server: n.rpc,
		RedoCapacity: c.RedoCapacity, ElectionTimeout: c.ElectionTimeout,
		Logger: c.Logger, OnFailure: n.fail,
	})
	if err != nil {
		return err
	}
	backend{n}.SetFlushMode(c.FlushMode)
	n.reader = readindex.Start(n.log, n.dialer, n.rpc, readindex.DefaultTimeout)
	n.views = views.Start(views.Config{Self: c.Name, Log: n.log, Dialer: n.dialer, Server: n.rpc, System: n.database.Current})
	n.onStop(n.reader.Close, n.views.Close)
	n.undo = append(n.undo, n.log.Close)
	return nil
}

// purgeHorizon holds purge back on a full disk, where the log's reserve is for
// commits and rollbacks.
func (n *Node) purgeHorizon() txn.CommitNo {
	if n.log.OutOfRoom() {
		return 0
	}
	return n.views.Horizon()
}

func (n *Node) admitChange() error {
	if n.log.AdmitChange() != nil {
		return txn.ErrDiskFull
	}
	return nil
}
