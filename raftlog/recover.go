package raftlog

import (
	"errors"
	"fmt"
	"io/fs"

	"github.com/hashicorp/raft"

	"redoubt/engine/vfs"
	"redoubt/raftlog/core"
	"redoubt/raftlog/logstore"
	"redoubt/raftlog/votefile"
)

// recover opens the files, and decides whether the node may vote or must rejoin.
// It leaves the store open only if it succeeds.
func (l *Log) recover() error {
	c := &l.config
	folder, err := readIntact(c.FS, c.Dir)
	isNew := errors.Is(err, fs.ErrNotExist)
	if err != nil && !isNew && !errors.Is(err, errIntactDamaged) {
		return err
	}
	r := recovery{log: l, folder: folder, rejoining: isNew}
	if !isNew {
		r.lost = err
	}
	if err := r.openLog(); err != nil {
		return err
	}
	if err := r.checkVotes(); err != nil {
		return errors.Join(fmt.Errorf("%s: %w", c.Dir, err), l.store.Close())
	}
	l.voter = core.NewVoter(l.now(), r.folder, r.rejoining, c.Votes.Level(), c.ElectionTimeout)
	return nil
}

// A recovery is what a starting node has found out about its folder.
type recovery struct {
	log *Log
	// folder is zero until it has been read or drawn.
	folder    core.FolderID
	rejoining bool
	// lost is why the folder's id or its votes cannot be trusted, or nil.
	lost error
}

// openLog opens the checkpoint and the log. What is damaged is set aside, if
// other voters can replace it.
func (r *recovery) openLog() error {
	l, c := r.log, &r.log.config
	damage := r.openFiles()
	if !errors.Is(damage, logstore.ErrDamaged) {
		return damage
	}
	voters := c.Votes.State().Voters
	if voters == 0 {
		// The count is lost too.
		voters = l.votersWithSelf(membershipOf(decodeConfiguration(l.checkpoints.last.Load().configuration)))
	}
	if voters < 2 && !r.rejoining {
		return fmt.Errorf("%w, and no other node is known to vote: restore a backup, or empty the folder if others do", damage)
	}
	c.Logger.Warn("setting the log aside, to rejoin from the other nodes", "error", damage)
	if err := r.beginRejoining(); err != nil {
		return err
	}
	if err := l.checkpoints.markPagesAhead(); err != nil {
		return err
	}
	if err := logstore.SetAside(c.FS, c.path(logFolder)); err != nil {
		return err
	}
	return r.openFiles()
}

func (r *recovery) openFiles() (err error) {
	l, c := r.log, &r.log.config
	if l.checkpoints, err = openCheckpointFile(c.FS, c.path(checkpointName)); err != nil {
		return err
	}
	if l.store, err = logstore.Open(c.FS, c.path(logFolder), c.segmentBytes()); err != nil {
		return err
	}
	if err := r.continueCheckpoint(); err != nil {
		return errors.Join(fmt.Errorf("%s: %w", c.Dir, err), l.store.Close())
	}
	// The reserve must be there before the disk can fill. If it is full already, watchDiskSpace says so.
	if err := l.store.Provision(); err != nil && !vfs.IsFull(err) {
		return errors.Join(err, l.store.Close())
	}
	return nil
}

// continueCheckpoint empties a log that does not lead up to the checkpoint. That
// is left by a power cut, or by a crash while adopting the leader's checkpoint.
func (r *recovery) continueCheckpoint() error {
	store, c := r.log.store, r.log.checkpoints.last.Load()
	first, last := store.Bounds()
	switch {
	case first > c.Index+1:
		return fmt.Errorf("%w: it starts after the checkpoint", logstore.ErrDamaged)
	case last == 0 && c.Index > 0 && c.pages == pagesOwn && !r.rejoining:
		return fmt.Errorf("%w: its files are missing", logstore.ErrDamaged)
	case first == c.Index+1 || holds(store, c.Point):
		return nil
	}
	return store.Restart(c.Index + 1)
}

// beginRejoining records that the folder has lost something. It must precede any
// repair, after which the loss could no longer be seen.
func (r *recovery) beginRejoining() error {
	r.log.counters.logRepairs.Add(1)
	r.rejoining = true
	return removeIntact(r.log.config.FS, r.log.config.Dir)
}

// checkVotes settles the term, the vote and the folder's id, once the log is open.
func (r *recovery) checkVotes() error {
	l, c := r.log, &r.log.config
	if isSeed(l.checkpoints.last.Load()) {
		return r.bootstrapSeed()
	}
	last, err := l.storage.lastPoint()
	if err != nil {
		return err
	}
	lostVotes := c.Votes.Lost(last.Term)
	if r.lost = errors.Join(r.lost, lostVotes); !r.rejoining && (r.lost != nil || r.folder == 0) {
		if err := r.settleFolder(); err != nil {
			return err
		}
	}
	if r.rejoining {
		r.folder = drawFolderID()
	}
	c.Votes.Change(func(state *votefile.State) {
		if lostVotes != nil {
			*state = votefile.State{Term: last.Term}
		}
		// A crash has come between Raft's two writes in Bootstrap. Nobody votes in term 1.
		if state.Term == 1 && last.Index == 0 {
			state.Term = 0
		}
	})
	// A full disk is waited out when there is a vote to store.
	if err := c.Votes.Sync(); !vfs.IsFull(err) {
		return err
	}
	return nil
}

// settleFolder deals with a whole log whose votes or folder id are lost, or
// which the first release wrote and so has no id.
func (r *recovery) settleFolder() error {
	l, c := r.log, &r.log.config
	members, err := r.storedMembership()
	if err != nil {
		return err
	}
	listed := members.Find(c.Self.Name).Folder
	if r.folder == 0 && listed != 0 && r.lost == nil {
		r.lost = errIntactDamaged
	}
	switch {
	case r.lost != nil && !l.isOnlyVoter(members):
		c.Logger.Warn("this node cannot tell how it has voted, so it rejoins from the other nodes", "error", r.lost)
		return r.beginRejoining()
	case r.lost != nil:
		// It can have voted for no other node, and none could readmit it.
		c.Logger.Warn("going on from the log alone, since no other node votes: check this node's disk", "error", r.lost)
	}
	if r.folder = listed; listed == 0 {
		r.folder = drawFolderID()
	}
	// The node must never show an id that a restart would forget, so a full disk stops it here.
	if err := writeIntact(c.FS, c.Dir, r.folder); err != nil {
		return fmt.Errorf("store this folder's id: %w", err)
	}
	return nil
}

// storedMembership returns the last membership in the log, before Raft has read it.
func (r *recovery) storedMembership() (core.Membership, error) {
	c := r.log.checkpoints.last.Load()
	for _, index := r.log.store.Bounds(); index > c.Index; index-- {
		var entry raft.Log
		if err := r.log.store.Get(index, &entry); err != nil {
			return nil, err
		}
		if entry.Type == raft.LogConfiguration {
			return membershipOf(decodeConfiguration(entry.Data)), nil
		}
	}
	return membershipOf(decodeConfiguration(c.configuration)), nil
}
