package node

import (
	"context"
	"os"
	"syscall"
	"time"

	"redoubt/node/admin"
	"redoubt/node/folder"
	"redoubt/node/probe"
	"redoubt/raftlog"
)

// catchUpPatience is how long a request for the status waits to see a follower catch up.
const catchUpPatience = 50 * time.Millisecond

// Status is the answer to GET /status.
type Status = admin.Status

// A Member is one node of a Status.
type Member = admin.Member

// Status describes the node as it is now.
func (n *Node) Status(ctx context.Context) Status {
	leader := n.log.Leader()
	role := n.role(ctx, leader)
	stats := n.log.Stats()
	status := Status{
		Name:           n.config.Name,
		Role:           role,
		Leader:         leader.Name,
		Cluster:        string(n.identity.Cluster()),
		Version:        n.config.Version,
		Term:           stats.Term,
		AppliedLSN:     uint64(stats.AppliedLSN),
		CheckpointLSN:  uint64(stats.CheckpointLSN),
		LagSeconds:     n.lag.Now().Seconds(),
		PageCopies:     stats.PageCopies,
		PageCopy:       n.database.Copying(),
		FormatLevel:    n.log.Level(),
		MaxFormatLevel: n.config.MaxFormatLevel,
		Rejoining:      stats.Rejoining,
		Members:        []Member{},
	}
	for _, member := range n.log.Members() {
		status.Members = append(status.Members, Member{
			Name:    member.Name,
			Address: sibling(member.Address, probe.ReadWrite),
			Voter:   member.Voter,
			Alive:   n.membership.Alive(member.Name),
		})
	}
	return status
}

func (n *Node) role(ctx context.Context, leader *raftlog.KnownLeader) string {
	switch stats := n.log.Stats(); {
	case n.stopping.Load():
		return admin.Stopping
	case n.removed():
		return admin.Removed
	case !n.log.HasLog():
		return admin.Joining
	case stats.FetchingPages:
		return admin.Copying
	case stats.DiskStalled:
		return admin.Stalled
	case leader.IsSelf && n.database.Writable():
		return probe.Leader
	case leader.IsSelf:
		return admin.Promoting
	case !leader.Exists():
		return admin.Electing
	case stats.Rejoining || !n.hasCaughtUp(ctx):
		return admin.Recovering
	}
	return probe.Follower
}

// hasCaughtUp reports whether the system in service has ever been level with the leader.
func (n *Node) hasCaughtUp(ctx context.Context) bool {
	system := n.database.Current()
	if system == nil || n.caughtUp.Load() == system {
		return system != nil
	}
	ctx, cancel := context.WithTimeout(ctx, catchUpPatience)
	defer cancel()
	if n.reader.Sync(ctx) != nil || n.database.Current() != system {
		return false
	}
	n.caughtUp.Store(system)
	return true
}

func (n *Node) sample() admin.Sample {
	sample := admin.Sample{
		Version:   n.config.Version,
		Leader:    n.database.Writable(),
		HasLeader: n.log.Leader().Exists(),
		Log:       n.log.Stats(),
		Level:     n.log.Level(),
		Lag:       n.lag.Now(),
		SQL:       n.sql.Stats(),
		Disk:      measureDisk(n.path()),
		Pool:      n.database.PoolStats(),
		Archive:   n.archiver.Stats(),
	}
	sample.Disk.Data = uint64(n.database.Bytes())
	for _, member := range n.log.Members() {
		sample.Members = append(sample.Members, Member{Voter: member.Voter, Alive: n.membership.Alive(member.Name)})
	}
	if system := n.database.Current(); system != nil {
		sample.Transactions, sample.Locks = system.Stats(), system.Locks().Stats()
		sample.UndoPages, _ = system.UndoPages()         // It fails only while the system is being replaced.
		sample.ReleasedPages, _ = system.ReleasedPages() // So does this.
		if holder := system.PurgeHolder(); holder != nil {
			sample.PurgeHeld = time.Since(holder.Made)
		}
	}
	return sample
}

// measureDisk leaves at zero what it cannot read, as while a page copy replaces the files.
func measureDisk(path folder.Path) (disk admin.Disk) {
	var volume syscall.Statfs_t
	if syscall.Statfs(string(path), &volume) == nil {
		disk.Size, disk.Free = volume.Blocks*uint64(volume.Bsize), volume.Bavail*uint64(volume.Bsize)
	}
	files, _ := os.ReadDir(path.Data())
	for _, file := range files {
		if info, err := file.Info(); err == nil {
			disk.DataLength += uint64(info.Size())
		}
	}
	return disk
}
