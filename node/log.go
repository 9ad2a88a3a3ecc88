package node

import (
	"path/filepath"

	"redoubt/cluster/readindex"
	"redoubt/cluster/views"
	"redoubt/engine/format"
	"redoubt/engine/vfs"
	"redoubt/node/backup"
	"redoubt/node/database"
	"redoubt/raftlog"
	"redoubt/txn"
)

func (n *Node) openLog() error {
	c := &n.config
	disk := vfs.Watch(vfs.OS{})
	votes, err := n.path().OpenVotes(disk)
	if err != nil {
		return err
	}

	n.database = database.New(database.Config{
		FS: disk, Dir: n.path().Data(), PoolBytes: c.PoolBytes, Level: func() format.Level { return n.log.Level() },
		Transactions: txn.Config{UnsafeForBinlog: c.UnsafeForBinlog, Horizon: n.purgeHorizon, Admit: n.admitChange},
		Patience:     readindex.DefaultTimeout,
	})
	n.log, err = raftlog.Open(raftlog.Config{
		Self: n.self(), FS: disk, Dir: n.path().Raft(), Votes: votes, Machine: n.database,
		Dialer: n.dialer, Server: n.rpc,
		RedoCapacity: c.RedoCapacity, ElectionTimeout: c.ElectionTimeout,
		MaxLevel: c.MaxFormatLevel, OnLevel: n.raiseLevel, Logger: c.Logger, OnFailure: n.fail,
	})
	if err != nil {
		return err
	}
	backend{n}.SetFlushMode(c.FlushMode)
	n.reader = readindex.Start(n.log, n.dialer, n.rpc, readindex.DefaultTimeout)
	n.views = views.Start(views.Config{
		Self: c.Name, Log: n.log, Dialer: n.dialer, Server: n.rpc, System: n.database.Current, Carrier: n.database.Carrier(),
	})
	n.onStop(n.reader.Close, n.views.Close)
	n.closers = append(n.closers, n.log.Close)

	// A restored folder has a log, and no cluster id yet.
	if members := n.log.Members(); n.identity.Cluster() == "" && len(members) == 1 && members[0].Name == c.Name {
		if err := n.identity.Renew(); err != nil {
			return err
		}
	}
	return n.openBackups()
}

func (n *Node) openBackups() (err error) {
	config := backup.Config{
		Identity: n.identity, Release: n.config.Version, Log: n.log, CatchUp: n.reader.Sync,
		DataBytes: n.database.Bytes, FS: vfs.OS{}, Logger: n.config.Logger,
	}
	if n.config.RedoArchive != "" {
		if config.Archive, err = filepath.Abs(n.config.RedoArchive); err != nil {
			return err
		}
		if n.archiver, err = backup.StartArchiver(config); err != nil {
			return err
		}
		n.closers = append(n.closers, n.archiver.Close)
	}
	backup.Register(n.rpc, config)
	return nil
}

func (n *Node) raiseLevel(level format.Level) error {
	known, err := n.path().Level()
	if err != nil || known >= level {
		return err
	}
	n.config.Logger.Info("the cluster has reached a new format level, which older releases cannot run", "format_level", level)
	return n.path().SetLevel(level)
}

// purgeHorizon holds purge back on a full disk, where the log's reserve is for
// commits and rollbacks.
func (n *Node) purgeHorizon() txn.CommitNo {
	if n.log.OutOfSpace() {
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
