package backup

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"redoubt/cluster/membership"
	"redoubt/engine/datafile"
	"redoubt/engine/vfs"
	"redoubt/node/folder"
	"redoubt/raftlog"
	"redoubt/raftlog/link"
)

// knockPatience is how long another member gets to show that it runs.
const knockPatience = 2 * time.Second

// A Survivor is a stopped node whose cluster has lost its majority. It must be closed.
type Survivor struct {
	*raftlog.StoppedLog
	dir      folder.Path
	lock     io.Closer
	identity *membership.Identity
}

// OpenSurvivor checks that the node in dir could go on alone.
func OpenSurvivor(dir folder.Path) (_ *Survivor, err error) {
	s := &Survivor{dir: dir}
	if s.lock, err = dir.HoldExisting(); err != nil {
		return nil, err
	}
	if s.identity, err = membership.LoadIdentity(vfs.OS{}, dir.Identity(), ""); err == nil {
		s.StoppedLog, err = raftlog.OpenStoppedLog(vfs.OS{}, dir.Raft())
	}
	if err == nil {
		err = s.checkPages()
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s cannot go on alone: %w; use another node, or restore a backup", dir, err), s.Close())
	}
	return s, nil
}

func (s *Survivor) checkPages() error {
	pages, err := datafile.Open(vfs.OS{}, s.dir.Data())
	if err != nil {
		return err
	}
	if pages.Highest() > s.LSN {
		err = errors.New("its pages hold changes that its log had yet to receive")
	}
	return errors.Join(err, pages.Close())
}

// Name returns the node's name.
func (s *Survivor) Name() string { return s.identity.Name() }

// Recover makes the node the only member of a new cluster. It refuses while any
// other member runs, since that may be part of a majority or have a longer log.
func (s *Survivor) Recover(ctx context.Context) error {
	for _, member := range s.Members {
		if member.Name != s.Name() && answers(ctx, member.Address) {
			return fmt.Errorf("%s still answers at %s: if a majority of the voters can run, start them; if not, stop every node first", member.Name, member.Address)
		}
	}
	if err := context.Cause(ctx); err != nil {
		return err
	}
	votes, err := s.dir.OpenVotes(vfs.OS{})
	if err != nil {
		return err
	}
	if err := s.identity.Renew(); err != nil {
		return err
	}
	return s.ForceNewCluster(s.Name(), votes)
}

func answers(ctx context.Context, address string) bool {
	ctx, cancel := context.WithTimeout(ctx, knockPatience)
	defer cancel()
	conn, err := link.DialTCP(ctx, address)
	if err == nil {
		_ = conn.Close() // Nothing was sent.
	}
	return err == nil
}

// Close gives the folder back.
func (s *Survivor) Close() (err error) {
	if s.StoppedLog != nil {
		err = s.StoppedLog.Close()
	}
	return errors.Join(err, s.lock.Close())
}
