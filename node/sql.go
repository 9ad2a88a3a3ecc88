package node

import (
	"cmp"
	"maps"
	"path/filepath"
	"strconv"
	"sync"

	"redoubt/cluster/processes"
	"redoubt/cluster/relay"
	"redoubt/engine/vfs"
	"redoubt/node/probe"
	"redoubt/sql/server"
)

func (n *Node) openSQL() (err error) {
	c := &n.config
	// Temporary files go to the data folder by default, since the system's own is often small or in memory.
	variables := map[string]string{}
	maps.Copy(variables, c.Variables)
	if variables["tmpdir"], err = filepath.Abs(cmp.Or(variables["tmpdir"], c.Dir)); err != nil {
		return err
	}
	if variables["datadir"], err = filepath.Abs(c.Dir); err != nil {
		return err
	}
	// Older tools take the capacity to be innodb_log_file_size times innodb_log_files_in_group, which is 1.
	capacity := strconv.FormatInt(c.RedoCapacity, 10)
	variables["innodb_redo_log_capacity"], variables["innodb_log_file_size"] = capacity, capacity
	sequence := processes.OpenSequence(vfs.OS{}, n.path().Serial(), c.Logger)
	n.onStop(sequence.Close)
	cluster := processes.New(processes.Config{Self: c.Name, Log: n.log, Dialer: n.dialer, Sequence: sequence})
	n.router = relay.New(relay.Config{
		Identity: n.identity, Dialer: n.dialer, Secret: c.Secret, Leader: n.log.Leader, Writer: writer{n}, Hold: relay.DefaultHold,
	})
	n.sql, err = server.New(server.Config{
		Backend: backend{n}, Cluster: clusterProcesses{cluster}, Leaders: leaders{n.router, n.log}, Logger: c.Logger, NodeName: c.Name,
		ReadWritePort: c.Port + int(probe.ReadWrite), ReadOnlyPort: c.Port + int(probe.ReadOnly),
		PoolBytes: c.PoolBytes, FlushMode: c.FlushMode, UnsafeForBinlog: c.UnsafeForBinlog, Version: c.Version,
		Variables: variables, Security: c.Security, OnSlow: n.logSlow,
	})
	if err != nil {
		return err
	}
	cluster.Serve(n.rpc, localProcesses{n.sql})
	n.closeSQL = sync.OnceFunc(n.sql.Close)
	n.onStop(n.closeSQL)
	n.database.SetWriters(n.sql)
	return nil
}

// logSlow is the slow-query log.
func (n *Node) logSlow(s server.SlowStatement) {
	n.config.Logger.Warn("slow query", "seconds", s.Took.Seconds(), "connection", s.Connection,
		"user", s.User, "client", s.Client, "database", s.Database, "failed", s.Failed, "statement", s.Text)
}
