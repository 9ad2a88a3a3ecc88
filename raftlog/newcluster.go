package raftlog

import (
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"github.com/hashicorp/raft"

	"redoubt/engine/format"
	"redoubt/engine/vfs"
	"redoubt/raftlog/link"
	"redoubt/raftlog/logstore"
	"redoubt/raftlog/votefile"
)

// A new cluster begins in one of three ways: empty nodes Bootstrap one, a backup
// is restored into a Seed, or a survivor of a lost majority has ForceNewCluster run on it.

// Bootstrap starts a new cluster, with this node and the others as its voters.
// It must be called on one node only, once.
func (l *Log) Bootstrap(others []link.Peer) error {
	var configuration raft.Configuration
	for _, peer := range append([]link.Peer{l.config.Self}, others...) {
		configuration.Servers = append(configuration.Servers, raft.Server{ID: raft.ServerID(peer.Name), Address: raft.ServerAddress(peer.Address)})
	}
	if l.HasLog() {
		return raft.ErrCantBootstrap
	}
	if err := l.recordIntact(); err != nil {
		return err
	}
	if err := l.raft.BootstrapCluster(configuration).Error(); err != nil {
		return err
	}
	return errors.Join(l.campaign(), l.setElectionWait(l.config.ElectionTimeout))
}

// seedPoint is past the first index, so that a node which joins copies the pages.
var seedPoint = Point{Index: 2, Term: 1}

// Seed prepares dir for pages that are whole up to lsn. The node that opens it
// becomes the only member of a new cluster. That is at the newest format level,
// since the pages may hold anything that this release can read.
func Seed(files vfs.FS, dir string, lsn LSN) error {
	if err := files.MkdirAll(dir); err != nil {
		return err
	}
	seed := &checkpoint{position: position{Point: seedPoint, level: format.Newest, lsn: lsn}}
	return vfs.WriteFileAtomic(files, filepath.Join(dir, checkpointName), seed.encode())
}

func isSeed(c *checkpoint) bool { return c.Point == seedPoint && len(c.configuration) == 0 }

// bootstrapSeed gives a seed its membership, which comes last so that a crash leaves a seed.
func (r *recovery) bootstrapSeed() error {
	l, c := r.log, &r.log.config
	seed := *l.checkpoints.last.Load()
	r.folder, r.rejoining = drawFolderID(), false
	c.Votes.Change(func(state *votefile.State) { *state = votefile.State{Term: seed.Term} })
	if err := errors.Join(c.Votes.Sync(), writeIntact(c.FS, c.Dir, r.folder)); err != nil {
		return err
	}
	seed.configuration, seed.configurationIndex = alone(c.Self.Name, c.Self.Address), 1
	return l.checkpoints.write(&seed)
}

func alone(name, address string) []byte {
	return raft.EncodeConfiguration(raft.Configuration{Servers: []raft.Server{{ID: raft.ServerID(name), Address: raft.ServerAddress(address)}}})
}

// A StoppedLog is the log of a node that is stopped. It must be closed.
type StoppedLog struct {
	Members []Member
	// Last is the last entry, whether or not it was committed, and LSN the end of its redo.
	Last Point
	LSN  LSN
	// Time is that of the last redo, or zero if there is none since the checkpoint.
	Time time.Time

	fs    vfs.FS
	dir   string
	store *logstore.Store
}

// OpenStoppedLog reads the log in dir.
func OpenStoppedLog(files vfs.FS, dir string) (*StoppedLog, error) {
	r := &StoppedLog{fs: files, dir: dir}
	checkpoints, err := openCheckpointFile(files, filepath.Join(dir, checkpointName))
	if err != nil {
		return nil, err
	}
	from := checkpoints.last.Load()
	if from.pages == pagesMissing {
		return nil, errors.New("this node was still copying another's pages")
	}
	if r.store, err = logstore.Open(files, filepath.Join(dir, logFolder), maxSegmentBytes); err != nil {
		return nil, err
	}
	if err := r.read(from.position); err != nil {
		return nil, errors.Join(err, r.Close())
	}
	return r, nil
}

func (r *StoppedLog) read(at position) error {
	first, last := r.store.Bounds()
	if first != at.Index+1 && !holds(r.store, at.Point) {
		if first > at.Index {
			return logstore.ErrDamaged
		}
		// As at any start, a log that ends before the checkpoint is of no use.
		if err := r.store.Restart(at.Index + 1); err != nil {
			return err
		}
		last = at.Index
	}
	for at.Index < last {
		var entry raft.Log
		if err := r.store.Get(at.Index+1, &entry); err != nil {
			return err
		}
		next, groups, _, err := at.step(&entry)
		if err != nil {
			return err
		}
		if at = next; len(groups) > 0 {
			r.Time = proposedAt(&entry)
		}
	}
	if len(at.configuration) == 0 {
		return errors.New("this node has never been part of a cluster")
	}
	r.Members, r.Last, r.LSN = membersOf(raft.DecodeConfiguration(at.configuration)), at.Point, at.lsn
	return nil
}

// ForceNewCluster makes the named node the only member, and so commits all of its log.
// The node must have taken a new cluster id, so that the old members cannot reach it.
func (r *StoppedLog) ForceNewCluster(name string, votes *votefile.File) error {
	address := name // A node that is not listed tells its address when it leads.
	for _, member := range r.Members {
		if member.Name == name {
			address = member.Address
		}
	}
	term := r.Last.Term
	if votes.Lost(term) == nil {
		term = votes.State().Term
	}
	entry := &raft.Log{Index: r.Last.Index + 1, Term: term + 1, Type: raft.LogConfiguration, Data: alone(name, address)}
	votes.Change(func(state *votefile.State) { *state = votefile.State{Term: entry.Term, Voters: 1} })
	if err := votes.Sync(); err != nil {
		return err
	}
	if err := errors.Join(r.store.Append([]*raft.Log{entry}), r.store.Sync()); err != nil {
		return fmt.Errorf("store the new membership: %w", err)
	}
	return writeIntact(r.fs, r.dir, drawFolderID())
}

// Close closes the log.
func (r *StoppedLog) Close() error { return r.store.Close() }
