package raftlog

import (
	"errors"
	"fmt"
	"time"

	"github.com/hashicorp/raft"

	"redoubt/engine/vfs"
	"redoubt/raftlog/logstore"
)

// seedPoint is past the first index, so that a node which joins copies the pages.
var seedPoint = Point{Index: 2, Term: 1}

// Seed prepares dir for pages that are whole up to lsn. The node that opens it
// becomes the only member of a new cluster.
func Seed(files vfs.FS, dir string, lsn LSN) error {
	c := Config{FS: files, Dir: dir}
	if err := files.MkdirAll(dir); err != nil {
		return err
	}
	return vfs.WriteFileAtomic(files, c.path(checkpointName), (&checkpoint{position: position{Point: seedPoint, lsn: lsn}}).encode())
}

// sprout gives a seed its membership, which comes last so that a crash leaves a seed.
func (l *Log) sprout() error {
	c, seed := &l.config, *l.checkpoints.last.Load()
	if seed.Point != seedPoint || len(seed.configuration) > 0 {
		return nil
	}
	if err := errors.Join(c.Votes.SetUint64(termKey, seed.Term), markIntact(c.FS, c.Dir)); err != nil {
		return err
	}
	l.amnesia.token.Store(0)
	seed.configuration, seed.configurationIndex = alone(c.Self.Name, c.Self.Address), 1
	return l.checkpoints.write(&seed)
}

func alone(name, address string) []byte {
	return raft.EncodeConfiguration(raft.Configuration{Servers: []raft.Server{{ID: raft.ServerID(name), Address: raft.ServerAddress(address)}}})
}

// Remains is the log of a node that is stopped. It must be closed.
type Remains struct {
	Members []Member
	// Last is the last entry, whether or not it was committed, and LSN the end of its redo.
	Last Point
	LSN  LSN
	// Time is that of the last redo, or zero if there is none since the checkpoint.
	Time time.Time

	config Config
	store  *logstore.Store
}

// OpenRemains reads the log in dir.
func OpenRemains(files vfs.FS, dir string) (*Remains, error) {
	r := &Remains{config: Config{FS: files, Dir: dir}}
	checkpoints, err := openCheckpointFile(files, r.config.path(checkpointName))
	if err != nil {
		return nil, err
	}
	from := checkpoints.last.Load()
	if from.pages == pagesMissing {
		return nil, errors.New("this node was still copying another's pages")
	}
	if r.store, err = logstore.Open(files, r.config.path(logFolder), maxSegmentBytes); err != nil {
		return nil, err
	}
	if err := r.read(from.position); err != nil {
		return nil, errors.Join(err, r.Close())
	}
	return r, nil
}

func (r *Remains) read(at position) error {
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

// Refound makes the named node the only member, and so commits all of its log.
// The node must have taken a new cluster id, so that the old members cannot reach it.
func (r *Remains) Refound(name string, votes raft.StableStore) error {
	address := name // A node that is not listed tells its address when it leads.
	for _, member := range r.Members {
		if member.Name == name {
			address = member.Address
		}
	}
	term, _ := votes.GetUint64(termKey) // Without one, the log's is the highest known.
	entry := &raft.Log{Index: r.Last.Index + 1, Term: max(term, r.Last.Term) + 1, Type: raft.LogConfiguration, Data: alone(name, address)}
	if err := errors.Join(votes.SetUint64(termKey, entry.Term), votes.SetUint64(votersKey, 1)); err != nil {
		return err
	}
	if err := errors.Join(r.store.Append([]*raft.Log{entry}), r.store.Sync()); err != nil {
		return fmt.Errorf("store the new membership: %w", err)
	}
	return markIntact(r.config.FS, r.config.Dir)
}

// Close closes the log.
func (r *Remains) Close() error { return r.store.Close() }
